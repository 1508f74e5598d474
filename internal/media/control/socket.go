package control

import (
	"errors"
	"net"
	"net/netip"
	"syscall"

	"tandem/internal/base/dscp"
	"tandem/internal/base/monitor"
	"tandem/internal/wire/mgcp"
)

var errTooLong = errors.New("the datagram is too long")

// A Conn is a UDP socket.
type Conn interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort([]byte, netip.AddrPort) (int, error)
	LocalAddr() net.Addr
	Close() error
}

// A socket serves the media gateways that have the same local address.
type socket struct {
	Conn
	address netip.AddrPort // with the port that it was given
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

func (a *Agent) open(local netip.AddrPort) (*socket, error) {
	conn, err := a.Listen(local)
	if err != nil {
		return nil, err
	}
	s := &socket{Conn: conn}
	s.address, _ = netip.ParseAddrPort(conn.LocalAddr().String())
	a.readers.Go(func() { a.read(s) })
	return s, nil
}

func (a *Agent) mark(s *socket, code dscp.Code) {
	if conn, ok := s.Conn.(syscall.Conn); ok {
		if err := code.Mark(conn); err != nil {
			a.Monitor.Log.Warn("MGCP packets cannot be marked", "error", err)
		}
	}
}

func (a *Agent) read(s *socket) {
	buffer := make([]byte, mgcp.MaxDatagram+1)
	for {
		n, from, err := s.ReadFromUDPAddrPort(buffer)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // an ICMP error, on systems that report them here
		case n > mgcp.MaxDatagram:
			a.Monitor.BadInput(monitor.MGCP, from.String(), errTooLong)
		default:
			a.receive(s, from, buffer[:n])
		}
	}
}
