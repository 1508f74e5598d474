package sipmap

import (
	"fmt"
	"strings"
	"testing"

	"tandem/interwork"
	"tandem/mapping"
)

func TestFromAsND1439PrintsIt(t *testing.T) {
	for from, want := range map[string]string{
		"<sip: +441632960002@a.example;user=phone>": "unavailable +441632960002 available",
		"<sip: anonymous@anonymous.invalid>":        "restricted  restricted",
		"<unavailable@unknown.invalid>":             "unavailable  none",
	} {
		c := read(t, trunk(t, "uk", ""), called, "From: "+from+";tag=1", "Privacy: id").Caller
		equal(t, fmt.Sprintln(c.Network.Class, c.Presentation.Number, c.Presentation.Class), want+"\n")
	}
}

func TestCustomerWithholdsByRemotePartyID(t *testing.T) {
	pbx := trunk(t, `customer, network_number: "+441632960001"`, "")
	for privacy, want := range map[string]bool{"full": true, "URI": true, "name": false, "off": false} {
		s, _ := interwork.Ingress(pbx, *read(t, pbx, called, "Remote-Party-ID: "+caller+";party=calling;privacy="+privacy))
		equal(t, []any{privacy, s.CLI.Anonymous()}, []any{privacy, want})
	}
}

func TestSIPIBodyWithholdsWhatStepOneDiscards(t *testing.T) {
	const start = "01 00 2000 0a 00 02 09 07 0310 6123691032 "
	for name, optional := range map[string]string{
		"restricted, not screened":            "0a 07 0314 6123690010",
		"restricted, of unknown nature":       "0a 07 0217 6123690010",
		"restricted by the network, no digit": "0a 02 031f",
		"a Generic Number alone":              "c0 08 06 0314 6123690010",
	} {
		s := read(t, trunk(t, "uk", "sip_i: true"), called, isupBody(start+optional+" 00")...)
		if out := cross(t, s, trunk(t, "foreign", "")); strings.Contains(out, "1632960001") {
			t.Errorf("%s:\n%s", name, out)
		}
	}
}

func TestDivertingPartyIsPrivateIfAnyPartOfTheCallSaysSo(t *testing.T) {
	const (
		start       = "01 00 2000 0a 00 02 09 07 0310 6123691032 13 02 0331 " // diverted once
		redirecting = "0b 07 0310 6123695010 "                                // 01632 960501, allowed
		open        = "Diversion: <tel:+441632960501>;privacy=off"
		asserted    = "P-Asserted-Identity: <tel:+441632960501>"
		anonymous   = "From: <" + mapping.AnonymousURI + ">;tag=1"
	)
	const customer = `customer, network_number: "+441632960500", numbers: ["+4416329605xx"]`
	for name, c := range map[string]struct {
		role, keys, uri string
		lines           []string
	}{
		"the header is anonymous, and not the body": {"uk", "sip_i: true", called,
			append([]string{"Diversion: <" + mapping.AnonymousURI + ">;privacy=full"}, isupBody(start+redirecting+"00")...)},
		"the Redirecting Number is withheld without digits": {"uk", "sip_i: true", called,
			isupBody(start + "0b 02 0314 28 07 0310 6123695010 00")},
		"the Last Diverting Line Identity is withheld": {"uk", "sip_i: true, sip_i_variant: uk", called,
			isupBody(start + redirecting + "fc 07 0317 6123695010 00")},
		"it is the withheld caller":           {"uk", "", called, []string{open, asserted, anonymous}},
		"it is a withheld caller, replaced":   {"foreign", "", called, []string{open, asserted, anonymous}},
		"it is the unavailable caller":        {"uk", "", called, []string{open, asserted, "Privacy: id"}},
		"it is a customer who dialled 141":    {customer, "", "sip:14102079460123@a", []string{open}},
		"it is a customer who asks by header": {customer, "", called, []string{open, "Privacy: id"}},
	} {
		t.Run(name, func(t *testing.T) {
			from := trunk(t, c.role, c.keys)
			carried, _ := interwork.Ingress(from, *read(t, from, c.uri, c.lines...))
			abroad, _ := interwork.Egress(trunk(t, "foreign", ""), carried)
			equal(t, []any{abroad.Diversion.Count, abroad.Diversion.Original.Number, abroad.Diversion.Last.Number}, []any{1, "", ""})
			home, _ := interwork.Egress(trunk(t, "uk", ""), carried)
			if d := home.Diversion; d.Original.Class == mapping.Available || d.Last.Class == mapping.Available {
				t.Errorf("a UK network may display it: %+v", d)
			}
		})
	}
}
