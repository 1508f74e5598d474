package routing

import (
	"slices"
	"strconv"
	"strings"

	"tandem/conf"
	"tandem/internal/core/dialplan"
	"tandem/mapping"
)

// longestCode is the most digits that no network takes for a whole number.
const longestCode = 6

// first is Find for a number as it was dialled. An ill-formed one that would leave
// as it is gets the bar of any number that the next network might take it for.
func (p *Plan) first(from *conf.Trunk, number mapping.Called, call *dialplan.Call) *conf.Route {
	r := p.Find(from, number, call)
	if r == nil || RuleOf(r).Reject != 0 || !number.Global() && (r.Prefix != "" || r.Rewrite(number) != number) {
		return r
	}
	for _, reading := range readings(number, from.CLI.Country, r.To) {
		if bar := p.Find(from, reading, call); bar != nil && RuleOf(bar).Reject != 0 && bar.Prefix.Global() {
			return bar
		}
	}
	return r
}

// readings returns the other whole numbers that some trunks might make of a number.
func readings(number mapping.Called, home mapping.CountryCode, to []*conf.Trunk) (all []mapping.Called) {
	dialled := string(number)
	if number.Global() { // only one with a trunk prefix left in, as +440909 has, is in doubt
		national, ok := mapping.Number(number).National(home)
		if !ok || !strings.HasPrefix(national, "0") && mapping.Number(number).Possible() {
			return nil
		}
		dialled = national
	}
	withhold, present := home.PrivacyPrefixes()
	forms := []string{dialled}
	for _, prefix := range slices.Concat(withhold, present) {
		if rest, ok := strings.CutPrefix(dialled, prefix); ok {
			forms = append(forms, rest)
		}
	}
	code := strconv.Itoa(int(home))
	bare := slices.ContainsFunc(to, func(t *conf.Trunk) bool { return t.CLI.Form == mapping.FormDigits })
	for i, form := range forms {
		digits := strings.TrimSuffix(form, strings.TrimLeft(form, "0123456789")) // a # only ends the dialling
		switch whole, _ := mapping.ParseCalled(digits, home); {
		case len(digits) <= longestCode:
		case whole.Global():
			all = append(all, whole)
		case i == 0 && !number.Global():
			if bare || strings.HasPrefix(digits, code) {
				all = append(all, "+"+whole)
			}
			if national := mapping.Number("+" + code + digits); national.Possible() {
				all = append(all, mapping.Called(national))
			}
		}
	}
	return all
}
