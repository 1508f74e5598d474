package sigtran

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"

	"tandem/internal/base/dscp"
	"tandem/internal/base/rawio"
)

// A tcpConn finds message boundaries from the length in each header.
type tcpConn struct {
	net.Conn
	raw     *rawio.Socket // nil for a connection that is no socket
	in      *bufio.Reader
	remote  netip.AddrPort
	padding int // zero octets that may follow the last message
}

func newTCPConn(c net.Conn) *tcpConn {
	t := &tcpConn{Conn: c, in: bufio.NewReaderSize(c, MaxMessage)}
	if socket, ok := c.(syscall.Conn); ok {
		if t.raw, _ = rawio.New(socket); t.raw != nil {
			t.in.Reset(t.raw)
		}
	}
	if a, ok := c.RemoteAddr().(*net.TCPAddr); ok {
		t.remote = netip.AddrPortFrom(a.AddrPort().Addr().Unmap(), a.AddrPort().Port())
	}
	return t
}

func (c *tcpConn) read() (arrival, error) {
	b, err := c.next()
	return arrival{received, b}, err
}

// next returns a *Fault if the length is impossible: the next boundary is then unknown.
func (c *tcpConn) next() ([]byte, error) {
	// A length may leave out the final padding (3.1.4), which may be sent all the
	// same. No message starts with a zero.
	for ; c.padding > 0; c.padding-- {
		b, err := c.in.Peek(1)
		if err != nil {
			return nil, err
		}
		if b[0] != 0 {
			break
		}
		_, _ = c.in.Discard(1) // peeked, so it cannot fail
	}
	header, err := c.in.Peek(headerLen)
	if err != nil {
		return nil, err
	}
	length := statedLength(header)
	if length < headerLen || length > MaxMessage {
		return nil, Faultf(ProtocolError, "a message length of %d is outside %d to %d", length, headerLen, MaxMessage)
	}
	b, err := c.in.Peek(int(length))
	if err != nil {
		return nil, err
	}
	c.padding = padding(len(b))
	_, err = c.in.Discard(len(b))
	return b, err
}

func (c *tcpConn) write(b *batch) error {
	n, err := c.Write(b.octets[b.written:])
	b.written += n
	return err
}

func (c *tcpConn) offer(b *batch) {
	if c.raw != nil {
		n, _ := c.raw.Send(b.octets[b.written:]) // the writer will meet any fault again
		b.written += n
	}
}

func (c *tcpConn) closeWrite() error {
	if t, ok := c.Conn.(*net.TCPConn); ok {
		return t.CloseWrite()
	}
	return c.Close()
}

func (c *tcpConn) inHand() bool {
	b, _ := c.in.Peek(c.in.Buffered())
	return c.padding == 0 && len(b) >= headerLen && statedLength(b) >= headerLen && int64(statedLength(b)) <= int64(len(b))
}

func (c *tcpConn) backlog() rawio.Backlog {
	if c.raw == nil {
		return rawio.Level
	}
	return c.raw.Backlog()
}

func (c *tcpConn) streams() int { return 1 }

func (c *tcpConn) peer() netip.AddrPort { return c.remote }

func (c *tcpConn) unacknowledged() int { return 0 }

func (c *tcpConn) paths() []Path { return nil }

func (c *tcpConn) prefer(netip.Addr) error { return errors.ErrUnsupported }

func (c *tcpConn) mark(code dscp.Code) error {
	if socket, ok := c.Conn.(syscall.Conn); ok {
		return code.Mark(socket)
	}
	return nil
}

func dialTCP(ctx context.Context, local, remote addresses, code dscp.Code) (conn, error) {
	d := net.Dialer{Control: code.Control}
	if len(local.ips) > 0 {
		d.LocalAddr = net.TCPAddrFromAddrPort(local.first())
		d.Control = func(network, address string, raw syscall.RawConn) error {
			return cmp.Or(reuseAddress(raw), code.Control(network, address, raw))
		}
	}
	c, err := d.DialContext(ctx, "tcp", remote.first().String())
	if err != nil {
		return nil, err
	}
	return newTCPConn(c), nil
}

type tcpListener struct{ *net.TCPListener }

func listenTCP(ctx context.Context, local addresses, code dscp.Code) (listener, error) {
	config := net.ListenConfig{Control: code.Control}
	config.SetMultipathTCP(false) // on which some kernels refuse or ignore the mark
	l, err := config.Listen(ctx, "tcp", local.first().String())
	if err != nil {
		return nil, err
	}
	return tcpListener{l.(*net.TCPListener)}, nil
}

func (l tcpListener) accept() (conn, error) {
	c, err := l.Accept()
	if err != nil {
		return nil, err
	}
	return newTCPConn(c), nil
}

func (l tcpListener) mark(code dscp.Code) error { return code.Mark(l.TCPListener) }

func (l tcpListener) port() uint16 { return l.Addr().(*net.TCPAddr).AddrPort().Port() }
