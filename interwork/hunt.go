package interwork

import (
	"cmp"
	"time"

	"tandem/conf"
	"tandem/internal/core/outcome"
	"tandem/internal/core/routing"
	"tandem/internal/core/transit"
	"tandem/isup"
	"tandem/mapping"
)

// maxDiversions is the most that ISUP's redirection counter can hold.
const maxDiversions = 5

// A hunt is a call's search for a trunk that will take it.
type hunt struct {
	setup       Setup // as the call carries it
	course      routing.Course
	left        []*conf.Trunk // of its route's trunks, those not yet tried
	redirection redirection
	naming      naming
	// stopAsking is set while the call waits for a certificate, or to learn whether its number is ported.
	stopAsking func()

	offerless bool       // the egress leg was given no offer, and has yet to make one
	announced isup.Cause // of the failure that the caller is being told of in-band
}

// explain gives a release that says nothing the cause that was announced before it (RFC 3398 7.1.6).
func (h *hunt) explain(r Release) Release {
	switch r.Cause {
	case isup.CauseNormalClearing, isup.CauseNormalUnspecified, isup.CauseNoUserResponding, isup.CauseNoAnswer, isup.CauseTimerExpired:
		if h != nil && h.announced != 0 {
			r.Cause, r.Status = h.announced, 0
		}
	default:
	}
	return r
}

func (c *call) admit(arrived *Setup) {
	x, now := c.exchange, time.Now()
	s, refusal := x.plan.ingress(c.In.Trunk, *arrived)
	if c.decided(arrived, &s); x.options.Decided != nil {
		x.options.Decided(&c.Record)
	}

	trunk := x.gates[c.In.Trunk.Name]
	switch {
	case c.in.leg == nil: // the caller's Release is next in line
	case refusal != 0:
		c.refuse(refusal, c.ingressReason(refusal))
	case trunk == nil:
		c.refuse(isup.CauseTemporaryFailure, outcome.TrunkRemoved)
	case x.draining && !s.Emergency:
		c.refuse(isup.CauseTemporaryFailure, outcome.Draining)
	default:
		if why := x.admit(trunk, s.Emergency, now); why != "" {
			r := c.ownRelease(isup.CauseCongestion)
			r.Overload = true
			c.endOwn(r, why)
			return
		}
		c.in.gate, c.counted = trunk, true
		c.state, c.hunt = admitted, &hunt{setup: s}
	}
}

// decided records what Ingress has made of a Setup.
func (c *call) decided(arrived, s *Setup) {
	c.Dialled, c.Called, c.Caller = arrived.Called, s.Called, arrived.Caller
	c.CLI, c.Decided, c.Diversion, c.Secrets = s.CLI, true, s.Diversion, s.Secrets
	c.Bearer, c.Emergency, c.Verdict = s.Bearer, s.Emergency, s.Verdict
}

func (c *call) tryNext() {
	h := c.hunt
	to := h.left[0]
	h.left, h.redirection.current = h.left[1:], routing.Target{}
	c.try(to)
}

func (c *call) try(to *conf.Trunk) {
	h := c.hunt
	if g := c.exchange.gates[to.Name]; g != nil {
		to = g.trunk // a reload may have changed where it leads, and what may be told there
	}
	h.setup.SDP = c.media.voices[callers].Wanted() // which an earlier leg may have seen change
	h.offerless, h.announced = len(h.setup.SDP) == 0, 0
	c.Out, c.Signature = Side{Trunk: to}, nil

	carried := h.carried()
	s, refusal := depart(to, carried, h.address())
	c.Called, c.RoutingNumber, c.Diversion = s.Called, h.address().RoutingNumber, carried.Diversion
	c.departed(carried.Carried, s.Carried)
	switch {
	case len(h.left) > 0 && (refusal == isup.CauseFacilityRejected || refusal == isup.CauseUnknownParameter): // another may carry it
		c.leaveTrunk(refusal)
		c.tryNext()
	case refusal != 0:
		c.endOwn(c.unmet(refusal, h.setup.Carried, s.Carried), egressReason(refusal))
	case c.diverts(to.Divert.Unconditional):
		c.divert(to.Divert.Unconditional, mapping.DivertedUnconditional, 0)
	default:
		c.name(to, &s)
	}
}

func (c *call) seize(to *conf.Trunk, s *Setup) {
	x, now := c.exchange, time.Now()
	cause, why := isup.CauseCongestion, outcome.TrunkLimit
	if trunk := x.gates[to.Name]; trunk == nil { // a reload has removed it
		cause, why = isup.CauseTemporaryFailure, outcome.TrunkRemoved
	} else if s.Emergency || trunk.open(now) {
		// The port is open while the leg starts, so that what it sends is kept.
		port := &Port{call: c, side: &c.Out, leg: starting{}, gate: trunk}
		c.out = port
		trunk.enter(now)
		var leg Leg
		leg, cause = x.trunks(to).Seize(to, port, s)
		if x.loop.Blame(c); leg != nil {
			c.Signature = s.Signature
			c.seized(leg, now)
			return
		}
		port.close()
		why = outcome.OfLeg(cause)
	}
	r := c.ownRelease(cause)
	if r.Own = true; !c.retry(r) {
		c.refuse(cause, why)
	}
}

type starting struct{}

func (starting) Deliver(Event) {}

func (c *call) seized(leg Leg, now time.Time) {
	if c.out.leg != nil {
		c.out.leg = leg
	}
	if c.Sent.IsZero() {
		c.Sent = now
	}
	if divert := c.Out.Trunk.Divert; c.diverts(divert.NoReply) {
		c.exchange.loop.Start(&c.timer, divert.NoReplyAfter, func() {
			c.exchange.loop.Blame(c)
			c.out.deliver(c.ownRelease(isup.CauseNormalUnspecified))
			c.divert(divert.NoReply, mapping.DivertedNoReply, isup.CauseNoAnswer)
		})
	}
}

// retry finds another way for a call that its egress trunk has released, if it can.
func (c *call) retry(r Release) bool {
	if c.hunt == nil || c.in.leg == nil {
		return false
	}
	switch divert := c.Out.Trunk.Divert; {
	case c.redirects(r):
		c.redirect(r.Cause)
	case r.Cause == isup.CauseUserBusy && c.diverts(divert.Busy):
		c.divert(divert.Busy, mapping.DivertedBusy, r.Cause)
	case (r.Cause == isup.CauseNoAnswer || r.Cause == isup.CauseNoUserResponding) && c.diverts(divert.NoReply):
		c.divert(divert.NoReply, mapping.DivertedNoReply, r.Cause)
	case c.state == hunting && c.hunt.movesOn(r):
		c.leaveTrunk(r.Cause)
		c.tryNext()
	default:
		return false
	}
	return true
}

func (c *call) leaveTrunk(cause isup.Cause) {
	c.timer.Stop()
	c.leaveDealing()
	c.Tried = append(c.Tried, Attempt{c.Out.Trunk.Name, cause})
	if c.out != nil {
		c.out.side, c.out = nil, nil
	}
}

// diverts reports whether the call may be diverted to a customer's chosen number.
func (c *call) diverts(target mapping.Called) bool {
	return target != "" && c.hunt.setup.Diversion.Count < maxDiversions
}

// divert sends the call on as if the customer had dialled, with the caller's
// identity as it was (TERM 5).
func (c *call) divert(target mapping.Called, reason mapping.DiversionReason, cause isup.Cause) {
	customer, s := c.Out.Trunk, &c.hunt.setup
	c.leaveTrunk(cmp.Or(cause, isup.CauseRedirected))
	s.Diversion, s.Carried = customer.CLI.Divert(s.Diversion, reason), s.Carried.Without(transit.Redirection...)
	s.Called, s.CalledSubaddress, s.RoutingNumber, s.PortabilityChecked = target, nil, "", false
	c.Called, c.Diversion, c.Out, c.diverted = target, s.Diversion, Side{}, true
	c.in.deliver(Progress{Stage: Forwarded, Reason: reason})
	c.route(customer)
}
