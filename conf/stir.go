package conf

import (
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"hash"
	"net/netip"
	"time"

	"tandem/internal/base/sealed"
	"tandem/internal/base/textfile"
	"tandem/internal/base/yamlfile"
	"tandem/internal/core/attest"
	"tandem/internal/wire/passport"
	"tandem/mapping"
)

// findSTIR reads the section, which may stand beside the trunk's signalling or inside it.
func (t *Trunk) findSTIR(beside, inside value) {
	switch {
	case !inside.Present():
		beside.Section(t.readSTIR)
	case beside.Present():
		inside.Errorf("this trunk has stir on line %d too; put all its keys in one place", beside.Line())
	default:
		inside.Section(t.readSTIR)
	}
}

func (t *Trunk) readSTIR(s *section) {
	var stir attest.Settings
	if t.SIP == nil {
		s.Forbid("only SIP carries signatures and verstat; set this on a SIP trunk", "sign", "verify", "verstat")
	} else {
		if v := s.Given("sign"); v.Present() {
			v.Section(func(s *section) { stir.Sign = readSigning(s) })
		}
		if v := s.Given("verify"); v.Present() {
			v.Section(func(s *section) { stir.Verify = readVerifying(s, t.CLI.Role) })
			if t.CLI.Role == mapping.Foreign && !t.CLI.Reliable && t.CLI.Category != mapping.CategoryC {
				v.Warnf("this network's numbers are replaced even when their signatures pass; to deliver them, set cli.reliable to true")
			}
		}
		if t.CLI.Role != mapping.Customer {
			s.Forbid("only a customer is sent verstat; set cli.role to customer, or remove this", "verstat")
		}
		stir.Verstat = choice(s.Get("verstat"), []option[attest.VerstatStyle]{
			{"standard", attest.Standard}, {"levels", attest.Levels}, {"off", attest.NoVerstat}}...)
	}
	if t.ISUP == nil {
		s.Forbid("this is for an ISUP trunk; remove it", "screening_indicator")
	}
	stir.Indicator = s.Get("screening_indicator").Bool(false)
	t.STIR = sealed.New(stir)
}

func readSigning(s *section) *attest.Signing {
	sign := &attest.Signing{
		Level:       choice(s.Get("attest"), []option[passport.Level]{{"auto", ""}, {"a", passport.Full}, {"b", passport.Partial}, {"c", passport.Gateway}}...),
		PrefersFrom: choice(s.Get("orig"), []option[bool]{{"asserted", false}, {"from", true}}...),
	}
	x5u := yamlfile.Parse(s.Need("x5u", "https://certs.example.net/gw.pem"), "", func(url string) (string, error) { return url, passport.CheckURL(url) })
	key, cert := s.Need("key", "stir.key"), s.Given("cert")
	if text := readPEM(key); text != nil {
		var err error
		if sign.Signer, err = passport.NewSigner(text, x5u); err != nil {
			key.Errorf("%v", err)
		}
	}
	if chain := readCertificates(cert); chain != nil && sign.Signer != nil {
		sign.From, sign.Until = chain[0].NotBefore, chain[0].NotAfter
		if now := time.Now(); !sign.Signer.Holds(chain[0]) {
			cert.Errorf("the first certificate in this file is not for the key; give the one that x5u serves")
		} else if now.Before(sign.From) || now.After(sign.Until) {
			cert.Warnf("this certificate is valid from %s to %s, and no call is signed at another time", sign.From.Format(time.DateOnly), sign.Until.Format(time.DateOnly))
		}
	}
	return sign
}

func readVerifying(s *section, role mapping.Role) *attest.Verifying {
	action := func(v value) attest.Action {
		a := choice(v, []option[attest.Action]{{"mark", attest.Mark}, {"unreliable", attest.Distrust}, {"reject", attest.Refuse}}...)
		if a == attest.Distrust && role == mapping.Customer {
			v.Errorf("a customer's numbers are screened, and never go through Step Two; choose mark or reject")
		}
		return a
	}
	return &attest.Verifying{
		Source:     readSource(s),
		OnFailure:  action(s.Get("failure")),
		OnUnsigned: action(s.Get("unsigned")),
		MaxAge:     s.Get("max_age").Duration(time.Minute, time.Second, 10*time.Minute),
		Wait:       s.Get("timeout").Duration(time.Second, 10*time.Millisecond, 5*time.Second),
		Cache:      s.Get("cache").Duration(time.Hour, time.Second, 7*24*time.Hour),
		MaxFetches: s.Get("max_fetches").Int(16, 1, 1000),
	}
}

func readSource(s *section) (source attest.Source) {
	digest := sha256.New()
	source.Trust.Roots = readPool(s.Need("ca", "sti-ca.pem"), digest)
	source.Servers = readPool(s.Given("https_ca"), digest)
	for _, v := range s.Given("crl").List() {
		text := readEncoded(v)
		if text == nil {
			continue
		}
		if err := source.Trust.Revoked.Add(text); err != nil {
			v.Errorf("%v", err)
		}
		fmt.Fprintf(digest, "%x,", sha256.Sum256(text))
	}
	if due := source.Trust.Revoked.Due; !due.IsZero() && time.Now().After(due) {
		s.Get("crl").Warnf("a newer list was due on %s", due.Format(time.DateOnly))
	}
	for _, v := range s.Get("allow").List() {
		block := yamlfile.Parse(v, netip.Prefix{}, parseBlock)
		if block.Bits() == 0 {
			v.Errorf("this would let any caller have the gateway connect to any address; list your own servers")
		}
		source.Allow = append(source.Allow, block)
	}
	fmt.Fprint(digest, source.Allow)
	digest.Sum(source.Digest[:0])
	return source
}

// readPool returns nil if there is no file, and adds what it has read to a digest.
func readPool(v value, digest hash.Hash) (pool *x509.CertPool) {
	all := readCertificates(v)
	if fmt.Fprintf(digest, "%d,", len(all)); all != nil {
		pool = x509.NewCertPool()
	}
	for _, c := range all {
		pool.AddCert(c)
		digest.Write(c.Raw)
	}
	return pool
}

func readCertificates(v value) []*x509.Certificate {
	text := readEncoded(v)
	if text == nil {
		return nil
	}
	all, err := passport.ReadCertificates(text)
	if err != nil {
		v.Errorf("%v", err)
	}
	return all
}

// readEncoded is readPEM for a file that may be in DER instead.
func readEncoded(v value) []byte {
	const derSequence = 0x30
	if v.Present() {
		if raw, err := textfile.ReadRaw(v.Path(), maxPEMSize); err == nil && len(raw) > 1 && raw[0] == derSequence && raw[1] > 0x80 {
			return raw
		}
	}
	return readPEM(v)
}
