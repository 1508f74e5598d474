package routing

import (
	"net/netip"
	"slices"
	"strings"

	"tandem/conf"
	"tandem/mapping"
)

// A Target is a place to which a call has been redirected: one peer of a trunk, and a number there.
type Target struct {
	Trunk *conf.Trunk
	Peer  netip.AddrPort
	Address
	// Diversion is the call's history there, if a customer's redirection has added to it.
	Diversion mapping.Diversion
}

// Same reports whether to try both targets would be to try one twice.
func (t Target) Same(other Target) bool { return t.Peer == other.Peer && t.Address == other.Address }

// Bars reports whether a call may not go where a trunk redirects it. A new number or routing
// number must be barred neither to the caller nor to that trunk. A customer can send a call
// off its own trunk only where it could have made one.
func (c *Course) Bars(t Target, by *conf.Trunk) bool {
	bars := func(number, own mapping.Called) bool {
		return number != own && number != "" && slices.ContainsFunc([]*conf.Trunk{c.from, by}, func(from *conf.Trunk) bool {
			r := c.plan.first(from, number, &c.call)
			return r != nil && RuleOf(r).Reject != 0
		})
	}
	if bars(t.Called, c.Called) || bars(t.RoutingNumber, c.RoutingNumber) || t.Called != c.Called && t.presents() {
		return true
	}
	if by.CLI.Role != mapping.Customer || t.Trunk.Name == by.Name {
		return false
	}
	own := c.plan.Begin(by, Address{Called: t.Called}, c.call)
	return own.Refusal() != 0 || !slices.ContainsFunc(own.Route.To, func(to *conf.Trunk) bool { return to.Name == t.Trunk.Name })
}

// presents reports whether the number has a prefix, such as 1470, that only the caller may dial.
func (t Target) presents() bool {
	_, present := t.Trunk.CLI.Country.PrivacyPrefixes()
	return slices.ContainsFunc(present, func(prefix string) bool {
		rest, ok := strings.CutPrefix(string(t.Called), prefix)
		return ok && len(rest) > 1 // or it is an extension
	})
}
