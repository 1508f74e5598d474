package transit

import (
	"cmp"
	"slices"

	"tandem/conf"
	"tandem/isup"
	"tandem/mapping"
)

// A Crossing is a message's way to one trunk, and what the call allows there.
type Crossing struct {
	To *conf.Trunk
	// Discloses says that the number of the party that sent the message may be disclosed on To.
	Discloses bool
	Emergency bool
	Secrets   mapping.Secrets
	// Unsaid are the secrets that the message does not give with their marks, so that even a trusted network could not keep them.
	Unsaid mapping.Secrets
	// Resigned says that the numbers are not those that were signed.
	Resigned bool
	// Caller is what a signed INVITE says of its caller as it leaves, and NameWithheld that it may not say the name.
	Caller       mapping.SIPIdentity
	NameWithheld bool
	// Candid says that its From has the caller's number, and that it keeps back none that a signer could have known.
	Candid bool
	// NoUserData says that the call began with none (RFC 7434 7).
	NoUserData bool
}

// Variant returns the ISUP that a trunk speaks, on circuits or in SIP-I, if it speaks any.
func Variant(t *conf.Trunk) (isup.Variant, bool) {
	switch {
	case t.ISUP != nil:
		return t.ISUP.Variant, true
	case t.SIP != nil:
		return t.SIP.SIPIVariant, t.SIP.SIPI
	}
	return 0, false
}

// Alike reports whether an ISUP message may cross between two trunks as it came, as at a transit exchange.
func Alike(from, to *conf.Trunk) bool {
	ours, speaks := Variant(from)
	theirs, hears := Variant(to)
	return speaks && hears && ours == theirs && betweenNetworks(from, to)
}

func betweenNetworks(from, to *conf.Trunk) bool {
	return from.CLI.Role != mapping.Customer && to.CLI.Trusted()
}

// PassesOn reports whether a parameter that is not known can cross between two
// trunks: because its instruction asks for that, or because one of them names it.
func PassesOn(from, to *conf.Trunk, code isup.ParamCode, asks bool) bool {
	ours, _ := Variant(from)
	theirs, hears := Variant(to)
	if named(from, to, code) {
		return hears && (ours == isup.ANSI) == (theirs == isup.ANSI) && !code.Known(theirs)
	}
	if ours == isup.UK && code >= firstNational && (from.CLI.Role != mapping.UK || to.CLI.Role != mapping.UK) {
		return false
	}
	return asks && (Alike(from, to) || hears && theirs != isup.ANSI && code < firstNational && betweenNetworks(from, to))
}

// firstNational begins the codes that Q.763 Table 5 leaves to each country.
const firstNational = 0xC2

func named(from, to *conf.Trunk, code isup.ParamCode) bool {
	return slices.Contains(from.Pass.Parameters, code) || slices.Contains(to.Pass.Parameters, code)
}

// Clear returns the cargo that may leave. A cause other than zero says that an essential item may not.
func (x *Crossing) Clear(c *Cargo) (cleared *Cargo, refusal isup.Cause) {
	if c == nil || c.From == nil {
		return nil, 0
	}
	out := Cargo{Type: c.Type, Variant: c.Variant, Had: c.Had, Presented: c.Presented, From: c.From, Alike: c.Type != 0 && Alike(c.From, x.To), Left: slices.Clip(c.Left)}
	for i, it := range c.Items {
		row := RowOf(it.Kind, c.Variant)
		switch why := x.judge(c, row, it); {
		case why == "":
			out.Items = append(slices.Grow(out.Items, len(c.Items)-i), x.remark(c, it))
		case why != quiet:
			out.Left = append(out.Left, Left{it.Label(c.Variant), why})
			if !x.Emergency && !x.servedAnyway(c, it) {
				refusal = cmp.Or(refusal, it.Essential)
			}
		}
	}
	if c.Signed != nil {
		out.settleSignature(c.Signed)
	}
	out.Connected, out.Target = x.connected(c.Connected), x.target(c)
	if out.Items == nil && out.Left == nil && out.Connected == (mapping.Line{}) && out.Target.Number == "" && !out.Alike {
		return nil, refusal
	}
	return new(out), refusal
}

// quiet is the reason for an item whose sense crosses in the call model.
const quiet Why = "mapped"

func (x *Crossing) judge(c *Cargo, row *Row, it Item) Why {
	from, to := c.From, x.To
	code, _ := it.Kind.Param()
	switch {
	case row.Reach == Dropped:
		return Never
	case row.Reach == Copied && (!x.holds(c, row) || !betweenNetworks(from, to)),
		it.Kind == Param(isup.ParamForwardCall) && !x.sameVariant(c), // whose last bits are national
		saysNoMore(it) && !Alike(from, to):
		return quiet
	case it.Kind == NamedHeader && !from.Pass.Names(it.Name) && !to.Pass.Names(it.Name):
		return quiet
	case !x.holds(c, row), row.Variants != nil && !x.sameVariant(c), it.Kind == MessageBody && !x.sameVariant(c):
		return NoPlace
	case row.Reach == Unknown && !PassesOn(from, to, code, it.PassOn),
		row.Reach == Networks && !betweenNetworks(from, to),
		it.Kind == AccessNetwork && !to.CLI.Trusted(),
		row.Reach == UKOnly && (from.CLI.Role != mapping.UK || to.CLI.Role != mapping.UK),
		it.Numbered && from.CLI.Role == mapping.Customer:
		return Untrusted
	case x.exposes(row, it):
		return Private
	case it.Kind == Signature && x.Resigned:
		return Stale
	case isIdentity(it) && c.Signed != nil:
		return x.judgeToken(c.Signed, it)
	case it.Kind == UserData && x.NoUserData && to.SIP != nil && !to.SIP.SIPI:
		return Unasked
	}
	return ""
}

// saysNoMore reports whether an item has only what the call model does.
func saysNoMore(it Item) bool {
	const plainBearer = 3
	switch it.Kind {
	case Bearer:
		return len(it.Value) < plainBearer || len(it.Value) == plainBearer && it.Value[2]&0xFE == 0xA2 // G.711
	case Diagnostic:
		return len(it.Value) == 2 && !it.Whole
	case Param(isup.ParamUKNationalForwardCall):
		return len(it.Value) == 2 && it.Value[0] <= 1 && it.Value[1] == 0
	default:
		return false
	}
}

func (x *Crossing) sameVariant(c *Cargo) bool {
	v, _ := Variant(x.To)
	return v == c.Variant
}

// holds reports whether the trunk's signalling has a place for a row's items.
func (x *Crossing) holds(c *Cargo, row *Row) bool {
	v, hears := Variant(x.To)
	return hears && (row.In&AnyISUP != 0 || row.In&SameISUP != 0 && (v == isup.ANSI) == (c.Variant == isup.ANSI)) ||
		x.To.DSS1 != nil && row.In&DSS1 != 0 || x.To.SIP != nil && row.In&SIP != 0
}

// exposes reports whether an item could tell the trunk what it may not know.
func (x *Crossing) exposes(row *Row, it Item) bool {
	policy := &x.To.CLI
	switch {
	case policy.Trusted():
		return !x.Emergency && !it.Numbered && row.Reach != Copied && hides(x.Unsaid, nil, it)
	case it.Kind == Signature && x.Candid:
		return false
	case row.Reach == Placing && policy.Role == mapping.Customer, it.Numbered && it.Mark != mapping.Available,
		x.Secrets.HidesAny(policy) && x.Secrets.ClassOf(it.number()) != mapping.Available:
		return true
	case row.Reach != Anyone && !x.Discloses:
		return true
	case it.Kind == Signature: // whose token may be in a form that cannot be searched
		return x.Secrets.HidesAny(policy)
	}
	return hides(x.Secrets, policy, it)
}
