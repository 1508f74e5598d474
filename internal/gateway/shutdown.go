package gateway

import (
	"context"
	"errors"
	"time"

	"tandem/internal/circuits"
	"tandem/isup"
)

const (
	// releaseGrace is how long the far ends have to acknowledge the last releases.
	releaseGrace = 3 * time.Second
	// Releases go in batches, so that they do not overrun a link's queue or a peer's socket.
	releaseBatch = 100
	pollEvery    = 10 * time.Millisecond
)

// Shutdown hands the calls to a standby, if there is one. Otherwise it refuses new
// calls and waits for the others to end, and when ctx ends it
// releases those that are left. Then it closes the gateway.
func (g *Gateway) Shutdown(ctx context.Context) {
	defer g.Close()
	if !g.Active() {
		return
	}
	if g.node != nil {
		if _, _, err := g.Handover(nil); err == nil {
			return
		} else if !errors.Is(err, errNoStandby) {
			g.Monitor.Log.Warn("no handover", "error", err)
		}
	}
	g.Loop.Do(func() {
		g.stopping = true
		g.Exchange.SetDraining(true)
		g.Monitor.Log.Info("draining", "calls", g.Exchange.Active())
	})
	_ = g.Await(ctx, func() bool { return g.Exchange.Active() == 0 })

	_ = g.Await(context.Background(), func() bool {
		n := 0
		for call := range g.Exchange.Calls() {
			if g.Exchange.Release(call.ID, isup.CauseTemporaryFailure); n == releaseBatch {
				break
			}
			n++
		}
		return g.Exchange.Active() == 0
	})

	g.Loop.Do(g.SIP.Unregister)
	grace, cancel := context.WithTimeout(context.Background(), releaseGrace)
	defer cancel()
	if g.Await(grace, g.Quiet) != nil {
		g.Monitor.Log.Warn("stopping with releases unacknowledged")
	}
}

// Await asks done, inside the loop, until it reports true or ctx ends.
func (g *Gateway) Await(ctx context.Context, done func() bool) error {
	for {
		over := true // if the loop is closed
		g.Loop.Do(func() { over = done() })
		if over {
			return nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollEvery):
		}
	}
}

// Quiet reports whether every call is over, acknowledged and recorded. It is called inside the loop.
func (g *Gateway) Quiet() bool {
	for _, t := range g.Config().Trunks {
		if g.AnyCircuit(t, func(u circuits.Use) bool { return u == circuits.Releasing }) {
			return false
		}
	}
	sip := g.SIP.Counts()
	return g.Exchange.Unrecorded() == 0 && sip.Dialogs == 0 && sip.Transactions == 0
}
