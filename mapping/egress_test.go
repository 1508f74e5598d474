package mapping

import (
	"fmt"
	"testing"

	"tandem/isup"
)

// The forms in which calls reach us from a UK network, by ND1439 5.4.
var (
	bothAvailable   = Identity{Line{Number: nn, Class: Available}, Line{pn, Available, Unverified}}
	onlyNetwork     = Identity{Network: Line{Number: nn, Class: Available}}
	bothRestricted  = Identity{Line{Number: nn, Class: Restricted}, Line{pn, Restricted, Unverified}}
	networkWithheld = Identity{Network: Line{Number: nn, Class: Restricted}}
	onlyPresented   = Identity{Line{Number: nn, Class: Unavailable}, Line{pn, Available, Unverified}}
	notForDisplay   = Identity{Network: Line{Number: nn, Class: Unavailable}}
	mixed           = Identity{Line{Number: nn, Class: Restricted}, Line{pn, Available, Unverified}}
	injectedAbroad  = Identity{Network: Line{Number: "+448979990000", Class: Available}}
)

// headers writes From, P-Asserted-Identity and Privacy, with NN and PN for the numbers.
func headers(id SIPIdentity) string {
	name := func(s string) string {
		if short, ok := map[string]string{string(nn): "NN", string(pn): "PN", "": "-"}[s]; ok {
			return short
		}
		return s
	}
	return fmt.Sprint(name(fromUser(id)), " ", name(string(id.Asserted)), " ", name(id.Privacy.String()))
}

func TestNC2(t *testing.T) {
	abroad := &Policy{Country: 44}
	for _, c := range []struct {
		in        Identity
		sip, isup string
	}{
		{bothAvailable, "PN NN -", "441632960001/0 442079460002/0"},
		{onlyNetwork, "NN NN -", "441632960001/0"},
		{bothRestricted, "anonymous - user", "/1"},
		{networkWithheld, "anonymous - -", "/1"},
		{onlyPresented, "PN - -", ""},
		{notForDisplay, "unavailable - -", ""},
		{mixed, "PN - -", "/1"},
	} {
		d := decide(toUK, c.in)
		if got := headers(abroad.ToSIP(d)); got != c.sip {
			t.Errorf("%+v on SIP: %s, want %s", c.in, got, c.sip)
		}
		out, got := abroad.ToISUP(d), ""
		if out.HasCalling {
			got = fmt.Sprintf("%s/%d", out.Calling.Digits, out.Calling.Presentation)
		}
		if out.HasGeneric {
			got += fmt.Sprintf(" %s/%d", out.Generic.Digits, out.Generic.Presentation)
		}
		if got != c.isup || out.MayDisclose != (c.in.Network.Class == Available) {
			t.Errorf("%+v on ISUP: %q, indicator %v; want %q", c.in, got, out.MayDisclose, c.isup)
		}
		if want := c.in.Network.Class == Available; abroad.Discloses(d) != want {
			t.Errorf("%+v: subaddress may leave: %v", c.in, !want)
		}
	}
	trusted := &Policy{Country: 44, RespectsPrivacy: true}
	if got := headers(trusted.ToSIP(decide(toUK, bothRestricted))); got != "PN NN id;user" {
		t.Errorf("to a network that respects privacy: %s", got)
	}
}

func TestVerifiedNumberStaysVerified(t *testing.T) {
	d := decide(toUK, Identity{Network: Line{nn, Available, Verified}})
	if got := toUK.ToISUP(d).Calling.Screening; got != isup.ScreeningPassed {
		t.Errorf("screening %d, want 1", got)
	}
}

func TestTERMDisplayRules(t *testing.T) {
	for _, c := range []struct {
		in                 Identity
		one, two, override string
	}{
		{bothAvailable, "PN - -", "PN NN -", "PN NN -"},
		{onlyNetwork, "NN - -", "NN NN -", "NN NN -"},
		{bothRestricted, "anonymous - -", "anonymous - id", "PN NN id;user"},
		{networkWithheld, "anonymous - -", "anonymous - id", "NN NN id;user"},
		{onlyPresented, "PN - -", "PN - id", "PN NN id"},
		{notForDisplay, "unavailable - -", "unavailable - id", "NN NN id"},
		{mixed, "PN - -", "PN - id", "PN NN id"},
		{injectedAbroad, "unavailable - -", "unavailable - -", "unavailable - -"},
	} {
		for display, want := range map[Display]string{OneNumber: c.one, TwoNumber: c.two, Override: c.override, NoDisplay: "unavailable - -"} {
			p := &Policy{Role: Customer, Service: Service{Display: display}}
			if got := headers(p.ToSIP(decide(toUK, c.in))); got != want {
				t.Errorf("%+v, display %d: %s, want %s", c.in, display, got, want)
			}
		}
	}
}

func TestTERM3RejectsOnlyAnonymousCalls(t *testing.T) {
	p := &Policy{Role: Customer, Emergency: []Called{"999"}, Service: Service{RejectAnonymous: true}}
	for in, want := range map[Identity]bool{bothRestricted: true, networkWithheld: true, notForDisplay: false, onlyPresented: false, mixed: false, onlyNetwork: false, {}: false} {
		d := decide(toUK, in)
		if p.Refuses(d, dialled) != want || p.Refuses(d, "999") {
			t.Errorf("%+v: refused %v, want %v", in, !want, want)
		}
	}
}

func TestTERM5NamesTheDivertingLine(t *testing.T) {
	const office Number = "+441632960100"
	open := &Policy{Role: Customer, NetworkNumber: office}
	private := &Policy{Role: Customer, NetworkNumber: injected, Service: Service{Restriction: PermanentlyRestricted}}
	d := private.Divert(open.Divert(Diversion{}, DivertedBusy), DivertedNoReply)
	hidden := Line{Number: injected, Class: Restricted}
	if want := (Diversion{2, Line{Number: office, Class: Available}, hidden, DivertedBusy, DivertedNoReply, hidden}); d != want {
		t.Fatalf("%+v, want %+v", d, want)
	}
	caller := decide(toUK, onlyNetwork)
	if got := toUK.ReleaseDiversion(d, caller); got != d {
		t.Errorf("to a UK network: %+v", got)
	}
	for _, p := range []*Policy{{}, open} {
		if got := p.ReleaseDiversion(d, caller); got.Original.Number != office || got.Last != (Line{Class: Restricted}) || got.LastNetwork != (Line{}) {
			t.Errorf("to role %v: %+v", p.Role, got)
		}
	}
	withheld := decide(toUK, Identity{Network: Line{Number: office, Class: Restricted}})
	if got := (&Policy{}).ReleaseDiversion(d, withheld); got.Original.Number != "" {
		t.Errorf("a withheld caller is named as the diverting party: %+v", got)
	}
	claimed := Line{Number: pn, Class: Available}
	if got := open.AcceptDiversion(Diversion{Count: 1, Original: claimed, Last: claimed}, Identity{}, caller); got.Last.Number != office || got.Original.Number != office {
		t.Errorf("a customer names a stranger as the diverting party: %+v", got)
	}
}

func TestCategoryBDoesNotAssertAWithheldCallerToTheUntrusted(t *testing.T) {
	from := &Policy{Reliable: true, Category: CategoryB}
	for _, presented := range []Number{pn, ""} { // rows 18 and 14
		d := decide(from, Identity{Line{Number: nn, Class: Available}, Line{Number: presented, Class: Restricted}})
		if got := (&Policy{}).ToISUP(d); got.Calling.Digits != "" || got.Calling.Presentation != 1 || got.HasGeneric {
			t.Errorf("%v abroad: %+v", d.ISUP, got)
		}
		for _, to := range []*Policy{{}, {Role: Customer, Service: Service{Display: TwoNumber}}} {
			if got := to.ToSIP(d); got.Asserted != "" || got.From != "" {
				t.Errorf("%v to role %v: %+v", d.SIP, to.Role, got)
			}
		}
	}
}
