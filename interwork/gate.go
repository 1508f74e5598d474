package interwork

import (
	"time"

	"tandem/conf"
	"tandem/internal/core/outcome"
)

const (
	// burst is how far ahead of its rate a gate may run.
	burst = time.Second
	// modestRate is what a trunk keeps while the gateway sheds load, so that one
	// peer's flood cannot shut out the others.
	modestRate = 100
)

// A gate holds a trunk, or the whole gateway, to its limits.
type gate struct {
	trunk        *conf.Trunk // as now configured; nil for the whole gateway
	limits       conf.Limits
	calls        int
	rate, modest meter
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
	shed := x.options.Shedding != nil && !from.modest.allows(modestRate, now) && x.options.Shedding()
	switch {
	case emergency:
	case shed:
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
