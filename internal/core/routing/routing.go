// Package routing takes a called number through the routes and portability to
// its trunks. Live calls, explain and route all follow it.
package routing

import (
	"slices"

	"tandem/conf"
	"tandem/internal/base/sealed"
	"tandem/internal/core/dialplan"
	"tandem/isup"
	"tandem/mapping"
)

// A Plan is a configuration's routes, indexed.
type Plan struct {
	Config *conf.Config
	table  *dialplan.Table
}

// New returns the plan of c.
func New(c *conf.Config) *Plan { return &Plan{c, sealed.Open(c.RouteTable())} }

// RuleOf returns a route's conditions, and what it does with a call.
func RuleOf(r *conf.Route) *dialplan.Rule { return sealed.Open(r.Rule()) }

// Find returns the most specific route for a number whose conditions hold, or nil.
func (p *Plan) Find(from *conf.Trunk, number mapping.Called, call *dialplan.Call) *conf.Route {
	if call.Emergency && from.CLI.IsEmergency(number) {
		if place := p.findUrgent(from, number, *call); place >= 0 {
			return &p.Config.Routes[place]
		}
	}
	if place := p.table.Find(from.Name, number, call); place >= 0 {
		return &p.Config.Routes[place]
	}
	return nil
}

// An Address is where a call is going, with RFC 4694's rn and npdi.
type Address struct {
	Called, RoutingNumber mapping.Called
	Checked               bool
}

// A Result is what became of the question whether a number is ported. It is empty if none arose.
type Result string

// The results.
const (
	Ported    Result = "ported"
	NotPorted Result = "not_ported"
	Received  Result = "received" // another network had looked
	Timeout   Result = "timeout"
	Failed    Result = "error"
	Busy      Result = "busy" // the servers have their fill of queries
)

// A Query asks ENUM about one number.
type Query struct {
	Number mapping.Number
	// Done is called inside the loop, unless the query is cancelled, and never
	// before the function that took the query has returned.
	Done func(routingNumber mapping.Called, result Result)
}

// A Course is the way that a call takes.
type Course struct {
	// Address is as the call leaves, and Route is nil if it cannot.
	Address
	Route *conf.Route
	// First is the route of the number as dialled. ByRoutingNumber says that Route is the routing number's.
	First           *conf.Route
	ByRoutingNumber bool

	// Number is the subscriber that was meant by Dialled, as far as First makes it known.
	Dialled, Number mapping.Called
	// Found is the routing number that was followed, before any route changed it.
	Found  mapping.Called
	Result Result
	// Waiting says that ENUM is to be asked about Number, and Settle told.
	Waiting bool

	plan *Plan
	from *conf.Trunk
	call dialplan.Call
}

// Begin routes a call as far as it can be without asking ENUM. A bar is
// matched by the dialled number first, so that no routing number can lift it.
func (p *Plan) Begin(from *conf.Trunk, a Address, call dialplan.Call) Course {
	c := Course{Address: a, Dialled: a.Called, Number: a.Called, plan: p, from: from, call: call}
	if c.First = p.first(from, a.Called, &c.call); c.First != nil {
		rule := RuleOf(c.First)
		if c.Route, c.Called = c.First, c.First.Rewrite(a.Called); rule.Reject != 0 {
			return c
		}
		if call.Emergency && spoils(from, c.First, a.Called) {
			c.Called = a.Called
		}
		if rule.Replace != "" && c.Called != a.Called { // what was known was known of another number
			c.Number, c.RoutingNumber, c.Checked = c.Called, "", false
		}
	}
	port := p.Config.Portability
	if port == nil || call.Emergency {
		return c
	}
	if !c.Number.Global() { // as behind an outside line's code
		c.Number, _ = mapping.ParseCalled(string(c.Called), from.CLI.Country)
	}
	number, full := c.Number.Number()
	switch wanted := full && number.Possible() && port.Numbers.Match(c.Number) >= 0; {
	case c.Checked:
		c.Result = Received
		c.follow()
	case wanted && port.Table != nil:
		routingNumber := port.Table.Find(number)
		c.Settle(routingNumber, ResultOf(routingNumber))
	case wanted && port.ENUM != nil:
		c.Waiting = true
	default:
		c.follow()
	}
	return c
}

// Refusal returns the cause with which the routes refuse the call, or zero.
func (c *Course) Refusal() isup.Cause {
	if c.Route == nil || len(c.Route.To) == 0 && RuleOf(c.Route).Reject == 0 {
		return isup.CauseNoRoute
	}
	return RuleOf(c.Route).Reject
}

// Emergency reports whether the call passes every bar.
func (c *Course) Emergency() bool { return c.call.Emergency }

// ResultOf is the result of a look-up that was answered.
func ResultOf(routingNumber mapping.Called) Result {
	if routingNumber == "" {
		return NotPorted
	}
	return Ported
}

// Settle finishes a course. After a failure the call goes on as it came, for the next network to look up.
func (c *Course) Settle(routingNumber mapping.Called, result Result) {
	if c.Waiting, c.Result = false, result; result == Ported || result == NotPorted {
		c.RoutingNumber, c.Checked = routingNumber, true
	}
	c.follow()
}

// follow takes the routing number's route, if there is one (RFC 4694 5.1).
func (c *Course) follow() {
	if c.Found = c.RoutingNumber; c.Found == "" {
		return
	}
	if c.plan.Config.Portability.Own.Match(c.RoutingNumber) >= 0 { // it has arrived
		c.RoutingNumber = ""
		return
	}
	r := c.plan.Find(c.from, c.RoutingNumber, &c.call)
	if r == nil {
		return
	}
	switch c.Route, c.ByRoutingNumber = r, true; {
	case r == c.First: // its rewriting is done
	case RuleOf(r).Replace != "":
		c.Called, c.RoutingNumber = c.subscriber(), r.Rewrite(c.RoutingNumber)
	default:
		c.Called = r.Rewrite(c.subscriber())
	}
}

func (c *Course) subscriber() mapping.Called {
	if c.Number == "" {
		return c.Called
	}
	return c.Number
}

// Order returns a route's trunks for a call on which it is one sharer's turn.
func Order(r *conf.Route, turn int) []*conf.Trunk {
	shares := RuleOf(r).Shares
	if len(shares) < 2 {
		return r.To
	}
	order := slices.Clone(r.To)
	weight := func(t *conf.Trunk) int { return shares[slices.Index(r.To, t)] }
	order[0] = r.To[turn]
	copy(order[1:], r.To[:turn])
	slices.SortStableFunc(order[1:len(shares)], func(a, b *conf.Trunk) int { return weight(b) - weight(a) })
	return order
}
