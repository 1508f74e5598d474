package interwork

import (
	"strconv"
	"strings"

	"tandem/conf"
	"tandem/internal/core/dialplan"
	"tandem/internal/core/routing"
	"tandem/isup"
	"tandem/mapping"
)

const (
	// shortestCalled is the least that follows a prefix. With less, the digits are an extension.
	shortestCalled = 3
	// shortestWhole digits are too many to be the end of a number that begins like a prefix.
	shortestWhole = 10
)

// ingress is Ingress for a call that follows the plan's routes.
// It sees behind the digits that a route strips, such as the 9 for an outside
// line, to a customer's privacy prefix and to an emergency number.
func (p *Plan) ingress(from *conf.Trunk, s Setup) (Setup, isup.Cause) {
	carried, refusal := Ingress(from, s)
	d := dialling{p.routes, from, p.facts(&carried)}
	if inner, rest := d.innerPrefixes(carried.Called); inner != "" {
		outer := strings.TrimSuffix(string(s.Called), string(carried.Called))
		s.Called = mapping.Called(outer + inner + rest)
		carried, refusal = Ingress(from, s)
	}
	if called := carried.Called; !carried.Emergency && d.reachesEmergency(called) {
		// Decide again for a trunk that knows the number as it was dialled.
		knowing := *from
		knowing.CLI.Emergency = []mapping.Called{called}
		return Ingress(&knowing, s)
	}
	return carried, refusal
}

// OverlapPolicy is for a leg that is collecting digits. It returns the trunk's policy, with
// the emergency numbers also as they are dialled on the route that the digits so far would take.
func (x *Exchange) OverlapPolicy(from *conf.Trunk, sofar mapping.Called) *mapping.Policy {
	d := dialling{x.plan.routes, from, x.plan.facts(&Setup{Category: isup.CategoryOrdinary})}
	var dialled []mapping.Called
	if stripped, added := d.rewriting(string(sofar)); stripped > 0 && !sofar.Global() {
		for _, number := range from.CLI.Emergency {
			if rest, ok := strings.CutPrefix(string(number), added); ok {
				dialled = append(dialled, sofar[:stripped]+mapping.Called(rest))
			}
		}
	}
	if inner, rest := d.innerPrefixes(sofar); d.reachesEmergency(sofar) || inner != "" && d.reachesEmergency(mapping.Called(rest)) {
		dialled = append(dialled, sofar)
	}
	if dialled == nil {
		return &from.CLI
	}
	policy := from.CLI
	policy.Emergency = append(dialled, policy.Emergency...)
	return &policy
}

// A dialling is a call whose digits are being tried against the routes.
type dialling struct {
	routes *routing.Plan
	from   *conf.Trunk
	call   dialplan.Call
}

// route looks past bars, which must hide neither an emergency number nor a privacy prefix.
func (d *dialling) route(called mapping.Called) *conf.Route {
	call := d.call
	call.Emergency = true
	return d.routes.Find(d.from, called, &call)
}

func (d *dialling) reachesEmergency(called mapping.Called) bool {
	route := d.route(called)
	return route != nil && d.from.CLI.IsEmergency(route.Rewrite(called))
}

// innerPrefixes finds the privacy prefixes that a customer has dialled after
// some other digits. It returns them, and what is then to be routed.
func (d *dialling) innerPrefixes(called mapping.Called) (prefixes, rest string) {
	if d.from.CLI.Role != mapping.Customer || called.Global() {
		return "", ""
	}
	for dialled, at := string(called), 1; at < len(dialled); at++ {
		found := leadingPrefixes(&d.from.CLI, dialled[at:])
		if found == "" {
			continue
		}
		switch head, tail := dialled[:at], dialled[at+len(found):]; d.weigh(head, found, tail) {
		case certain:
			return found, head + tail
		case doubtful:
			if decided, _, _ := d.from.CLI.Decide(mapping.Caller{}, mapping.Called(found)); decided.Wish == mapping.Withhold {
				return found, dialled
			}
		case coincidence:
		}
	}
	return "", ""
}

// A likelihood says whether digits that look like a privacy prefix are one.
type likelihood uint8

const (
	coincidence likelihood = iota // Glasgow's numbers begin 141, and so may an extension
	doubtful                      // they can withhold the number but not present it, and are left to the route
	certain                       // they are obeyed and removed
)

// weigh judges the middle one of the three parts of what was dialled.
func (d *dialling) weigh(head, prefix, tail string) likelihood {
	policy, dialled := &d.from.CLI, head+prefix+tail
	stripped, added := d.rewriting(dialled)
	sent := added + dialled[stripped:]
	strippedWithout, _ := d.rewriting(head + tail)
	// The head is an access code if the call would lose it, had the prefix not been dialled.
	access, beforeNumber := strippedWithout >= len(head), len(tail) >= shortestWhole && whole(policy, tail)
	switch {
	case stripped == len(head)+len(prefix) && beforeNumber: // a route made for the prefix, or a code that ends like it
		return doubtful
	case access && d.reachesEmergency(mapping.Called(head+tail)), stripped == len(head) && beforeNumber:
		return certain
	case whole(policy, sent) && strings.HasSuffix(sent, prefix+tail), beginsNumber(policy, head, prefix+tail):
		return coincidence
	case stripped == len(head)+len(prefix):
		return doubtful
	case access && beforeNumber:
		return certain
	case stripped != len(head):
		return coincidence
	case whole(policy, "+"+prefix+tail) && !whole(policy, added+tail): // a local number, or +1 41x with no plus
		return doubtful
	default:
		return certain
	}
}

// rewriting returns how many digits the route for some dialled ones takes off, and what it adds.
func (d *dialling) rewriting(dialled string) (stripped int, added string) {
	route := d.route(mapping.Called(dialled))
	if route == nil {
		return 0, ""
	}
	rule := routing.RuleOf(route)
	return min(rule.Strip, len(dialled)), rule.Add
}

// whole reports whether digits are a number in national or international form.
func whole(policy *mapping.Policy, digits string) bool {
	n, ok := mapping.ParseNumber(digits, policy.Country)
	return ok && n.Possible()
}

// beginsNumber reports whether the last digits of head, such as a 0 or a country
// code, make a whole number of the rest.
func beginsNumber(policy *mapping.Policy, head, rest string) bool {
	home := strconv.Itoa(int(policy.Country))
	for start := range len(head) {
		if digits := head[start:] + rest; whole(policy, digits) || strings.HasPrefix(digits, home) && whole(policy, "+"+digits) {
			return true
		}
	}
	return false
}

// leadingPrefixes returns the privacy prefixes with which digits begin. They
// include the country's usual ones, which fail a call if they are not offered.
func leadingPrefixes(policy *mapping.Policy, digits string) string {
	withhold, present := policy.Country.PrivacyPrefixes()
	for end := 0; ; {
		longest := 0
		for _, known := range [...][]string{policy.Service.WithholdPrefixes, policy.Service.PresentPrefixes, withhold, present} {
			for _, prefix := range known {
				if rest, ok := strings.CutPrefix(digits[end:], prefix); ok && len(rest) >= shortestCalled {
					longest = max(longest, len(prefix))
				}
			}
		}
		if longest == 0 {
			return digits[:end]
		}
		end += longest
	}
}
