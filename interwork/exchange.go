// Package interwork joins legs into calls. It decides each call's identity,
// admits and routes it, and passes events between its two legs. It knows no
// signalling protocol. Everything here runs inside the event loop.
package interwork

import (
	"cmp"
	"iter"
	"maps"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/core/attest"
	"tandem/internal/core/dialplan"
	"tandem/internal/core/outcome"
	"tandem/internal/core/routing"
	"tandem/isup"
)

// Options are an Exchange's links to the rest of the gateway. Only Loop is required.
type Options struct {
	Loop *loop.Loop

	// Decided is told of each call once its numbers are known.
	Decided func(*Record)
	// Ended is told of each call once. The record then changes only in its ladder.
	Ended func(*Record)
	// Changed is told of a call that is worth saving again, once until it has been.
	Changed func(id uint64)
	// Traced is given each message, with its call if it has one.
	Traced func(trunk *conf.Trunk, call *Record, p monitor.Packet)
	// Shedding reports whether the gateway is too far behind to take a new call.
	Shedding func() bool
	// LookUp starts a query for a calling name.
	LookUp func(NameQuery) (cancel func())
	// LookUpNumber starts a query for a routing number.
	LookUpNumber func(routing.Query) (cancel func())
	// Certify gives a check the certificates that are at hand, and starts to fetch the others.
	Certify func(attest.Query) (cancel func())
}

// An Exchange holds the calls.
type Exchange struct {
	loop    *loop.Loop
	options Options

	trunks   func(*conf.Trunk) Trunk
	plan     *Plan
	turns    map[*dialplan.Rule]*dialplan.Turns
	gates    map[string]*gate
	whole    gate
	draining bool

	calls      map[uint64]*call
	lastID     uint64
	awaiting   map[*call]struct{} // that have ended and wait for media figures, if calls are saved
	unrecorded int
}

// New returns an exchange, which must be configured before its first call.
func New(o Options) *Exchange {
	return &Exchange{loop: o.Loop, options: o, calls: map[uint64]*call{}, awaiting: map[*call]struct{}{}}
}

// Configure sets the trunks and routes for new calls; those in progress carry
// on. trunks finds what places calls on a trunk.
func (x *Exchange) Configure(plan *Plan, trunks func(*conf.Trunk) Trunk) {
	x.plan, x.trunks, x.turns = plan, trunks, map[*dialplan.Rule]*dialplan.Turns{}
	x.whole.limits = plan.config.Limits
	gates := make(map[string]*gate, len(plan.config.Trunks))
	for _, t := range plan.config.Trunks {
		gates[t.Name] = cmp.Or(x.gates[t.Name], &gate{})
		gates[t.Name].trunk, gates[t.Name].limits = t, t.Limits
	}
	x.gates = gates
}

// Open starts a call for a leg that has arrived on a trunk. The leg sends its
// Setup through the port when it has the whole called number, or a Release.
func (x *Exchange) Open(from *conf.Trunk, leg Leg) *Port {
	x.lastID++
	x.unrecorded++
	c := &call{exchange: x}
	c.ID, c.Started, c.In.Trunk = x.lastID, time.Now(), from
	c.in = Port{call: c, side: &c.In, leg: leg}
	x.calls[c.ID] = c
	return &c.in
}

// Trace notes a message sent or received on a trunk. port is nil if it belongs to no call.
func (x *Exchange) Trace(trunk *conf.Trunk, port *Port, p monitor.Packet) {
	var record *Record
	if port != nil {
		c := port.call
		record = &c.Record
		if c.touch(); len(c.Ladder) < maxLadder {
			if n := len(c.Ladder); n == cap(c.Ladder) { // append would double it
				c.Ladder = append(make([]Step, 0, max(n+4, ladderToAnswer)), c.Ladder...)
			}
			c.Ladder = append(c.Ladder, Step{p.Label, time.Since(c.Started), c.party(port), p.Sent})
		}
	}
	if x.options.Traced != nil {
		x.options.Traced(trunk, record, p)
	}
}

// Active counts the calls in progress.
func (x *Exchange) Active() int { return len(x.calls) }

// Unrecorded counts the calls that Ended has yet to be told of.
func (x *Exchange) Unrecorded() int { return x.unrecorded }

// ActiveOn counts the admitted calls that use a trunk, in either direction.
func (x *Exchange) ActiveOn(trunk string) int {
	if g := x.gates[trunk]; g != nil {
		return g.calls
	}
	return 0
}

// Calls yields the calls in progress, in no order.
func (x *Exchange) Calls() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for c := range maps.Values(x.calls) {
			if !yield(&c.Record) {
				return
			}
		}
	}
}

// Call returns a call in progress, or nil.
func (x *Exchange) Call(id uint64) *Record {
	if c := x.calls[id]; c != nil {
		return &c.Record
	}
	return nil
}

// Release ends a call toward both parties, and reports whether it was in progress.
func (x *Exchange) Release(id uint64, cause isup.Cause) bool {
	c := x.calls[id]
	if c != nil {
		c.refuse(cause, outcome.Released)
	}
	return c != nil
}

// SetDraining makes the exchange refuse new calls, except emergency calls, or take them again.
func (x *Exchange) SetDraining(on bool) { x.draining = on }

// Draining reports whether new calls are being refused.
func (x *Exchange) Draining() bool { return x.draining }
