package mapping

import (
	"slices"
	"strings"
)

// A ScreeningAction is what becomes of a call whose CLI fails screening.
type ScreeningAction uint8

// The actions.
const (
	Monitor    ScreeningAction = iota // count it, and change nothing
	Off                               // do not look
	Unreliable                        // Step Two treats its CLI as not reliable
	Reject
)

// Screening is a foreign trunk's checks under Ofcom's General Condition C6.
type Screening struct {
	Action         ScreeningAction
	DoNotOriginate *NumberSet

	// A UK number fails unless the trunk is Domestic, the number is a mobile
	// (and not BarMobiles) or Exempt, or the call is to a Roaming prefix.
	Domestic   bool
	BarMobiles bool
	Exempt     *NumberSet
	Roaming    []Called
}

// Findings is the set of checks that a call failed.
type Findings uint8

// The checks.
const (
	InvalidNumber Findings = 1 << iota
	PremiumRate
	DoNotOriginate
	UKFromAbroad
)

// Names lists the findings.
func (f Findings) Names() []string {
	var names []string
	for i, name := range []string{"invalid", "premium_rate", "do_not_originate", "uk_from_abroad"} {
		if f&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (s *Screening) examine(in Identity, called Called) Findings {
	if s.Action == Off {
		return 0
	}
	return s.check(in.Network.Number, called) | s.check(in.Presentation.Number, called)
}

func (s *Screening) check(n Number, called Called) (f Findings) {
	if n == "" {
		return 0
	}
	if s.DoNotOriginate.Has(n) {
		f |= DoNotOriginate
	}
	national, uk := n.National(unitedKingdom)
	if !uk {
		if !possibleAbroad(n) {
			f |= InvalidNumber
		}
		return f
	}
	// 10 or 11 digits in national form, the trunk prefix included.
	if len(national) != 9 && len(national) != 10 || national[0] == '0' {
		f |= InvalidNumber
	}
	if national[0] == '9' {
		f |= PremiumRate
	}
	roaming := func(prefix Called) bool { return strings.HasPrefix(string(called), string(prefix)) }
	if mobile := national[0] == '7' && !s.BarMobiles; !s.Domestic && !mobile && !s.Exempt.Has(n) &&
		!slices.ContainsFunc(s.Roaming, roaming) {
		f |= UKFromAbroad
	}
	return f
}

// possibleAbroad checks a number's length against its country's plan. Ranges
// open faster than any table of them is updated, so they are not checked.
func possibleAbroad(n Number) bool {
	digits := n.Digits()
	cc := countryOf(digits)
	return possibleLengths[cc]&(1<<(len(digits)-cc.width())) != 0
}
