// Package gateway wires the parts into a running node, and takes it through
// start, reload, drain and stop.
package gateway

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/circuits"
	"tandem/internal/media/control"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
	"tandem/internal/observe/trace"
	"tandem/internal/service/cnam"
	"tandem/internal/service/enum"
	"tandem/internal/service/stir"
	"tandem/interwork"
	"tandem/sip"
)

// A Gateway is one node. Its methods are called from outside its loop, and
// those of its parts from inside, except where they say otherwise.
type Gateway struct {
	Started  time.Time
	Loop     *loop.Loop
	Monitor  *monitor.Monitor
	Exchange *interwork.Exchange
	SIP      *sip.Stack
	Access   *Access
	Media    *control.Agent
	Names    *cnam.Sources
	ENUM     *enum.Service
	STIR     *stir.Service
	Recorder *records.Recorder
	Tracer   *trace.Tracer

	config    atomic.Pointer[conf.Config]
	networks  atomic.Pointer[[]*Network]
	node      *node // nil if calls are not saved
	active    atomic.Bool
	stopping  bool // inside the loop
	observers []func(*interwork.Record)

	reloadsDone, reloadsFailed atomic.Uint64
	commitBegan                atomic.Pointer[time.Time]

	changing   sync.Mutex // one reload or stop at a time
	reloaders  []Reloader
	closers    []func() // run last first
	closed     bool
	signalling bool // its sockets are open
}

// New returns a gateway that has opened nothing yet. It must be closed.
func New(c *conf.Config, log *slog.Logger) *Gateway {
	g := &Gateway{Started: time.Now(), Loop: loop.New(log), Monitor: monitor.New(log)}
	g.config.Store(c)
	g.networks.Store(new([]*Network))
	g.Recorder, g.Tracer = records.New(g.Monitor, g.Run()), trace.New(g.Monitor)
	g.closers = []func(){g.Recorder.Close, g.Tracer.Close, g.Loop.Close}
	g.observers = []func(*interwork.Record){g.Recorder.Add, g.Tracer.Ended, g.logCall}
	g.Names, g.ENUM = g.newNameSources(), enum.New(g.Loop, g.Monitor)
	g.STIR = stir.New(g.Loop, g.Monitor)
	g.closers = append(g.closers, g.STIR.Close)
	var changed func(id uint64)
	if c.State != nil {
		g.node = g.newNode(c.State)
		changed, g.observers, g.closers = g.node.saver.changed, append(g.observers, g.node.saver.callEnded), append(g.closers, g.node.close)
	}
	g.Exchange = interwork.New(interwork.Options{
		Loop: g.Loop, Decided: g.Tracer.Decided, Traced: g.Tracer.Traced, Shedding: g.Monitor.Shedding, Changed: changed,
		LookUp: g.Names.LookUp, LookUpNumber: g.ENUM.LookUp, Certify: g.STIR.Certify,
		Ended: func(r *interwork.Record) {
			for _, observe := range g.observers {
				observe(r)
			}
		},
	})
	g.Media = g.newMediaAgent()
	g.Access = g.newAccess()
	return g
}

// Run names this run of the gateway in call records.
func (g *Gateway) Run() string { return g.Started.UTC().Format("20060102T150405.000Z") }

// Config returns the configuration in force.
func (g *Gateway) Config() *conf.Config { return g.config.Load() }

// Observe has each ended call given to f, inside the loop. It is called before Start.
func (g *Gateway) Observe(f func(*interwork.Record)) { g.observers = append(g.observers, f) }

// Start opens the sockets and begins to take calls. It does not wait for links. With saved state it is Stand.
func (g *Gateway) Start() error { return g.Stand(context.Background(), StartUp) }

// start takes on an estate, unless that is nil. After an error nothing is open.
func (g *Gateway) start(found *estate) error {
	g.changing.Lock()
	defer g.changing.Unlock()
	c := g.Config()
	stack, err := sip.Listen(c, sip.Options{Loop: g.Loop, Monitor: g.Monitor, Exchange: g.Exchange})
	if err != nil {
		return err
	}
	g.SIP, g.signalling = stack, true
	if err := g.apply(c, found); err != nil {
		g.signalling = false
		g.Access.close()
		g.SIP.Close()
		return err
	}
	g.Loop.Do(func() { g.active.Store(true) }) // unless it has stood down already
	g.SIP.Start()
	return nil
}

// Circuits returns what runs a trunk that has circuits, or nil for one that has none.
func (g *Gateway) Circuits(t *conf.Trunk) circuits.Trunks {
	switch {
	case t.ISUP != nil:
		return g.Network(t.ISUP.Network.Name).ISUP
	case t.DSS1 != nil:
		return g.Access
	}
	return nil
}

// AnyCircuit reports whether any circuit of a trunk is in a use that match accepts. It is called inside the loop.
func (g *Gateway) AnyCircuit(t *conf.Trunk, match func(circuits.Use) bool) bool {
	owner := g.Circuits(t)
	return owner != nil && slices.ContainsFunc(owner.Circuits(t.Name), func(c circuits.Status) bool { return match(c.Use) })
}

// Ready reports whether a trunk could take a call now. It is called inside the loop.
func (g *Gateway) Ready(t *conf.Trunk) bool {
	if owner := g.Circuits(t); owner != nil {
		return owner.Ready(t.Name)
	}
	blocked, _ := g.SIP.Standing(t.Name)
	return !blocked && slices.ContainsFunc(g.SIP.Peers(), func(p sip.PeerStatus) bool {
		return p.Trunk == t.Name && (p.State == sip.PeerUp || p.State == sip.PeerAvoided)
	})
}

func (g *Gateway) trunk(t *conf.Trunk) interwork.Trunk {
	if owner := g.Circuits(t); owner != nil {
		return owner
	}
	return g.SIP
}

// Close stops at once, releasing no call. See Shutdown.
func (g *Gateway) Close() {
	g.changing.Lock()
	defer g.changing.Unlock()
	if g.node != nil {
		g.Loop.Do(func() {
			if !g.stopping { // so its calls are for the next node
				g.node.halt()
			}
		})
	}
	g.closeSignalling()
	for _, closer := range slices.Backward(g.closers) {
		closer()
	}
	g.closers, g.closed = nil, true
}

func (g *Gateway) logCall(r *interwork.Record) {
	if log := g.Monitor.Log; log.Enabled(context.Background(), slog.LevelDebug) {
		c := records.Describe(r, "")
		records.MaskOf(r).Apply(&c)
		log.Debug("call ended", "call", c.ID, "from", c.In.Trunk, "to", c.Out.Trunk, "called", c.Called,
			"result", c.Result, "cause", int(c.Cause), "cli", clitext.Reason(r.CLI, r.Out.Trunk))
	}
}
