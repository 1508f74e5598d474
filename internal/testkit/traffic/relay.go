package traffic

import (
	"bufio"
	"bytes"
	"net"
	"net/netip"
	"sync"
	"testing"

	"tandem/internal/testkit/rig"
)

// A Tap is the point on a link at which a test may interfere.
type Tap struct {
	mu     sync.Mutex
	filter func(message []byte) [][]byte
}

// Filter has each message replaced by those that f returns, until it is called with nil.
func (t *Tap) Filter(f func(message []byte) [][]byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.filter = f
}

// Pass returns what becomes of a message.
func (t *Tap) Pass(message []byte) [][]byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.filter == nil {
		return [][]byte{message}
	}
	return t.filter(message)
}

// A Relay stands in front of a UDP port, for one client. Until it has a client
// it is a mirror: the target gets its own messages back, under the relay's address.
type Relay struct {
	ToTarget, ToClient Tap
	Addr               string
}

// newRelay starts a relay on loopback.
func newRelay(t testing.TB, target netip.AddrPort) *Relay {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Must(t, err)
	t.Cleanup(func() { conn.Close() })
	r := &Relay{Addr: conn.LocalAddr().String()}
	go func() {
		var client netip.AddrPort
		for buffer := make([]byte, 1<<16); ; {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil {
				return
			}
			message, tap, to := buffer[:n], &r.ToTarget, target
			switch {
			case from != target:
				client = from
			case client.IsValid():
				tap, to = &r.ToClient, client
			default:
				message = readdress(message, target.String(), r.Addr)
			}
			for _, m := range tap.Pass(message) {
				_, _ = conn.WriteToUDPAddrPort(m, to)
			}
		}
	}()
	return r
}

// readdress changes an address in a SIP message, so that all its dialog takes the same path.
func readdress(message []byte, from, to string) []byte {
	return bytes.ReplaceAll(message, []byte(from), []byte(to))
}

// A Pipe carries the TCP connections that a gateway makes to a target.
type Pipe struct {
	ToGateway, ToTarget Tap
	Addr                string

	mu     sync.Mutex
	latest *joint
}

type joint struct {
	gateway, target net.Conn
	stall           chan struct{}
	ended           chan struct{}
	end             func()
}

// newPipe starts a pipe on loopback. split finds the messages in its streams.
func newPipe(t testing.TB, target string, split bufio.SplitFunc) *Pipe {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	p := &Pipe{Addr: listener.Addr().String()}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			j := &joint{gateway: near, target: far, stall: make(chan struct{}), ended: make(chan struct{})}
			j.end = sync.OnceFunc(func() { near.Close(); far.Close(); close(j.ended) })
			p.mu.Lock()
			p.latest = j
			p.mu.Unlock()
			go j.carry(near, far, split, &p.ToTarget)
			go j.carry(far, near, split, &p.ToGateway)
		}
	}()
	return p
}

func (j *joint) carry(from, to net.Conn, split bufio.SplitFunc, tap *Tap) {
	defer j.end()
	in := bufio.NewScanner(from)
	for in.Split(split); in.Scan(); {
		select {
		case <-j.stall:
			if from == j.gateway {
				<-j.ended
			}
		default:
		}
		for _, m := range tap.Pass(in.Bytes()) {
			if _, err := to.Write(m); err != nil {
				return
			}
		}
	}
}

func (p *Pipe) joint() *joint {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.latest
}

// Cut ends the latest connection, and loses what is on its way.
func (p *Pipe) Cut() { p.joint().end() }

// Stall stops reading from the gateway on the latest connection, for good. The
// function that it returns writes there, and fails once the gateway has hung up.
func (p *Pipe) Stall() (write func([]byte) error) {
	j := p.joint()
	close(j.stall)
	return func(message []byte) error {
		_, err := j.gateway.Write(message)
		if err != nil {
			j.end()
		}
		return err
	}
}
