package sipmap

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"tandem/conf"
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
