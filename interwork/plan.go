package interwork

import (
	"time"

	"tandem/conf"
	"tandem/internal/core/dialplan"
	"tandem/internal/core/routing"
	"tandem/isup"
	"tandem/mapping"
)

// A Plan is a configuration's routes, indexed. It is made outside the loop.
type Plan struct {
	config *conf.Config
	routes *routing.Plan
	clock  func() time.Time
}

// NewPlan indexes the routes of c.
func NewPlan(c *conf.Config) *Plan { return &Plan{c, routing.New(c), time.Now} }

// Trial follows calls through the plan as it would be at some time.
func (p *Plan) Trial(at time.Time) routing.Trial[Setup] {
	return trial{&Plan{p.config, p.routes, func() time.Time { return at }}}
}

type trial struct{ plan *Plan }

func (t trial) Ingress(from *conf.Trunk, s Setup) (Setup, isup.Cause) { return t.plan.ingress(from, s) }

func (t trial) Course(from *conf.Trunk, s *Setup) routing.Course { return t.plan.course(from, s) }

func (trial) Depart(to *conf.Trunk, s Setup, a routing.Address) (Setup, isup.Cause) {
	return depart(to, s, a)
}

// Route returns the most specific route from a trunk for an ordinary call to a
// number, or nil if there is none or the call is barred. See Trial for any other call.
func (p *Plan) Route(from *conf.Trunk, called mapping.Called) *conf.Route {
	call := p.facts(&Setup{Category: isup.CategoryOrdinary, Emergency: from.CLI.IsEmergency(called)})
	if r := p.routes.Find(from, called, &call); r != nil && routing.RuleOf(r).Reject == 0 {
		return r
	}
	return nil
}

// course routes a Setup as the call carries it.
func (p *Plan) course(from *conf.Trunk, s *Setup) routing.Course {
	return p.routes.Begin(from, routing.Address{Called: s.Called, RoutingNumber: s.RoutingNumber, Checked: s.PortabilityChecked}, p.facts(s))
}

func (p *Plan) facts(s *Setup) dialplan.Call {
	return dialplan.Call{
		Network: s.CLI.Network.Number, Presentation: s.CLI.Presentation.Number,
		Category: s.Category, Bearer: dialplan.Bearer(s.Bearer), Emergency: s.Emergency, At: p.clock(),
	}
}

// depart is Egress for a call that follows a course.
func depart(to *conf.Trunk, s Setup, a routing.Address) (Setup, isup.Cause) {
	s.RoutingNumber, s.PortabilityChecked = a.RoutingNumber, a.Checked
	s, refusal := egress(to, s, a.Called)
	if s.Called = a.Called; refusal == 0 && (s.Called == "" || s.Called == "+") {
		refusal = isup.CauseInvalidNumberFormat
	}
	return s, refusal
}
