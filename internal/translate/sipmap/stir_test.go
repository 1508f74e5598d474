package sipmap

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/base/sealed"
	"tandem/internal/core/attest"
	"tandem/internal/core/routing"
	"tandem/internal/testkit/stirtest"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/mapping"
)

func TestWhatASignedCallLeavesWith(t *testing.T) {
	const access, shown, dest = "441632960100", "447700900003", "442079460002"
	h := stirtest.NewRoot(t).Issue("ours")
	h.URL = "https://127.0.0.1:1/c"
	theirs := h.Sign("A", access, dest)
	for _, c := range []struct {
		from, to, keys, header string
		level                  string // of our own signature
		orig                   mapping.Number
		keeps                  bool
	}{
		{"role: customer, presentation: {type: 2}", "role: uk", "", "", "A", access, false},
		{"role: customer, presentation: {type: 2}, numbers: 07700 900003", "role: uk", "orig: from", "", "A", shown, false},
		{"role: customer, presentation: {type: 3}", "role: uk", "", "", "B", access, false},
		{"role: customer", "role: uk", "attest: C", "", "C", access, false},
		{"role: uk", "role: uk", "attest: A", "", "A", access, false},
		{"role: uk", "role: uk", "", "Privacy: id;user", "C", access, false},
		{"role: uk", "role: foreign", "", "Privacy: id;user", "", "", false},
		{"role: uk", "role: foreign", "", "Privacy: id", "C", shown, false},
		{"role: uk", "role: foreign", "", "Identity: " + theirs, "", "", true},
		{"role: uk", "role: uk", "", "Privacy: id\r\nIdentity: " + theirs, "", "", true},
		{"role: uk", "role: foreign", "", "Privacy: id\r\nIdentity: " + theirs, "C", shown, false},
		{"role: uk", "role: customer", "", "Identity: " + theirs, "C", shown, false},
		{"role: uk", "role: customer, display: two-number", "", "Identity: " + theirs, "", "", true},
		{"role: foreign", "role: uk", "", "Identity: " + theirs, "C", "448979990000", false},
	} {
		own := func(cli string) string {
			return strings.Replace(cli, "customer", "customer, network_number: 01632 960100", 1)
		}
		config, err := conf.Parse("tandem.yaml", fmt.Appendf(nil, `{version: 1, country_code: 44, network_number: "+448979990000", sip: {domain: gw.example.net}, routes: {to: b}, trunks: [
  {name: a, sip: {peers: "udp://127.0.0.1:1"}, cli: {%s}}, {name: b, sip: {peers: "udp://127.0.0.1:2"}, cli: {%s}, stir: {sign: {key: %q, x5u: %q, %s}}}]}`,
			own(c.from), own(c.to), h.KeyFile(), h.URL, c.keys))
		if err != nil {
			t.Fatal(err)
		}
		m, fault := sipwire.Parse(fmt.Appendf(nil, "INVITE tel:+%s SIP/2.0\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nTo: <tel:+%[1]s>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"+
			"From: <tel:+%s>;tag=1\r\nP-Asserted-Identity: <tel:+%s>\r\n%s\r\n\r\n", dest, shown, access, cmp.Or(c.header, "Subject: none")))
		if fault != nil {
			t.Fatal(fault)
		}
		arrived, _ := (&Call{Trunk: config.Trunks[0]}).ReadInvite(m)
		s, _ := interwork.Ingress(config.Trunks[0], *arrived)
		s, _ = interwork.Egress(config.Trunks[1], s)
		var w sipwire.Writer
		out := &Call{Trunk: config.Trunks[1]}
		i := out.Invite(&s, "gw.example.net", "b.example")
		sent, got := string(w.Finish(i.Write(&w))), "+"
		if s.Signature != nil {
			got = string(s.Signature.Level) + string(s.Signature.Orig)
		}
		if count := strings.Count("\n"+sent, "\nIdentity: "); got != c.level+"+"+string(c.orig) || strings.Contains(sent, theirs) != c.keeps || count > 1 || (count == 1) != (c.keeps || c.level != "") {
			t.Errorf("%.120v: signed %s in\n%s", fmt.Sprint(c), got, sent)
		}
		// The caller is told that a signature was refused only if it was its own.
		if r := out.ReadRelease(&sipwire.Message{Status: 438}); (r.Status == 438) != (c.level == "") {
			t.Errorf("%.120v: 438 is read as %+v", fmt.Sprint(c), r)
		}
	}
}

// A signingOffice is in North America. Its first trunk verifies, and its second signs.
type signingOffice struct {
	*testing.T
	signer  *stirtest.Holder
	in, out *conf.Trunk
	plan    *interwork.Plan
}

func newSigningOffice(t *testing.T) *signingOffice {
	root := stirtest.NewRoot(t)
	h := root.Issue("signer")
	h.URL = "https://127.0.0.1:1/c"
	config, err := conf.Parse("tandem.yaml", fmt.Appendf(nil, `{version: 1, country_code: 1, network_number: "+12025550199", routes: {to: b}, trunks: [
  {name: a, sip: {peers: "udp://127.0.0.1:1"}, cli: {reliable: true}, stir: {verify: {ca: %q}}},
  {name: b, sip: {peers: "udp://127.0.0.1:2"}, stir: {sign: {key: %q, x5u: %q}}}]}`, root.CertFile(), h.KeyFile(), h.URL))
	if err != nil {
		t.Fatal(err)
	}
	return &signingOffice{t, h, config.Trunks[0], config.Trunks[1], interwork.NewPlan(config)}
}

func (o *signingOffice) arrive(from, to, headers string) *interwork.Setup {
	m, fault := sipwire.Parse(fmt.Appendf(nil, "INVITE %s SIP/2.0\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nTo: <%[1]s>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"+
		"From: <%s>;tag=1\r\n%s\r\n\r\n", to, from, headers))
	if fault != nil {
		o.Fatal(fault)
	}
	s, _ := (&Call{Trunk: o.in}).ReadInvite(m)
	return s
}

func (o *signingOffice) leave(arrived *interwork.Setup, called mapping.Called) string {
	s, _ := interwork.Ingress(o.in, *arrived)
	s, _ = o.plan.Trial(time.Now()).Depart(o.out, s, routing.Address{Called: called})
	var w sipwire.Writer
	i := (&Call{Trunk: o.out}).Invite(&s, "gw.example.net", "b.example")
	return string(w.Finish(i.Write(&w)))
}

// RFC 8224 8.1, 8.3 and 8.5.
func TestPartiesAreComparedInTheFormThatIsSigned(t *testing.T) {
	const caller, callee = "tel:+12025550101", "tel:+12025550150"
	o := newSigningOffice(t)
	for _, c := range []struct {
		from, asserted, to, orig, dest string
		want                           attest.Result
	}{
		{"sip:2025550101@a.example", "", "sip:12025550150@b.example", "12025550101", `"tn":["12025550150"]`, attest.Passed},
		{"sip:442079460001@a.example;user=phone", "", callee, "442079460001", `"tn":["12025550150"]`, attest.Passed},
		{"sip:x@a.example", "sip:442079460001@a.example", callee, "442079460001", `"tn":["12025550150"]`, attest.Passed},
		{"tel:+15550101", "", callee, "15550101", `"tn":["12025550150"]`, attest.Passed},
		{"sip:911@a.example", "", callee, "911", `"tn":["12025550150"]`, attest.Passed},
		{"sip:2025550101@a.example", "", callee, "2025550101", `"tn":["12025550150"]`, attest.WrongNumber}, // which is in Egypt
		{caller, "", "tel:+13025550150", "12025550101", `"tn":["12025550150"]`, attest.WrongNumber},
		{caller, "", "urn:service:sos", "12025550101", `"uri":["urn:service:sos"]`, attest.Passed},
		{caller, "", "urn:service:sos.fire", "12025550101", `"tn":["911"]`, attest.Passed},
		{caller, "", "urn:service:sos", "12025550101", `"tn":["12025550150"]`, attest.WrongNumber},
		{caller, "", "sip:%2B12025550150@B.example:5060;transport=udp", "12025550101", `"uri":["sip:+12025550150@b.example"]`, attest.Passed},
		{caller, "", "sip:+12025550150@b.example", "12025550101", `"uri":["sip:+12025550151@b.example"]`, attest.WrongNumber},
	} {
		headers := "Identity: " + o.signer.Identity(strings.Replace(stirtest.Payload("A", c.orig, "", time.Now()), `"tn":[""]`, c.dest, 1))
		if c.asserted != "" {
			headers += "\r\nP-Asserted-Identity: <" + c.asserted + ">"
		}
		settings := sealed.Open(o.in.STIR).Verify
		check := settings.Begin(o.arrive(c.from, c.to, headers).Carried.Evidence(), time.Now())
		check.Take(o.signer.URL, settings.Accept(o.signer.Chain, time.Now()))
		if v := check.End(attest.Timeout, false); v.Result != c.want {
			t.Errorf("%v: %+v", c, v)
		}
	}
	if s := o.arrive(caller, "urn:service:sos", "Subject: help"); s.Called != "911" {
		t.Errorf("the emergency URN calls %s", s.Called)
	}
}

// RFC 8224 8.3.
func TestTheCalledNumberIsSignedWithoutARoutesPrefix(t *testing.T) {
	o := newSigningOffice(t)
	for routed, want := range map[mapping.Called]string{
		"778812025550150": "12025550150", "2025550150": "12025550150", "+13025550150": "13025550150", "411": "411",
	} {
		_, token, _ := strings.Cut(o.leave(o.arrive("tel:+12025550101", "tel:+12025550150", "Subject: none"), routed), "Identity: ey")
		if claims, _ := base64.RawURLEncoding.DecodeString(strings.Split(token+".", ".")[1]); !strings.Contains(string(claims), `"dest":{"tn":["`+want+`"]}`) {
			t.Errorf("a call sent to %s is signed as %s", routed, claims)
		}
	}
}

func TestAnInjectedNumberKeepsNoSignatureBack(t *testing.T) {
	o := newSigningOffice(t)
	theirs := o.signer.Sign("A", "12025550101", "12025550150")
	for header, crosses := range map[string]bool{
		"Subject: none": true, "Privacy: user": false, "Diversion: <tel:+12025550102>;privacy=full": false,
		"P-Asserted-Identity: <tel:+12025550102>\r\nPrivacy: id": false,
	} {
		if sent := o.leave(o.arrive("tel:+12025550101", "tel:+12025550150", header+"\r\nIdentity: "+theirs), "+12025550150"); strings.Contains(sent, theirs) != crosses {
			t.Errorf("with %s:\n%s", header, sent)
		}
	}
}
