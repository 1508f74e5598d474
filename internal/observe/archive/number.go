package archive

import (
	"errors"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"tandem/internal/base/digits"
	"tandem/mapping"
)

// A Number is a telephone number to look for.
type Number struct {
	// global is its international form, if what was written says which country it is in.
	global string
	// tail is how it ends in every form. One too short for a subscriber's must be the whole.
	tail string
	// written is the digits as they were given. The last digits of a number may begin with zeros.
	written string
	clue    *clue // tail, as a string of JSON ends
}

var (
	inURI    = regexp.MustCompile(`(?i)\b(?:sips?|tel):([^@;>]*)`)
	rounded  = regexp.MustCompile(`(?i)^\d[.,]\d+E\+?\d+$`)
	fraction = regexp.MustCompile(`^(\d+)[.,]0$`) // as a program prints what it took for a quantity
	signals  = regexp.MustCompile(`^\+?[A-E]*\d[0-9A-E]*$`)
	errShape = errors.New("is not a telephone number; give the whole of one in any form, or its last five or more digits")
)

func parseNumber(s string, home mapping.CountryCode) (Number, error) {
	s = norm.NFKC.String(s)
	if m := inURI.FindStringSubmatch(s); m != nil {
		s, _ = url.PathUnescape(m[1])
	}
	if rounded.MatchString(s) {
		return Number{}, errors.New("has been rounded by a spreadsheet; format its column as text")
	}
	s = fraction.ReplaceAllString(s, "$1")
	if !strings.HasPrefix(s, "(0)") {
		s = strings.Replace(s, "(0)", "", 1)
	}
	s = strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Cf, unicode.Pd, unicode.Pi, unicode.Pf) || strings.ContainsRune(`.()/='"−`, r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, strings.TrimRight(s, ",;"))
	called, ok := mapping.ParseCalled(s, home)
	if !ok || !signals.MatchString(s) {
		return Number{}, errShape
	}
	n := Number{tail: strings.TrimPrefix(string(called), "+")}
	if whole, ok := called.Number(); ok {
		n.global = string(whole)
		if national, ours := whole.National(home); ours {
			n.tail = strings.TrimLeft(national, "0")
			if meant := mapping.Number(strings.TrimSuffix(n.global, national) + n.tail); !whole.Possible() && meant.Possible() {
				n.global = string(meant) // it was written as +44 01632
			}
		}
	} else if trimmed := strings.TrimLeft(n.tail, "0"); len(trimmed) >= digits.Subscriber {
		n.tail = trimmed
	}
	if len(n.tail) < digits.Subscriber {
		n = Number{tail: s}
	}
	n.written, n.clue = s, newClue(n.tail+`"`)
	return n, nil
}

func (n Number) given() bool { return n.clue != nil }

// is reports whether a record's number is n, perhaps behind an access code or a routing prefix.
func (n Number) is(stored string) bool {
	switch {
	case len(n.tail) < digits.Subscriber:
		return stored == n.tail
	case strings.HasSuffix(stored, n.written):
		return true
	case n.global != "" && strings.HasPrefix(stored, "+"):
		return stored == n.global || strings.HasPrefix(stored, strings.TrimSuffix(n.global, n.tail)) && len(n.tail) >= digits.Certain && strings.HasSuffix(stored, n.tail)
	}
	return strings.HasSuffix(stored, n.tail)
}
