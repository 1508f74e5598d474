package audit

import (
	"strings"

	"tandem/internal/base/digits"
	"tandem/mapping"
)

// tail returns the last digits of the first number in text, or "". They are the
// same in every dialling form, and fewer would be found by chance.
func tail[T ~string](text T) string {
	for run := range digits.Runs(string(text)) {
		if t := digits.Tail(run, digits.Certain); len(t) >= digits.Suspect {
			return t
		}
	}
	return ""
}

// hide notes a number, in any form, as not for display.
func (c *call) hide(number string) { c.secrets.Note(number, mapping.Restricted) }

// gather reads a call's first message as the gateway would, once its numbers have been noted.
func (a *auditor) gather(c *call, noted mapping.Secrets, caller mapping.Caller, diversion mapping.Diversion) {
	network := &mapping.Policy{Role: mapping.UK, TableAsPrinted: a.Policy.TableAsPrinted}
	for number, class := range noted.All() {
		c.secrets.Note(number, class)
	}
	gathered := noted.Gather(network, caller)
	c.withheldElsewhere = exposed(displayed(caller.Identity), displayed(gathered.Identity))
	c.hideIdentity(gathered.Identity)
	if a.prefix(c.Called) == mapping.Withhold {
		c.hide(string(caller.Network.Number))
		c.hide(string(caller.Presentation.Number))
	}
	// The caller's other numbers are only taken to be its own, so they stay out of the call's secrets.
	_, settled := noted.Settle(network, gathered, mapping.Decision{}, diversion)
	c.diverterExposed = exposed(diversion.Original, settled.Original) || exposed(diversion.Last, settled.Last)
}

func exposed(sent, due mapping.Line) bool {
	return sent.Class == mapping.Available && due.Class == mapping.Restricted
}

// hideIdentity notes the numbers that are not Available. An Unavailable Network
// Number is no secret if it is also the Presentation Number on display.
func (c *call) hideIdentity(id mapping.Identity) {
	for _, l := range [...]mapping.Line{id.Network, id.Presentation} {
		if l.Class == mapping.Restricted || l.Class == mapping.Unavailable && l.Number != displayed(id).Number {
			c.secrets.Note(string(l.Number), l.Class)
		}
	}
}

// holds reports whether text has one of the call's secrets that counts.
func (c *call) holds(text string, counts func(secret string) bool) bool {
	for secret := range c.secrets.All() {
		if tail(secret) != "" && digits.Holds(text, secret, digits.Certain) && counts(secret) {
			return true
		}
	}
	return false
}

func (c *call) countSecrets() (n int) {
	for range c.secrets.All() {
		n++
	}
	return n
}

// leaksIn reports whether text has a secret that the call has no other reason to carry.
func (c *call) leaksIn(text string) bool {
	return c.holds(text, func(secret string) bool {
		shown := displayed(c.loose)
		onDisplay := shown.Class == mapping.Available && digits.Same(string(shown.Number), secret)
		return !onDisplay && !digits.Same(c.Called, secret)
	})
}

// leaksInOctets is leaksIn for text or BCD.
func (c *call) leaksInOctets(b []byte) bool {
	return c.countSecrets() > 0 && (c.leaksIn(string(b)) || c.leaksIn(digits.Nibbles(b, 0)))
}

// mask hides the digits of text if it holds a secret, or with anyNumber, if it holds
// what could be one. An injected number is nobody's, and is left.
func (c *call) mask(text string, anyNumber bool) string {
	hidden := c.holds(text, func(secret string) bool { return !mapping.Number(secret).InjectionOnly() })
	for run := range digits.Runs(text) {
		hidden = hidden || anyNumber && len(strings.TrimPrefix(run, "+")) >= digits.Certain
	}
	if hidden {
		return maskDigits(text)
	}
	return text
}

func maskDigits(text string) string { return digits.Mask(text, '*') }
