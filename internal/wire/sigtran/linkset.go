package sigtran

import (
	"context"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
)

const (
	dialTimeout = 5 * time.Second
	minBackoff  = 100 * time.Millisecond
	maxBackoff  = 5 * time.Second
)

// A Protocol is what sets one adaptation layer apart in the common procedures.
type Protocol struct {
	Name monitor.Protocol
	PPID uint32 // the SCTP payload protocol identifier
	// TrafficClass is the class of the messages that carry the user's traffic.
	TrafficClass uint8
	// ContextTag is the parameter that names an application server: the routing
	// context in M3UA, the interface identifier in IUA. BadContext refuses it.
	ContextTag Tag
	BadContext ErrorCode
	// LastCode, if set, is the highest error code that it has. ProtocolError stands in for the rest.
	LastCode ErrorCode
}

// A LinkSet opens, keeps up and closes the associations of some links.
type LinkSet struct {
	loop     *loop.Loop
	monitor  *monitor.Monitor
	protocol Protocol
	dial     func(ctx context.Context, o Options, ppid uint32) (conn, error)

	links   []*Link               // in configured order, and then those that are being removed
	insist  loop.Timer            // until the traffic is asked for again, that another node has taken
	sockets map[socketKey]*socket // used by one of Start, a Change and Close at a time
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

// NewLinkSet returns a set with no links.
func NewLinkSet(l *loop.Loop, m *monitor.Monitor, p Protocol) *LinkSet {
	s := &LinkSet{loop: l, monitor: m, protocol: p, dial: dial}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	return s
}

// DialWith has the links connect through a function, before Start. With pipes, they can run in virtual time.
func (s *LinkSet) DialWith(dial func(Endpoint) (net.Conn, error)) {
	s.dial = func(_ context.Context, o Options, _ uint32) (conn, error) {
		c, err := dial(o.Endpoint)
		if err != nil {
			return nil, err
		}
		return newTCPConn(c), nil
	}
}

// Add makes a link, before Start. Its name must be its own.
func (s *LinkSet) Add(o Options, h Handler) *Link {
	l := &Link{set: s, setup: setup{options: o.withRole()}, handler: h}
	l.resetOurs()
	l.resetTheirs()
	s.links = append(s.links, l)
	return l
}

// Links returns the links, with any that are still closing after their removal. It is called inside the loop.
func (s *LinkSet) Links() []*Link { return s.links }

// Link returns the one of those that has a name, or nil.
func (s *LinkSet) Link(name string) *Link {
	if i := slices.IndexFunc(s.links, func(l *Link) bool { return l.options.Name == name }); i >= 0 {
		return s.links[i]
	}
	return nil
}

// Start binds the listening links, and sets the others connecting. Links that
// listen on the same endpoint share a socket. After an error nothing is left open.
// It is called outside the loop.
func (s *LinkSet) Start() error {
	var all []Options
	for _, l := range s.links {
		all = append(all, l.options)
	}
	c, err := s.Prepare(all)
	if err == nil {
		s.loop.Do(func() { c.Commit(nil) }) // which adds no link, and so needs no handler
		c.Abandon()
	}
	return err
}

// Close ends the links, and waits for their sockets to close. It is called outside
// the loop, and should come before the loop's Close, or no ASP Down is sent.
func (s *LinkSet) Close() {
	s.loop.Do(func() {
		for _, l := range s.links {
			l.stopped = true
		}
		for _, l := range s.links {
			l.stop()
		}
	})
	s.cancel()
	for _, k := range s.sockets {
		k.listener.Close()
	}
	s.workers.Wait()
}

// connect makes associations for a link until ctx ends, which does not end one that is up.
func (s *LinkSet) connect(ctx context.Context, l *Link) {
	for backoff := minBackoff; ctx.Err() == nil; backoff = min(2*backoff, maxBackoff) {
		if a := s.attempt(ctx, l); a != nil && s.serve(l, a) {
			backoff = minBackoff
		}
		select {
		case <-ctx.Done():
		case <-time.After(backoff - rand.N(backoff/4)): // jitter parts nodes that failed together
		}
	}
}

// attempt returns the association that it has given the link, or nil.
func (s *LinkSet) attempt(ctx context.Context, l *Link) (a *association) {
	wanted := func() bool { return ctx.Err() == nil && !l.stopped }
	var o *Options
	s.loop.Do(func() {
		if wanted() {
			o = new(l.options)
		}
	})
	if o == nil {
		return nil
	}
	limited, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	c, err := s.dial(limited, *o, s.protocol.PPID)
	s.loop.Do(func() {
		switch {
		case !wanted():
		case err != nil:
			l.cannotConnect(err)
		default:
			a = newAssociation(c, s.loop, s.protocol.TrafficClass)
			l.attach(a)
		}
	})
	if a == nil && err == nil {
		c.Close()
	}
	return a
}

// serve runs an association to its end, and reports whether it got into service.
func (s *LinkSet) serve(l *Link, a *association) (served bool) {
	var (
		raw []byte
		m   Message
		err error
	)
	handle := func() { l.receive(raw, m, err) }
	a.run(s.ctx, func(got arrival) {
		if got.news != received {
			s.loop.Do(func() { l.transportNews(got) })
			return
		}
		s.monitor.Backlog(a.conn.backlog())
		raw = got.data
		if m, err = Parse(raw); a.conn.inHand() {
			s.loop.DoFirst(handle)
		} else {
			s.loop.Do(handle)
		}
	}, func(cause error) {
		s.loop.Do(func() { served = l.detach(cause) })
	})
	return served
}
