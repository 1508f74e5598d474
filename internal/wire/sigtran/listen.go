package sigtran

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"
)

// A socket is where one or more links listen.
type socket struct {
	options  Options // of the first of them
	port     uint16
	listener listener
}

// A socketKey is the same for links that share a socket.
type socketKey struct {
	endpoint string
	sctp     SCTPOptions
	link     string // if the kernel chooses the port
}

func (o Options) socketKey() socketKey {
	key := socketKey{endpoint: o.Endpoint.String(), sctp: o.SCTP.OfSocket()}
	if o.Endpoint.Port == 0 {
		key.link = o.Name
	}
	return key
}

// accept takes associations until the socket's listener is closed.
func (s *LinkSet) accept(k *socket) {
	ln, name := k.listener, k.options.Name
	s.workers.Go(func() {
		for {
			c, err := ln.accept()
			switch {
			case err == nil:
				s.admit(c, k)
			case errors.Is(err, net.ErrClosed):
				return
			default: // most likely out of descriptors, or the peer is gone already
				s.monitor.BadInput(s.protocol.Name, name, err)
				time.Sleep(minBackoff)
			}
		}
	})
}

var (
	errNotAdmitted = errors.New("association refused: the address is not in any link's accept list")
	errOccupied    = errors.New("association refused: the link has one already")
)

// admit gives a new association to the first vacant link that takes its address.
func (s *LinkSet) admit(c conn, k *socket) {
	var taker *Link
	a, refusal := newAssociation(c, s.loop, s.protocol.TrafficClass), errNotAdmitted
	s.loop.Do(func() {
		for _, l := range s.links {
			switch {
			case l.socket != k || !l.options.admits(c.peer()):
			case !l.wanted() || l.withdrawing():
				refusal = nil // the peer is not at fault
			case l.association != nil:
				// If the peer has restarted, this ends the old association before it tries again.
				l.Send(BEAT)
				refusal = errOccupied
			default:
				taker = l
				l.attach(a)
				return
			}
		}
	})
	if taker != nil {
		s.workers.Go(func() { s.serve(taker, a) })
		return
	}
	if refusal != nil {
		s.monitor.BadInput(s.protocol.Name, c.peer().String(), refusal)
	}
	c.Close()
}

func (o Options) admits(peer netip.AddrPort) bool {
	if len(o.Accept) == 0 {
		return o.Endpoint.Loopback() && peer.Addr().IsLoopback()
	}
	return slices.ContainsFunc(o.Accept, func(s Source) bool { return s.admits(peer) })
}
