// Package control commands trunking gateways, in MGCP (RFC 3435) or H.248 (RFC 3525). It makes
// a connection for each call, keeps watch on each media gateway, and says which circuits to
// block. Only the files named for a protocol know how it words these things: see dialect.
// Except where noted, everything runs inside the event loop.
package control

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/media"
)

const (
	alarmDown      monitor.AlarmKind = "media_gateway_down"
	alarmEndpoints monitor.AlarmKind = "media_endpoints_out_of_service"

	// closeWait is how long Close waits for the last connections to be deleted.
	closeWait = 3 * time.Second
)

// Options are an Agent's links to the rest of the gateway.
type Options struct {
	Loop    *loop.Loop
	Monitor *monitor.Monitor
	// Block is told of circuits that can no longer carry a call, or can again.
	// Their calls have been released already. It may be told what it knows.
	Block func(t *conf.Trunk, circuits []int, blocked bool)

	// Trace, if set, is given each message.
	Trace func(*conf.Trunk, monitor.Packet)
	// Listen, if set, stands in for the system's sockets.
	Listen func(local netip.AddrPort, sctp bool) (Conn, error)
}

// An Agent controls the media gateways of all trunks.
type Agent struct {
	Options

	sockets  map[place]*socket
	gateways map[netip.AddrPort]*gateway // by their address
	trunks   map[string]*trunk
	known    atomic.Pointer[map[netip.Addr][]monitor.Protocol] // what each of their addresses speaks, for the readers
	readers  sync.WaitGroup

	lastID      uint32
	lastRequest uint32
	lastCall    uint64

	prepared bool // some sockets await their media gateways
	closing  bool
	drained  chan struct{} // while Close waits
}

// New returns an agent with no media gateway. It may be called outside the loop.
func New(o Options) *Agent {
	if o.Listen == nil {
		o.Listen = listen
	}
	return &Agent{
		Options: o,
		sockets: map[place]*socket{}, gateways: map[netip.AddrPort]*gateway{}, trunks: map[string]*trunk{},
		// A media gateway remembers the identifiers of our last run.
		lastID: rand.Uint32N(maxTransaction), lastRequest: rand.Uint32N(maxTransaction), lastCall: rand.Uint64() >> 1,
	}
}

// newRequest names a request for events. It is never zero.
func (a *Agent) newRequest() uint32 {
	a.lastRequest = a.lastRequest%maxTransaction + 1
	return a.lastRequest
}

func (a *Agent) newCall() string {
	a.lastCall++
	return strings.ToUpper(strconv.FormatUint(a.lastCall, 16))
}

// Prepare opens the sockets that a configuration needs, and changes nothing
// else. If it succeeds, Configure or Abandon must follow.
func (a *Agent) Prepare(c *conf.Config) error {
	for _, t := range c.Trunks {
		if t.Media.Controlled() != nil && a.sockets[placeOf(t.Media)] == nil {
			s, err := a.open(placeOf(t.Media), protocolOf(t.Media))
			if err != nil {
				a.closeUnused()
				return fmt.Errorf("trunk %s: media.local: %w", t.Name, err)
			}
			a.sockets[placeOf(t.Media)] = s
		}
	}
	a.prepared = true
	return nil
}

// Abandon undoes Prepare.
func (a *Agent) Abandon() { a.closeUnused() }

// Configure takes a prepared configuration. Calls keep their connections, even
// on an endpoint or a media gateway that it no longer has.
func (a *Agent) Configure(c *conf.Config) {
	for _, g := range a.gateways {
		for _, e := range g.endpoints {
			e.trunk = nil
		}
	}
	before := a.trunks
	a.trunks = map[string]*trunk{}
	anyBlocked := false
	for name, t := range before {
		anyBlocked = anyBlocked || len(t.blocked) > 0
		t.endpoints, t.due = nil, false
		t.timer.Stop()
		clear(t.blocked)
		if config := c.Trunk(name); config == nil || config.Media.Controlled() == nil {
			a.Monitor.Clear(alarmEndpoints, name)
		}
	}
	for _, config := range slices.Backward(c.Trunks) {
		if config.Media.Controlled() == nil {
			continue
		}
		t := before[config.Name]
		if t == nil {
			t = &trunk{agent: a, blocked: map[int]bool{}}
		}
		t.config, t.endpoints, a.trunks[config.Name] = config, map[int]*endpoint{}, t
		a.gatewayOf(config).attach(t)
	}
	a.Loop.Later(func() { a.restate(c, anyBlocked) })
	a.publish()
	a.closeUnused()
	for _, g := range a.gateways {
		a.Loop.Later(g.advanceAll) // saved calls come before the first sweep
		if !g.timer.Running() {
			a.Loop.Start(&g.timer, g.config.Audit, g.tick)
		}
	}
}

// restate reports every circuit afresh, since one that was blocked may now be in any trunk.
func (a *Agent) restate(c *conf.Config, anyBlocked bool) {
	for _, config := range c.Trunks {
		free := config.Circuits()
		if t := a.trunks[config.Name]; t != nil {
			t.report()
			free = slices.DeleteFunc(free, func(circuit int) bool { return t.blocked[circuit] })
		}
		if anyBlocked && len(free) > 0 {
			a.Block(config, free, false)
		}
	}
}

func (a *Agent) gatewayOf(t *conf.Trunk) *gateway {
	m := t.Media.Controlled()
	g := a.gateways[m.Gateway]
	if g != nil && g.dialect.protocol() != protocolOf(t.Media) { // so it is no longer the one that had our calls
		for _, e := range g.endpoints {
			e.withdraw()
		}
		a.remove(g)
		g = nil
	}
	if g == nil {
		g = &gateway{
			agent: a, name: m.Gateway.String(), peer: m.Gateway, moved: m.Gateway, state: Starting, since: time.Now(),
			byName: map[string]*endpoint{}, pending: map[uint32]*transaction{}, abandoned: map[uint32]*transaction{},
		}
		if g.dialect = (mgcpDialect{g}); t.Media.H248 != nil {
			g.dialect = &h248Dialect{gateway: g}
		}
		a.gateways[m.Gateway] = g
	} else if g.config.Audit != m.Audit {
		g.timer.Stop()
	}
	s := a.sockets[placeOf(t.Media)]
	if g.trunk, g.config = t, m; s != g.socket {
		g.socket = s
		g.mislaid()
		g.moveTo(m.Gateway)
	}
	g.moveTo(g.moved) // which also_from may no longer allow
	if d, ok := g.dialect.(*h248Dialect); ok {
		d.configure(t.Media.H248)
	}
	a.mark(g.socket, m.DSCP)
	return g
}

// attach gives a trunk its endpoints. A new one may hold a connection from before we started.
func (g *gateway) attach(t *trunk) {
	for _, circuit := range t.config.Circuits() {
		name := t.config.Media.Controlled().Endpoints[circuit]
		e := g.byName[strings.ToLower(name)]
		if e == nil {
			e = &endpoint{gateway: g, dirty: true}
			if g.state == Down {
				e.service = unproven
			}
			g.byName[strings.ToLower(name)], g.endpoints = e, append(g.endpoints, e)
		}
		e.name, e.config, e.trunk, t.endpoints[circuit] = name, t.config.Media.Controlled(), t, e
	}
}

func (a *Agent) remove(g *gateway) {
	g.timer.Stop()
	g.vigil.Stop()
	for _, e := range g.endpoints {
		e.forget()
	}
	delete(a.gateways, g.config.Gateway)
	a.Monitor.Clear(alarmDown, g.name)
	if a.publish(); !a.prepared {
		a.closeUnused()
	}
}

func (a *Agent) publish() {
	known := map[netip.Addr][]monitor.Protocol{}
	for address, g := range a.gateways {
		for _, addr := range append(slices.Clone(g.config.AlsoFrom), address.Addr()) {
			if p := g.dialect.protocol(); !slices.Contains(known[addr], p) {
				known[addr] = append(known[addr], p)
			}
		}
	}
	a.known.Store(&known)
}

func (a *Agent) closeUnused() {
	a.prepared = false
	used := map[*socket]bool{}
	for _, g := range a.gateways {
		used[g.socket] = true
	}
	maps.DeleteFunc(a.sockets, func(_ place, s *socket) bool {
		if !used[s] {
			s.Close()
		}
		return !used[s]
	})
}

// Gateway returns what terminates a trunk's circuits, whether or not we control it.
func (a *Agent) Gateway(t *conf.Trunk) media.Gateway {
	if t.Media.Controlled() == nil {
		return media.Static(t.Media.Static)
	}
	if known := a.trunks[t.Name]; known != nil {
		return known
	}
	return &trunk{agent: a} // it has left the configuration, and refuses each call
}

// Close deletes the connections that are left, waits briefly for the media
// gateways to confirm it, and closes the sockets. It is called outside the loop.
func (a *Agent) Close() {
	drained := make(chan struct{})
	a.Loop.Do(func() {
		a.closing = true
		for _, t := range a.trunks {
			t.timer.Stop()
		}
		for _, g := range a.gateways {
			g.close()
		}
		a.drained = drained
		a.checkDrained()
	})
	select {
	case <-drained:
	case <-time.After(closeWait):
	}
	a.Loop.Do(func() {
		for _, g := range a.gateways {
			for _, t := range g.pending {
				t.end()
			}
			g.state = Down
			a.remove(g)
		}
		a.closeUnused()
	})
	a.readers.Wait()
}

func (g *gateway) close() {
	g.timer.Stop()
	g.vigil.Stop()
	for _, e := range g.endpoints {
		// What an earlier run left can wait for the next.
		if t := e.pending; t != nil && (!e.used || t.purpose == auditing) {
			t.end()
		}
		e.dirty, e.doubted = e.dirty && e.used, false
		e.turnAway(failure)
		e.endCheck(false)
		if c := e.current; c != nil {
			c.settle(failure)
			c.state = closing
		}
	}
	g.advanceAll()
}

func (a *Agent) checkDrained() {
	if a.drained == nil {
		return
	}
	for _, g := range a.gateways {
		if len(g.pending) > 0 {
			return
		}
	}
	close(a.drained)
	a.drained = nil
}
