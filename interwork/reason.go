package interwork

import (
	"cmp"
	"time"

	"tandem/internal/core/outcome"
	"tandem/isup"
	"tandem/mapping"
)

// refuse ends the call for a reason of the gateway's own.
func (c *call) refuse(cause isup.Cause, why outcome.Reason) { c.endOwn(c.ownRelease(cause), why) }

func (c *call) endOwn(r Release, why outcome.Reason) {
	if c.state < ended {
		c.Reason = why
		c.end(r, Gateway)
	}
}

// legsReason says why a leg has ended the call unasked.
func (c *call) legsReason(r Release) outcome.Reason {
	if c.unproven(time.Now()) {
		return outcome.Takeover
	}
	return cmp.Or(r.Reason, outcome.OfLeg(r.Cause))
}

// ingressReason says why Ingress has given a cause.
func (c *call) ingressReason(cause isup.Cause) outcome.Reason {
	switch {
	case cause == isup.CauseInvalidNumberFormat:
		return outcome.InvalidNumber
	case cause == isup.CauseRoutingError:
		return outcome.HopLimit
	case c.In.Trunk.CLI.Role == mapping.Customer:
		return outcome.NotSubscribed
	default:
		return outcome.Screening
	}
}

// egressReason says why depart has given a cause.
func egressReason(cause isup.Cause) outcome.Reason {
	switch cause {
	case isup.CauseAnonymousRejected:
		return outcome.Anonymous
	case isup.CauseInvalidNumberFormat:
		return outcome.InvalidNumber
	default:
		return outcome.CannotCarry
	}
}
