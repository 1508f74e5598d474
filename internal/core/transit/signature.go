package transit

import (
	"slices"

	"tandem/internal/base/digits"
	"tandem/internal/core/attest"
	"tandem/internal/wire/passport"
	"tandem/internal/wire/sipwire"
	"tandem/mapping"
)

// Evidence is Signed for a cargo that may be nil.
func (c *Cargo) Evidence() *attest.Evidence {
	if c == nil {
		return nil
	}
	return c.Signed
}

func isIdentity(it Item) bool { return it.Kind == Signature && it.Name == string(sipwire.Identity) }

// judgeToken looks inside an Identity header, as whoever is given it can.
func (x *Crossing) judgeToken(arrived *attest.Evidence, it Item) Why {
	policy := &x.To.CLI
	if policy.Trusted() && !x.NameWithheld && !x.Unsaid.HidesAny(nil) && arrived.From == x.Caller.From && arrived.Asserted == x.Caller.Asserted {
		return "" // whatever it holds
	}
	token := passport.Open(string(it.Value))
	among := func(n passport.TN, numbers ...mapping.Number) bool {
		return slices.ContainsFunc(numbers, func(each mapping.Number) bool {
			return each != "" && (passport.Canonical(each) == n || digits.Same(each.Digits(), string(n)))
		})
	}
	untold := func(n passport.TN) bool {
		return n != "" && !among(n, x.Caller.From, x.Caller.Asserted, mapping.Number(arrived.To))
	}
	switch {
	case policy.Trusted() && x.Emergency:
	case token.More && x.NameWithheld:
		return Private
	case policy.Trusted():
		if x.Unsaid.Hides(nil, string(token.Text)) {
			return Private
		}
	// A network before us may have taken a withheld number out of the headers, and its mark with it.
	case untold(token.Orig), slices.ContainsFunc(token.Others, untold):
		return Private
	}
	if among(token.Orig, arrived.From, arrived.Asserted) && !among(token.Orig, x.Caller.From, x.Caller.Asserted) {
		return Stale
	}
	return ""
}

// settleSignature lets Date and Identity-Info go only beside an Identity.
func (c *Cargo) settleSignature(arrived *attest.Evidence) {
	if slices.ContainsFunc(c.Items, isIdentity) {
		c.Signed = arrived
	} else if c.Items = slices.DeleteFunc(c.Items, func(it Item) bool { return it.Kind == Signature }); len(c.Items) == 0 {
		c.Items = nil
	}
}
