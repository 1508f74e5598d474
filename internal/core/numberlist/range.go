package numberlist

import (
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"tandem/mapping"
)

const (
	// maxRagged bounds a range that is not of whole millions. One slip in an area code makes a larger one.
	maxRagged = 1_000_000
	// minWholeDigits is the shortest number, with its country code, whose range may end in just its last digits.
	minWholeDigits = 11
	maxRangeText   = 100
)

var (
	joiner   = regexp.MustCompile(`(?i)to|through|thru|\.{2,}|->|[-~…\x{2010}-\x{2015}\x{2212}]+`)
	fromWord = regexp.MustCompile(`(?i)^from\b`)
)

// A span is the numbers from first to last, which have as many digits. A number
// or a block has only first.
type span struct{ first, last mapping.Pattern }

// looksLikeRange reports whether s is a number, a joining word and more digits.
func looksLikeRange(s string) bool {
	if len(s) > maxRangeText || count(s, unicode.IsDigit) <= minNumberDigits {
		return false
	}
	for first, last := range splits(s) {
		if looksLikeNumber(first, minNumberDigits) && looksLikeNumber(last, 1) {
			return true
		}
	}
	return false
}

// splits yields each way to cut s in two at a dash or a word such as "to".
func splits(s string) iter.Seq2[string, string] {
	return func(yield func(first, last string) bool) {
		if len(s) > maxRangeText {
			return
		}
		s := fromWord.ReplaceAllString(s, "")
		for _, at := range joiner.FindAllStringIndex(s, -1) {
			if !yield(strings.TrimSpace(s[:at[0]]), strings.TrimSpace(s[at[1]:])) {
				return
			}
		}
	}
}

// parseEntry reads a number, a block, or a range in one piece of text.
func parseEntry(s string, home mapping.CountryCode) (span, error) {
	p, err := parseListed(s, home)
	if err == nil && mapping.Number(p).Possible() {
		return span{first: p}, nil
	}
	if first, last, ok := cutRange(s, home); ok {
		if numbers, fault := parseRange(first, last, home); fault == nil || err != nil {
			return numbers, fault
		}
	}
	return span{first: p}, err
}

// cutRange finds the ends of a range, whose numbers may have hyphens of their own.
func cutRange(s string, home mapping.CountryCode) (first, last string, ok bool) {
	for a, b := range splits(s) {
		start, err := parseListed(a, home)
		if err != nil || len(start) <= minWholeDigits && !looksLikeNumber(b, minNumberDigits) || !looksLikeNumber(b, 1) {
			continue
		}
		if end, err := parseListed(b, home); err == nil && len(end) == len(start) {
			return a, b, true
		}
		first, last, ok = a, b, true
	}
	return first, last, ok
}

// doubt returns the format of a warning, if what was written as one number may mean more.
func (s span) doubt(written string, home mapping.CountryCode) string {
	switch {
	case s.first == "" || s.last != "":
	case !mapping.Number(s.first).Possible():
		return "%.40q has a length that no number of its country has; for a block, write an x for each digit that varies"
	case strings.ContainsFunc(written, func(r rune) bool { return r == '.' || unicode.Is(unicode.Dash, r) }):
		// That can be a range in a country whose numbers have no one length.
		first, last, _ := cutRange(written, home)
		if _, err := parseRange(first, last, home); err == nil {
			return `%.40q could be one number or a range, and is taken as one number; write it with no dash, or with "to" between the two ends`
		}
	}
	return ""
}

// parseRange reads the two ends of a range. The last may be just the digits that differ.
func parseRange(first, last string, home mapping.CountryCode) (span, error) {
	start, err := parseListed(first, home)
	if err != nil {
		return span{}, err
	}
	if !looksLikeNumber(first, minNumberDigits) {
		return span{}, fmt.Errorf("%.40q has too few digits to start a range", first)
	}
	end, abbreviated := complete(start, last)
	if !abbreviated {
		if end, err = parseListed(last, home); err != nil {
			return span{}, err
		}
	}
	s := span{fill(start, "0"), fill(end, "9")}
	if fault := s.fault(); fault != "" {
		return span{}, fmt.Errorf("the range from %.40q to %.40q %s", first, last, fault)
	}
	return s, nil
}

// complete puts a few digits in place of the last ones of start.
func complete(start mapping.Pattern, last string) (mapping.Pattern, bool) {
	digits := strings.Join(strings.Fields(last), "")
	if digits == "" || strings.Trim(digits, "0123456789") != "" || len(digits) >= minNumberDigits || len(start) <= minWholeDigits {
		return "", false
	}
	return start[:len(start)-len(digits)] + mapping.Pattern(digits), true
}

func fill(p mapping.Pattern, digit string) mapping.Pattern {
	return mapping.Pattern(strings.ReplaceAll(string(p), "x", digit))
}

// fault says why a span cannot be a range, if it cannot.
func (s span) fault() string {
	first, last := s.bounds()
	switch {
	case len(s.first) != len(s.last):
		return "has ends of unequal length"
	case first > last:
		return "runs backwards"
	case mapping.Number(s.first).Country() != mapping.Number(s.last).Country():
		return "ends in another country"
	case last-first >= maxRagged && (first%maxRagged != 0 || (last+1)%maxRagged != 0):
		return fmt.Sprintf("holds %d numbers, and one of over a million must run from 000000 to 999999", last-first+1)
	}
	return ""
}

func (s span) bounds() (first, last uint64) {
	first, _ = strconv.ParseUint(string(s.first[1:]), 10, 64) // both are a plus and up to 15 digits
	last, _ = strconv.ParseUint(string(s.last[1:]), 10, 64)
	return first, last
}

// blocks yields the fewest blocks that make up a range: at most 18 for each digit that varies.
func (s span) blocks(yield func(mapping.Pattern) bool) {
	for next, last := s.bounds(); next <= last; {
		size, wild := uint64(1), 0
		for next%(size*10) == 0 && next+size*10-1 <= last {
			size, wild = size*10, wild+1
		}
		if !yield(mapping.Pattern("+" + strconv.FormatUint(next/size, 10) + strings.Repeat("x", wild))) {
			return
		}
		next += size
	}
}
