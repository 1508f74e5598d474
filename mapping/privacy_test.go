package mapping

import (
	"testing"

	"tandem/isup"
)

func TestInterimOptionDoesNotShowWhatWasWithheld(t *testing.T) {
	interim := &Policy{NetworkNumber: injected, Category: CategoryC, Interim: InterimPass}
	customer := &Policy{Role: Customer}
	network := Line{Number: nn, Class: Available}

	// Row 19 passes the Network Number for display, and discards the restriction.
	d := decide(interim, Identity{network, Line{pn, Restricted, Unverified}})
	if asked, name := customer.NameQuery(d, NameClaim{}); customer.ToSIP(d).From != nn || asked != "" || name.Class != Restricted {
		t.Errorf("with two numbers: %+v, a query for %q, and %+v", customer.ToSIP(d), asked, name)
	}
	d = decide(interim, Identity{network, Line{nn, Restricted, Unverified}})
	if got := customer.ToSIP(d); got.From != "" || !got.Anonymous {
		t.Errorf("with one number in both places: %+v", got)
	}
}

func TestCustomersRestrictedNumberIsAWishToWithhold(t *testing.T) {
	p := &Policy{Role: Customer, Country: 44, NetworkNumber: nn}
	if d, _, _ := p.Decide(p.FromISUP(iam("0a 03 17 61 23 69 00 10"), isup.ITU), dialled); !d.Anonymous() {
		t.Errorf("APRI 1 gives %+v", d)
	}
}

func TestOurOwnDiversionDoesNotNameAWithheldCaller(t *testing.T) {
	diverted := (&Policy{Role: Customer, NetworkNumber: nn}).Divert(Diversion{}, DivertedBusy)
	got := toUK.ReleaseDiversion(diverted, decide(toUK, networkWithheld))
	if hidden := (Line{Number: nn, Class: Restricted}); got.Original != hidden || got.Last != hidden || got.LastNetwork != hidden {
		t.Errorf("a UK network gets %+v", got)
	}
}

func TestWithheldCustomerIsNotNamedAsFirstCalled(t *testing.T) {
	p := &Policy{Role: Customer, NetworkNumber: nn, Service: Service{Restriction: PermanentlyRestricted}}
	claimed := Line{Number: pn, Class: Available}
	caller := Caller{Identity: Identity{Presentation: claimed}}
	d, _, _ := p.Decide(caller, dialled)
	if got := p.AcceptDiversion(Diversion{Count: 2, Original: claimed, Last: claimed}, caller.Identity, d); got.Original.Class != Restricted {
		t.Errorf("%+v", got)
	}
}
