package sip

import (
	"net/netip"
	"time"

	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
)

// A source is somewhere that a trunk's messages come from: one address of a
// peer, to which calls also go, or a block of accept_from.
type source struct {
	place
	trunk   *trunk
	peer    *peer  // nil for a block
	tlsName string // if set, only TLS is heard

	legs    int
	dropped bool      // it takes no part in new calls
	idle    time.Time // when its last leg ended, once dropped

	priority, weight uint16
	health
	throttle throttle
}

// A place has one of its fields set.
type place struct {
	endpoint transport.Endpoint
	block    netip.Prefix
}

// hears reports whether a flow is as secure as the source must be.
func (src *source) hears(f transport.Flow) bool {
	return src.tlsName == "" ||
		f.Protocol == transport.TLS && (f.Client == nil || transport.VerifyName(f.Client, src.tlsName) == nil)
}

// flow returns the path to the source's own address.
func (src *source) flow() (transport.Flow, bool) {
	f, ok := src.trunk.stack.transport.Route(src.endpoint)
	f.Name, f.Public = src.tlsName, src.trunk.conf.SIP.PublicAddress
	return f, ok
}

// detourPatience is a transaction.DetourPolicy. It leaves UDP half of the time that a
// peer has to respond. What came back on another trunk's connection would be that trunk's.
func (s *Stack) detourPatience(scope string, f transport.Flow) time.Duration {
	t, owner := s.byName[scope], s.directory.Load().find(f, 0)
	if t == nil || t.conf.SIP.LargeByUDP || owner != nil && owner.Scope() != scope {
		return 0
	}
	return min(t.conf.SIP.ResponseTimeout/2, transaction.T2)
}

func (src *source) leave() {
	if src.legs--; src.legs == 0 && src.dropped {
		src.trunk.stack.forgetLater(src)
	}
}

// drop takes sources out of service. Each is still heard until its calls and
// their last transactions are over.
func (s *Stack) drop(sources []*source) {
	for _, src := range sources {
		src.stop()
		src.dropped, s.dropped = true, append(s.dropped, src)
		s.forgetLater(src)
	}
}

func (s *Stack) forgetLater(src *source) {
	src.idle = time.Now()
	if s.running {
		s.loop.Start(&s.sweep, transaction.Timeout, s.index)
	}
}

// Scope names the source's trunk.
func (src *source) Scope() string { return src.trunk.Scope() }

// Trace implements transaction.Party, for a message that belongs to no call.
func (src *source) Trace(sent bool, label string, data []byte, f transport.Flow) {
	src.trunk.Trace(sent, label, data, f)
}
