package mapping

import (
	"slices"
	"strings"
)

// maxDigits is E.164's limit, and maxCalledDigits ours for a dialled string.
const (
	maxDigits       = 15
	maxCalledDigits = 32
	maxShortCode    = 6
)

// A Number is an E.164 number with its plus, such as "+441632960001", or empty.
type Number string

// ParseNumber reads a number as people write it: with separators, and in
// international form or the national form of the given country.
func ParseNumber(s string, home CountryCode) (Number, bool) {
	called, ok := ParseCalled(s, home)
	if !ok {
		return "", false
	}
	return called.Number()
}

// e164 checks that s is a plus, an assigned country code and more digits.
func e164(s string) (Number, bool) {
	digits, ok := strings.CutPrefix(s, "+")
	if !ok || len(digits) > maxDigits || !decimal(digits) {
		return "", false
	}
	if cc := countryOf(digits); cc == 0 || len(digits) == cc.width() {
		return "", false
	}
	return Number(s), true
}

// Digits returns the number without its plus.
func (n Number) Digits() string { return strings.TrimPrefix(string(n), "+") }

// Country returns the code with which n begins, or zero.
func (n Number) Country() CountryCode { return countryOf(n.Digits()) }

// National returns the national significant number, if n belongs to home.
func (n Number) National(home CountryCode) (string, bool) {
	digits := n.Digits()
	if home == 0 || countryOf(digits) != home {
		return "", false
	}
	return digits[home.width():], true
}

// Possible reports whether n has a length that its country's plan allows. Ranges
// open faster than any table of them is updated, so they are not checked.
func (n Number) Possible() bool {
	digits := n.Digits()
	cc := countryOf(digits)
	return cc != 0 && len(digits) <= maxDigits && possibleLengths[cc]&(1<<(len(digits)-cc.width())) != 0
}

// servicePrefixes begin the numbers that reach a service, and are no line's own.
var servicePrefixes = []string{"+443", "+448", "+449", "+800", "+1800", "+1833", "+1844", "+1855", "+1866", "+1877", "+1888", "+1900"}

func (n Number) ofService() bool {
	return slices.ContainsFunc(servicePrefixes, func(prefix string) bool { return strings.HasPrefix(string(n), prefix) })
}

// InjectionOnly reports whether n is in 08979, the UK range for injected Network
// Numbers, which cannot be called and is never displayed.
func (n Number) InjectionOnly() bool { return strings.HasPrefix(string(n), "+448979") }

// A Called is a called number: a plus and digits, or else a string that has
// meaning only inside the network, such as the short code "999". Either may
// have the address signals A to E, as in the routing prefix of "D1231632960999".
type Called string

// ParseCalled reads a called number in international or national form, or a short code.
func ParseCalled(s string, home CountryCode) (Called, bool) {
	s = withoutSeparators(s)
	if len(s) > maxCalledDigits {
		return "", false
	}
	if digits, global := strings.CutPrefix(s, "+"); !decimal(digits) {
		return parseSignals(s)
	} else if global {
		return Called(s), true
	}
	plan := home.plan()
	if digits, ok := strings.CutPrefix(s, plan.international); ok && digits != "" {
		return Called("+" + digits), true
	}
	if national, ok := plan.national(s); ok && home != 0 {
		return Called(home.prefix() + national), true
	}
	return Called(s), true
}

func whole(s string, ok bool) (Called, bool) {
	if !ok {
		return "", false
	}
	return Called(s), true
}

// Global reports whether c is in international form.
func (c Called) Global() bool { return strings.HasPrefix(string(c), "+") }

// Number returns c as an E.164 number, if it is one.
func (c Called) Number() (Number, bool) { return e164(string(c)) }

func decimal(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

// withoutSeparators drops RFC 3966's visual separators, and the spaces, dashes
// and "(0)" that people add.
func withoutSeparators(s string) string {
	if decimal(strings.TrimPrefix(s, "+")) {
		return s
	}
	if s = strings.TrimSpace(s); !strings.HasPrefix(s, "(0)") {
		s = strings.Replace(s, "(0)", "", 1)
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("-.() \t\u00a0\u202f\u2010\u2011\u2013", r) {
			return -1
		}
		return r
	}, s)
}
