// Package transport carries SIP messages over UDP, TCP and TLS.
//
// It stands in place of sipgo's transport layer, which dials and writes on the
// caller's goroutine, remembers every UDP source for ever, sets no bound on
// connections, and logs a message that it cannot parse. Here Send never blocks,
// an unknown source leaves no state, and no message is logged.
package transport

import (
	"crypto/x509"
	"net/netip"

	"tandem/internal/wire/sipwire"
)

// A Protocol is what carries the messages.
type Protocol uint8

// The protocols.
const (
	UDP Protocol = iota
	TCP
	TLS
)

// String returns the protocol as a URI writes it.
func (p Protocol) String() string { return [...]string{"udp", "tcp", "tls"}[p] }

// Reliable reports whether the protocol makes retransmission needless.
func (p Protocol) Reliable() bool { return p != UDP }

// DefaultPort is the port meant where none is given (RFC 3261 19.1.2).
func (p Protocol) DefaultPort() uint16 {
	if p == TLS {
		return 5061
	}
	return 5060
}

// An Endpoint is an address at which SIP is spoken.
type Endpoint struct {
	Protocol Protocol
	Addr     netip.AddrPort
}

func (e Endpoint) String() string { return e.Protocol.String() + "://" + e.Addr.String() }

// A Flow is the path between us and one far port.
type Flow struct {
	Local  netip.AddrPort // where we listen
	Remote netip.AddrPort
	// Public is the address at which the far end sees Local, if there is NAT between.
	Public netip.Addr

	// Name is what the far end's certificate must be valid for, if we dial it.
	Name string
	// Client is the verified certificate of a TLS client, if it showed one.
	Client *x509.Certificate
	// Redial is the port to dial once a connection that the far end opened has
	// gone, or zero for none.
	Redial uint16

	Protocol Protocol
	Accepted bool // the far end opened the connection
	// Trial says that the sender has UDP to fall back on, and would hear of a failure
	// soon: if there is no connection in a second, or it is closed straight away.
	Trial   bool
	Contact ContactForm
}

// Ours returns the address that our messages give for the local end.
func (f Flow) Ours() netip.AddrPort {
	if f.Public.IsValid() && f.Public.Is4() == f.Local.Addr().Is4() {
		return netip.AddrPortFrom(f.Public, f.Local.Port())
	}
	return f.Local
}

// A ContactForm says how a Contact names the local end of a flow.
type ContactForm uint8

// The forms.
const (
	PlainContact ContactForm = iota // a sip URI with the flow's protocol
	UDPContact                      // the flow is TCP, but Local is a UDP listener
	SIPSContact                     // a sips URI
)

// Reply returns the flow for responses to a request that came by f
// (RFC 3261 18.2.2, RFC 3581 4). They never go to another host.
func (f Flow) Reply(via sipwire.Hop) Flow {
	port := via.Port
	if port == 0 {
		port = f.Protocol.DefaultPort()
	}
	switch {
	case f.Accepted:
		f.Redial = port
	case f.Protocol == UDP && !via.RPort:
		f.Remote = netip.AddrPortFrom(f.Remote.Addr(), port)
	}
	return f
}

// An Arrival is a message that has been read.
type Arrival struct {
	*sipwire.Message
	Data []byte // as on the wire; good only until Receive returns
	Flow Flow
	More bool // another follows at once
	// Skimmed marks what a sipwire.Skimmer has read. It can only be refused, or parsed whole.
	Skimmed bool
}

// A Receiver takes what a Transport has read. It is called from many goroutines,
// but with the messages of any one flow in order.
type Receiver interface {
	// Knows reports whether an address belongs to a peer.
	Knows(netip.Addr) bool
	// Receive takes a well-formed message from a known address.
	Receive(Arrival)
}

// A Transport is Sockets, or a stand-in for tests in virtual time.
type Transport interface {
	// Serve starts to pass messages to r.
	Serve(r Receiver)
	// Route picks the local end of a flow to a far endpoint.
	Route(to Endpoint) (Flow, bool)
	// Send never blocks, and does not keep data. If the message is known not to
	// have left, a non-nil failed is called, later and from another goroutine.
	Send(f Flow, data []byte, failed func())
	// Endpoints lists where the transport listens.
	Endpoints() []Endpoint
	// Connections counts the open streams.
	Connections() int
	// Close stops the transport and waits for its goroutines.
	Close()
}

// Host returns an address as the host part of a URI.
func Host(ip netip.Addr) string {
	if ip.Is6() {
		return "[" + ip.WithZone("").String() + "]"
	}
	return ip.String()
}
