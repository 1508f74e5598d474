package interwork

import (
	"slices"

	"tandem/conf"
	"tandem/internal/base/digits"
	"tandem/internal/core/transit"
	"tandem/isup"
	"tandem/mapping"
)

// maxLeft bounds the items that a record names.
const maxLeft = 8

// carriage is what a call must remember to clear its later messages. It holds none of their contents.
type carriage struct {
	secrets      mapping.Secrets // the caller's, and those that have come back
	calleeHidden bool
	unnamed      bool // whoever answers is not to be shown
	userData     bool // the call began with some
	response     byte // user-to-user indicators that the caller is owed, if not zero
}

// clearSetup returns the cargo of a Setup that leaves on a trunk with a called number.
func clearSetup(to *conf.Trunk, s *Setup, called mapping.Called) (*transit.Cargo, isup.Cause) {
	if s.Carried == nil {
		return nil, 0
	}
	x := transit.Crossing{To: to, Discloses: to.CLI.Discloses(s.CLI), Emergency: s.Emergency, Secrets: s.Secrets}
	said := [...]mapping.Line{s.CLI.Network, s.CLI.Presentation}
	for secret, class := range s.Secrets.All() {
		if !slices.ContainsFunc(said[:], func(l mapping.Line) bool {
			return l.Class != mapping.Available && digits.Same(secret, string(l.Number))
		}) {
			x.Unsaid.Note(secret, class)
		}
	}
	if signed := s.Carried.Signed; signed != nil {
		id := to.CLI.ToSIP(s.CLI)
		x.Caller, x.NameWithheld, x.Candid = id, withholdsName(s), id.From != "" && hidesOnlyOurs(s)
		changed := func(was, is mapping.Number) bool { return was != "" && is != "" && was != is }
		// A To that names an earlier party has no mark, and stays only where a withheld number could go.
		keepsTo := signed.Called == called && signed.To != "" && to.CLI.Trusted() && s.Carried.From.CLI.Role != mapping.Customer &&
			!s.Secrets.Hides(nil, string(signed.To))
		x.Resigned = signed.To != called && !keepsTo || changed(signed.From, id.From) || changed(signed.Asserted, id.Asserted) ||
			signed.Asserted == "" && signed.From != id.From
	}
	return x.Clear(s.Carried)
}

// departed notes what a Setup has taken to a trunk.
func (c *call) departed(arrived, cleared *transit.Cargo) {
	c.carriage = carriage{secrets: c.Secrets, userData: cleared.Value(transit.UserData) != nil || cleared.Value(transit.Indicators) != nil}
	callee := &c.Out.Trunk.CLI
	c.carriage.calleeHidden = c.diverted || callee.Role == mapping.Customer && callee.Service.Restriction != mapping.PresentedByDefault
	if response, owed := transit.Response(arrived, cleared); owed {
		c.carriage.response = response
	}
	c.noteLeft(cleared)
}

// crossing returns the way of a cargo from one leg to the other, and that cargo as the call takes it.
func (c *call) crossing(from *Port, cargo *transit.Cargo) (transit.Crossing, *transit.Cargo) {
	k := &c.carriage
	x := transit.Crossing{Emergency: c.Emergency, NoUserData: !k.userData}
	if from == &c.in {
		cargo.Enter(c.In.Trunk).Note(&k.secrets)
		x.To, x.Discloses, x.Secrets = c.Out.Trunk, c.Out.Trunk.CLI.Discloses(c.CLI), k.secrets
		return x, cargo
	}
	if cargo = cargo.Enter(c.Out.Trunk); cargo != nil {
		cargo.Connected = c.Out.Trunk.CLI.Connected(cargo.Connected)
		if c.diverted { // where a customer's calls go is its own affair
			cargo = cargo.Diverted()
		}
		// A like trunk is given the marks themselves, for the caller's exchange to act on.
		if k.unnamed = k.unnamed || cargo.Unnamed; k.unnamed && cargo.Connected.Number != "" && !c.marksCross() {
			cargo.Connected.Class = mapping.Restricted
		}
	}
	k.calleeHidden = cargo.Note(&k.secrets) || k.calleeHidden
	x.To, x.Discloses, x.Secrets = c.In.Trunk, !k.calleeHidden, k.secrets
	return x, cargo
}

func (c *call) marksCross() bool { return !c.diverted && transit.Alike(c.Out.Trunk, c.In.Trunk) }

// unmet returns the release for a Setup that cannot do without an item. Cause 99 names the parameter (Q.850 Table 1).
func (c *call) unmet(cause isup.Cause, arrived, cleared *transit.Cargo) Release {
	r, indicators := c.ownRelease(cause), isup.CauseIndicators{Cause: cause, Location: isup.LocationTransit}
	for it := range arrived.All() {
		if code, _ := it.Kind.Param(); cause == isup.CauseUnknownParameter && it.Essential == cause && cleared.Value(it.Kind) == nil {
			indicators.Diagnostic = append(indicators.Diagnostic, byte(code))
		}
	}
	if indicators.Diagnostic != nil {
		r.Carried = r.Carried.With(transit.Item{Kind: transit.Diagnostic, Value: indicators.Param().Value})
	}
	return r
}

// carry clears the cargo of a Progress, Answer or Release for the other leg.
func (c *call) carry(from *Port, cargo *transit.Cargo) (cleared *transit.Cargo) {
	if cargo != nil && c.Out.Trunk != nil {
		x, cargo := c.crossing(from, cargo)
		cleared, _ = x.Clear(cargo)
		c.noteLeft(cleared)
	}
	return cleared
}

// respond is carry for a Progress or Answer, of which the first bears any response that is owed.
func (c *call) respond(cargo *transit.Cargo) *transit.Cargo {
	cleared := c.carry(c.out, cargo)
	if response := c.carriage.response; response != 0 {
		c.carriage.response = 0
		return cleared.Without(transit.Indicators).With(transit.Item{Kind: transit.Indicators, Value: []byte{response}})
	}
	return cleared
}

// noteLeft records what was lost to size or to privacy. The other reasons are the same for every call of a route.
func (c *call) noteLeft(cargo *transit.Cargo) {
	if cargo == nil || c.state == finished {
		return
	}
	for _, left := range cargo.Left {
		if (left.Why == transit.TooLarge || left.Why == transit.Private) && len(c.Left) < maxLeft && !slices.Contains(c.Left, left) {
			c.Left = append(c.Left, left)
		}
	}
}
