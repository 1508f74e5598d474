package control

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"syscall"

	"tandem/conf"
	"tandem/internal/base/dscp"
	"tandem/internal/base/monitor"
	"tandem/internal/wire/h248"
	"tandem/internal/wire/sigtran"
)

var errTooLong = errors.New("the datagram is too long")

// A Conn is a UDP socket, or an SCTP one that is used in the same way.
type Conn interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort([]byte, netip.AddrPort) (int, error)
	LocalAddr() net.Addr
	Close() error
}

// A place is where a socket is, as it is configured.
type place struct {
	local netip.AddrPort
	sctp  bool
}

func placeOf(m conf.Media) place { return place{m.Controlled().Local, m.H248 != nil && m.H248.SCTP} }

func protocolOf(m conf.Media) monitor.Protocol {
	if m.H248 != nil {
		return monitor.H248
	}
	return monitor.MGCP
}

// A socket serves the media gateways that have the same place.
type socket struct {
	Conn
	address  netip.AddrPort // with the port that it was given
	reliable bool
	protocol monitor.Protocol // under which strangers are counted
}

func listen(local netip.AddrPort, sctp bool) (Conn, error) {
	const h248PayloadProtocol = 7
	if sctp {
		return sigtran.ListenDatagrams(local, h248PayloadProtocol)
	}
	return listenUDP(local)
}

func listenUDP(local netip.AddrPort) (Conn, error) {
	network := "udp6"
	if local.Addr().Is4() {
		network = "udp4"
	}
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, err
	}
	// Room for the responses to a mass release. With less, some are asked for again.
	_ = conn.SetReadBuffer(4 << 20)
	return conn, nil
}

func (a *Agent) open(at place, p monitor.Protocol) (*socket, error) {
	conn, err := a.Listen(at.local, at.sctp)
	if err != nil {
		return nil, err
	}
	s := &socket{Conn: conn, reliable: at.sctp, protocol: p}
	s.address, _ = netip.ParseAddrPort(conn.LocalAddr().String())
	a.readers.Go(func() { a.read(s) })
	return s, nil
}

func (a *Agent) mark(s *socket, code dscp.Code) {
	if conn, ok := s.Conn.(syscall.Conn); ok {
		if err := code.Mark(conn); err != nil {
			a.Monitor.Log.Warn("packets to media gateways cannot be marked", "error", err)
		}
	}
}

func (a *Agent) read(s *socket) {
	buffer := make([]byte, h248.MaxMessage+1)
	for {
		n, from, err := s.ReadFromUDPAddrPort(buffer)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case errors.Is(err, sigtran.ErrAssociationEnded):
			a.Loop.Do(func() {
				for _, g := range a.gateways {
					if g.socket == s && (g.peer.Addr() == from.Addr() || slices.Contains(g.config.AlsoFrom, from.Addr())) {
						g.mislaid()
					}
				}
			})
		case err != nil: // an ICMP error, on systems that report them here
		default:
			a.receive(s, from, buffer[:n])
		}
	}
}
