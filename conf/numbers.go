package conf

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"tandem/mapping"
)

func (v value) country(fallback mapping.CountryCode) mapping.CountryCode {
	return parse(v, fallback, func(s string) (mapping.CountryCode, error) {
		n, err := strconv.ParseUint(strings.TrimPrefix(s, "+"), 10, 16)
		if cc := mapping.CountryCode(n); err == nil && cc.Assigned() {
			return cc, nil
		}
		return 0, fmt.Errorf("%q is not a country code; the UK's is 44", s)
	})
}

func (v value) number(fallback mapping.Number, home mapping.CountryCode) mapping.Number {
	return parse(v, fallback, func(s string) (mapping.Number, error) {
		n, ok := mapping.ParseNumber(s, home)
		if !ok {
			return "", fmt.Errorf("%q is not a full telephone number; write it as +441632960001 or 01632 960001", s)
		}
		return n, nil
	})
}

// called reads a number, the start of one, or a short code.
func (v value) called(home mapping.CountryCode) mapping.Called {
	return parse(v, "", func(s string) (mapping.Called, error) {
		called, ok := mapping.ParseCalled(s, home)
		if !ok {
			return "", fmt.Errorf("%q is not a number; write it as +441632960001, 01632 960001 or 999", s)
		}
		return called, nil
	})
}

// prefix reads the start of a called number. One with a trunk prefix is put in
// international form however short it is, as the numbers that it must match are.
func (v value) prefix(home mapping.CountryCode) mapping.Called {
	return parse(v, "", func(s string) (mapping.Called, error) {
		if s == "" || s == "+" {
			return mapping.Called(s), nil
		}
		var rest string
		if strings.HasPrefix(strings.TrimLeft(s, "("), "0") {
			rest = "1111111"
		}
		called, ok := mapping.ParseCalled(s+rest, home)
		if !ok {
			return "", fmt.Errorf("%q is not the start of a number; write it as +441632, 01632 or 118", s)
		}
		return called[:len(called)-len(rest)], nil
	})
}

// ParseRanges reads circuit or channel numbers such as "1-15,17-31", each from
// least to most, and returns them in order.
func ParseRanges(s string, least, most int) ([]int, error) {
	chosen := map[int]bool{}
	s = strings.NewReplacer("–", "-", "..", "-").Replace(s)
	for part := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == ',' || r == ';' }) {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		first, err1 := strconv.Atoi(strings.TrimSpace(from))
		last, err2 := strconv.Atoi(strings.TrimSpace(to))
		if err1 != nil || err2 != nil || first < least || last < first || last > most {
			return nil, fmt.Errorf("%q is not a number or rising range from %d to %d; write it as 1-15,17-31",
				strings.TrimSpace(part), least, most)
		}
		for n := first; n <= last; n++ {
			if chosen[n] {
				return nil, fmt.Errorf("%d is listed twice", n)
			}
			chosen[n] = true
		}
	}
	if len(chosen) == 0 {
		return nil, errors.New("the list is empty; write it as 1-15,17-31")
	}
	return slices.Sorted(maps.Keys(chosen)), nil
}

// ranges reads ParseRanges' text, or a YAML list of its parts.
func (v value) ranges(least, most int) []int {
	if !v.present() {
		return nil
	}
	numbers, err := ParseRanges(strings.Join(each(v, value.text), ","), least, most)
	if err != nil {
		v.errorf("%v", err)
	}
	return numbers
}
