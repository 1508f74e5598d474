package routing

import (
	"tandem/conf"
	"tandem/mapping"
)

// A Passed is a route that fits a number, and was not taken.
type Passed struct {
	Route *conf.Route
	Why   string
}

// PassedOver returns the routes for a number that only a condition, or an
// emergency, has kept from a call. Those of a shorter pattern than the taken one's are left out.
func (c *Course) PassedOver(number mapping.Called, taken *conf.Route) (passed []Passed) {
	for _, place := range c.plan.table.Matches(c.from.Name, number) {
		r := &c.plan.Config.Routes[place]
		why := RuleOf(r).Unmet(&c.call)
		if why == "" && RuleOf(r).Reject != 0 && c.call.Emergency {
			why = "it is a bar"
		}
		if why == "" && c.call.Emergency && mistakes(c.from, r, number) {
			why = "it would change an emergency number that it does not name"
		}
		if why != "" && r != taken && (taken == nil || len(r.Prefix) >= len(taken.Prefix)) {
			passed = append(passed, Passed{r, why})
		}
	}
	return passed
}
