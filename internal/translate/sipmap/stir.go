package sipmap

import (
	"cmp"
	"strings"
	"time"

	"tandem/internal/base/sealed"
	"tandem/internal/core/attest"
	"tandem/internal/core/transit"
	"tandem/internal/wire/passport"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/mapping"
)

// withSignatures adds an INVITE's Identity headers, and what they are to be checked against.
func (c *Call) withSignatures(m *sipwire.Message, cargo *transit.Cargo) *transit.Cargo {
	if _, signed := m.Lookup(sipwire.Identity); !signed {
		return cargo
	}
	e := &attest.Evidence{Date: m.Get(sipwire.Date), From: c.signedNumber(m.From.URI), Asserted: c.asserted(m), ToURI: signedURI(m.To.URI)}
	for value := range m.List(sipwire.PAssertedIdentity) {
		a, _ := sipwire.ParseAddress(value)
		e.Asserted = cmp.Or(e.Asserted, c.signedNumber(a.URI))
	}
	e.To, _ = c.Trunk.CLI.CalledOf(m.To.URI)
	var target interwork.Setup
	c.readCalled(c.calledURI(m), &target)
	e.Called = target.Called
	if service, _, _ := strings.Cut(e.ToURI, "."); service == "urn:service:sos" {
		e.Services = c.Trunk.CLI.Emergency
	}
	for value := range m.List(sipwire.Identity) { // a proxy may have joined two, and each is judged alone
		cargo, e.Identities = cargo.With(header(transit.Signature, sipwire.Identity, value)), append(e.Identities, value)
	}
	if e.Identities == nil {
		return cargo
	}
	for _, f := range m.Fields {
		if f.Name == sipwire.IdentityInfo || f.Name == sipwire.Date {
			cargo = cargo.With(header(transit.Signature, f.Name, f.Value))
		}
	}
	cargo.Signed = e
	return cargo
}

// signedNumber reads a calling number as its signer would have, whether or not
// Step One can use it: even with no plus, as in RFC 8224 5.1, or of an odd length.
func (c *Call) signedNumber(uri string) mapping.Number {
	called, _ := c.Trunk.CLI.CalledOf(uri)
	if n, ok := called.Number(); ok {
		return n
	}
	if n, ok := ("+" + called).Number(); ok && n.Possible() {
		return n
	}
	if c.Trunk.CLI.IsEmergency(called) { // that service is calling back
		return mapping.Number(called)
	}
	return ""
}

// signedURI follows RFC 8224 8.5.
func signedURI(uri string) string {
	if u, ok := sipwire.ParseURI(uri); ok && sipwire.IsSIP(uri) {
		uri = u.Scheme + ":" + unescape(u.User) + "@" + u.Host
	}
	return strings.ToLower(uri)
}

// verstat returns the parameter that tells a customer what is known of one of the caller's numbers.
func (i *Invite) verstat(n mapping.Number) string {
	if i.setup.Verdict == nil || i.call.toNetwork() {
		return ""
	}
	if value := i.setup.Verdict.Verstat(sealed.Open(i.call.Trunk.STIR).Verstat, n, i.identity.From); value != "" {
		return ";verstat=" + string(value)
	}
	return ""
}

// writeSignature signs afresh for each peer that is tried, so that none gets a stale token.
func (i *Invite) writeSignature(w *sipwire.Writer) {
	s := i.setup.Signature
	if s == nil {
		return
	}
	signer, now := sealed.Open(i.call.Trunk.STIR).Sign.Signer, time.Now()
	if i.preview { // whoever can ask for one must not get a signature for a call of their own invention
		w.Header(sipwire.Identity, signer.Specimen())
		return
	}
	value, err := signer.Sign(passport.Claims{
		Orig: passport.Canonical(s.Orig), Dest: []passport.TN{passport.Canonical(s.Dest)}, Issued: now, Level: s.Level, OrigID: s.OrigID,
	})
	if i.call.signed = err == nil; i.call.signed {
		w.Header(sipwire.Date, now.UTC().Format(attest.DateLayout))
		w.Header(sipwire.Identity, value)
	}
}

// faultsOurSignature reports whether a failure speaks of a header that the caller did not send.
func (c *Call) faultsOurSignature(s sipwire.Status) bool { return c.signed && s >= 436 && s <= 438 }
