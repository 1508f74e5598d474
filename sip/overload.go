package sip

import (
	"math"
	"time"

	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// skimmed parses an INVITE whole only if it is not to be turned away.
func (s *Stack) skimmed(a transport.Arrival) {
	if src := s.directory.Load().find(a.Flow, 0); src != nil && len(s.orphans) == 0 {
		if s.advise(src, a.Message); s.transactions.TurnAway(a, src) {
			return
		}
	}
	m, fault := sipwire.Parse(a.Data)
	if fault != nil {
		s.badInput(a.Flow, fault)
		transport.Refuse(s.transport, m, a.Flow, fault)
		return
	}
	m.Via.Throttle = a.Via.Throttle
	a.Message, a.Skimmed = m, false
	s.request(a)
}

// TurnsAway implements transaction.Doorkeeper.
func (src *source) TurnsAway(invite *sipwire.Message) bool {
	call := sipmap.Call{Trunk: src.trunk.conf}
	if src.dropped || !src.trunk.stack.exchange.TurnsAway(call.Trunk, func() mapping.Called { return call.OrdinaryNumber(invite) }) {
		return false
	}
	src.trunk.stack.monitor.TurnedAway(call.Trunk.Name)
	src.throttle.refusedCall(invite)
	return true
}

// overloadReason is that of the same refusal when it is made in full.
var overloadReason = sipmap.Reasons(interwork.Release{Cause: isup.CauseCongestion, Location: isup.LocationTransit})

// WriteRefusal implements transaction.Doorkeeper.
func (src *source) WriteRefusal(w *sipwire.Writer) {
	src.askForPause(w)
	w.Header(sipwire.Reason, overloadReason)
}

// askForPause is for a 503 that overload has caused. A proxy sends nothing at all for
// this long. A rate limit saves up one second's calls, so any longer would leave the
// gateway idle. While throttles are in use, none is asked for (RFC 7339 5.10.2).
func (src *source) askForPause(w *sipwire.Writer) {
	if !src.throttle.offered && !time.Now().Before(src.trunk.stack.throttledUntil) {
		w.Number(sipwire.RetryAfter, 1)
	}
}

const (
	// throttlePeriod is how often a throttle is set afresh.
	throttlePeriod = 200 * time.Millisecond
	// Each period with no refusal takes this from the loss.
	throttleEase = 0.02
	// leastKept lets enough requests through to carry the next throttle back.
	leastKept = 0.05
)

// A throttle finds the share of its requests that a peer should hold back, so that none of
// its calls need be refused (RFC 7339). It asks for no more than were refused, so a peer
// that holds back new calls first (7.2) need never hold back another request.
type throttle struct {
	offered           bool // in the peer's latest request
	loss              float64
	set               time.Time
	requests, refused int // since then
}

// advise puts the present throttle in a request's Via, for its responses to repeat.
func (s *Stack) advise(src *source, req *sipwire.Message) {
	if req.Method == sipwire.Ack || req.Via.Throttle.Set != 0 {
		return
	}
	t := &src.throttle
	if t.offered = req.Via.Throttle.Offered; !t.offered {
		return
	}
	if now := time.Now(); now.Sub(t.set) >= throttlePeriod {
		if t.review(now); t.loss > 0 {
			s.throttledUntil = now.Add(sipwire.ThrottleValidity)
		}
	}
	t.requests++
	req.Via.Throttle.Loss, req.Via.Throttle.Set = uint8(math.Round(100*t.loss)), t.set.UnixMilli()
}

func (t *throttle) refusedCall(invite *sipwire.Message) {
	if invite.Via.Throttle.Offered {
		t.refused++
	}
}

func (t *throttle) review(now time.Time) {
	kept := 1 - t.loss
	switch since := now.Sub(t.set); {
	case since >= sipwire.ThrottleValidity: // the peer has let it lapse
		kept = 1
	case t.refused > 0: // half at a time, since peers differ in which requests they count
		kept *= 1 - float64(t.refused)/float64(2*max(t.requests, t.refused))
	default:
		kept += throttleEase * float64(since/throttlePeriod)
	}
	t.loss, t.set, t.requests, t.refused = 1-min(max(kept, leastKept), 1), now, 0, 0
}
