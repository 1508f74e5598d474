package interwork

import (
	"time"

	"tandem/conf"
)

// A gate holds a trunk, or the whole gateway, to its limits.
type gate struct {
	trunk  *conf.Trunk // as now configured; nil for the whole gateway
	limits conf.Limits
	calls  int
	// paid is the time until which the calls admitted have used up the rate.
	paid time.Time
}

// burst is how far ahead of its rate a gate may run.
const burst = time.Second

func (g *gate) open(now time.Time) bool {
	return (g.limits.Calls == 0 || g.calls < g.limits.Calls) && (g.limits.Rate == 0 || g.paid.Sub(now) < burst-g.interval()/2)
}

func (g *gate) interval() time.Duration { return time.Second / time.Duration(g.limits.Rate) }

// enter counts a call in. An emergency call enters even a gate that is not open.
func (g *gate) enter(now time.Time) {
	g.calls++
	if g.limits.Rate == 0 || g.paid.Sub(now) >= burst {
		return
	}
	if g.paid.Before(now) {
		g.paid = now
	}
	g.paid = g.paid.Add(g.interval())
}

func (g *gate) leave() { g.calls-- }
