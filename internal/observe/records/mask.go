package records

import (
	"tandem/internal/base/digits"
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

// Apply hides a call's withheld numbers, in their own places and wherever else
// they appear. A field of Call that can tell of a party needs a line here.
func (m Mask) Apply(c *Call) {
	if !m.Private {
		return
	}
	for _, l := range []*Line{
		&c.CLI.In.Network, &c.CLI.In.Presentation, &c.CLI.Decided.Network, &c.CLI.Decided.Presentation,
		&c.CLI.Out.Network, &c.CLI.Out.Presentation, &c.Diversion.Original, &c.Diversion.Last,
	} {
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
	// A peer can spell a number into its Call-ID in any way, so no digit is kept.
	c.In.CallID, c.Out.CallID = digits.Mask(c.In.CallID, '#'), digits.Mask(c.Out.CallID, '#')
	v := &c.Verification // and so can a signer
	v.Signer, v.OrigID, v.URL = digits.Mask(v.Signer, '#'), digits.Mask(v.OrigID, '#'), digits.Mask(v.URL, '#')
}

// Text returns text without its digits, if it holds a secret.
func (m Mask) Text(text string) string {
	if m.hides(text) {
		return digits.Mask(text, '#')
	}
	return text
}

func (m Mask) hides(text string) bool { return m.secrets.Hides(nil, text) }
