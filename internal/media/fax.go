package media

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
)

const (
	// maxFaxOffers bounds the tries at an offer that meets glare. A fax machine gives up after 35 s.
	maxFaxOffers = 4
	// faxPause gives a far end whose T.38 we have refused the first chance to offer G.711.
	faxPause = time.Second
)

// t38Offer has the attributes that stand where the media gateway states none (T.38 Annex D).
var t38Offer = []sdp.Format{{
	Codec: sdp.T38, Payload: sdp.T38.Format().Payload,
	Params: "T38FaxVersion:0 T38MaxBitRate:14400 T38FaxRateManagement:transferredTCF T38FaxUdpEC:t38UDPRedundancy",
}}

// A faxStage is how far a fax on a call has come. Saved calls hold these numbers.
type faxStage uint8

const (
	noFax      faxStage = iota
	faxHeard            // T.38 is to be offered
	faxRefused          // G.711 is to be offered, unless the call has it
	faxSettled          // nothing more is; the far end may still offer either
)

// A fax is a line's attempt to carry one: by T.38, or else by G.711, or else as the call is.
type fax struct {
	stage  faxStage
	tries  uint8
	before *session // while the session is one that the far end has yet to agree to
	asked  bool     // it has our offer
	timer  loop.Timer
}

func (l *Line) faxUse() Fax {
	switch s := &l.session; {
	case !s.abilities.T38, s.data, !l.answered: // a media gateway that hears a fax may fall silent until it is told what to do
		return FaxIgnored
	case l.fax.stage >= faxRefused && !sdp.IsFax(s.formats):
		return FaxInAudio
	}
	return FaxRelayed
}

func (l *Line) listenForFax() {
	if listener, ok := l.connection.(Listener); ok && l.session.abilities.T38 {
		listener.OnFax(func() {
			if l.fax.stage == noFax {
				l.fax.stage = faxHeard
				l.faxDue()
			}
		})
	}
}

func (l *Line) faxDue() { l.inTurn(l.pursueFax) }

func (l *Line) pursueFaxAfter(d time.Duration) {
	if l.fax.stage == faxHeard || l.fax.stage == faxRefused {
		l.circuit.Loop.Start(&l.fax.timer, d, l.faxDue)
	}
}

// g711 returns the formats to fall back to, or nil if neither law is listed.
func (a Abilities) g711() []sdp.Format {
	formats := slices.DeleteFunc(a.formats(), func(f sdp.Format) bool { return !f.Codec.IsG711() && f.Codec != sdp.TelephoneEvent })
	if !slices.ContainsFunc(formats, isVoice) {
		return nil
	}
	return formats
}

// leaveFax follows an answer that turns down the T.38 in use, and reports whether the call can fall back.
func (l *Line) leaveFax() bool {
	if !l.answered || !sdp.IsFax(l.session.formats) || l.session.abilities.g711() == nil {
		return false
	}
	l.fax.stage, l.fax.tries = faxRefused, 0
	l.pursueFaxAfter(faxPause)
	return true
}

// pursueFax makes the offer that the stage calls for, if any.
func (l *Line) pursueFax() {
	f, s := &l.fax, &l.session
	g711 := s.abilities.g711()
	switch {
	case f.before != nil, f.stage == noFax:
	case f.stage == faxHeard && f.tries < maxFaxOffers:
		l.propose(t38Offer)
	case f.stage == faxHeard:
		f.stage, f.tries = faxRefused, 0
		l.follow(l.pursueFax)
	case f.stage == faxRefused && f.tries < maxFaxOffers && !s.formats[0].Codec.IsG711() && g711 != nil:
		l.propose(s.keepingPayloads(g711))
	default:
		f.stage = faxSettled
	}
}

// propose has the media gateway take some formats, and then offers them.
func (l *Line) propose(formats []sdp.Format) {
	f, before := &l.fax, l.session
	f.before, f.tries = &before, f.tries+1
	if l.session.formats = formats; sdp.IsFax(formats) != sdp.IsFax(before.formats) {
		l.session.remote = netip.AddrPort{} // its audio port is no place for T.38, nor the reverse
	}
	l.try(func() {
		if f.asked = len(l.waiting) == 0; f.asked {
			l.port.Send(interwork.Offer{SDP: l.session.offer()})
		} else {
			l.faxCrossed()
		}
	}, func() { l.faxDeclined(l.sayIfMoved) })
}

// duringFaxOffer takes an event that comes while the far end has our offer, and reports whether that is all.
func (l *Line) duringFaxOffer(event interwork.Event) bool {
	switch e := event.(type) {
	case interwork.Accept:
		l.faxAnswered(e.SDP)
	case interwork.Reject:
		if e.Glare {
			l.faxCrossed()
		} else {
			l.faxDeclined(l.sayIfMoved)
		}
	case interwork.Offer, interwork.Ask:
		l.port.Send(interwork.Reject{Glare: true})
	case interwork.Change: // it matters only if our offer fails
		l.fax.before.agreeTo(e.SDP)
	default:
		return false
	}
	return true
}

func (l *Line) faxAnswered(answer []byte) {
	f, relay := &l.fax, sdp.IsFax(l.session.formats)
	// The far end now has a stream that we cannot use, so it must be told of the old one again.
	undo := func() { l.faxDeclined(l.insist) }
	if f.asked = false; !l.session.agreeTo(answer) || sdp.IsFax(l.session.formats) != relay {
		undo()
		return
	}
	l.try(func() {
		f.before, f.stage = nil, faxSettled
		l.sayIfMoved()
	}, undo)
}

// faxDeclined goes back to the session as it was, and on to the next stage.
func (l *Line) faxDeclined(tell func()) {
	l.fax.stage, l.fax.tries = min(l.fax.stage+1, faxSettled), 0
	l.withdrawFax(tell, 0)
}

// faxCrossed tries again after RFC 3261 14.1's wait. The far end has most likely heard the fax too.
func (l *Line) faxCrossed() {
	wait := rand.N(2 * time.Second)
	if l.incoming { // so the dialog is ours
		wait += 2100 * time.Millisecond
	}
	l.withdrawFax(l.sayIfMoved, wait)
}

func (l *Line) withdrawFax(tell func(), wait time.Duration) {
	f := &l.fax
	l.session, f.before, f.asked = *f.before, nil, false
	l.follow(func() {
		tell()
		l.pursueFaxAfter(wait)
	})
}

// insist describes our end again, though it has not changed.
func (l *Line) insist() {
	l.session.said = nil
	l.describe()
}

// refusedFax follows our refusal of a description, which may have been of T.38.
func (l *Line) refusedFax(description []byte) {
	s := &l.session
	if !l.answered || s.data || sdp.IsFax(s.formats) || !describesFax(description) || !s.abilities.T38 && s.formats[0].Codec.IsG711() {
		return
	}
	l.fax.stage, l.fax.tries = faxRefused, 0
	l.follow(func() { l.pursueFaxAfter(faxPause) })
}

// changeToFax takes a far end that has gone over to T.38 unasked, and is brought back if we cannot follow.
func (l *Line) changeToFax(description []byte) {
	before := l.session
	undo := func() {
		l.session = before
		l.insist()
		l.refusedFax(description)
	}
	if l.session.agreeTo(description) {
		l.try(l.describe, undo)
	} else {
		undo()
	}
}

func describesFax(description []byte) bool {
	streams, _ := sdp.Parse(description)
	return slices.ContainsFunc(streams, usableForFax)
}
