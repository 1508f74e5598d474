package sipmap

import (
	"time"

	"tandem/internal/core/attest"
	"tandem/internal/core/transit"
	"tandem/internal/wire/passport"
	"tandem/internal/wire/sipwire"
	"tandem/mapping"
)

// withSignatures adds an INVITE's Identity headers, and what they are to be checked against.
func (c *Call) withSignatures(m *sipwire.Message, cargo *transit.Cargo) *transit.Cargo {
	if _, signed := m.Lookup(sipwire.Identity); !signed {
		return cargo
	}
	e := &attest.Evidence{Date: m.Get(sipwire.Date), From: c.numberIn(m.From.URI), Asserted: c.asserted(m)}
	e.To, _ = c.Trunk.CLI.CalledOf(m.To.URI)
	e.Called, _ = c.Trunk.CLI.CalledOf(c.calledURI(m))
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

// verstat returns the parameter that tells a customer what is known of one of the caller's numbers.
func (i *Invite) verstat(n mapping.Number) string {
	if i.setup.Verdict == nil || i.call.toNetwork() {
		return ""
	}
	if value := i.setup.Verdict.Verstat(i.call.Trunk.STIR.Verstat, n, i.identity.From); value != "" {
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
	signer, now := i.call.Trunk.STIR.Sign.Signer, time.Now()
	if i.preview { // whoever can ask for one must not get a signature for a call of their own invention
		w.Header(sipwire.Identity, signer.Specimen())
		return
	}
	value, err := signer.Sign(passport.Claims{
		Orig: passport.Canonical(s.Orig), Dest: []passport.TN{passport.Canonical(i.setup.Called)}, Issued: now, Level: s.Level, OrigID: s.OrigID,
	})
	if i.call.signed = err == nil; i.call.signed {
		w.Header(sipwire.Date, now.UTC().Format(attest.DateLayout))
		w.Header(sipwire.Identity, value)
	}
}

// faultsOurSignature reports whether a failure speaks of a header that the caller did not send.
func (c *Call) faultsOurSignature(s sipwire.Status) bool { return c.signed && s >= 436 && s <= 438 }
