package sigtran

import (
	"errors"
	"net"
	"net/netip"
)

// ErrAssociationEnded is read from Datagrams, with the peer's address, when what was sent to it may have been lost.
var ErrAssociationEnded = errors.New("the SCTP association has ended or restarted")

// Datagrams is a one-to-many SCTP socket (RFC 6458 section 3), which is used as a UDP one is.
// It accepts associations, and makes one for a message to a peer that has none. No write waits.
type Datagrams interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort([]byte, netip.AddrPort) (int, error)
	LocalAddr() net.Addr
	Close() error
}

var errNoSCTPDatagrams = errors.New(`this kernel has no SCTP: on Linux run "modprobe sctp" as root, or use UDP`)
