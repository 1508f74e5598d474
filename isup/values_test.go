package isup_test

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"tandem/internal/testkit/octets"
	"tandem/isup"
)

func TestNumbers(t *testing.T) {
	const national, e164 = isup.NatureNational, isup.PlanE164
	for _, c := range []struct {
		name string
		code isup.ParamCode
		wire string
		want isup.Number
	}{
		{"odd, with filler", isup.ParamCalledNumber, "82 10 10 36 92 06 21 03",
			isup.Number{Nature: isup.NatureUnknown, Plan: e164, Digits: "01632960123"}},
		{"ended by ST", isup.ParamCalledNumber, "83 10 61 23 69 10 32 0F",
			isup.Number{Nature: national, Plan: e164, Digits: "1632960123", End: true}},
		{"other signals", isup.ParamCalledNumber, "7e 90 1b c2",
			isup.Number{Nature: isup.NatureUKSpecific, Plan: e164, InternalBarred: true, Digits: "B12C"}},
		{"subsequent", isup.ParamSubsequentNumber, "80 21 0f", isup.Number{Digits: "12", End: true}},
		{"withheld", isup.ParamCallingNumber, "04 17 44 61 23 69 00 10", isup.Number{Nature: isup.NatureInternational,
			Plan: e164, Presentation: isup.PresentationRestricted, Screening: isup.ScreeningNetwork, Digits: "441632960001"}},
		{"incomplete", isup.ParamCallingNumber, "03 91 61 23",
			isup.Number{Nature: national, Plan: e164, Incomplete: true, Screening: isup.ScreeningPassed, Digits: "1632"}},
		{"not available", isup.ParamCallingNumber, "00 0b",
			isup.Number{Presentation: isup.PresentationNotAvailable, Screening: isup.ScreeningNetwork}},
		{"generic", isup.ParamGenericNumber, "06 03 1c 61 23 69 00 20", isup.Number{Qualifier: isup.QualifierAdditionalCalling,
			Nature: national, Plan: e164, Presentation: isup.PresentationRestrictedByNetwork, Digits: "1632960002"}},
		{"redirecting", isup.ParamRedirectingNumber, "03 14 61 23 69 00 30",
			isup.Number{Nature: national, Plan: e164, Presentation: isup.PresentationRestricted, Digits: "1632960003"}},
		{"routing", isup.ParamNetworkRoutingNumber, "91 05 01", isup.Number{Nature: 1, Plan: e164, Digits: "501"}},
		{"preferred", isup.ParamUKPresentationNumber, "03 90 61 23 69 00 40",
			isup.Number{Nature: national, Plan: e164, Preferred: true, Digits: "1632960004"}},
	} {
		if got, err := isup.ParseNumber(c.code, octets.Of(c.wire)); err != nil || got != c.want {
			t.Errorf("%s: read %+v, %v", c.name, got, err)
		}
		if got, err := c.want.Param(c.code); err != nil || !bytes.Equal(got.Value, octets.Of(c.wire)) {
			t.Errorf("%s: wrote % x, %v", c.name, got.Value, err)
		}
	}
}

func TestBadNumbers(t *testing.T) {
	if _, err := isup.ParseNumber(isup.ParamGenericNumber, octets.Of("06 03")); !errors.Is(err, isup.ErrMalformed) {
		t.Errorf("a short header: %v", err)
	}
	if n, err := isup.ParseNumber(isup.ParamCallingNumber, octets.Of("83 17")); err != nil || n.Digits != "" {
		t.Errorf("odd with no digits: %+v, %v", n, err)
	}
	if n, _ := isup.ParseNumber(isup.ParamCallingNumber, octets.Of("03 13 f1 32")); n.Digits != "1F23" {
		t.Errorf("ST among the digits must stay visible, not shorten the number: %+v", n)
	}
	if _, err := (isup.Number{Digits: "+44"}).Param(isup.ParamCalledNumber); !errors.Is(err, isup.ErrEncode) {
		t.Errorf("a plus sign: %v", err)
	}
}

type encoder interface{ Param() isup.Param }

type typedValue struct {
	wire  string
	want  encoder
	parse func([]byte) (encoder, error)
}

func typed[T encoder](parse func([]byte) (T, error), wire string, want T) typedValue {
	return typedValue{wire, want, func(b []byte) (encoder, error) { return parse(b) }}
}

var typedValues = []typedValue{
	typed(isup.ParseNatureOfConnection, "19",
		isup.NatureOfConnection{Satellites: 1, Continuity: isup.CheckOnPreviousCircuit, EchoControl: true}),
	typed(isup.ParseForwardCall, "49 00",
		isup.ForwardCall{International: true, Interworking: true, Preference: isup.ISUPNotRequired}),
	typed(isup.ParseForwardCall, "20 01", isup.ForwardCall{ISUPAllTheWay: true, ISDNAccess: true}),
	typed(isup.ParseForwardCall, "00 10", isup.ForwardCall{Translated: true}),
	typed(isup.ParseOptionalForwardCall, "86",
		isup.OptionalForwardCall{CUG: isup.CUGOutgoingAccess, Segmented: true, ConnectedRequested: true}),
	typed(isup.ParseBackwardCall, "16 34", isup.BackwardCall{Charge: isup.ChargeApplies, Status: isup.CalledFree,
		Category: isup.CalledOrdinary, ISUPAllTheWay: true, ISDNAccess: true, EchoControl: true}),
	typed(isup.ParseBackwardCall, "01 09", isup.BackwardCall{Charge: isup.ChargeNone, Interworking: true, Holding: true}),
	typed(isup.ParseOptionalBackwardCall, "05", isup.OptionalBackwardCall{InBand: true, Segmented: true}),
	typed(isup.ParseEventInformation, "84", isup.EventInformation{Event: isup.EventForwardedBusy, Restricted: true}),
	typed(isup.ParseCauseIndicators, "84 e3 f4",
		isup.CauseIndicators{Location: isup.LocationPublicRemote, Cause: isup.CauseUnknownParameter, Diagnostic: []byte{0xf4}}),
	typed(isup.ParseRedirectionInformation, "34 22", isup.RedirectionInformation{Indicator: isup.DivertedAllRestricted,
		OriginalReason: isup.RedirectUnconditional, Counter: 2, Reason: isup.RedirectNoReply}),
	typed(isup.ParseInformationRequest, "89 00", isup.InformationRequest{CallingNumber: true, Category: true, Malicious: true}),
	typed(isup.ParseInformation, "23 00", isup.Information{CallingNumber: isup.AddressIncluded, Category: true}),
	typed(isup.ParseRangeAndStatus, "09 01 02", isup.RangeAndStatus{Range: 9, Status: []byte{1, 2}}),
	typed(isup.ParseNationalForwardCall, "05 00", isup.NationalForwardCall{MayDisclose: true, PriorityAccess: true}),
}

func TestTypedValues(t *testing.T) {
	for _, c := range typedValues {
		if got, err := c.parse(octets.Of(c.wire)); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%T: read %+v, %v", c.want, got, err)
		}
		if got := c.want.Param().Value; !bytes.Equal(got, octets.Of(c.wire)) {
			t.Errorf("%T: wrote % x", c.want, got)
		}
		if _, err := c.parse(nil); !errors.Is(err, isup.ErrMalformed) {
			t.Errorf("%T: an absent value gave %v", c.want, err)
		}
	}
}

func TestCauseSkipsTheRecommendationOctet(t *testing.T) {
	if c, err := isup.ParseCauseIndicators(octets.Of("02 80 91")); err != nil || c.Cause != isup.CauseUserBusy {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestStatusBits(t *testing.T) {
	r := isup.NewRangeAndStatus(9)
	for _, i := range []int{-1, 0, 9, 10} {
		r.Set(i)
	}
	if !bytes.Equal(r.Status, []byte{1, 2}) || !r.Has(9) || r.Has(8) || r.Has(99) {
		t.Errorf("status % x", r.Status)
	}
	if _, err := isup.ParseRangeAndStatus(octets.Of("08 ff")); err == nil {
		t.Error("nine circuits were read from eight bits")
	}
}

func TestInstructions(t *testing.T) {
	type instruction = isup.Instruction
	for compatibility, want := range map[string]instruction{
		"":               {Action: isup.DiscardParameter, Notify: true},
		"f1 82":          {Action: isup.DiscardParameter, Notify: true},
		"f0 c0":          {Action: isup.DiscardParameter},
		"f0 94":          {Action: isup.DiscardParameter, Notify: true},
		"f0 98":          {Action: isup.DiscardMessage},
		"f0 a4":          {Action: isup.DiscardMessage, Notify: true},
		"f0 9a":          {Action: isup.ReleaseCall},
		"f0 80":          {Action: isup.ReleaseCall},
		"f0 e0":          {Action: isup.ReleaseCall},
		"f1 10 80 f0 88": {Action: isup.DiscardMessage},
		"f0 88 f1":       {Action: isup.DiscardMessage},
	} {
		m := isup.Message{Params: []isup.Param{{Code: isup.ParamCompatibility, Value: octets.Of(compatibility)}}}
		if got := m.ParamInstruction(0xf0); got != want {
			t.Errorf("parameter with %q: %+v", compatibility, got)
		}
	}
	for body, want := range map[string]instruction{
		"":               {Action: isup.DiscardMessage, Notify: true},
		"ff":             {Action: isup.DiscardMessage, Notify: true},
		"01 38 01 88 00": {Action: isup.DiscardMessage},
		"01 38 01 94 00": {Action: isup.DiscardMessage, Notify: true},
		"01 38 01 8a 00": {Action: isup.ReleaseCall},
		"01 38 01 80 00": {Action: isup.ReleaseCall},
	} {
		m, _ := isup.DecodeBody(isup.ITU, octets.Of("77"+body))
		if got := m.MessageInstruction(); got != want {
			t.Errorf("message with %q: %+v", body, got)
		}
	}
}
