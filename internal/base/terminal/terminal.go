// Package terminal tells a person's screen from a file or a pipe, and makes text safe for one.
package terminal

import (
	"io"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// Is reports whether w is a terminal.
func Is(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	_, err := unix.IoctlGetWinsize(int(f.Fd()), unix.TIOCGWINSZ)
	return err == nil
}

// Excerpt copies the first bytes of text from the wire, with a question mark for all but printable ASCII.
func Excerpt(text string, limit int) string {
	return strings.Clone(strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, text[:min(len(text), limit)]))
}
