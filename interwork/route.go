package interwork

import (
	"tandem/conf"
	"tandem/internal/core/dialplan"
	"tandem/internal/core/outcome"
	"tandem/internal/core/routing"
	"tandem/mapping"
)

// route starts the hunt along the routes from a trunk, once the number's home is known.
func (c *call) route(from *conf.Trunk) {
	h, x := c.hunt, c.exchange
	c.state, h.course, h.redirection = hunting, x.plan.course(from, &h.setup), redirection{}
	switch {
	case !h.course.Waiting:
		c.follow()
	case x.options.LookUpNumber == nil:
		h.course.Settle("", routing.Failed)
		c.follow()
	default:
		h.stopAsking = x.options.LookUpNumber(routing.Query{Number: mapping.Number(h.course.Number), Done: c.found})
	}
}

func (c *call) found(routingNumber mapping.Called, result routing.Result) {
	if c.hunt == nil || c.in.leg == nil { // it has ended, or the caller's Release is next in line
		return
	}
	c.exchange.loop.Blame(c)
	c.hunt.stopAsking = nil
	c.hunt.course.Settle(routingNumber, result)
	c.follow()
}

func (c *call) follow() {
	course := &c.hunt.course
	c.RoutingNumber, c.Portability = course.RoutingNumber, course.Result
	why := outcome.NoRoute
	if c.Route = (outcome.Route{}); course.Route != nil {
		if c.Route = course.Route.Origin(); routing.RuleOf(course.Route).Reject != 0 {
			why = outcome.Barred
		}
	}
	if refusal := course.Refusal(); refusal != 0 {
		c.refuse(refusal, why)
		return
	}
	c.hunt.left = c.exchange.deal(course.Route)
	c.tryNext()
}

// deal returns a route's trunks in the order for its next call.
func (x *Exchange) deal(r *conf.Route) []*conf.Trunk {
	rule := routing.RuleOf(r)
	if rule.Shares == nil {
		return r.To
	}
	if x.turns[rule] == nil {
		x.turns[rule] = &dialplan.Turns{}
	}
	return routing.Order(r, x.turns[rule].Next(rule.Shares))
}

// movesOn reports whether a release sends the call to the route's next trunk.
// What the gateway itself finds wrong with a trunk always does.
func (h *hunt) movesOn(r Release) bool {
	return len(h.left) > 0 && (routing.RuleOf(h.course.Route).Retries(r.Cause) || r.Elsewhere || r.Own && dialplan.OfTrunk(r.Cause))
}
