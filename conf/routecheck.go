package conf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"tandem/internal/core/dialplan"
	"tandem/isup"
	"tandem/mapping"
)

// A writtenRoute is an item of the list, and the part of Config.Routes that it made.
type writtenRoute struct {
	at         value
	first, end int
}

// checkRoutes refuses two plain routes for one prefix, and warns of any other that can never match.
func (c *Config) checkRoutes(table *dialplan.Table, items []writtenRoute) {
	for _, item := range items {
		if item.at.Abandoned() {
			return
		}
		var example *Route
		var reason string
		idle := 0
		for place := item.first; place < item.end; place++ {
			if c.repeats(table, place, item.at) {
				continue
			}
			if why := c.whyIdle(table, place); why != "" {
				example, reason, idle = cmp.Or(example, &c.Routes[place]), cmp.Or(reason, why), idle+1
			}
		}
		switch {
		case idle == 0:
		case item.end-item.first == 1:
			item.at.Warnf("this route can never match: %s", reason)
		case idle == 1:
			item.at.Warnf("%s can never match here: %s", example.Prefix, reason)
		default:
			item.at.Warnf("%s can never match here: %s (and %d more like it)", example.Prefix, reason, idle-1)
		}
	}
}

func (c *Config) repeats(table *dialplan.Table, place int, at value) (found bool) {
	r := &c.Routes[place]
	if !r.origin.plain {
		return false
	}
	for _, from := range r.From {
		for _, rival := range table.Matches(from.Name, r.Prefix) {
			if o := &c.Routes[rival]; rival < place && o.origin.plain && o.Prefix.Keyed() == r.Prefix.Keyed() && o.origin.Whole == r.origin.Whole {
				at.Errorf("%s already routes calls from %s with this prefix or number; to try both, list both trunks in one \"to\"", o.Place(), from.Name)
				found = true
			}
		}
	}
	return found
}

// whyIdle says why no call can take a route, if none can from any of its trunks.
func (c *Config) whyIdle(table *dialplan.Table, place int) (why string) {
	r := &c.Routes[place]
	for _, from := range r.From {
		reason := neverSends(from, r)
		if reason == "" {
			by, shadowed := table.Shadowed(from.Name, place, r.Prefix)
			if !shadowed {
				return ""
			}
			if reason = c.Routes[by].Place() + " takes its calls"; c.Routes[by].Prefix != r.Prefix || c.Routes[by].rule().Count() > r.rule().Count() {
				reason = "more specific routes, such as that on " + c.Routes[by].Place() + ", take all its calls"
			}
		}
		why = cmp.Or(why, reason)
	}
	return why
}

// neverSends says why a trunk brings no call like those of a route, if it brings none.
func neverSends(from *Trunk, r *Route) string {
	rule, policy := r.rule(), &from.CLI
	begins := func(prefix string) bool { return strings.HasPrefix(string(r.Prefix), prefix) }
	switch {
	case rule.Reject != 0 && rule.Whole && policy.IsEmergency(r.Prefix):
		return "emergency calls are never barred"
	case policy.Role != mapping.Customer:
	case rule.Categories != nil && !slices.Contains(rule.Categories, isup.CategoryOrdinary):
		return fmt.Sprintf("%s is a customer, whose calls are all of the ordinary category", from.Name)
	case slices.ContainsFunc(policy.Service.WithholdPrefixes, begins), slices.ContainsFunc(policy.Service.PresentPrefixes, begins):
		return "a customer's privacy prefix is taken off before the call is routed"
	}
	return ""
}

// reaches reports whether a call can get from one trunk to another, by a route or after a diversion.
func (c *Config) reaches(from, to *Trunk, seen map[*Trunk]bool) bool {
	seen[from] = true
	return slices.ContainsFunc(c.Routes, func(r Route) bool {
		return slices.Contains(r.From, from) && slices.ContainsFunc(r.To, func(next *Trunk) bool {
			return next == to || next.Divert.Any() && !seen[next] && c.reaches(next, to, seen)
		})
	})
}
