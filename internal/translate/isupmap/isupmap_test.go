package isupmap

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"tandem/conf"
	"tandem/internal/testkit/octets"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

func message(t *testing.T, body string) *isup.Message {
	t.Helper()
	m, err := isup.DecodeBody(isup.UK, octets.Of(body))
	if err != nil {
		t.Fatal(err)
	}
	return &m
}

func trunk(role mapping.Role, v isup.Variant) *conf.Trunk {
	return &conf.Trunk{
		ISUP: &conf.ISUP{Variant: v, EndOfPulsing: true, HopCounter: true, PresentationNumber: v == isup.UK},
		CLI:  mapping.Policy{Role: role, Country: 44, NetworkNumber: "+448979990000"},
	}
}

// cross takes an IAM from a UK trunk through the call model to another trunk.
func cross(t *testing.T, v isup.Variant, iam string, to *conf.Trunk) isup.Message {
	t.Helper()
	from := trunk(mapping.UK, v)
	arrived, refusal := ProfileOf(from).Setup(message(t, iam))
	carried, refusedIn := interwork.Ingress(from, *arrived)
	leaving, refusedOut := interwork.Egress(to, carried)
	out, err := ProfileOf(to).IAM(&leaving)
	if err != nil || refusal != 0 || refusedIn != 0 || refusedOut != 0 {
		t.Fatal(err, refusal, refusedIn, refusedOut)
	}
	return out
}

func withParams(params string) string {
	return "01 00 2001 0a 03 02 09 07 0390 6123691032 " + params + " 00"
}

func TestAcrossTheModel(t *testing.T) {
	const (
		shown    = "0a 07 0313 0297640010 "
		withheld = "0a 07 0317 0297640010 "
		generic  = "c0 08 06 0310 6123690020 "
		subs     = "03 0f 7d029181 a1 6d03805031 7103805032 "
		diverted = "13 02 1332 0b 07 0314 6123690030 28 07 0310 6123690040 fc 07 0317 6123690050 "
		absent   = "absent"
	)
	uk, itu, abroad := trunk(mapping.UK, isup.UK), trunk(mapping.UK, isup.ITU), trunk(mapping.Foreign, isup.ITU)
	type params map[isup.ParamCode]string
	for _, c := range []struct {
		name string
		iam  string
		to   *conf.Trunk
		want params
	}{
		{"indicators", "01 15 2001 0f 00 02 00 07 0390 6123691032", itu,
			params{0x06: "11", 0x07: "2001", 0x09: "0f", 0x02: "00", 0x1d: "8090a3", 0x04: "8390 6123691032 0f"}},
		{"interworking", "01 00 0800 0a 03 02 00 07 0390 6123691032", itu, params{0x07: "4800", 0x1d: absent}},
		{"data has no echo control", "01 10 2001 0c 02 02 00 07 0390 6123691032", itu, params{0x06: "00", 0x02: "02", 0x1d: "8890"}},
		{"hop counter", withParams("3d 01 0a"), itu, params{0x3d: "09"}},
		{"UK parameters", withParams(shown + generic), uk, params{
			0x0a: "0313 0297640010", 0xc0: "06 0310 6123690020", 0xfe: "0100", 0xfd: "0390 6123690020", 0x39: "fec0 fdc0 3dc0"}},
		{"the CLI Blocking Indicator", withParams(shown + "fe 02 0000"), uk, params{0x0a: "031f 0297640010", 0xfe: "0000"}},
		{"no UK parameters in ITU", withParams(shown + generic + diverted), itu, params{0xfe: absent, 0xfd: absent, 0xfc: absent}},
		{"NC2", withParams(withheld + generic + subs), abroad,
			params{0x04: "8490 446123691032 0f", 0x0a: "0417", 0xc0: absent, 0x03: "7103805032"}},
		{"to a trusted trunk", withParams(withheld + "3f 07 0313 0297640010 20 02 0441 f0 01 00"), uk,
			params{0x3f: "0317 0297640010", 0x20: "0441", 0xf0: absent}},
		{"nothing of a withheld caller's goes abroad", withParams(withheld + "3f 07 0313 0297640090 20 02 0441 f0 01 00"), abroad,
			params{0x3f: absent, 0x20: absent, 0xf0: absent}},
		{"an available caller's does", withParams(shown + "3f 07 0313 0297640090 20 02 0441"), abroad, params{0x3f: "0413 440297640090", 0x20: "0441"}},
		{"subaddresses", withParams(shown + subs), itu, params{0x03: "6d03805031 7103805032 7d029181"}},
		{"a subaddress cut short", withParams(shown + "03 04 6d098050"), itu, params{0x03: absent}},
		{"diversion", withParams(diverted), uk,
			params{0x13: "1332", 0x0b: "0314 6123690030", 0x28: "0310 6123690040", 0xfc: "0317 6123690050"}},
		{"diversion abroad", withParams(diverted), abroad, params{0x0b: absent, 0x28: "0410 446123690040"}},
		{"all diversion restricted", withParams("13 02 3431 0b 07 0310 6123690030"), abroad, params{0x13: "3431", 0x0b: absent, 0x28: absent}},
		{"one diversion, one parameter", withParams("28 07 0310 6123690040"), itu, params{0x13: "0301", 0x0b: "0310 6123690040"}},
		{"routing number", withParams("84 03 92 0d01"), itu, params{0x84: "92 0d01", 0x8d: "83"}},
		{"routing number first", "01 00 2001 0a 03 02 09 07 0690 6123690000 7d 07 0390 6123691032 00", itu,
			params{0x04: "8390 6123691032 0f", 0x84: "11 6123690000"}},
		{"not ported", withParams("8d 01 82"), itu, params{0x84: absent, 0x8d: "82"}},
	} {
		out := cross(t, isup.UK, c.iam, c.to)
		for code, want := range c.want {
			got, present := out.Find(code)
			if present == (want == absent) || present && !bytes.Equal(got, octets.Of(want)) {
				t.Errorf("%s: the %s is % x, want %s", c.name, code.Name(isup.UK), got, want)
			}
		}
	}
}

func TestSpareValuesInAnIAM(t *testing.T) {
	p := ProfileOf(trunk(mapping.UK, isup.ITU))
	s, refusal := p.Setup(message(t, "01 0f e001 55 03 02 09 07 0390 6123691032 13 02 07f7 0b 07 0310 6123690030 03 04 1e028183 00"))
	if refusal != 0 || s.Category != isup.CategoryOrdinary || s.Satellites != 2 || s.Path.ISDNAccess {
		t.Errorf("cause %d: %+v", refusal, s)
	}
	if d := s.Diversion; d.Count != 5 || d.Last.Class != mapping.Restricted || d.Reason != mapping.DivertedUnknown {
		t.Errorf("%+v", d)
	}
	if s, _ := p.Setup(message(t, "01 00 2001 e2 03 02 00 07 0390 6123691032")); s.Category != 0xE2 {
		t.Errorf("a national category became %#x", s.Category)
	}
}

func TestAnUnendedUKIAMShowsNoNumberWithoutItsIndicator(t *testing.T) {
	const unended = "01 00 2001 0a 03 02 09 07 0390 6123691032 0a 07 0313 0297640010"
	for v, want := range map[isup.Variant]mapping.Class{isup.ITU: mapping.Available, isup.UK: mapping.Unavailable} {
		if s, _ := ProfileOf(trunk(mapping.UK, v)).Setup(message(t, unended)); s.Caller.Network.Class != want {
			t.Errorf("%v: %+v", v, s.Caller.Network)
		}
	}
}

func TestUKCodesMeanNothingElsewhere(t *testing.T) {
	out := cross(t, isup.ITU, withParams("0a 07 0313 0297640010 fe 02 0000 fc 07 0313 6123690050"), trunk(mapping.UK, isup.UK))
	if _, diverted := out.Find(isup.ParamRedirectionInformation); diverted || out.Value(isup.ParamUKNationalForwardCall)[0] != 1 {
		t.Errorf("%+v", out)
	}
}

func TestTheLongestIAMFitsNarrowbandMTP(t *testing.T) {
	const maxSubaddress = 21 // Q.931 4.5.9
	const long, narrowband = "+441632960001234", 268
	line := mapping.Line{Number: long, Class: mapping.Available}
	sub := make(interwork.Subaddress, maxSubaddress)
	to := trunk(mapping.UK, isup.UK)
	s, _ := interwork.Ingress(to, interwork.Setup{
		Called: mapping.Called("+" + strings.Repeat("3", 31)), CallingSubaddress: sub, CalledSubaddress: sub,
		Caller:    mapping.Caller{Identity: mapping.Identity{Network: line, Presentation: line}},
		Diversion: mapping.Diversion{Count: 9, Original: line, Last: line, LastNetwork: line},
		Path:      interwork.Path{ISDNAccess: true},
	})
	iam, err := ProfileOf(to).IAM(&s)
	if wire, _ := iam.Append(isup.UK, nil); err != nil || len(wire) < 150 || len(wire) > narrowband {
		t.Errorf("%d octets, %v", len(wire), err)
	}
}

func TestEvents(t *testing.T) {
	isdn := interwork.Path{ISUPAllTheWay: true, ISDNAccess: true}
	for body, want := range map[string]interwork.Event{
		"06 1614 00":                 interwork.Progress{Stage: interwork.Alerting, Path: isdn},
		"06 1114 01 290101 00":       interwork.Progress{InBand: true, NoCharge: true, Path: isdn},
		"06 1221 00":                 interwork.Progress{InBand: true, Path: interwork.Path{Interworked: true, EchoControl: true}},
		"06 1601 00":                 interwork.Progress{Stage: interwork.Alerting, InBand: true, Path: interwork.Path{Interworked: true}},
		"06 1614 01 12028491 00":     interwork.Progress{InBand: true, Cause: isup.CauseUserBusy, Path: isdn},
		"06 1214 01 360112 00":       interwork.Progress{Stage: interwork.Forwarded, Reason: mapping.DivertedNoReply, Path: isdn},
		"06 1214 01 360111 00":       interwork.Progress{Path: isdn},
		"2c 01 00":                   interwork.Progress{Stage: interwork.Alerting},
		"2c 03 00":                   interwork.Progress{InBand: true},
		"2c 04 00":                   interwork.Progress{Stage: interwork.Forwarded, Reason: mapping.DivertedBusy},
		"2c 84 00":                   interwork.Progress{},
		"07 1514 00":                 interwork.Answer{NoCharge: true, Path: isdn},
		"09 00":                      interwork.Answer{},
		"0d 01 00":                   interwork.Suspend{ByNetwork: true},
		"0e 00 00":                   interwork.Resume{},
		"0c 02 00 02 82af":           interwork.Release{Cause: 47, Location: isup.LocationPublicLocal},
		"0c 02 00 02 c291":           interwork.Release{Cause: 31, Location: isup.LocationPublicLocal},
		"0c 02 04 02 83aa 270102 00": interwork.Release{Cause: 42, Location: isup.LocationTransit},
		"10 00":                      nil,

		"2c 02 01 03 04 1e028188 00":                      interwork.Progress{InBand: true},
		"2c 01 01 03 04 1e028281 00":                      interwork.Progress{Stage: interwork.Alerting, InBand: true},
		"2c 02 01 03 04 1e028183 00":                      interwork.Progress{},
		"2c 02 01 03 04 1e028184 00":                      interwork.Progress{},
		"06 1214 01 03 04 1e028188 00":                    interwork.Progress{InBand: true, Path: isdn},
		"06 1214 01 03 04 1e028182 00":                    interwork.Progress{Path: interwork.Path{ISUPAllTheWay: true}},
		"07 1614 01 03 04 1e028182 00":                    interwork.Answer{Path: interwork.Path{ISUPAllTheWay: true}},
		"2c 02 01 03 0d 7d029181 a1 1e028182 1e028188 00": interwork.Progress{InBand: true},
		"2c 02 01 03 02 7d00 03 04 1e028188 00":           interwork.Progress{InBand: true},
		"2c 02 01 03 08 9e 010100 1e028188 00":            interwork.Progress{InBand: true}, // one element of codeset 6
		"2c 02 01 03 08 96 010100 1e028188 00":            interwork.Progress{},             // all that follow
		"2c 02 01 03 03 1e0281 00":                        interwork.Progress{},

		"06 3f14 00":       interwork.Progress{Path: isdn}, // spare values
		"2c 55 00":         interwork.Progress{},
		"0c 02 00 02 8991": interwork.Release{Cause: 17, Location: isup.LocationBeyond},
	} {
		if got := Event(message(t, body)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, want %+v", body, got, want)
		}
	}
}

func TestBackwardMessages(t *testing.T) {
	p := ProfileOf(trunk(mapping.UK, isup.ITU))
	isdn := interwork.Path{ISUPAllTheWay: true, ISDNAccess: true, EchoControl: true}
	for want, m := range map[string]isup.Message{
		"06 1634 00":                    p.ACM(interwork.Progress{Stage: interwork.Alerting, Path: isdn}),
		"06 1204 01 290101 12028a91 00": p.ACM(interwork.Progress{InBand: true, Cause: isup.CauseUserBusy}),
		"2c 02 01 290101 00":            p.CPG(interwork.Progress{InBand: true}),
		"2c 06 00":                      p.CPG(interwork.Progress{Stage: interwork.Forwarded}),
		"09 01 11021104 00":             p.ANM(interwork.Answer{NoCharge: true}),
		"07 1234 00":                    p.CON(interwork.Answer{Path: isdn}),
		"07 1201 00":                    p.CON(interwork.Answer{Path: interwork.Path{Interworked: true}}),
		"0c 02 00 02 809f":              REL(interwork.Release{}),
	} {
		if got, err := m.AppendBody(isup.ITU, nil); err != nil || !bytes.Equal(got, octets.Of(want)) {
			t.Errorf("% x, %v; want %s", got, err, want)
		}
	}
}

// Whatever IAM arrives, a call that is carried can be written out again.
func FuzzIAM(f *testing.F) {
	f.Add(octets.Of(withParams("0a 07 0313 0297640010 03 05 6d03805031 13 02 1332 0b 07 0314 6123690030 84 03 92 0d01")))
	f.Fuzz(func(t *testing.T, body []byte) {
		iam, err := isup.DecodeBody(isup.UK, body)
		if err != nil {
			return
		}
		for _, v := range []isup.Variant{isup.ITU, isup.UK} {
			both := trunk(mapping.UK, v)
			arrived, _ := ProfileOf(both).Setup(&iam)
			s, _ := interwork.Ingress(both, *arrived)
			out, err := ProfileOf(both).IAM(&s)
			if _, unfit := out.Append(v, nil); err != nil || unfit != nil {
				t.Fatal(err, unfit)
			}
		}
	})
}
