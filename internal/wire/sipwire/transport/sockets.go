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

	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
)

// Options say where and how to listen.
type Options struct {
	Listen  []Endpoint // port 0 takes a free one
	TLS     Credentials
	Monitor *monitor.Monitor
	// Loop, if set, is where Send is called. Datagrams then leave together, when it has no more events in hand.
	Loop *loop.Loop
}

// Sockets is the Transport over the network.
type Sockets struct {
	monitor     *monitor.Monitor
	loop        *loop.Loop
	receiver    Receiver
	credentials atomic.Pointer[Credentials]
	dscp        atomic.Uint32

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
		monitor: o.Monitor, loop: o.Loop,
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

func addrPort(a net.Addr) netip.AddrPort {
	if ip, ok := a.(interface{ AddrPort() netip.AddrPort }); ok {
		return unmap(ip.AddrPort())
	}
	return netip.AddrPort{}
}

// Send implements Transport.
func (s *Sockets) Send(f Flow, data []byte, failed func()) { s.send(s.loop, f, data, failed) }

// send is called inside a loop, or else is given none.
func (s *Sockets) send(inside *loop.Loop, f Flow, data []byte, failed func()) {
	var sent bool
	if f.Protocol == UDP {
		sent = s.sendDatagram(inside, f, data, failed)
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
