package gateway

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/service/state"
)

// This file keeps an active node's place, and finds out when it has lost it.

const (
	// frozen is a pause of the loop after which another node may have taken over.
	frozen = 400 * time.Millisecond
	// stuck is one after which another node should.
	stuck = 1800 * time.Millisecond
	// The store's alarm is raised when it has failed for this long, or saving is twice as far behind.
	storePatience = time.Second
)

// A watch notices when the loop has not run.
type watch struct {
	ran   atomic.Int64 // since the gateway was made; zero until it has started
	timer loop.Timer
}

// begin is called inside the loop.
func (n *node) begin() {
	g := n.gateway
	var tick func()
	tick = func() { g.Loop.Start(&n.watch.timer, state.Tick, tick) }
	if n.settings.Etcd != nil {
		tick()
		n.watch.ran.Store(int64(time.Since(g.Started)))
		g.Loop.Guard(n.mayRun)
		g.Monitor.OnDisplaced(func() bool { return n.stays("a signalling peer has made another node its active ASP", StandBy) })
	}
}

// mayRun comes before each event. A node that wakes from a freeze asks etcd before it acts on anything.
func (n *node) mayRun() {
	now := time.Since(n.gateway.Started)
	if pause := now - time.Duration(n.watch.ran.Load()); pause >= frozen && n.inTouch() {
		if err := n.confirm(min(2*pause, storeWait)); errors.Is(err, state.ErrReplaced) {
			n.standDown(err.Error(), StandBy)
		}
		now = time.Since(n.gateway.Started)
	}
	n.watch.ran.Store(int64(now))
}

// confirm makes sure that no other node has become active. It holds up the loop only if that is in doubt.
func (n *node) confirm(limit time.Duration) error {
	if n.store.Sure() {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	for {
		err := n.store.Hold(ctx)
		if err == nil || errors.Is(err, state.ErrReplaced) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(pollEvery):
		}
	}
}

// stays takes a sign that another node is active, and stands down unless etcd says otherwise. It is called inside the loop.
func (n *node) stays(sign string, next Sequel) bool {
	err := n.confirm(storePatience)
	if err != nil {
		n.standDown(sign, next)
	}
	return err == nil
}

// standDown is called inside the loop, which then runs no more.
func (n *node) standDown(why string, next Sequel) {
	if n.halt() {
		n.gateway.Monitor.Log.Warn("standing down", "node", n.name, "why", why, "calls", n.gateway.Exchange.Active())
		n.sequel <- next
	}
}

func (n *node) halt() (first bool) {
	n.gateway.Loop.Halt()
	n.gateway.active.Store(false)
	return !n.halted.Swap(true)
}

// replaced stands down if the store has said that another node is active, and reports whether it has.
func (n *node) replaced(err error) bool {
	is := errors.Is(err, state.ErrReplaced) && n.settings.Etcd != nil
	if is {
		go n.gateway.Loop.Do(func() { n.standDown(err.Error(), StandBy) }) // the loop may be stuck
	}
	return is
}

// hold shows the store that this node is alive, for as long as its loop is.
func (n *node) hold(ctx context.Context) {
	tick := time.NewTicker(state.Tick)
	defer tick.Stop()
	for {
		if ran := time.Duration(n.watch.ran.Load()); ran == 0 || time.Since(n.gateway.Started)-ran < stuck {
			err := n.store.Hold(ctx)
			if ctx.Err() != nil || n.replaced(err) {
				return
			}
			if err == nil {
				n.reached.Store(true)
			}
			n.noteContact(err)
		}
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
	}
}

// faults are what is wrong with the store.
type faults struct {
	sync.Mutex
	silentSince time.Time
	writing     error
}

// inTouch reports whether etcd was answering, or had only just stopped, when the loop last ran.
func (n *node) inTouch() bool {
	n.fault.Lock()
	defer n.fault.Unlock()
	ran := n.gateway.Started.Add(time.Duration(n.watch.ran.Load()))
	return n.fault.silentSince.IsZero() || ran.Sub(n.fault.silentSince) < storePatience
}

func (n *node) noteWrite(err error) {
	n.fault.Lock()
	defer n.fault.Unlock()
	n.fault.writing = err
}

// noteContact takes the outcome of a Claim or Hold, and keeps the store's alarm.
func (n *node) noteContact(err error) {
	f, g := &n.fault, n.gateway
	f.Lock()
	defer f.Unlock()
	if err == nil {
		f.silentSince = time.Time{}
	} else if f.silentSince.IsZero() {
		f.silentSince = time.Now()
	}
	effect := "calls go on, but would not outlive this node"
	if !g.Active() {
		effect = "no standby can take over"
	}
	switch lag := n.saver.lag(); {
	case err != nil && time.Since(f.silentSince) >= storePatience:
		g.Monitor.Restate(alarmStore, n.subject, fmt.Sprintf("%v; %s", err, effect))
	case f.writing != nil:
		g.Monitor.Restate(alarmStore, n.subject, fmt.Sprintf("%v; %s", f.writing, effect))
	case lag >= 2*storePatience:
		g.Monitor.Restate(alarmStore, n.subject, "saving is falling behind; new calls would not outlive this node")
	case err == nil && lag < storePatience:
		g.Monitor.Clear(alarmStore, n.subject)
	}
}
