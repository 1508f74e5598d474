package records

import (
	"slices"
	"testing"

	"tandem/internal/core/outcome"
	"tandem/mapping"
)

func TestAnonymousFormsAreThoseOfTheTable(t *testing.T) {
	for form := range mapping.SIPForm(16) {
		if want := (mapping.Decision{SIP: form}).Anonymous(); form != 0 && form != 5 && form != 13 && slices.Contains(anonymousForms, form.String()) != want {
			t.Errorf("%v: anonymous should be %v", form, want)
		}
	}
}

func TestRecordsOfTheFirstReleasesAreMaskedWithCare(t *testing.T) {
	const number = "+442079460777"
	c := Call{In: Side{CallID: "2079460777@sbc"}, Dialled: number, Called: number, CLI: CLI{Rule: "NC1", SIPForm: "s7"}}
	if MaskOfStored(&c).Apply(&c); c.Called != Masked || c.Dialled != Masked || c.In.CallID != "##########@sbc" {
		t.Errorf("an anonymous call with no number: %+v", c)
	}
	c = Call{Called: "+441632960001", CLI: CLI{Rule: "NC1", SIPForm: "s6", In: Identity{Presentation: Line{number, "available"}}}}
	if MaskOfStored(&c).Apply(&c); c.Called == Masked || c.CLI.In.Presentation.Number != Masked {
		t.Errorf("an anonymous call with a number: %+v", c)
	}
}

func TestAWithholdingCustomersAddressIsMasked(t *testing.T) {
	for rule, want := range map[string]string{"ORIG": Masked, "NC1": "192.0.2.1:5060"} {
		c := Call{In: Side{Peer: "192.0.2.1:5060"}, Private: true, CLI: CLI{Rule: rule}}
		if MaskOfStored(&c).Apply(&c); c.In.Peer != want {
			t.Errorf("%s: the peer is %s", rule, c.In.Peer)
		}
	}
}

func TestARouteForSomeCallersIsNotNamedInAPrivateCall(t *testing.T) {
	for _, byCaller := range []bool{false, true} {
		c := Call{In: Side{Peer: "200"}, Private: true, Route: outcome.Route{Line: 9, ByCaller: byCaller}}
		if MaskOfStored(&c).Apply(&c); (c.Route == outcome.Route{}) != byCaller {
			t.Errorf("by caller %v: the route is %+v", byCaller, c.Route)
		}
	}
}
