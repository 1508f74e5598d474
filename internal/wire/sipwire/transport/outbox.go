package transport

import (
	"errors"
	"net/netip"
	"sync"
	"syscall"

	"tandem/internal/base/loop"
	"tandem/internal/base/rawio"
)

// An outbox gathers a socket's datagrams, to send them in one system call.
type outbox struct {
	raw   *rawio.Datagrams
	flush func()

	mu        sync.Mutex
	held      bool // the loop is to flush it
	octets    []byte
	datagrams []rawio.Datagram
	failed    []func() // for each
}

func (o *outbox) init(raw *rawio.Datagrams) {
	o.raw, o.flush = raw, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.held = false
		o.send()
	}
}

// add is called inside a loop, or else is given none and sends at once.
func (o *outbox) add(inside *loop.Loop, to netip.AddrPort, data []byte, failed func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.octets = append(o.octets, data...)
	o.datagrams = append(o.datagrams, rawio.Datagram{Data: o.octets[len(o.octets)-len(data):], Peer: to})
	o.failed = append(o.failed, failed)
	if inside == nil || len(o.datagrams) == rawio.Batch {
		o.send()
	} else if !o.held {
		o.held = true
		inside.Last(o.flush)
	}
}

func (o *outbox) send() {
	for i := 0; i < len(o.datagrams); {
		n, err := o.raw.Send(o.datagrams[i:])
		if err != nil && !isLoss(err) && o.failed[i] != nil {
			go o.failed[i]()
		}
		i += max(n, 1)
	}
	clear(o.failed)
	o.octets, o.datagrams, o.failed = o.octets[:0], o.datagrams[:0], o.failed[:0]
}

// isLoss takes a full buffer or a filter's refusal for a lost packet, which SIP repeats.
func isLoss(err error) bool {
	return errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.ENOBUFS) || errors.Is(err, syscall.EPERM) || errors.Is(err, syscall.EINTR)
}
