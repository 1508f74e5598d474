// Package adminsocket names and opens the Unix socket through which an operator
// controls a gateway. The permissions of its file are its only guard.
package adminsocket

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// The package's folders. Its service can write in the second, but not in the first.
const (
	ConfigDir  = "/etc/tandem"
	RuntimeDir = "/run/tandem"
)

// maxPath leaves room for the zero that ends a socket's address.
const maxPath = len(syscall.RawSockaddrUnix{}.Path) - 1

// For returns the usual socket of a configuration file: one named after it, and beside it if it can be.
func For(config string) string { return NameAfter(config, ".sock", RuntimeDir) }

// NameAfter returns a configuration file's path with another suffix, and in another folder if it is in ConfigDir.
func NameAfter(config, suffix, writable string) string {
	dir, name := filepath.Split(config)
	if whole, err := filepath.Abs(dir); err == nil && strings.HasPrefix(whole+"/", ConfigDir+"/") {
		dir = writable
	}
	return filepath.Join(dir, strings.TrimSuffix(name, filepath.Ext(name))+suffix)
}

// CheckName reports why no socket's file could have a name.
func CheckName(path string) error {
	switch {
	case strings.HasPrefix(path, "@"):
		return fmt.Errorf("%s would be an abstract socket, which has no permissions; name a file", path)
	case len(path) > maxPath:
		return fmt.Errorf("%s is %d bytes long, and a socket's path can have %d; choose a shorter one", path, len(path), maxPath)
	}
	return nil
}

// Check reports why a socket could not be made at path, as far as it can without trying.
func Check(path string) error {
	if info, err := os.Lstat(path); err == nil && info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists and is not a socket; name another path, or remove it", path)
	}
	return CheckName(path)
}
