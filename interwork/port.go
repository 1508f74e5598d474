package interwork

import (
	"net/netip"

	"tandem/conf"
	"tandem/isup"
	"tandem/mapping"
)

// A Leg is one side of a call, in some signalling.
type Leg interface {
	// Deliver is never called while the leg is itself running.
	Deliver(Event)
}

// A Trunk places calls on the trunks of one kind.
type Trunk interface {
	// Seize starts an egress leg on t, which answers through p. If it cannot, it
	// returns a nil Leg and the cause. The leg may keep and change s.
	Seize(t *conf.Trunk, p *Port, s *Setup) (Leg, isup.Cause)
}

// A Port is a leg's connection to its call. It is harmless to use after the call's end.
type Port struct {
	call *call
	side *Side // nil once another port has taken its place
	leg  Leg   // nil once it has sent or been given a Release
	gate *gate
}

// Send passes an event to the other leg, once the current handler has returned.
func (p *Port) Send(e Event) {
	if p.leg == nil {
		return
	}
	if _, ends := e.(Release); ends {
		p.close()
	}
	p.call.exchange.loop.Later(func() { p.call.handle(p, e) })
}

// Admit is for an ingress leg whose SDP is costly to make. It decides at once on a
// Setup that has none yet. If it reports true, the leg Sends that Setup with its
// SDP, or a Release. Otherwise the leg is about to be given a Release.
func (p *Port) Admit(s *Setup) bool {
	if p.call.state == collecting {
		p.call.admit(s)
	}
	return p.call.state == admitted
}

func (p *Port) deliver(e Event) {
	if p == nil || p.leg == nil {
		return
	}
	leg := p.leg
	if r, ends := e.(Release); ends {
		r.NewNumber = p.call.newNumberFor(p, r)
		p.close()
		// A step of its own, so that a fault in one leg cannot keep it from the other.
		p.call.exchange.loop.Later(func() { leg.Deliver(r) })
		return
	}
	leg.Deliver(e)
}

func (p *Port) close() {
	p.leg = nil
	if p.gate != nil {
		p.gate.leave()
		p.gate = nil
	}
}

// SetCircuit notes the circuit or channel that the leg uses.
func (p *Port) SetCircuit(n int) {
	if p.side != nil {
		p.side.Circuit, p.side.HasCircuit = n, true
	}
}

// SetCallID notes the leg's SIP Call-ID.
func (p *Port) SetCallID(id string) {
	if p.side != nil {
		p.side.CallID = id
	}
}

// SetPeer notes where the leg's INVITE came from or has gone. It has no status yet.
func (p *Port) SetPeer(peer netip.AddrPort) {
	if p.side != nil {
		p.side.Peer, p.side.Status = peer, 0
	}
}

// SetStatus notes the final response to that INVITE.
func (p *Port) SetStatus(status mapping.Status) {
	if p.side != nil && p.call.state != finished {
		p.side.Status = status
	}
}

// AwaitMedia promises a call of ReportMedia. The ended call waits briefly for it.
func (p *Port) AwaitMedia() { p.call.awaited++ }

// ReportMedia gives the media gateway's figures for the leg, or nil if it has none.
func (p *Port) ReportMedia(stats *MediaStats) {
	c := p.call
	if p.side != nil && c.state != finished {
		p.side.Media = stats
	}
	if c.awaited--; c.awaited == 0 && c.state == ended {
		c.finish()
	}
}
