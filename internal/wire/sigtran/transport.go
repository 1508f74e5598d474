package sigtran

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"tandem/internal/base/dscp"
	"tandem/internal/base/rawio"
)

// ErrNoSCTP says that the kernel cannot open an SCTP socket.
var ErrNoSCTP = errors.New(`this kernel has no SCTP: on Linux run "modprobe sctp" as root ` +
	`(on the host, if this is a container), or use tcp:// where the peer supports it`)

// A conn is a transport connection that keeps message boundaries. One goroutine
// reads and one writes. Close ends blocked calls.
type conn interface {
	// read waits for a message, or for news of the connection.
	read() (arrival, error)
	// inHand tells the reader that the next read will return a message without waiting.
	inHand() bool
	// backlog tells it whether many more are waiting.
	backlog() rawio.Backlog
	// write sends the rest of a batch, and notes in it how far it got.
	write(b *batch) error
	// offer is write for as much as the kernel takes at once. It is never called during a write.
	offer(b *batch)
	// closeWrite ends the connection in order, once all that was written is delivered.
	closeWrite() error
	// streams counts the outbound streams, stream 0 included.
	streams() int
	// unacknowledged counts the messages that one written now could overtake.
	unacknowledged() int
	peer() netip.AddrPort
	// paths lists the peer's addresses, if the transport can have several.
	paths() []Path
	// prefer makes one of them the primary.
	prefer(addr netip.Addr) error
	mark(c dscp.Code) error
	SetWriteDeadline(t time.Time) error
	Close() error
}

type listener interface {
	accept() (conn, error)
	port() uint16
	mark(c dscp.Code) error
	Close() error
}

// An arrival is what a read gives. Its data is valid until the next.
type arrival struct {
	news news
	data []byte
}

type news uint8

const (
	received      news = iota // data is the peer's message
	pathChanged               // see conn.paths
	peerRestarted             // it has lost its state, and kept the association (RFC 9260 5.2.4)
	neverSent                 // data is a message of ours that the transport has given up
	neverAcked                // the same, but the peer may have had it
)

func dial(ctx context.Context, o Options, ppid uint32) (conn, error) {
	from, err := o.Local.resolve(ctx)
	if err != nil {
		return nil, err
	}
	to, err := o.Endpoint.resolve(ctx)
	if err != nil {
		return nil, err
	}
	local, remote := addresses{from, o.Local.Port}, addresses{to, o.Endpoint.Port}
	if o.Endpoint.Transport == SCTP {
		return dialSCTP(ctx, local, remote, o, ppid)
	}
	return dialTCP(ctx, local, remote, o.DSCP)
}

func listen(ctx context.Context, o Options, ppid uint32) (listener, error) {
	addrs, err := o.Endpoint.resolve(ctx)
	if err != nil {
		return nil, err
	}
	local := addresses{addrs, o.Endpoint.Port}
	if o.Endpoint.Transport == SCTP {
		return listenSCTP(local, o, ppid)
	}
	return listenTCP(ctx, local, o.DSCP)
}

// addresses is a resolved Endpoint.
type addresses struct {
	ips  []netip.Addr
	port uint16
}

func (a addresses) first() netip.AddrPort { return netip.AddrPortFrom(a.ips[0], a.port) }
