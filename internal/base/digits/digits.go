// Package digits recognises a telephone number however it is written: in any
// dialling form, with separators or escapes, and inside other text.
package digits

import (
	"cmp"
	"iter"
	"strconv"
	"strings"
)

// How many last digits tell one number from another.
const (
	// Subscriber is the shortest that a whole subscriber number can be.
	Subscriber = 5
	// Suspect digits are enough to mask text, where a false alarm costs little.
	Suspect = 7
	// Certain digits are not met by chance, and are the same in every dialling form.
	Certain = 9
)

// Runs yields each run of digits that is long enough to be a number, with its
// plus if it has one. It sees through percent escapes and visual separators. A
// whole number before the first separator is yielded too, since an extension or
// a tag may follow it.
func Runs(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		run, unbroken := make([]byte, 0, 32), 0 // the run's length at its first separator
		end := func() bool {
			found, first := run, run[:unbroken]
			run, unbroken = run[:0], 0
			if len(first) > Certain && len(first) < len(found) && !yield(string(first)) {
				return false
			}
			return len(found) < Subscriber || len(found) == Subscriber && found[0] == '+' || yield(string(found))
		}
		for i := 0; i < len(text); i++ {
			b := text[i]
			if b == '%' && i+2 < len(text) {
				if escaped, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
					b, i = byte(escaped), i+2
				}
			}
			switch {
			case b >= '0' && b <= '9':
				run = append(run, b)
			case strings.IndexByte("-.() ", b) >= 0:
				unbroken = cmp.Or(unbroken, len(run))
			case !end():
				return
			case b == '+':
				run = append(run, b)
			}
		}
		end()
	}
}

// Same reports whether two runs are one number: if one is the other without its
// first digits, or if they differ only in what is dialled before the national number.
func Same(a, b string) bool {
	x, y := significant(a), significant(b)
	if len(x) > len(y) {
		x, y = y, x
	}
	switch {
	case len(x) < Subscriber:
		return false
	case strings.HasSuffix(y, x):
		return true
	case a[0] == '+' && b[0] == '+' && x[:2] != y[:2]: // in two countries
		return false
	}
	return len(x) >= Certain && strings.HasSuffix(y, Tail(x, Certain))
}

func significant(run string) string { return strings.TrimLeft(run, "+0") }

// Tail returns the last n digits of a run, or all that it has.
func Tail(run string, n int) string {
	run = significant(run)
	return run[max(len(run)-n, 0):]
}

// Holds reports whether text has the last n digits of a run.
func Holds(text, run string, n int) bool {
	tail := Tail(run, n)
	for found := range Runs(text) {
		if len(tail) >= Suspect && strings.Contains(found, tail) || len(tail) >= Subscriber && strings.HasSuffix(found, tail) {
			return true
		}
	}
	return false
}

// Mask puts another character in place of each digit.
func Mask(text string, with rune) string {
	return strings.Map(func(r rune) rune {
		if r >= '0' && r <= '9' {
			return with
		}
		return r
	}, text)
}

// Nibbles spells octets as digits, beginning each with the nibble at a shift: 0 as in ISUP, or 4.
func Nibbles(octets []byte, first int) string {
	const signals = "0123456789abcdef"
	text := make([]byte, 0, 2*len(octets))
	for _, o := range octets {
		text = append(text, signals[o>>first&0xF], signals[o>>(4-first)&0xF])
	}
	return string(text)
}
