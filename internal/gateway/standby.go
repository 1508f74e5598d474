package gateway

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/core/stateconf"
	"tandem/internal/service/state"
	"tandem/internal/wire/sipwire/transport"
)

// The alarms of saved state.
const (
	alarmStore    monitor.AlarmKind = "state_store_failing"
	alarmLost     monitor.AlarmKind = "saved_calls_lost"
	alarmTakeover monitor.AlarmKind = "takeover_failed"
)

const (
	// aloneAfter is how long a node that has never reached etcd waits before it tries to do without.
	aloneAfter = 3 * time.Second
	// yieldFor is how long a node that has resigned leaves the place to others.
	yieldFor = 2 * time.Second
	// portWait is how long the node before has to give up its ports, where it is on the same machine.
	portWait = 2 * time.Second
	// storeWait bounds a request that a takeover or a stop waits for.
	storeWait = 3 * time.Second
)

// A Sequel is what a process does next when its gateway has stood down. A
// gateway is active once at most, so to stand by again it makes another.
type Sequel uint8

// The sequels.
const (
	StartUp   Sequel = iota // as at first: it may become active without etcd
	StandBy                 // another node is active
	Yield                   // another is about to be
	Retire                  // another has come to replace this process, which stands by until that has started
	Exit                    // nothing
	Reexecute               // the binary that is now installed is to take over
)

// ErrRetired is how Stand ends after Retire, unless it has had to take the calls back.
var ErrRetired = errors.New("another process has replaced this one")

// A node is a gateway's place among those that share its saved state.
type node struct {
	gateway  *Gateway
	settings *stateconf.Settings
	store    state.Store
	card     state.Node // what never changes of it
	name     string
	subject  string // of its alarms
	saver    *saver
	floating *floater // or nil

	replacement atomic.Bool
	retiring    atomic.Bool
	reached     atomic.Bool // etcd has answered
	waiting     atomic.Bool // it has claimed the active place, and not got it
	fault       faults
	watch       watch

	endTerm func() // stops what an active node does in the background, and waits for it
	halted  atomic.Bool
	sequel  chan Sequel
	closing sync.Once
}

func (g *Gateway) newNode(s *stateconf.Settings) *node {
	host, _ := os.Hostname()
	n := &node{gateway: g, settings: s, name: fmt.Sprintf("%s/%d", host, os.Getpid()), subject: s.Dir, sequel: make(chan Sequel, 1), endTerm: func() {}}
	n.card.Name = n.name
	if listen := g.Config().Admin.Listen; listen.IsValid() {
		n.card.Listen = host + " " + listen.String()
	}
	if path := g.Config().Admin.Socket.Path; path != "" {
		path, _ = filepath.Abs(path)
		n.card.Socket = host + " " + path
	}
	if e := s.Etcd; e != nil {
		n.subject, n.store = "etcd group "+e.Group, state.NewEtcd(state.EtcdOptions{
			Access: state.Access{Endpoints: e.Endpoints, TLS: e.TLS, User: e.User, Password: e.Password()},
			Group:  e.Group, Silence: e.Silence, Compact: e.Compact, Self: n.self,
		})
	} else {
		n.store = state.NewFolder(s.Dir, n.self)
	}
	n.saver = newSaver(n)
	if s.Floating.IsValid() {
		n.floating = newFloater(n)
	}
	return n
}

func (n *node) self() state.Node {
	self := n.card
	self.Started, self.Replacement = n.gateway.Active(), n.replacement.Load()
	if n.retiring.Load() {
		self.Name = "" // so that it is handed nothing
	}
	return self
}

// Stand is Start for a gateway that may have saved state. It stands by until this
// node is the active one or ctx ends, and then starts with the saved calls.
func (g *Gateway) Stand(ctx context.Context, after Sequel) error {
	n := g.node
	if n == nil {
		return g.start(nil)
	}
	g.changing.Lock()
	err := g.applyToStandby(g.Config())
	g.changing.Unlock()
	for yield := after == Yield || after == Retire; err == nil; yield = true {
		var elected bool
		if elected, err = n.campaign(ctx, yield, after); err != nil {
			break
		}
		err = n.takeOver(ctx, elected)
		// The ports are another node's on this machine, or the address is on another machine.
		if n.settings.Etcd == nil || !errors.Is(err, syscall.EADDRINUSE) && (elected || !errors.Is(err, syscall.EADDRNOTAVAIL)) {
			break
		}
		if elected {
			g.Monitor.Raise(alarmTakeover, n.subject, err.Error())
		}
		err = nil
	}
	return err
}

// campaign stands by, and reports whether the store has made this node the active
// one. If not, etcd cannot be reached, and the node may try to do without it.
func (n *node) campaign(ctx context.Context, yield bool, after Sequel) (elected bool, _ error) {
	began, logged := time.Now(), ""
	tick := time.NewTicker(state.Tick)
	defer tick.Stop()
	defer n.waiting.Store(false)
	n.retiring.Store(after == Retire)
	defer n.retiring.Store(false)
	for {
		won, err := n.store.Claim(ctx, !yield || time.Since(began) >= yieldFor)
		if won || err == nil {
			n.reached.Store(true)
		}
		if won {
			return true, nil
		}
		n.waiting.Store(true)
		active := n.store.Standing().Active
		if after == Retire && active.Started {
			return false, ErrRetired
		}
		if err == nil && active.Name != logged {
			if logged = active.Name; logged != "" {
				n.gateway.Monitor.Log.Info("standing by", "node", n.name, "active", logged)
			}
		}
		n.floating.check()
		n.noteContact(err)
		if after == StartUp && !n.reached.Load() && time.Since(began) >= aloneAfter && n.isAlone(ctx) {
			return false, nil
		}
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-tick.C:
		}
	}
}

// isAlone reports whether another active node would show itself: by answering
// for the floating address, or by having a SIP address that this one must bind.
func (n *node) isAlone(ctx context.Context) bool {
	if n.floating != nil {
		return n.floating.isFree(ctx)
	}
	return slices.ContainsFunc(n.gateway.Config().SIPListeners(), func(e transport.Endpoint) bool {
		return !e.Addr.Addr().IsUnspecified() && e.Addr.Port() != 0
	})
}

// takeOver starts the gateway. If it fails, the node has resigned.
func (n *node) takeOver(ctx context.Context, elected bool) (err error) {
	g, began := n.gateway, time.Now()
	var work sync.WaitGroup
	term, end := context.WithCancel(context.Background())
	n.endTerm = func() {
		end()
		work.Wait()
	}
	defer func() {
		if err != nil {
			n.resign()
		}
	}()
	if elected {
		work.Go(func() { n.hold(term) })
	}

	// A stop must wait. Were it to cut this short, the node would start without the calls, and reset their circuits.
	found := n.load(context.WithoutCancel(ctx), elected)
	if n.floating != nil {
		if err := n.floating.take(); err != nil {
			return fmt.Errorf("state.floating: %w", err)
		}
		work.Go(func() { n.floating.keep(term) })
	}
	for deadline := time.Now().Add(portWait); ; time.Sleep(pollEvery) {
		if err = g.start(found); !elected || !errors.Is(err, syscall.EADDRINUSE) || time.Now().After(deadline) {
			break
		}
	}
	if err != nil {
		return err
	}
	if !elected {
		work.Go(func() { n.hold(term) })
	}
	n.saver.start()
	g.Monitor.Clear(alarmTakeover, n.subject)
	g.Monitor.Log.Info("node active", "node", n.name, "saved_calls", len(found.calls), "took", time.Since(began).Round(time.Millisecond))
	return nil
}

// resign gives up the floating address, and then the node's place.
func (n *node) resign() {
	n.endTerm()
	n.floating.drop()
	ctx, cancel := context.WithTimeout(context.Background(), storeWait)
	defer cancel()
	_ = n.store.Resign(ctx) // or else a standby waits for its silence
}

// close is called when the gateway has no more signalling, and before its loop has closed unless it has stood down.
func (n *node) close() {
	n.closing.Do(func() {
		n.saver.stop()
		if g := n.gateway; g.active.Load() && !n.halted.Load() {
			_ = n.saver.finish(func() { g.Exchange.SetDraining(false) }) // it has raised the alarm
			n.resign()
		}
		n.endTerm()
		n.floating.drop()
		n.floating.close()
		ctx, cancel := context.WithTimeout(context.Background(), storeWait)
		defer cancel()
		n.store.Close(ctx)
	})
}
