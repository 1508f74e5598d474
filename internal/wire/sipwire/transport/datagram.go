package transport

import (
	"net"
	"net/netip"
	"slices"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/base/rawio"
	"tandem/internal/wire/sipwire"
)

const (
	socketBuffer = 4 << 20 // rides out a burst; the kernel may grant less

	// strangerRate is how many datagrams a second from unknown sources are read
	// and answered. The rest cost no parsing, and cannot be reflected at a victim.
	strangerRate = 100
	mostLead     = 256
)

type datagramSocket struct {
	conn *net.UDPConn
	addr netip.AddrPort
	raw  *rawio.Datagrams
	out  outbox
}

func (s *Sockets) bindDatagram(e Endpoint) (netip.AddrPort, error) {
	conn, err := net.ListenUDP(network("udp", e.Addr.Addr()), net.UDPAddrFromAddrPort(e.Addr))
	if err != nil {
		return netip.AddrPort{}, err
	}
	d := &datagramSocket{conn: conn, addr: addrPort(conn.LocalAddr())}
	s.datagrams = append(s.datagrams, d)
	_ = conn.SetReadBuffer(socketBuffer)
	_ = conn.SetWriteBuffer(socketBuffer)
	d.raw, err = rawio.NewDatagrams(conn)
	d.out.init(d.raw)
	return d.addr, err
}

// A datagramReader is the state of one socket's reader.
type datagramReader struct {
	sockets  *Sockets
	local    netip.AddrPort
	arrivals []Arrival
	skimmers [rawio.Batch]sipwire.Skimmer

	second    time.Time
	strangers int // in that second
	lead      int // of peers' datagrams over strangers', lately
}

func (s *Sockets) readDatagrams(d *datagramSocket) {
	r := datagramReader{sockets: s, local: d.addr}
	for s.pause(d.raw.Serve(sipwire.MaxSize, r.take)) {
	}
}

func (r *datagramReader) take(batch []rawio.Datagram, backlog rawio.Backlog) {
	s := r.sockets
	overloaded := s.monitor.Overloaded()
	for i, d := range batch {
		switch f := (Flow{Protocol: UDP, Local: r.local, Remote: unmap(d.Peer)}); {
		case isKeepAlive(d.Data):
		case !s.receiver.Knows(f.Remote.Addr()):
			r.stranger(d.Data, f)
		default:
			r.lead, f.Local = min(r.lead+1, mostLead), s.concrete(r.local, f.Remote)
			r.read(d.Data, f, overloaded, &r.skimmers[i])
		}
	}
	if r.lead > 0 { // refusing calls would not clear a backlog that strangers have made
		s.monitor.Backlog(backlog)
	}
	for i, a := range r.arrivals {
		a.More = i+1 < len(r.arrivals)
		s.receiver.Receive(a)
	}
	clear(r.arrivals)
	r.arrivals = r.arrivals[:0]
}

func (r *datagramReader) read(data []byte, f Flow, overloaded bool, skimmer *sipwire.Skimmer) {
	if overloaded {
		if sipwire.AcksTurnAway(data) {
			return
		}
		if m := skim(skimmer, data); m != nil {
			r.arrivals = append(r.arrivals, Arrival{Message: m, Data: data, Flow: f, Skimmed: true})
			return
		}
	}
	if a, ok := r.sockets.arrive(data, f); ok {
		r.arrivals = append(r.arrivals, a)
	}
}

func isKeepAlive(data []byte) bool {
	return !slices.ContainsFunc(data, func(c byte) bool { return c != '\r' && c != '\n' && c != 0 && c != ' ' })
}

func (r *datagramReader) stranger(data []byte, f Flow) {
	r.lead = max(r.lead-1, -mostLead)
	if now := time.Now(); now.Sub(r.second) >= time.Second {
		r.second, r.strangers = now, 0
	}
	if r.strangers++; r.strangers <= strangerRate {
		m, _ := parse(data)
		r.sockets.refuse(m, f, ErrStranger)
	}
}

// sendDatagram sends a large message whole, and leaves IP to fragment it.
func (s *Sockets) sendDatagram(inside *loop.Loop, f Flow, data []byte, failed func()) bool {
	var from *datagramSocket
	for _, d := range s.datagrams {
		wildcard := d.addr.Addr().IsUnspecified() && d.addr.Port() == f.Local.Port() && d.addr.Addr().Is4() == f.Local.Addr().Is4()
		if d.addr == f.Local || wildcard && from == nil {
			from = d
		}
	}
	if from != nil {
		from.out.add(inside, f.Remote, data, failed)
	}
	return from != nil
}
