package conf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"tandem/internal/base/yamlfile"
	"tandem/mapping"
)

// fixedDigits must begin an emergency number, since such calls pass every screen and limit.
const fixedDigits = 2

func emergencyNumbers(v value, home mapping.CountryCode) []mapping.Called {
	switch {
	case v.Present():
		numbers := yamlfile.Each(v, func(item value) mapping.Called {
			return yamlfile.Parse(item, "", func(text string) (mapping.Called, error) { return parseEmergency(text, home) })
		})
		// The first is what urn:service:sos calls, so it should be no pattern.
		slices.SortStableFunc(numbers, func(a, b mapping.Called) int {
			return cmp.Compare(strings.Count(string(a), "x"), strings.Count(string(b), "x"))
		})
		return numbers
	case home == 1:
		return []mapping.Called{"911", "999", "112", "18000"}
	default:
		return []mapping.Called{"999", "112", "18000"}
	}
}

func parseEmergency(text string, home mapping.CountryCode) (mapping.Called, error) {
	// The digits that differ between two readings are those that were x.
	lower := strings.ToLower(text)
	one, ok := mapping.ParseCalled(strings.ReplaceAll(lower, "x", "2"), home)
	other, _ := mapping.ParseCalled(strings.ReplaceAll(lower, "x", "3"), home)
	if !ok || one.HasLetters() || len(one) != len(other) {
		return "", fmt.Errorf("%q is not a number; write it as 999, 01632 960001 or, with x for any digit, 999xxxxxx", text)
	}
	pattern := []byte(one)
	for i := range pattern {
		if one[i] != other[i] {
			pattern[i] = 'x'
		}
	}
	if at := strings.IndexByte(strings.TrimPrefix(string(pattern), "+"), 'x'); at >= 0 && at < fixedDigits {
		return "", fmt.Errorf("%q would make emergency calls of too many; begin it with at least %d digits", text, fixedDigits)
	}
	return mapping.Called(pattern), nil
}
