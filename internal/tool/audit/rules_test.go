package audit

import (
	"os"
	"slices"
	"strings"
	"testing"

	"tandem/isup"
	"tandem/mapping"
)

// The caller's Network Number is 01632 960001, and its Presentation Number 020 7946 0002.
const (
	number      = "<sip:+442079460002@a.example;user=phone>"
	ownNumber   = "<sip:+441632960001@a.example;user=phone>"
	anonymous   = `"Anonymous" <sip:anonymous@anonymous.invalid>`
	unavailable = "<sip:unavailable@unknown.invalid>"
	asserted    = "P-Asserted-Identity: " + ownNumber
)

// Second octets of an ISUP number: E.164, network provided, and an APRI.
const allowed, restricted, byNetwork = 0x13, 0x17, 0x1f

var nationalDigits = []byte{0x61, 0x23, 0x69, 0x00, 0x10}

func calling(apri byte) []byte { return append([]byte{0x0a, 0x03, apri}, nationalDigits...) }
func abroad(apri byte) []byte  { return append([]byte{0x0a, 0x04, apri, 0x44}, nationalDigits...) }
func generic(apri byte) []byte {
	return []byte{0xc0, 6, 0x04, apri &^ 3, 0x44, 0x02, 0x97, 0x64, 0x00, 0x20}
}

var sameGeneric = append([]byte{0xc0, 6, 0x03, allowed &^ 3}, nationalDigits...)

var noDigits = []byte{0x0a, 0x04, restricted}

func at(i Interface, change ...func(*Options)) Options {
	o := Options{Interface: i, Variant: isup.UK, Policy: mapping.Policy{Country: 44, Emergency: []mapping.Called{"999"}}}
	for _, f := range change {
		f(&o)
	}
	return o
}

func display(d mapping.Display) Options {
	return at(ToCustomer, func(o *Options) { o.Policy.Service.Display = d })
}

type ruleCase struct {
	name    string
	options Options
	frame   []byte
	want    string // each breach as "rule@place"
}

func ruleCases() []ruleCase {
	uk, foreign, inbound, customer := at(UK), at(ToForeign), at(FromForeign), at(ToCustomer)
	trusted := at(ToForeign, func(o *Options) { o.Policy.RespectsPrivacy = true })
	interim := at(UK, func(o *Options) { o.AllowInterim = true })
	listed := at(FromForeign, func(o *Options) {
		o.Policy.Screening = mapping.Screening{Domestic: true, DoNotOriginate: &mapping.NumberSet{}}
		o.Policy.Screening.DoNotOriginate.Add("+4416329600xx")
	})
	twoNumber, off := display(mapping.TwoNumber), display(mapping.NoDisplay)
	const contact = "Contact: <sip:01632960001@192.0.2.1>"
	return []ruleCase{
		// The forms that 5.4 prints, spaces and all.
		{"available", uk, invite(number, asserted), ""},
		{"available with none", uk, invite("<sip: +442079460002@a.example;user=phone>", asserted, "Privacy: none"), ""},
		{"restricted", uk, invite(number, asserted, "Privacy: id;user", contact), ""},
		{"restricted and anonymous", uk, invite("<sip: anonymous@anonymous.invalid>", asserted, "Privacy: id"), ""},
		{"unavailable", uk, invite("<unavailable@unknown.invalid>", "P-Asserted-Identity: sip:+441632960001@a.example;user=phone", "Privacy: id"), ""},
		{"sip and tel", uk, invite(number, asserted+",<tel:+441632960001;cpc=ordinary>"), ""},

		{"one number, restricted and not", uk, iam(calling(restricted), sameGeneric), "same-digits@generic number"},
		{"the same, as the table is printed", at(UK, func(o *Options) { o.Policy.TableAsPrinted = true }), iam(calling(restricted), sameGeneric), ""},
		{"the caller is a private diverting party", uk, invite(number, asserted, "Diversion: "+number+";privacy=full"), "same-digits@From"},
		{"the diverting party is a withheld caller", uk, invite(anonymous, asserted, "Privacy: id", "P-Preferred-Identity: "+number, "Diversion: "+number), "same-digits@diverting party"},
		{"id beside the same From", uk, invite(ownNumber, asserted, "Privacy: id"), ""},
		{"the same, where id withholds", at(UK, func(o *Options) { o.Policy.IDWithholds = true }), invite(ownNumber, asserted, "Privacy: id"), "privacy-not-stated@From"},
		{"only the name is withheld", uk, invite(`"Anonymous" `+number, asserted, "Remote-Party-ID: "+number+";privacy=name"), ""},

		{"s9", uk, invite(number), "no-network-number@P-Asserted-Identity"},
		{"s9 in the interim", interim, invite(number), ""},
		{"s12 in the interim", interim, invite(anonymous), "no-network-number@P-Asserted-Identity"},
		{"national identity", uk, invite(number, "P-Asserted-Identity: <sip:01632960001@a.example>"), "network-number-format@P-Asserted-Identity"},
		{"no user=phone", uk, invite("<sip:+442079460002@a.example>", asserted), "presentation-number-format@From"},
		{"two identities", uk, invite(number, asserted, "P-Asserted-Identity: <tel:+441632960009>"), "two-network-numbers@P-Asserted-Identity"},
		{"none and id", uk, invite(number, asserted, "Privacy: id", "privacy: NONE"), "privacy-conflict@Privacy"},
		{"unavailable without id", uk, invite(unavailable, asserted), "unavailable-without-id@Privacy"},
		{"RFC 2543", uk, invite("Anonymous "+number, asserted, "Privacy: id"), "anonymous-name-only@From"},
		{"withheld the old way", uk, invite(number, asserted, "Remote-Party-ID: "+number+";privacy=full"), "privacy-not-stated@From"},
		{"141", uk, dial("14101632960123", number, asserted), "privacy-prefix@called number"},
		{"1470 after +44", uk, dial("+44147001632960123", number, asserted), "privacy-prefix@called number"},
		{"Glasgow", uk, dial("+441414960123", number, asserted), ""},
		{"08979 shown", uk, invite("<tel:+448979990000>", asserted), "injected-number-shown@From"},
		{"09 at home", uk, invite("<tel:+449098790001>", asserted), "premium-rate@CLI"},

		{"i9", uk, iam(calling(restricted), generic(restricted)), ""},
		{"i3", uk, iam(calling(byNetwork), []byte{0xfe, 0, 0}), ""},
		{"i3 not blocked", uk, iam(calling(byNetwork), []byte{0xfe, 1, 0}), "blocking-indicator@national forward call indicators"},
		{"no calling number", uk, iam(), "no-network-number@calling party number"},
		{"unscreened", uk, iam(calling(0x10)), "network-number-format@calling party number"},
		{"generic number of APRI 3", uk, iam(calling(allowed), generic(byNetwork)), "presentation-number-format@generic number"},

		{"trusted", trusted, invite(number, asserted, "Privacy: id;user", contact), ""},
		{"trusted ISUP", trusted, iam(abroad(restricted)), ""},
		{"national form abroad", trusted, iam(calling(allowed)), "national-form@calling party number"},
		{"available abroad", foreign, invite(number, asserted, contact), ""},
		{"withheld abroad", foreign, invite(anonymous, "Privacy: user", "Contact: <sip:192.0.2.1>"), ""},
		{"s6 abroad", foreign, invite(number, asserted, "Privacy: id;user"), "nc2-network-number@P-Asserted-Identity nc2-presentation-number@From"},
		{"s1 abroad", foreign, invite(unavailable, asserted, "Privacy: id"), "nc2-network-number@P-Asserted-Identity"},
		{"only Privacy removed", foreign, invite(anonymous, asserted), "nc2-network-number@P-Asserted-Identity"},
		{"id left", foreign, invite(anonymous, "Privacy: id"), "nc2-privacy-id@Privacy"},
		{"our host", foreign, invite("<sip:anonymous@a.example>"), "nc2-from-form@From"},
		{"name", foreign, invite(`"A Caller" <sip:anonymous@anonymous.invalid>`), "nc2-name@From"},
		{"number as name", foreign, invite(`"01632 960001" <sip:anonymous@anonymous.invalid>`), "nc2-stray-number@From"},
		{"number in Contact", foreign, invite(anonymous, contact), "nc2-stray-number@Contact"},
		{"number in the origin", foreign, withBody("application/sdp", "v=0\r\no=+441632960001 1 1 IN IP4 192.0.2.1\r\n", anonymous), "nc2-stray-number@SDP"},
		{"figures in SDP", foreign, withBody("application/sdp", "v=0\r\no=- 01632960555 1 IN IP4 192.0.2.1\r\n", anonymous), ""},
		{"Remote-Party-ID", foreign, invite(anonymous, "Remote-Party-ID: "+ownNumber+";privacy=full"), "nc2-leak@Remote-Party-ID"},
		{"everywhere", foreign, withBody("application/sdp", "v=0\r\ns=(01632) 960-001\r\n", anonymous, asserted, "Privacy: id", contact, "X-Trace: %2B44%31632960001"),
			"nc2-network-number@P-Asserted-Identity nc2-leak@Contact nc2-leak@X-Trace nc2-leak@SDP"},
		{"another body", foreign, withBody("application/pidf+xml", "<tel>1632960001</tel>", anonymous, asserted), "nc2-network-number@P-Asserted-Identity nc2-leak@body"},
		{"private Diversion", foreign, invite(number, "Diversion: "+ownNumber+";privacy=full"), "nc2-other-number@Diversion"},
		{"private History-Info", foreign, invite(number, "History-Info: <sip:+441632960001@a.example?Privacy=history>;index=1"), "nc2-other-number@History-Info"},
		{"open Diversion", foreign, invite(number, "Diversion: "+ownNumber+";privacy=off"), ""},
		{"FEA 933", foreign, iam(noDigits), ""},
		{"i9 abroad", foreign, iam(abroad(restricted), generic(restricted)), "nc2-network-number@calling party number nc2-presentation-number@generic number"},
		{"blocked", foreign, iam(abroad(allowed), []byte{0xfe, 0, 0}), "nc2-network-number@calling party number"},
		{"redirecting number", foreign, iam(noDigits, append([]byte{0x0b, 3, 0x14}, nationalDigits...), append([]byte{0xc1, 0}, nationalDigits...)),
			"nc2-other-number@redirecting number nc2-leak@generic digits"},
		{"left in the body", foreign, sipI([][]byte{abroad(restricted)}, anonymous, contact), "nc2-network-number@ISUP body: calling party number nc2-leak@Contact"},

		{"s7 with i2", uk, sipI([][]byte{calling(restricted)}, anonymous, asserted, "Privacy: id"), ""},
		{"s2 with i5", uk, sipI([][]byte{calling(restricted), generic(allowed)}, number, asserted, "Privacy: id"), ""},
		{"s10 with i1", uk, sipI([][]byte{calling(allowed)}, anonymous, asserted), ""},
		{"s11 with i8", uk, sipI([][]byte{calling(allowed), generic(restricted)}, number, asserted, "Privacy: user"), ""},
		{"body open", uk, sipI([][]byte{calling(allowed)}, anonymous, asserted, "Privacy: id"), "sip-i-classification@ISUP body"},
		{"headers open", uk, sipI([][]byte{calling(restricted)}, ownNumber, asserted), "sip-i-classification@ISUP body"},
		{"From open", uk, sipI([][]byte{calling(restricted), generic(restricted)}, number, asserted, "Privacy: id"), "sip-i-classification@ISUP body"},
		{"other number", uk, sipI([][]byte{calling(allowed)}, number, "P-Asserted-Identity: "+number), "sip-i-number@ISUP body"},

		{"French", inbound, invite("<tel:+33199001234>"), ""},
		{"UK mobile", inbound, invite("<tel:+447700900123>"), ""},
		{"UK landline", inbound, iam(abroad(allowed)), "uk-from-abroad@CLI"},
		{"UK landline to 999", inbound, dial("999", number), ""},
		{"too short", inbound, invite("<tel:+331990>"), "invalid-number@CLI"},
		{"listed", listed, invite(anonymous, asserted, "Privacy: id"), "do-not-originate@CLI"},

		{"shown", customer, invite("<sip:02079460002@a.example>"), ""},
		{"withheld", customer, invite(anonymous), ""},
		{"s3 to a customer", customer, invite(number, asserted), "term-asserted-identity@P-Asserted-Identity"},
		{"s6 to a customer", customer, invite(number, asserted, "Privacy: id;user", contact),
			"term-network-number@P-Asserted-Identity term-presentation-number@From term-privacy@Privacy term-leak@Contact"},
		{"customer's Contact", customer, invite(unavailable, contact), "term-stray-number@Contact"},
		{"customer's From", customer, invite(`"A Caller" <sip:anonymous@a.example>`), "term-from-form@From term-name@From"},
		{"customer's Diversion", customer, invite(number, "Diversion: "+ownNumber+";privacy=full"), "term-other-number@Diversion"},
		{"two numbers", twoNumber, invite(number, asserted), ""},
		{"two numbers, one held", twoNumber, invite(number, "Privacy: id"), ""},
		{"two numbers, one not held", twoNumber, invite(number, asserted, "Privacy: id"), "term-network-number@P-Asserted-Identity"},
		{"no display", off, invite(unavailable), ""},
		{"no display, yet shown", off, invite(number, asserted), "term-no-display@P-Asserted-Identity term-no-display@From"},
		{"override", display(mapping.Override), invite(number, asserted, "Privacy: id;user"), ""},
	}
}

func TestRules(t *testing.T) {
	untested := slices.DeleteFunc(slices.Clone(Rules), func(r *Rule) bool { return r == restrictionLost }) // needs two legs
	for _, c := range ruleCases() {
		got := run(t, c.options, c.frame)
		if len(got.calls) != 1 || len(got.Unread) > 0 {
			t.Errorf("%s: %d calls, and unread %v", c.name, len(got.calls), got.Unread)
			continue
		}
		if found := breaches(got.calls[0]); found != c.want {
			t.Errorf("%s: got %q, want %q", c.name, found, c.want)
		}
		untested = slices.DeleteFunc(untested, func(r *Rule) bool { return strings.Contains(c.want, r.ID+"@") })
	}
	for _, r := range untested {
		t.Errorf("no capture breaks %s", r.ID)
	}
}

func TestEveryRuleIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/audit.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range Rules {
		if !strings.Contains(string(page), "`"+r.ID+"`") {
			t.Errorf("docs/reference/audit.md lacks %s", r.ID)
		}
	}
}
