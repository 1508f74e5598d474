package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"tandem/internal/monitor"
	"tandem/internal/sipwire"
)

// Options say where and how to listen.
type Options struct {
	Listen  []Endpoint // port 0 takes a free one
	TLS     Credentials
	Monitor *monitor.Monitor
}

// Sockets is the Transport over the network.
type Sockets struct {
	monitor     *monitor.Monitor
	receiver    Receiver
	credentials atomic.Pointer[Credentials]

	endpoints []Endpoint
	datagrams []*datagramSocket
	listeners []streamListener

	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	streams map[streamKey]*stream
	byHost  map[netip.Addr][]*stream
	sources map[netip.Addr]source
}

// Listen binds the endpoints. Nothing is read until Serve.
func Listen(o Options) (*Sockets, error) {
	s := &Sockets{
		monitor: o.Monitor,
		streams: map[streamKey]*stream{}, byHost: map[netip.Addr][]*stream{}, sources: map[netip.Addr]source{},
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.SetCredentials(o.TLS)
	for _, e := range o.Listen {
		bind := s.bindStream
		if e.Protocol == UDP {
			bind = s.bindDatagram
		}
		addr, err := bind(e)
		if err != nil {
			s.Close()
			return nil, fmt.Errorf("listen for SIP on %s: %w", e, err)
		}
		s.endpoints = append(s.endpoints, Endpoint{e.Protocol, addr})
	}
	return s, nil
}

// network keeps IPv4 and IPv6 apart, so that both wildcards can share a port.
func network(base string, a netip.Addr) string {
	if a.Is4() {
		return base + "4"
	}
	return base + "6"
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

// Serve implements Transport.
func (s *Sockets) Serve(r Receiver) {
	s.receiver = r
	for _, d := range s.datagrams {
		s.running.Go(func() { s.readDatagrams(d) })
	}
	for _, l := range s.listeners {
		s.running.Go(func() { s.accept(l) })
	}
}

// Endpoints implements Transport.
func (s *Sockets) Endpoints() []Endpoint { return s.endpoints }

// Route implements Transport. It prefers the listener at the address from which
// the kernel would send. A stream can be dialled without a listener of its own
// protocol, and then borrows the address of another.
func (s *Sockets) Route(to Endpoint) (Flow, bool) {
	var best netip.AddrPort
	bestScore := 0
	for _, e := range s.endpoints {
		ip := e.Addr.Addr()
		if ip.Is4() != to.Addr.Addr().Is4() || to.Protocol == UDP && e.Protocol != UDP {
			continue
		}
		score := 1
		if e.Protocol == to.Protocol {
			score += 2
		}
		if ip.IsUnspecified() || ip == s.sourceFor(to.Addr) {
			score++
		}
		if score > bestScore {
			best, bestScore = e.Addr, score
		}
	}
	if bestScore == 0 {
		return Flow{}, false
	}
	return Flow{Protocol: to.Protocol, Local: s.concrete(best, to.Addr), Remote: to.Addr}, true
}

// concrete replaces a wildcard with the address that faces remote.
func (s *Sockets) concrete(local, remote netip.AddrPort) netip.AddrPort {
	if local.Addr().IsUnspecified() {
		if ip := s.sourceFor(remote); ip.IsValid() {
			return netip.AddrPortFrom(ip, local.Port())
		}
	}
	return local
}

// A source is the kernel's choice of our address toward one host.
type source struct {
	ip    netip.Addr
	asked time.Time
}

const (
	maxSources = 4096
	sourceLife = time.Minute
)

// sourceFor connects a UDP socket, which consults the routing table and sends nothing.
func (s *Sockets) sourceFor(remote netip.AddrPort) netip.Addr {
	s.mu.Lock()
	defer s.mu.Unlock()
	if known, ok := s.sources[remote.Addr()]; ok && time.Since(known.asked) < sourceLife {
		return known.ip
	}
	found := source{asked: time.Now()}
	if c, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(remote)); err == nil {
		found.ip = addrPort(c.LocalAddr()).Addr()
		c.Close()
	}
	if len(s.sources) >= maxSources {
		clear(s.sources)
	}
	s.sources[remote.Addr()] = found
	return found.ip
}

func addrPort(a net.Addr) netip.AddrPort {
	if ip, ok := a.(interface{ AddrPort() netip.AddrPort }); ok {
		return unmap(ip.AddrPort())
	}
	return netip.AddrPort{}
}

// Send implements Transport.
func (s *Sockets) Send(f Flow, data []byte, failed func()) {
	var sent bool
	if f.Protocol == UDP {
		sent = s.sendDatagram(f, data)
	} else {
		sent = s.sendStream(f, data, failed)
	}
	if !sent && failed != nil {
		go failed()
	}
}

// Close implements Transport. Streams are given a moment to send what they hold.
func (s *Sockets) Close() {
	s.mu.Lock()
	s.cancel()
	for _, c := range s.streams {
		c.drain()
	}
	s.mu.Unlock()
	for _, d := range s.datagrams {
		d.conn.Close()
	}
	for _, l := range s.listeners {
		l.Close()
	}
	s.running.Wait()
}

// deliver parses a message from a known address, and passes it on or refuses it.
func (s *Sockets) deliver(data []byte, f Flow) {
	m, fault := parse(data)
	if fault != nil {
		s.refuse(m, f, fault)
		return
	}
	s.receiver.Receive(Arrival{m, data, f})
}

// parse runs outside the loop, so it needs its own guard against a panic.
func parse(data []byte) (m *sipwire.Message, fault *sipwire.Fault) {
	defer func() {
		if recover() != nil {
			m, fault = nil, sipwire.Malformed("internal fault in the parser")
		}
	}()
	return sipwire.Parse(data)
}

func (s *Sockets) refuse(m *sipwire.Message, f Flow, fault *sipwire.Fault) {
	s.report(f, fault)
	Refuse(s, m, f, fault)
}

func (s *Sockets) report(f Flow, err error) {
	s.monitor.BadInput(monitor.SIP, Endpoint{f.Protocol, f.Remote}.String(), err)
}

// Refuse answers a request without keeping any state, if it can be answered.
func Refuse(t Transport, m *sipwire.Message, f Flow, fault *sipwire.Fault) {
	if !m.CanAnswer() {
		return
	}
	var w sipwire.Writer
	w.Response(m, f.Remote, fault.Status, sipwire.StatelessTag(m))
	if fault != ErrStranger {
		w.Warn(fault.Text)
	}
	t.Send(f.Reply(m.Via), w.Finish(sipwire.Body{}), nil)
}

// ErrStranger refuses a request from a source that is no trunk's peer.
var ErrStranger = &sipwire.Fault{Status: sipwire.StatusForbidden, Text: "source is not a peer of any trunk"}

// pause keeps a failing socket, such as one out of descriptors, from spinning.
// It reports whether the socket is worth another try.
func (s *Sockets) pause(err error) bool {
	if errors.Is(err, net.ErrClosed) {
		return false
	}
	s.monitor.BadInput(monitor.SIP, "listener", err)
	select {
	case <-s.ctx.Done():
		return false
	case <-time.After(100 * time.Millisecond):
		return true
	}
}
