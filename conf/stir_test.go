package conf

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"strings"
	"testing"
	"time"

	"tandem/internal/base/sealed"
	"tandem/internal/testkit/siptest"
	"tandem/internal/testkit/stirtest"
)

func TestFaultsInSTIRSettings(t *testing.T) {
	root := stirtest.NewRoot(t)
	ours, old := root.Issue("ours"), root.Issue("old", stirtest.Until(-time.Hour))
	pkcs8, _ := x509.MarshalPKCS8PrivateKey(ours.Key)
	list, _ := pem.Decode(root.Revoke(time.Hour, old))
	other := siptest.NewAuthority(t)
	_, otherKey := other.Save(other.Issue("a.example"))
	files := strings.NewReplacer(
		"OLDKEY", old.KeyFile(), "OLD", old.CertFile(), "EDKEY", otherKey, "KEY", ours.KeyFile(), "CERT", ours.CertFile(), "URL", `"https://127.0.0.1:1/c"`,
		"PKCS8", root.Save(append([]byte("\ufeff"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: pkcs8})...)),
		"CA", root.CertFile(), "DERROOT", root.Save(root.Cert.Raw), "DERLIST", root.Save(list.Bytes), "LATE", root.Save(root.Revoke(-time.Hour)), "EMPTY", root.Save(nil),
		"TORN", root.Save(append(root.Revoke(time.Hour), root.Revoke(time.Hour, old)[:99]...)),
	)
	for keys, want := range map[string]string{
		"{sign: {key: KEY, x5u: URL, attest: C}, verify: {ca: CA}, verstat: off}": "",
		"{sign: {key: PKCS8, x5u: URL, cert: CERT, orig: from}}":                  "",
		"{verify: {ca: DERROOT, crl: [DERLIST], allow: [10.0.0.0/8, '::1']}}":     "",
		"{sign: {key: OLDKEY, x5u: URL, cert: OLD}}":                              "no call is signed",
		"{verify: {ca: CA, crl: LATE}}":                                           "a newer list was due",
		"":                                                                        "no value",
		"{verify: }":                                                              "no value",
		"{verify: {}}":                                                            "ca is missing",
		"{verify: {ca: KEY}}":                                                     "not a certificate",
		"{verify: {ca: EMPTY}}":                                                   "not a certificate",
		"{verify: {ca: CA, crl: CA}}":                                             "not a certificate revocation list",
		"{verify: {ca: CA, crl: EMPTY}}":                                          "not a certificate revocation list",
		"{verify: {ca: CA, crl: TORN}}":                                           "damaged",
		"{verify: {ca: CA, allow: 0.0.0.0/0}}":                                    "any address",
		"{verify: {ca: CA, failure: unreliable}}":                                 "choose mark or reject",
		"{sign: {key: KEY}}":                                                      "x5u is missing",
		"{sign: {key: KEY, x5u: 'http://127.0.0.1:1/c'}}":                         "is https://",
		"{sign: {key: KEY, x5u: 'https://127.0.0.1:1/c>;x'}}":                     "is https://",
		"{sign: {key: EDKEY, x5u: URL}}":                                          "not a P-256",
		"{sign: {key: CERT, x5u: URL}}":                                           "not a P-256",
		"{sign: {key: KEY, x5u: URL, cert: CA}}":                                  "not for the key",
		"{sign: {key: KEY, x5u: URL, attest: D}}":                                 "attest",
		"{screening_indicator: true}":                                             "for an ISUP trunk",
	} {
		c, err := Parse("tandem.yaml", []byte(edited("  - name: office\n", "  - name: office\n    stir: "+files.Replace(keys)+"\n")))
		if err == nil && len(c.Warnings) > 0 {
			err = Problems(c.Warnings)
		}
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n")) {
			t.Errorf("%s: %v, want %q", keys, err, want)
		}
	}
	for want, text := range map[string]string{
		"on a SIP trunk": edited("    country_code: 33\n", "    stir: {verify: {ca: x}}\n"),
		"in one place":   edited("sip: {peers:", "stir: {}\n    sip: {stir: {}, peers:"),
	} {
		if _, err := Parse("tandem.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestSTIRStandsBesideTheSignallingOrInsideIt(t *testing.T) {
	root := stirtest.NewRoot(t)
	stir := fmt.Sprintf("stir: {sign: {key: %q, x5u: 'https://127.0.0.1:1/c', attest: C}, verify: {ca: %q}}", root.KeyFile(), root.CertFile())
	for keys, warns := range map[string]bool{
		"sip: {peers: 'udp://127.0.0.1:1'}, cli: {reliable: true}, " + stir:      false,
		"sip: {peers: 'udp://127.0.0.1:1', " + stir + "}, cli: {reliable: true}": false,
		"sip: {peers: 'udp://127.0.0.1:1', " + stir + "}":                        true,
	} {
		c, err := Parse("tandem.yaml", fmt.Appendf(nil, `{version: 1, country_code: 1, network_number: "+12025550199", routes: {from: a, to: b},
ss7: {name: n, point_code: 100, links: {name: l, connect: "tcp://127.0.0.1:2"}},
trunks: [{name: a, %s}, {name: b, isup: {network: n, point_code: 200, circuits: 1-30, stir: {screening_indicator: true}}}]}`, keys))
		if err != nil {
			t.Fatal(err)
		}
		if s := sealed.Open(c.Trunks[0].STIR); s.Sign == nil || s.Sign.Level != "C" || s.Verify == nil || !sealed.Open(c.Trunks[1].STIR).Indicator {
			t.Errorf("%s: %+v", keys, s)
		}
		if strings.Contains(Problems(c.Warnings).Error(), "set cli.reliable") != warns {
			t.Errorf("%s: the warnings are %v", keys, c.Warnings)
		}
	}
}
