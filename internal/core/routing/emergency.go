package routing

import (
	"slices"
	"strings"

	"tandem/conf"
	"tandem/internal/core/dialplan"
	"tandem/mapping"
)

// spoils reports whether a route that was written for other numbers, such as 9 for an
// outside line or 1xx for extensions, would make something else of an emergency number.
func spoils(from *conf.Trunk, r *conf.Route, number mapping.Called) bool {
	names := func(e mapping.Called) bool {
		return strings.HasPrefix(string(r.Prefix), strings.TrimRight(string(e), "x"))
	}
	return (RuleOf(r).Strip > 0 || RuleOf(r).Replace != "") && from.CLI.IsEmergency(number) &&
		!slices.ContainsFunc(from.CLI.Emergency, names) && !from.CLI.IsEmergency(r.Rewrite(number))
}

// mistakes reports whether a route takes an emergency number for an extension's.
// One that only strips a code leads to an outside line, as the call needs.
func mistakes(from *conf.Trunk, r *conf.Route, number mapping.Called) bool {
	return (RuleOf(r).Add != "" || RuleOf(r).Replace != "") && spoils(from, r, number)
}

// findUrgent is Table.Find, less the routes that mistake the number.
func (p *Plan) findUrgent(from *conf.Trunk, number mapping.Called, call dialplan.Call) int {
	call.Shuns = func(place int) bool { return mistakes(from, &p.Config.Routes[place], number) }
	return p.table.Find(from.Name, number, &call)
}

// MayReachEmergency reports whether a number is an emergency number, or would be made
// one by any route, whatever its conditions.
func (p *Plan) MayReachEmergency(from *conf.Trunk, number mapping.Called) bool {
	return from.CLI.IsEmergency(number) || slices.ContainsFunc(p.table.Matches(from.Name, number), func(place int) bool {
		return from.CLI.IsEmergency(p.Config.Routes[place].Rewrite(number))
	})
}
