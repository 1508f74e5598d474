package route

import (
	"cmp"
	"fmt"
	"slices"

	"tandem/conf"
	"tandem/internal/core/routing"
	"tandem/mapping"
)

// maxPassed bounds the routes that are named for not applying.
const maxPassed = 10

// Steps puts a course into words. fault is why its look-up failed, if it did.
func Steps(c *routing.Course, fault error) (steps []string) {
	say := func(format string, args ...any) { steps = append(steps, fmt.Sprintf(format, args...)) }
	match := func(what string, number mapping.Called, r *conf.Route) {
		passed := c.PassedOver(number, r)
		for _, p := range passed[:min(len(passed), maxPassed)] {
			say("The route on %s does not apply: %s.", p.Route.Place(), p.Why)
		}
		if r == nil {
			say("No route takes %s %s.", what, number)
		} else {
			say("The route on %s takes %s %s, %s.", r.Place(), what, number, how(r))
		}
	}
	if c.Emergency() {
		say("This is an emergency call, so it is neither barred nor looked up.")
	}
	match("the number", c.Dialled, c.First)
	switch known := cmp.Or(c.Found, c.RoutingNumber); {
	case c.Waiting:
		say("ENUM would be asked about %s; tandem route asks it. What follows is for a number that is not ported.", c.Number)
	case fault != nil:
		say("The look-up of %s failed, so the call goes on as it came: %v.", c.Number, fault)
	case c.Result == routing.Ported:
		say("%s is ported, with the routing number %s.", c.Number, known)
	case c.Result == routing.NotPorted:
		say("%s is not ported.", c.Number)
	case c.Result == routing.Received:
		say("The number came marked as looked up, and is not looked up again.")
	}
	switch {
	case c.Found != "" && c.RoutingNumber == "":
		say("That routing number is this network's own, so the number's route stands.")
	case c.ByRoutingNumber:
		match("the routing number", c.Found, c.Route)
	case c.Found != "":
		say("No route takes the routing number, so the number's route stands.")
	}
	if c.Refusal() == 0 && c.Called != c.Dialled {
		say("The route changes the number to %s.", cmp.Or(c.Called, "nothing"))
	}
	if c.Refusal() == 0 && c.ByRoutingNumber && c.RoutingNumber != c.Found {
		say("The route changes the routing number to %s.", c.RoutingNumber)
	}
	return slices.Clip(steps)
}

func how(r *conf.Route) string {
	text := "by the prefix " + string(r.Prefix)
	switch {
	case routing.RuleOf(r).Whole:
		text = "by the whole number " + string(r.Prefix)
	case r.Prefix == "":
		text = "as it takes any"
	}
	if routing.RuleOf(r).Count() > 0 {
		text += ", since its conditions hold"
	}
	if routing.RuleOf(r).Reject != 0 {
		text += ", and rejects it"
	}
	return text
}
