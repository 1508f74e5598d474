package interwork

import (
	"tandem/conf"
	"tandem/internal/core/routing"
)

// Onward returns the trunks that a Setup would try, for an ingress leg that must
// choose its bearer before it sends one. It returns none if they are not yet known.
func (p *Port) Onward(s Setup) []*conf.Trunk {
	if course := p.call.exchange.course(p.call.In.Trunk, s); !course.Waiting && course.Refusal() == 0 {
		return course.Route.To
	}
	return nil
}

// Onward returns the trunks that a Setup from a trunk would try, unless ENUM sends it elsewhere.
func (x *Exchange) Onward(from *conf.Trunk, s Setup) []*conf.Trunk {
	if course := x.course(from, s); course.Refusal() == 0 {
		return course.Route.To
	}
	return nil
}

func (x *Exchange) course(from *conf.Trunk, s Setup) routing.Course {
	s, _ = x.plan.ingress(from, s)
	return x.plan.course(from, &s)
}

// DialsEmergency reports whether a Setup from a trunk is for an emergency number, whatever it is marked as.
func (x *Exchange) DialsEmergency(from *conf.Trunk, s Setup) bool {
	s.Emergency, s.Carried = false, nil
	s, _ = x.plan.ingress(from, s)
	return s.Emergency
}
