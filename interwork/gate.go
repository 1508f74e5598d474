package interwork

import (
	"time"

	"tandem/conf"
	"tandem/internal/core/outcome"
	"tandem/mapping"
)

const (
	// burst is how far ahead of its rate a gate may run.
	burst = time.Second
	// modestRate is what a trunk keeps while the gateway sheds load, so that one
	// peer's flood cannot shut out the others.
	modestRate = 100
	// recordedRate is how many of a trunk's shed calls each second are read in full, and so leave records.
	recordedRate = 100
)

// A gate holds a trunk, or the whole gateway, to its limits.
type gate struct {
	trunk                  *conf.Trunk // as now configured; nil for the whole gateway
	limits                 conf.Limits
	calls                  int
	rate, modest, recorded meter
}

func (g *gate) open(now time.Time) bool {
	return (g.limits.Calls == 0 || g.calls < g.limits.Calls) && g.rate.allows(g.limits.Rate, now)
}

// enter counts a call in. An emergency call enters even a gate that is not open.
func (g *gate) enter(now time.Time) {
	g.calls++
	g.rate.count(g.limits.Rate, now)
}

func (g *gate) leave() { g.calls-- }

// admit counts in a call that arrives on a trunk, or says why it is one too many.
func (x *Exchange) admit(from *gate, emergency bool, now time.Time) outcome.Reason {
	switch {
	case emergency:
	case x.shedding() && !from.modest.allows(modestRate, now):
		from.recorded.count(recordedRate, now)
		return outcome.Overload
	case !from.open(now):
		return outcome.TrunkLimit
	case !x.whole.open(now):
		return outcome.GatewayLimit
	}
	from.enter(now)
	from.modest.count(modestRate, now)
	x.whole.enter(now)
	return ""
}

func (x *Exchange) shedding() bool { return x.options.Shedding != nil && x.options.Shedding() }

// TurnsAway reports whether a leg should refuse a new call for overload without opening it, at
// a fraction of the cost. If it comes to that, ordinary gives the number of a call that
// has no emergency marking, or else nothing.
func (x *Exchange) TurnsAway(from *conf.Trunk, ordinary func() mapping.Called) bool {
	if !x.shedding() || from.CLI.Role == mapping.Customer { // whose prefixes can hide an emergency number
		return false
	}
	g, now := x.gates[from.Name], time.Now()
	if g == nil || g.modest.allows(modestRate, now) || g.recorded.allows(recordedRate, now) {
		return false
	}
	called := ordinary()
	return called != "" && !x.plan.routes.MayReachEmergency(from, called)
}

// A meter compares calls with a rate, of which zero is no limit.
type meter struct {
	paid time.Time // until when the calls counted have used up the rate
}

func (m *meter) allows(rate int, now time.Time) bool {
	return rate == 0 || m.paid.Sub(now) < burst-time.Second/time.Duration(2*rate)
}

func (m *meter) count(rate int, now time.Time) {
	if rate == 0 || m.paid.Sub(now) >= burst {
		return
	}
	if m.paid.Before(now) {
		m.paid = now
	}
	m.paid = m.paid.Add(time.Second / time.Duration(rate))
}
