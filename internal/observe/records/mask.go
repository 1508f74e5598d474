package records

import (
	"slices"
	"strconv"

	"tandem/internal/base/digits"
	"tandem/internal/core/outcome"
	"tandem/interwork"
	"tandem/mapping"
)

// Masked stands in a log or a listing for a number that is not for display.
const Masked = "masked"

// A Mask keeps one call's secrets out of what an operator sees.
type Mask struct {
	secrets mapping.Secrets
	// Private is set if the call withholds anything, be it a number that was
	// never understood or one that is yet to be read.
	Private bool
	// divertedPrivately is set if what was dialled may be any number of a customer that has done so.
	divertedPrivately bool
	// withheld are the numbers of a stored record that its call's mask hid.
	withheld []string
}

// MaskOf returns a call's mask.
func MaskOf(r *interwork.Record) Mask {
	m := Mask{secrets: r.Secrets, Private: !r.Decided}
	m.divertedPrivately = len(r.Tried) > 0 && r.Diversion.Last.Class == mapping.Restricted && r.Dialled != r.Called
	// Digits that are masked on one line are masked on all, even where they are also on display.
	d := &r.Diversion
	for i, l := range [...]mapping.Line{r.Caller.Network, r.Caller.Presentation, r.CLI.Network, r.CLI.Presentation, d.Original, d.Last, d.LastNetwork} {
		if callers := i < 4; l.Class == mapping.Restricted || l.Class == mapping.Unavailable || callers && r.Decided && r.CLI.Anonymous() {
			m.Private = true
			m.secrets.Note(string(l.Number), mapping.Restricted)
		}
	}
	for range m.secrets.All() {
		m.Private = true
	}
	return m
}

// store notes in a record which of its numbers are hidden. Not all that a call knew to be secret is in its record.
func (m Mask) store(c *Call) {
	if c.Private = m.Private; !m.Private {
		return
	}
	var room [12]string
	seen := room[:0]
	for n := range c.Numbers {
		if !slices.Contains(seen, n) {
			if seen = append(seen, n); m.hides(n) {
				c.Withheld = append(c.Withheld, n)
			}
		}
	}
}

// anonymousForms are the names of the SIP forms in which a caller has asked to be anonymous.
var anonymousForms = []string{"s6", "s7", "s10", "s11", "s12", "s14", "s15"}

// MaskOfStored returns the mask of a record that was read from a file.
func MaskOfStored(c *Call) Mask {
	// The first releases wrote no peer, and did not say whether a call was private.
	early := c.In.Peer == ""
	m := Mask{Private: c.Private || early, withheld: slices.Clone(c.Withheld)}
	m.divertedPrivately = len(c.Tried) > 0 && c.Diversion.Last.Class == mapping.Restricted.String() && c.Dialled != c.Called
	anonymous := slices.Contains(anonymousForms, c.CLI.SIPForm)
	for i, l := range c.lines() {
		if callers := i < 6; l.Class == mapping.Restricted.String() || l.Class == mapping.Unavailable.String() || callers && anonymous {
			m.Private = true
			m.secrets.Note(string(l.Number), mapping.Restricted)
		}
	}
	if in := c.CLI.In; early && anonymous && in.Network.Number == "" && in.Presentation.Number == "" && c.CLI.Rule != "ORIG" {
		m.withheld = append(m.withheld, string(c.Called)) // which may be the caller's own, for all that the record says
	}
	return m
}

// lines returns the caller's six lines, and then the diverting parties'.
func (c *Call) lines() [8]*Line {
	return [...]*Line{
		&c.CLI.In.Network, &c.CLI.In.Presentation, &c.CLI.Decided.Network, &c.CLI.Decided.Presentation,
		&c.CLI.Out.Network, &c.CLI.Out.Presentation, &c.Diversion.Original, &c.Diversion.Last,
	}
}

// Numbers yields each telephone number that the record has, wherever it stands.
func (c *Call) Numbers(yield func(string) bool) {
	for _, l := range c.lines() {
		if l.Number != "" && !yield(string(l.Number)) {
			return
		}
	}
	for _, n := range [...]mapping.Called{c.Dialled, c.Called, c.RoutingNumber} {
		if n != "" && !yield(string(n)) {
			return
		}
	}
}

// Apply hides a call's withheld numbers, in their own places and wherever else
// they appear. A field of Call that can tell of a party needs a line here.
func (m Mask) Apply(c *Call) {
	if !m.Private {
		return
	}
	c.Private, c.Withheld = true, nil
	for _, l := range c.lines() {
		if l.Number != "" && (l.Class != mapping.Available.String() || m.hides(string(l.Number))) {
			l.Number = Masked
		}
	}
	// Behind an access code, a short number may be known only by what it became.
	if m.hides(string(c.Called)) {
		c.Dialled, c.Called = Masked, Masked
	} else if m.divertedPrivately || m.hides(string(c.Dialled)) {
		c.Dialled = Masked
	}
	if m.hides(string(c.RoutingNumber)) {
		c.RoutingNumber = Masked
	}
	// A route can be one number's own, and a customer's address is as good as its number.
	if c.Route.ByCaller || c.Dialled == Masked || c.RoutingNumber == Masked || m.hides(string(c.Route.Prefix)) {
		c.Route = outcome.Route{}
	}
	if c.CLI.Rule != "NC1" && c.In.Peer != "" {
		c.In.Peer = Masked
	}
	if c.Called == Masked && c.Out.Peer != "" {
		c.Out.Peer = Masked
	}
	for i, step := range c.Ladder { // a method's name is the peer's to choose
		if _, err := strconv.ParseUint(step.Message, 10, 10); err != nil {
			c.Ladder[i].Message = digits.Mask(step.Message, '#')
		}
	}
	// A peer can spell a number into its Call-ID in any way, so no digit is kept.
	c.In.CallID, c.Out.CallID = digits.Mask(c.In.CallID, '#'), digits.Mask(c.Out.CallID, '#')
	v := &c.Verification // and so can a signer
	v.Signer, v.OrigID, v.URL = digits.Mask(v.Signer, '#'), digits.Mask(v.OrigID, '#'), digits.Mask(v.URL, '#')
}

func (m Mask) hides(text string) bool {
	return text != "" && (slices.Contains(m.withheld, text) || m.secrets.Hides(nil, text))
}
