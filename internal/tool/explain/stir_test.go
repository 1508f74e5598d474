package explain

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/core/attest"
	"tandem/internal/testkit/stirtest"
)

func TestSignaturesAreExplained(t *testing.T) {
	const orig, dest = "441632960001", "442079460002"
	root := stirtest.NewRoot(t)
	h := root.Issue("signer", stirtest.Provider("123X"))
	h.URL = "https://127.0.0.1:1/c"
	c, err := conf.Parse("test.yaml", fmt.Appendf(nil, `
version: 1
country_code: 44
network_number: "+448979990000"
sip: {domain: gw.example.net}
trunks:
  - {name: in, sip: {peers: "udp://127.0.0.1:1"}, cli: {role: uk}, stir: {verify: {ca: %q, failure: reject, unsigned: unreliable}}}
  - {name: out, sip: {peers: "udp://127.0.0.1:2"}, cli: {role: uk}, stir: {sign: {key: %q, x5u: %q}}}
  - {name: pbx, sip: {peers: "udp://127.0.0.1:3"}, cli: {role: customer, network_number: 020 7946 0002}, stir: {verstat: levels}}
routes: {to: [out, pbx]}`, root.CertFile(), h.KeyFile(), h.URL))
	if err != nil {
		t.Fatal(err)
	}
	for _, each := range []struct {
		identity string
		fetches  bool
		want     string
	}{
		{"", false, "Result: unsigned|; not reliable.|+448979990000 is signed with attestation C|Identity: signed-for-each-call;info="},
		{h.Sign("A", orig, dest), false, "Result: not_held|only --lookup|keeps the Identity|verstat=No-TN-Validation@"},
		{h.Sign("B", orig, dest), true, "Result: passed.|123X vouches for +" + orig + ", with attestation B|verstat=TN-Validation-Passed-B@"},
		{h.Identity(stirtest.Payload("A", orig, dest, time.Now().Add(-time.Hour))), true, "Result: stale|as it was signed: passed.|SIP 403"},
		{h.Sign("A", dest, dest), true, "Result: wrong_number; orig is|SIP 438"},
	} {
		m, err := Read(fmt.Appendf(nil, "INVITE tel:+%s SIP/2.0\nVia: SIP/2.0/UDP b.example;branch=z9hG4bK1\nTo: <tel:+%[1]s>\nCall-ID: c\nCSeq: 1 INVITE\n"+
			"From: <tel:+%s>;tag=1\nP-Asserted-Identity: <tel:+%[2]s>\nIdentity: %s", dest, orig, each.identity))
		if err != nil {
			t.Fatal(err)
		}
		e, err := Named(c, "in", "", m)
		if err == nil && each.fetches {
			err = e.Certify(func(source *attest.Source, _ string) attest.Yield { return source.Accept(h.Chain, time.Now()) })
		}
		if err != nil {
			t.Fatal(err)
		}
		for want := range strings.SplitSeq(each.want, "|") {
			if !strings.Contains(e.String(), want) || !strings.HasPrefix(each.want, "Result: "+string(e.Verification.Result)) {
				t.Errorf("want %q in\n%v", want, e)
			}
		}
	}
}
