// Package sip is the SIP leg: a back-to-back user agent for carrier
// interconnects and customers' trunks. It keeps the dialogs, keeps offer and
// answer legal, and chooses among a trunk's peers. What the messages say about
// a call is decided in package mapping.
package sip

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/wire/sipwire/locate"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
)

// Options are a Stack's links to the rest of the gateway.
type Options struct {
	Loop     *loop.Loop
	Monitor  *monitor.Monitor
	Exchange *interwork.Exchange

	// Transport and Resolver, if set, stand in for the network and the DNS.
	Transport transport.Transport
	Resolver  locate.Resolver
}

// A Stack serves all the SIP trunks of a gateway, and is the interwork.Trunk of
// each. Its methods run inside the loop, except where they say otherwise.
type Stack struct {
	loop         *loop.Loop
	monitor      *monitor.Monitor
	exchange     *interwork.Exchange
	transport    transport.Transport
	resolver     locate.Resolver
	transactions *transaction.Layer
	listeners    []transport.Endpoint // as configured

	trunks    []*trunk
	byName    map[string]*trunk
	directory atomic.Pointer[directory]
	dropped   []*source         // out of the configuration or the DNS, but with calls up
	orphans   map[inviteID]*leg // their callers that await an answer
	sweep     loop.Timer

	legs           map[string]*leg     // by our tag
	handling       *transaction.Server // the new request whose handler is running
	running        bool
	unregistered   bool // for good, as the gateway stops
	inheritsUntil  time.Time
	throttledUntil time.Time // some peer is holding back requests
	serving        sync.Once

	ctx     context.Context
	cancel  context.CancelFunc
	lookups sync.WaitGroup
}

// Listen binds the listeners of c and takes its trunks. Nothing is read or sent
// until Start. It is called from outside the loop.
func Listen(c *conf.Config, o Options) (*Stack, error) {
	s := &Stack{
		loop: o.Loop, monitor: o.Monitor, exchange: o.Exchange, transport: o.Transport, resolver: o.Resolver,
		listeners: c.SIPListeners(), legs: map[string]*leg{},
	}
	if s.transport == nil {
		sockets, err := transport.Listen(transport.Options{Listen: s.listeners, TLS: c.SIP.TLS, Monitor: o.Monitor, Loop: o.Loop})
		if err != nil {
			return nil, err
		}
		s.transport = sockets
	}
	if s.resolver == nil {
		s.resolver = net.DefaultResolver
	}
	s.transactions = transaction.New(s.loop, s.transport)
	s.transactions.Detours, s.transactions.Authenticator = s.detourPatience, authenticator{s}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.loop.Do(func() { s.Configure(c) })
	return s, nil
}

// Start begins to take calls and to probe peers, and returns once each peer's
// name has been looked up or has timed out. It is called from outside the loop.
func (s *Stack) Start() {
	s.serve()
	var first []<-chan struct{}
	s.loop.Do(func() {
		s.running = true
		first = s.watch()
	})
	for _, done := range first {
		<-done
	}
}

func (s *Stack) serve() { s.serving.Do(func() { s.transport.Serve(receiver{s}) }) }

// Close ends all signalling, without releasing calls. It is called from outside the loop.
func (s *Stack) Close() {
	s.loop.Do(func() {
		s.running = false
		s.sweep.Stop()
		for _, t := range s.trunks {
			t.unregister(false)
			for _, p := range t.peers {
				p.stop()
			}
		}
	})
	s.cancel()
	s.transport.Close()
	s.lookups.Wait()
}

var errListeners = errors.New("sip.listen has changed, which needs a restart")

// Check reports whether Configure can apply all of c. It is safe outside the loop.
func (s *Stack) Check(c *conf.Config) error {
	for _, e := range c.SIPListeners() {
		if !slices.Contains(s.listeners, e) {
			return errListeners
		}
	}
	if len(c.SIP.Listen) > 0 && len(c.SIP.Listen) != len(s.listeners) {
		return errListeners
	}
	return nil
}

// Configure takes a new set of trunks and certificates. Calls in progress keep
// the settings that they began with, and their peers are heard until they end.
func (s *Stack) Configure(c *conf.Config) {
	if sockets, ok := s.transport.(*transport.Sockets); ok {
		sockets.SetCredentials(c.SIP.TLS)
		sockets.Mark(c.SIP.DSCP)
	}
	old := s.byName
	s.trunks, s.byName = nil, map[string]*trunk{}
	for _, settings := range c.Trunks {
		if settings.SIP == nil {
			continue
		}
		t := old[settings.Name]
		if t == nil {
			t = &trunk{stack: s}
		}
		delete(old, settings.Name)
		t.configure(settings)
		s.trunks, s.byName[settings.Name] = append(s.trunks, t), t
	}
	for _, t := range old {
		t.retire()
	}
	s.index()
	if s.running {
		s.watch()
	}
}

// watch starts the look-ups, probes and registrations that are not running, and returns a
// channel for each new look-up, which is closed when it is over.
func (s *Stack) watch() (lookups []<-chan struct{}) {
	for _, t := range s.trunks {
		for _, p := range t.peers {
			if !p.IP.IsValid() && !p.watched {
				p.watched = true
				lookups = append(lookups, p.resolve())
			}
			for _, src := range p.sources {
				src.watch()
			}
		}
		if slices.ContainsFunc(t.peers, func(p *peer) bool { return len(p.sources) > 0 }) || t.registration != nil {
			t.keepRegistered()
		}
	}
	return lookups
}

// An Endpoint is an address at which the stack listens.
type Endpoint struct {
	Transport string         `json:"transport"` // "udp", "tcp" or "tls"
	Address   netip.AddrPort `json:"address"`
}

// Endpoints lists the listeners in the configuration's order, with the ports
// that they were given. It is safe outside the loop.
func (s *Stack) Endpoints() []Endpoint {
	var list []Endpoint
	for _, e := range s.transport.Endpoints() {
		list = append(list, Endpoint{e.Protocol.String(), e.Addr})
	}
	return list
}

// Counts say how much the stack holds. All fall to zero when it is idle, except
// for probes and the connections that peers keep open.
type Counts struct {
	Dialogs      int `json:"dialogs"`
	Transactions int `json:"transactions"`
	// Finished transactions are remembered for 32 s, in case of a retransmission.
	Finished    int `json:"finished_transactions"`
	Connections int `json:"connections"`
}

// Counts returns the present counts.
func (s *Stack) Counts() Counts {
	c := Counts{Dialogs: len(s.legs), Connections: s.transport.Connections()}
	c.Transactions, c.Finished = s.transactions.Count()
	return c
}
