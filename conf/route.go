package conf

import (
	"fmt"
	"slices"

	"tandem/internal/base/sealed"
	"tandem/internal/core/dialplan"
	"tandem/internal/core/outcome"
	"tandem/mapping"
)

// A Route sends calls from some trunks, to numbers with a prefix, to other
// trunks. One that is written with several prefixes becomes a Route for each.
type Route struct {
	From   []*Trunk
	Prefix mapping.Called // or whole number; x is any digit
	To     []*Trunk       // the sharers, and then those tried in order; none if calls are rejected

	origin *routeOrigin
	row    int // its line in the origin's table, if it has one
}

// A routeOrigin is what the routes made from one item of the list have in common.
type routeOrigin struct {
	dialplan.Rule
	line  int
	table string
	plain bool // written in place, with trunks and no condition
}

var plainRule dialplan.Rule

// Rule is the route's conditions, and what it does with a call.
func (r *Route) Rule() sealed.Value[*dialplan.Rule] { return sealed.New(r.rule()) }

func (r *Route) rule() *dialplan.Rule {
	if r.origin == nil {
		return &plainRule
	}
	return &r.origin.Rule
}

// Rewrite applies the route's strip and add, or its replace. The plus goes with the first digit.
func (r *Route) Rewrite(called mapping.Called) mapping.Called {
	return r.rule().Rewrite(r.Prefix, called)
}

// Place says where the route is written, such as "line 12".
func (r *Route) Place() string {
	switch {
	case r.origin == nil:
		return "a route"
	case r.row != 0:
		return fmt.Sprintf("line %d of %s", r.row, r.origin.table)
	}
	return fmt.Sprintf("line %d", r.origin.line)
}

// Origin is Place for a call's record.
func (r *Route) Origin() outcome.Route {
	o := outcome.Route{Prefix: r.Prefix, ByCaller: r.rule().Calling != nil}
	if r.row != 0 {
		o.Line, o.Table = int32(r.row), r.origin.table
	} else if r.origin != nil {
		o.Line = int32(r.origin.line)
	}
	return o
}

// A routeIndex is a table, and the list that it was made from.
type routeIndex struct {
	table  *dialplan.Table
	routes []Route
}

// RouteTable is the index of c.Routes. It is made afresh unless they are those that were loaded.
func (c *Config) RouteTable() sealed.Value[*dialplan.Table] {
	if loaded := c.index.routes; len(loaded) > 0 && len(loaded) == len(c.Routes) && &loaded[0] == &c.Routes[0] {
		return sealed.New(c.index.table)
	}
	return sealed.New(c.indexRoutes())
}

func (c *Config) indexRoutes() *dialplan.Table {
	routes := make([]dialplan.Route, len(c.Routes))
	var from []string
	for i := range c.Routes {
		r := &c.Routes[i]
		if i == 0 || !slices.Equal(r.From, c.Routes[i-1].From) {
			from = trunkNames(r.From)
		}
		routes[i] = dialplan.Route{From: from, Pattern: r.Prefix, Rule: r.rule()}
	}
	return dialplan.NewTable(routes)
}

func trunkNames(trunks []*Trunk) (names []string) {
	for _, t := range trunks {
		names = append(names, t.Name)
	}
	return names
}
