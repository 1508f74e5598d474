package mapping

import "testing"

const (
	extension Number = "+441632960105"
	helpDesk  Number = "+443069990004"
)

func customer(s Service) *Policy {
	s.Numbers = []Pattern{"+4416329601xx"}
	if s.WithholdPrefixes == nil {
		s.WithholdPrefixes, s.PresentPrefixes = []string{"141"}, []string{"1470"}
	}
	return &Policy{Role: Customer, Country: 44, NetworkNumber: nn, Emergency: []Called{"999"}, Service: s}
}

func tel(n Number) string { return "<tel:" + string(n) + ">" }

func originated(p *Policy, h SIPHeaders) string {
	d, _, _ := p.Decide(p.FromSIP(h), dialled)
	return headers(toUK.ToSIP(d))
}

func TestORIG2NetworkNumber(t *testing.T) {
	for _, c := range []struct {
		agreed   bool
		asserted Number
		want     Line
	}{
		{false, extension, Line{nn, Available, NetworkProvided}},
		{true, extension, Line{extension, Available, Verified}},
		{true, pn, Line{nn, Available, NetworkProvided}},
		{true, "", Line{nn, Available, NetworkProvided}},
	} {
		p := customer(Service{SuppliesNetworkNumber: c.agreed})
		if d, _, _ := p.Decide(p.FromSIP(SIPHeaders{Asserted: []string{tel(c.asserted)}}), dialled); d.Network != c.want {
			t.Errorf("agreed %v, asserted %q: %+v", c.agreed, c.asserted, d.Network)
		}
	}
}

func TestORIG3PresentationNumber(t *testing.T) {
	for _, c := range []struct {
		kind          PresentationType
		ours, claimed Number
		want          Number
	}{
		{NoPresentation, "", extension, nn},
		{Type1, helpDesk, extension, helpDesk},
		{Type2, "", extension, extension},
		{Type2, "", pn, nn},
		{Type2, helpDesk, pn, helpDesk},
		{Type3, "", pn, pn},
		{Type4, "", pn, pn},
		{Type5, "", pn, pn},
		{Type5, "", "", nn},
	} {
		p := customer(Service{Presentation: c.kind, PresentationNumber: c.ours})
		if got, want := originated(p, SIPHeaders{From: tel(c.claimed)}), headers(SIPIdentity{From: c.want, Asserted: nn}); got != want {
			t.Errorf("type %d, claiming %q: %s, want %s", c.kind, c.claimed, got, want)
		}
	}
}

func TestORIG4Privacy(t *testing.T) {
	const shown, withheld, anonymous = "PN NN -", "PN NN id;user", "<sip:anonymous@anonymous.invalid>"
	for _, c := range []struct {
		name          string
		mode          Restriction
		from, privacy string
		called        Called
		want          string
	}{
		{"presented by default", PresentedByDefault, "", "", dialled, shown},
		{"6.1a I", PresentedByDefault, "", "id", dialled, withheld},
		{"6.1a II", PresentedByDefault, "", "user", dialled, withheld},
		{"6.1a III", PresentedByDefault, anonymous, "", dialled, withheld},
		{"RFC 3261's anonymous URI", PresentedByDefault, "<sip:thisis@anonymous.invalid>", "", dialled, withheld},
		{"an anonymous host alone", PresentedByDefault, "<sip:Anonymous.invalid>", "", dialled, withheld},
		{"6.1a IV", PresentedByDefault, "", "", "14101632960123", withheld},
		{"header", PresentedByDefault, "", "header", dialled, withheld},
		{"141 beats none", PresentedByDefault, "", "none", "14101632960123", withheld},
		{"restricted by default", RestrictedByDefault, "", "", dialled, withheld},
		{"6.1b I", RestrictedByDefault, "", "none", dialled, shown},
		{"6.1b II", RestrictedByDefault, "", "", "147001632960123", shown},
		{"id beats 1470", RestrictedByDefault, "", "id", "147001632960123", withheld},
		{"both prefixes", RestrictedByDefault, "", "", "147014100441632960123", withheld},
		{"permanent", PermanentlyRestricted, "", "none", "147001632960123", withheld},
	} {
		p := customer(Service{Presentation: Type1, PresentationNumber: pn, Restriction: c.mode})
		d, called, refusal := p.Decide(p.FromSIP(SIPHeaders{From: c.from, Privacy: []string{c.privacy}}), c.called)
		if got := headers(toUK.ToSIP(d)); got != c.want || called != dialled || refusal != 0 {
			t.Errorf("%s: %s to %s, cause %d; want %s", c.name, got, called, refusal, c.want)
		}
		if iam := toUK.ToISUP(d); (iam.Calling.Presentation == 1) != (c.want == withheld) || iam.Generic.Presentation != iam.Calling.Presentation {
			t.Errorf("%s on ISUP: %+v", c.name, iam)
		}
	}
	for kind, want := range map[PresentationType]string{Type3: "anonymous NN id", Type2: "NN NN id;user", NoPresentation: "NN NN id;user"} {
		if got := originated(customer(Service{Presentation: kind}), SIPHeaders{From: anonymous}); got != want {
			t.Errorf("Note 4, type %d: %s, want %s", kind, got, want)
		}
	}
}

func TestORIG6And7Prefixes(t *testing.T) {
	p := customer(Service{WithholdPrefixes: []string{"#31#"}})
	for _, c := range []struct {
		dialled, called Called
		class           Class
		refused         bool
	}{
		{"#31#01632960123", dialled, Restricted, false},
		{"14101632960123", dialled, Restricted, true},
		{"147001632960123", dialled, Available, true},
		{"141999", "999", Restricted, false},
		{"1471", "1471", Available, false},
		{"+14155550123", "+14155550123", Available, false},
		{"#31#", "", Restricted, true},
	} {
		d, called, refusal := p.Decide(Caller{}, c.dialled)
		if called != c.called || d.Network.Class != c.class || (refusal != 0) != c.refused {
			t.Errorf("%s: to %q, %v, cause %d", c.dialled, called, d.Network.Class, refusal)
		}
	}
}
