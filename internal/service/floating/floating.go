// Package floating holds an IP address for whichever node is active, and tells the network where it is.
package floating

import (
	"context"
	"net/netip"
	"time"
)

const (
	// lifetime is how long the kernel keeps the address without a Renew, so a node that is killed or frozen loses it.
	lifetime = 3 * time.Second
	// A probe asks this many times, this far apart.
	probes, probeGap = 3, 200 * time.Millisecond
)

// An Address is one address on one interface. Each use looks the interface up afresh, since it may have been made again.
type Address struct {
	Prefix    netip.Prefix
	Interface string
}

// InUse reports whether this machine has the address, or another answers for it.
func (a Address) InUse(ctx context.Context) (bool, error) {
	if held, err := a.held(); held || err != nil {
		return held, err
	}
	claimed := make(chan struct{}, 1)
	s, err := a.Watch(func() {
		select {
		case claimed <- struct{}{}:
		default:
		}
	})
	if err != nil {
		return false, err
	}
	defer s.Close()
	for range probes {
		if err := s.send(probe(a.Prefix.Addr(), s.mac)); err != nil {
			return false, err
		}
		select {
		case <-claimed:
			return true, nil
		case <-ctx.Done():
			return false, ctx.Err()
		case <-time.After(probeGap):
		}
	}
	return false, nil
}

// Announce has the neighbours send the address's packets here.
func (s *Segment) Announce() error { return s.send(announcement(s.address, s.mac)) }
