package mapping

import (
	"testing"

	"tandem/isup"
)

func setOf(p Pattern) *NumberSet {
	s := &NumberSet{}
	s.Add(p)
	return s
}

func TestScreeningFindings(t *testing.T) {
	const mobile, roamer = "+447700900001", "+447700900999"
	domestic := Screening{Domestic: true}
	for _, c := range []struct {
		screening Screening
		number    Number
		called    Called
		want      Findings
	}{
		{domestic, nn, dialled, 0},
		{domestic, "+44163296000", dialled, 0},
		{domestic, "+4416329600", dialled, InvalidNumber},
		{domestic, "+4416329600011", dialled, InvalidNumber},
		{domestic, "+440163296000", dialled, InvalidNumber},
		{domestic, "+449098790001", dialled, PremiumRate},
		{Screening{Domestic: true, DoNotOriginate: setOf("+4416329600xx")}, nn, dialled, DoNotOriginate},
		{Screening{}, "+33199001234", dialled, 0},
		{Screening{}, "+12025550143", dialled, 0},
		{Screening{}, "+3319900", dialled, InvalidNumber},
		{Screening{}, "+1202555014", dialled, InvalidNumber},
		{Screening{}, nn, dialled, UKFromAbroad},
		{Screening{}, mobile, dialled, 0},
		{Screening{BarMobiles: true}, mobile, dialled, UKFromAbroad},
		{Screening{Exempt: setOf(Pattern(nn))}, nn, dialled, 0},
		{Screening{Roaming: []Called{"+4477009009"}}, nn, roamer, 0},
		{Screening{Roaming: []Called{"+4477009009"}}, nn, dialled, UKFromAbroad},
		{Screening{Action: Off}, nn, dialled, 0},
		{Screening{}, "", dialled, 0},
	} {
		line := Line{Number: c.number, Class: Available}
		for _, in := range []Identity{{Network: line}, {Presentation: line}} {
			if d, _, _ := (&Policy{Screening: c.screening}).Decide(Caller{Identity: in}, c.called); d.Findings != c.want {
				t.Errorf("%+v under %+v: %v, want %v", in, c.screening, d.Findings.Names(), c.want.Names())
			}
		}
	}
}

func TestScreeningActions(t *testing.T) {
	for _, c := range []struct {
		action  ScreeningAction
		called  Called
		number  Number
		refusal isup.Cause
	}{
		{Monitor, dialled, nn, 0},
		{Unreliable, dialled, injected, 0},
		{Reject, dialled, nn, 21},
		{Reject, "999", nn, 0},
		{Unreliable, "999", nn, 0},
	} {
		p := &Policy{Reliable: true, NetworkNumber: injected, Emergency: []Called{"999"}, Screening: Screening{Action: c.action}}
		d, _, refusal := p.Decide(Caller{Identity: onlyNetwork}, c.called)
		if d.Network.Number != c.number || refusal != c.refusal || d.Findings != UKFromAbroad {
			t.Errorf("action %d to %s: %+v, cause %d", c.action, c.called, d, refusal)
		}
	}
}
