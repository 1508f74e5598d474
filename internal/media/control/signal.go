package control

import (
	"tandem/internal/media"
	"tandem/internal/wire/sdp"
)

// A signal is what an endpoint plays to its circuit or listens for: one thing at most, since each
// request replaces the last (RFC 3435 2.3.3, RFC 3525 7.1.11). The zero value is silence.
type signal struct {
	ringing  bool
	check    *check
	listener *connection // for a fax
}

// request returns what a notification of it will quote, or zero.
func (s signal) request() uint32 {
	switch {
	case s.check != nil:
		return s.check.request
	case s.listener != nil:
		return s.listener.request
	}
	return 0
}

// An observation is an event that we have asked to be told of.
type observation uint8

const (
	toneReturned observation = iota
	toneEnded                // with no return
	faxHeard
)

// observed takes a notification. One that answers some other request means nothing.
func (e *endpoint) observed(request uint32, what observation) {
	switch k, c := e.check, e.current; {
	case k != nil && k.request == request && what != faxHeard:
		e.endCheck(what == toneReturned)
	case c != nil && c.request == request && what == faxHeard && c.listening():
		c.heard = true
		c.agent.Loop.Later(c.onFax)
	}
}

// OnFax implements media.Listener.
func (c *connection) OnFax(heard func()) { c.onFax = heard }

func (c *connection) listening() bool {
	return c.state == live && c.onFax != nil && !c.heard && c.have.Fax == media.FaxRelayed && !sdp.IsFax(c.have.Formats)
}

// A player is the state of an endpoint's requests for signals.
type player struct {
	asked  signal
	failed bool // so it must be asked again
	retry
}

func (e *endpoint) wantedSignal() signal {
	switch last := e.player.asked.check; {
	case last != nil && last != e.check:
		return signal{} // this empties the quarantine, where a late tone would pass the next check
	case e.check != nil:
		return signal{check: e.check}
	// One that has been taken over waits its turn to be checked, or thousands would ask at once.
	case e.current != nil && e.current.listening() && !e.current.inherited && e.gateway.lacks&faxDetection == 0:
		return signal{listener: e.current}
	}
	return signal{ringing: e.current != nil && e.current.want.Ringback && e.gateway.lacks&ringback == 0}
}

func (e *endpoint) signalDue() bool {
	return e.player.asked != e.wantedSignal() || e.player.failed && !e.player.paused()
}

// play asks for the signal that is wanted. No call waits for it, or fails with it.
func (e *endpoint) play() {
	g, p, s := e.gateway, &e.player, e.wantedSignal()
	if s != p.asked {
		p.reset()
	}
	p.asked, p.failed = s, false
	g.dialect.play(e, s, func(r *outcome) {
		switch verdict := r.meaning().play; verdict {
		case accepted:
			p.reset()
			g.played |= s.feature()
			g.lacks &^= s.feature() & checkTone
		case busy, unknown:
			if r.class == unanswered && s.check == nil && s.feature()&^g.played != 0 {
				g.ignored = s.feature()
			}
			// One that ignores every request has no tone to stop.
			p.failed = g.played != 0 || g.lacks&ringback == 0 || s.check != nil
			p.later(e)
		case declined, ambiguous, missing, barred:
			if verdict == declined && s.feature()&^g.played != 0 {
				g.learn(s.feature())
				p.asked = signal{}
			}
			if s.listener != nil && verdict == declined { // it was to stop the ringing tone too
				s.listener.heard, p.asked, p.failed = true, signal{}, true
			}
			if s.check == e.check {
				e.endCheck(false)
			}
		}
	})
}

func (s signal) feature() feature {
	switch {
	case s.check != nil:
		return checkTone
	case s.ringing:
		return ringback
	case s.listener != nil:
		return faxDetection
	}
	return 0
}
