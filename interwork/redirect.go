package interwork

import (
	"slices"

	"tandem/internal/core/routing"
	"tandem/internal/core/transit"
	"tandem/isup"
	"tandem/mapping"
)

// maxTargets bounds the places to which one call is redirected, however deep.
const maxTargets = 8

// redirection is the places that a hunt has been told to try before the route's other trunks.
type redirection struct {
	current routing.Target // of the trunk being tried, with no Trunk if the route chose it
	waiting []routing.Target
	seen    []routing.Target
	fresh   bool // the leg that is ending has just added some
}

// Hunt is for an egress leg that can redirect the call.
func (p *Port) Hunt() routing.Hunt { return hunter{p} }

type hunter struct{ *Port }

func (p hunter) Target() routing.Target {
	if h := p.call.hunt; h != nil {
		return h.redirection.current
	}
	return routing.Target{}
}

func (p hunter) LastResort() bool {
	h := p.call.hunt
	return h == nil || len(h.left)+len(h.redirection.waiting) == 0
}

func (p hunter) Redirect(here routing.Target, targets []routing.Target) bool {
	c, h := p.call, p.call.hunt
	if h == nil || p.Port != c.out {
		return false
	}
	r := &h.redirection
	if len(r.seen) == 0 {
		r.seen = append(r.seen, here)
	}
	var taken []routing.Target
	for _, t := range targets {
		if len(r.seen) <= maxTargets && !slices.ContainsFunc(r.seen, t.Same) && !t.Same(here) && !h.course.Bars(t, here.Trunk) {
			t.Diversion = r.current.Diversion
			if by := &here.Trunk.CLI; by.Role == mapping.Customer && t.Called != here.Called { // TERM 5
				t.Diversion = by.Divert(h.carried().Diversion, mapping.DeflectedImmediate)
			}
			taken, r.seen = append(taken, t), append(r.seen, t)
		}
	}
	r.waiting, r.fresh = append(taken, r.waiting...), taken != nil
	return r.fresh
}

// redirects reports whether a release sends the call to a further place that it
// was told of. Any failure does, until one rings or speaks for the party everywhere (RFC 3261 8.1.3.4).
func (c *call) redirects(r Release) bool {
	const global = 600
	h := &c.hunt.redirection
	fresh := h.fresh
	h.fresh = false
	return len(h.waiting) > 0 && (fresh || c.state == hunting && r.Status < global)
}

func (c *call) redirect(cause isup.Cause) {
	h := c.hunt
	c.leaveTrunk(cause)
	if c.state == early {
		c.state = hunting
		c.in.deliver(Progress{Stage: Forwarded})
	}
	r := &h.redirection
	r.current, r.waiting = r.waiting[0], r.waiting[1:]
	c.diverted = c.diverted || r.current.Diversion.Count > 0
	c.try(r.current.Trunk)
}

// carried is the call as it is on the trunk being tried.
func (h *hunt) carried() Setup {
	s := h.setup
	if d := h.redirection.current.Diversion; d.Count > 0 {
		s.Diversion, s.CalledSubaddress, s.Carried = d, nil, s.Carried.Without(transit.Redirection...)
	}
	return s
}

// address is where the call is going on the trunk being tried.
func (h *hunt) address() routing.Address {
	if t := h.redirection.current; t.Trunk != nil {
		return t.Address
	}
	return h.course.Address
}
