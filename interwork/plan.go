package interwork

import (
	"tandem/conf"
	"tandem/mapping"
)

// A Plan is a configuration's routes, indexed. It is made outside the loop.
type Plan struct {
	config *conf.Config
	tables map[string]*routeTable // by ingress trunk
}

type routeTable struct {
	routes  map[mapping.Called]*conf.Route
	lengths uint64 // bit n is set if some prefix has length n
}

// NewPlan indexes the routes of c.
func NewPlan(c *conf.Config) *Plan {
	p := &Plan{config: c, tables: map[string]*routeTable{}}
	for i := range c.Routes {
		r := &c.Routes[i]
		for _, from := range r.From {
			t := p.tables[from.Name]
			if t == nil {
				t = &routeTable{routes: map[mapping.Called]*conf.Route{}}
				p.tables[from.Name] = t
			}
			t.routes[r.Prefix] = r
			t.lengths |= 1 << len(r.Prefix)
		}
	}
	return p
}

// Route returns the route from a trunk with the longest prefix of called, or nil.
func (p *Plan) Route(from *conf.Trunk, called mapping.Called) *conf.Route {
	t := p.tables[from.Name]
	for n := len(called); n >= 0 && t != nil; n-- {
		if t.lengths&(1<<n) == 0 {
			continue
		}
		if r := t.routes[called[:n]]; r != nil {
			return r
		}
	}
	return nil
}
