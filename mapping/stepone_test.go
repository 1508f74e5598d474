package mapping

import (
	"testing"

	"tandem/internal/testkit/octets"
	"tandem/isup"
)

// iam builds a message from parameters written as a code and a value, in hex.
func iam(params ...string) *isup.Message {
	m := &isup.Message{Type: isup.IAM}
	for _, p := range params {
		b := octets.Of(p)
		m.Add(isup.Param{Code: isup.ParamCode(b[0]), Value: b[1:]})
	}
	return m
}

func TestStepOneFromISUP(t *testing.T) {
	const (
		digits  = " 61 23 69 00 10" // 1632960001
		calling = "0a 03 13" + digits
		shown   = " 02 97 64 00 20" // 2079460002
	)
	network := Line{Number: nn, Class: Available}
	presented := Line{pn, Available, Unverified}
	for _, c := range []struct {
		name             string
		variant          isup.Variant
		params           []string
		network, present Line
	}{
		{"no calling number", isup.ITU, nil, Line{Class: Unavailable}, Line{}},
		{"national", isup.ITU, []string{calling}, network, Line{}},
		{"international", isup.ITU, []string{"0a 04 13 44" + digits}, network, Line{}},
		{"trailing ST", isup.ITU, []string{"0a 83 13" + digits + " 0f"}, network, Line{}},
		{"verified and passed", isup.ITU, []string{"0a 03 11" + digits}, Line{nn, Available, Verified}, Line{}},
		{"APRI 1", isup.ITU, []string{"0a 03 17" + digits}, Line{Number: nn, Class: Restricted}, Line{}},
		{"APRI 2 is other", isup.ITU, []string{"0a 03 1b" + digits}, Line{Number: nn, Class: Restricted}, Line{}},
		{"APRI 3", isup.ITU, []string{"0a 03 1f" + digits}, Line{Number: nn, Class: Unavailable}, Line{}},
		{"address not available", isup.ITU, []string{"0a 00 0b"}, Line{Class: Unavailable}, Line{}},
		{"restricted with no digits", isup.ITU, []string{"0a 04 17"}, Line{Class: Restricted}, Line{}},
		{"restricted and incomplete", isup.ITU, []string{"0a 03 97" + digits}, Line{Class: Restricted}, Line{}},
		{"not verified", isup.ITU, []string{"0a 03 10" + digits}, Line{Class: Unavailable}, Line{}},
		{"verified and failed", isup.ITU, []string{"0a 03 12" + digits}, Line{Class: Unavailable}, Line{}},
		{"subscriber number", isup.ITU, []string{"0a 01 13" + digits}, Line{Class: Unavailable}, Line{}},
		{"private plan", isup.ITU, []string{"0a 03 53" + digits}, Line{Class: Unavailable}, Line{}},
		{"signals that are no digits", isup.ITU, []string{"0a 03 13 61 23 69 00 1b"}, Line{Class: Available}, Line{}},
		{"truncated", isup.ITU, []string{"0a 03"}, Line{Class: Unavailable}, Line{}},

		{"generic number", isup.ITU, []string{calling, "c0 06 03 10" + shown}, network, presented},
		{"generic restricted", isup.ITU, []string{calling, "c0 06 03 14" + shown}, network, Line{pn, Restricted, Unverified}},
		{"generic restricted, no digits", isup.ITU, []string{calling, "c0 06 03 14"}, network, Line{"", Restricted, Unverified}},
		{"only qualifier 6 counts", isup.ITU, []string{calling, "c0 01 03 10" + digits, "c0 06 03 10" + shown}, network, presented},
		{"generic network provided", isup.ITU, []string{calling, "c0 06 03 13" + shown}, network, Line{}},
		{"generic APRI 3", isup.ITU, []string{calling, "c0 06 03 1c" + shown}, network, Line{}},
		{"generic of unknown nature", isup.ITU, []string{calling, "c0 06 02 14" + shown}, network, Line{}},
		{"generic with no calling number", isup.ITU, []string{"c0 06 03 10" + shown}, Line{Class: Unavailable}, Line{}},

		{"blocking indicator 0", isup.UK, []string{calling, "fe 00 00"}, Line{Number: nn, Class: Unavailable}, Line{}},
		{"blocking indicator 1", isup.UK, []string{calling, "fe 01 00"}, network, Line{}},
		{"blocking indicator 0 keeps Restricted", isup.UK, []string{"0a 03 17" + digits, "fe 00 00"}, Line{Number: nn, Class: Restricted}, Line{}},
		{"no NFCI", isup.UK, []string{calling}, network, Line{}},
		{"UK Presentation Number", isup.UK, []string{calling, "fd 03 90" + shown}, network, presented},
		{"generic beats it", isup.UK, []string{calling, "fd 03 90" + digits, "c0 06 03 10" + shown}, network, presented},
		{"the same number withheld beside it", isup.UK, []string{calling, "c0 06 03 10" + shown, "fd 03 94" + shown}, network, Line{pn, Restricted, Unverified}},
		{"another number withheld beside it", isup.UK, []string{calling, "c0 06 03 10" + shown, "fd 03 94" + digits}, network, presented},
		{"a second generic number withholds it", isup.ITU, []string{calling, "c0 06 03 10" + shown, "c0 06 03 14" + shown}, network, Line{pn, Restricted, Unverified}},
		{"UK codes mean nothing elsewhere", isup.ITU, []string{calling, "fe 00 00", "fd 03 90" + shown}, network, Line{}},
	} {
		if got := toUK.FromISUP(iam(c.params...), c.variant).Identity; got != (Identity{c.network, c.present}) {
			t.Errorf("%s: %+v, want %+v and %+v", c.name, got, c.network, c.present)
		}
	}
	if got := (&Policy{Country: 33}).FromISUP(iam("0a 83 13 91 09 10 32 04"), isup.ITU).Network.Number; got != "+33199001234" {
		t.Errorf("a national number on a French trunk is %s", got)
	}
}

func TestStepOneFromSIPClassifies(t *testing.T) {
	const number = "<sip:+442079460002@a.example;user=phone>;tag=1"
	for _, c := range []struct {
		from               string
		privacy            []string
		network, presented Class
		hasNumber          bool
	}{
		{number, nil, Available, Available, true},
		{number, []string{"none"}, Available, Available, true},
		{number, []string{"id"}, Unavailable, Available, true},
		{number, []string{"header"}, Unavailable, Available, true},
		{number, []string{"user"}, Restricted, Restricted, true},
		{number, []string{"id; user"}, Restricted, Restricted, true},
		{number, []string{"header", "USER"}, Restricted, Restricted, true},
		{number, []string{"id,user"}, Restricted, Restricted, true},
		{number, []string{"none;id"}, Unavailable, Available, true},
		{number, []string{"session;critical;history"}, Available, Available, true},
		{"<sip:Anonymous@anonymous.invalid>", []string{"none"}, Restricted, Restricted, false},
		{"sip:anonymous@a.example;tag=1", nil, Restricted, Restricted, false},
		{`"Anonymous" ` + number, nil, Restricted, Restricted, false},
		{"ANONYMOUS <sip:a.example>", nil, Restricted, Restricted, false},
		{`"Anonymous Ltd" ` + number, nil, Available, Available, true},
		{`"<sip:anonymous@x>, \"" ` + number, nil, Available, Available, true},
		{"<sip:UNAVAILABLE@unknown.invalid>", []string{"id"}, Unavailable, Unclassified, false},
		{"<sip:unavailable@unknown.invalid>", []string{"user"}, Unavailable, Restricted, false},
		{"<sip:reception@a.example>", nil, Unavailable, Unclassified, false},
		{"<sip:reception@a.example>", []string{"user"}, Unavailable, Restricted, false},
	} {
		got := toUK.FromSIP(SIPHeaders{From: c.from, Privacy: c.privacy})
		if got.Network.Class != c.network || got.Presentation.Class != c.presented || (got.Presentation.Number == pn) != c.hasNumber {
			t.Errorf("From %s, Privacy %q: %+v", c.from, c.privacy, got.Identity)
		}
	}
}

func TestAssertedIdentity(t *testing.T) {
	const (
		sip = "<sip:+441632960001@a.example;user=phone;cpc=ordinary>"
		tel = "<tel:+442079460002;cpc=ordinary>"
	)
	for _, c := range []struct {
		lines           []string
		strict, lenient Number
	}{
		{[]string{sip + "," + tel}, nn, nn},
		{[]string{tel, sip}, nn, nn},
		{[]string{`"Shop, The" ` + tel + ` , "x" ` + sip}, nn, nn},
		{[]string{"<sip:shop@a.example>", tel}, pn, pn},
		{[]string{"sip:+441632960001@a.example;user=phone"}, nn, nn},
		{[]string{"tel:+44-1632-(960).001, " + "sip:x@y"}, nn, nn},
		{[]string{"<SIPS:%2B441632960001;cpc=payphone;isub=12@a.example;USER=Phone>"}, nn, nn},
		{[]string{"<sip:+441632960001@a.example>"}, "", nn},
		{[]string{"<sip:01632960001@a.example;user=phone>"}, "", nn},
		{[]string{"<sip:00441632960001@a.example>"}, "", nn},
		{[]string{"<sip:441632960001@a.example;user=phone>"}, "", nn},
		{[]string{"<tel:1632960001;phone-context=+44>"}, "", nn},
		{[]string{"<tel:+441632960001;Phone-Context=a.example>"}, "", nn},
		{[]string{"<tel:0199001234;phone-context=+33>"}, "", "+33199001234"},
		{[]string{"<tel:199001234;phone-context=+33>"}, "", "+33199001234"},
		{[]string{"<tel:+4416329600011234>"}, "", ""},
		{[]string{"<tel:+2891632960001>"}, "", ""},
		{[]string{"<tel:+44163296000A>"}, "", ""},
		{[]string{"<tel:+44>"}, "", ""},
		{[]string{"<sip:4401@a.example>"}, "", ""},
		{[]string{`"unclosed <tel:+441632960001>`, "", "<", ","}, "", ""},
	} {
		for lenient, want := range map[bool]Number{false: c.strict, true: c.lenient} {
			p := Policy{Country: 44, Lenient: lenient}
			if got := p.FromSIP(SIPHeaders{Asserted: c.lines}).Network.Number; got != want {
				t.Errorf("%q, lenient %v: %q, want %q", c.lines, lenient, got, want)
			}
		}
	}
}

func FuzzFromSIP(f *testing.F) {
	f.Add(`"A" <sip:+441632960001@a;user=phone>;tag=1`, "<tel:+441632960001>, sip:a@b", "id;user")
	f.Fuzz(func(t *testing.T, from, asserted, privacy string) {
		p := Policy{Country: 44, Lenient: len(from)%2 == 0}
		c := p.FromSIP(SIPHeaders{from, []string{asserted}, []string{privacy}})
		for _, n := range []Number{c.Network.Number, c.Presentation.Number} {
			if n != "" && (n[0] != '+' || !decimal(n.Digits()) || len(n) > 16) {
				t.Errorf("%q is no number", n)
			}
		}
	})
}
