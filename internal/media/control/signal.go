package control

import (
	"strconv"
	"strings"

	"tandem/internal/wire/mgcp"
)

// A signal is what an endpoint plays to its circuit: one thing at most, since each
// RQNT replaces the last (RFC 3435 2.3.3). The zero value is silence.
type signal struct {
	ringing bool
	check   *check
}

// A player is the state of an endpoint's RQNTs.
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
	e.command(g.requestFor(s), func(r *mgcp.Message) {
		switch verdict := meaningOf(r).rqnt; verdict {
		case accepted:
			p.reset()
			g.played |= s.feature()
			g.lacks &^= s.feature() & checkTone
		case busy, unknown:
			if r.Code == mgcp.CodeUnanswered && s.ringing && g.played&ringback == 0 {
				g.ignored = ringback
			}
			// One that ignores every RQNT has no tone to stop.
			p.failed = g.played != 0 || g.lacks&ringback == 0 || s.check != nil
			p.later(e)
		case declined, ambiguous, missing, barred:
			if verdict == declined && s.feature()&^g.played != 0 {
				g.learn(s.feature())
				p.asked = signal{}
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
	}
	return 0
}

func (g *gateway) requestFor(s signal) mgcp.Message {
	generic, trunk := "G/", "T/"
	if strings.Contains(g.config.Version, " ") {
		generic, trunk = "", "" // a profile has packages of its own, and names the default one (RFC 3435 2.1.7)
	}
	request, tone := strconv.FormatUint(uint64(g.agent.lastID), 16), ""
	var events []mgcp.Param
	if k := s.check; k != nil {
		request, tone = k.request, trunk+string(k.sent)
		events = []mgcp.Param{{Key: mgcp.KeyEvents, Value: trunk + string(k.returns) + ", " + trunk + string(mgcp.OperationComplete) + ", " + trunk + string(mgcp.OperationFailure)}}
	} else if s.ringing {
		tone = generic + string(mgcp.RingbackTone)
	}
	params := append([]mgcp.Param{{Key: mgcp.KeyRequest, Value: request}}, events...)
	return mgcp.Message{Verb: mgcp.NotificationRequest, Params: append(params, mgcp.Param{Key: mgcp.KeySignals, Value: tone})}
}
