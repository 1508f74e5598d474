package gateway

import "time"

// longestCommit is far beyond the restoring of the most calls that a node can hold.
const longestCommit = 5 * time.Minute

// A Phase is how far a gateway has come.
type Phase uint8

// The phases.
const (
	PhaseStarting Phase = iota // or standing down
	PhaseStandby
	PhaseActive
	PhaseDraining
)

// Pulse passes through the loop, even a closed one, and so does not return while that is stuck.
func (g *Gateway) Pulse() (p Phase, calls int) {
	g.Loop.Tidy(func() {
		switch calls = g.Exchange.Active(); {
		case g.Active() && g.Exchange.Draining():
			p = PhaseDraining
		case g.Active():
			p = PhaseActive
		case g.node != nil && g.node.waiting.Load():
			p = PhaseStandby
		}
	})
	return p, calls
}

// Committing reports whether the loop is held by the one event that may rightly
// be long: taking a configuration, with any saved calls.
func (g *Gateway) Committing() bool {
	began := g.commitBegan.Load()
	return began != nil && time.Since(*began) < longestCommit
}

// commit is Loop.Do for that event.
func (g *Gateway) commit(fn func()) {
	defer g.commitBegan.Store(nil)
	g.Loop.Do(func() {
		g.commitBegan.Store(new(time.Now())) // not before: a reload must not excuse a loop that is stuck already
		fn()
	})
}
