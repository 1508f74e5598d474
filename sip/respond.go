package sip

import (
	"math/rand/v2"
	"slices"

	"tandem/conf"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sdp"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
)

// described takes the SDP of a Progress or Answer.
func (l *leg) described(description []byte) {
	if description == nil {
		return
	}
	// One that the leg has already may have answered a later offer, and declines no more than it did then.
	if l.in.raw || !sdp.Equal(description, l.relay.far.Latest) {
		l.learn(description, l.in.offer)
	}
	l.in.raw = false
}

func (l *leg) progress(p interwork.Progress) {
	l.described(p.SDP)
	if p.SDP = nil; p.Cause != 0 || p.Stage != interwork.Proceeding {
		l.in.announced = p.Cause
	}
	l.queueProgress(p)
}

func (l *leg) queueProgress(p interwork.Progress) {
	in := l.in
	if !l.prack.due {
		l.sendProgress(p)
		return
	}
	if len(in.held) == maxHeldProgress {
		in.held = slices.Delete(in.held, 0, 1)
	}
	in.held = append(in.held, p)
}

// farChanged has early media follow a change, for a caller that cannot take an UPDATE.
func (l *leg) farChanged() {
	if l.state != called {
		return
	}
	l.in.raw = true
	l.stack.loop.Later(func() { // a Progress or Answer may be next in line, and would serve
		l.stack.loop.Blame(l)
		if in := l.in; in != nil && in.last != nil && in.last.InBand && len(in.held) == 0 && in.answer == nil && !l.canOfferSoon() && l.newAnswer() != nil {
			l.queueProgress(*in.last)
		}
	})
}

// sendProgress includes SDP only if there is use for it. Otherwise the caller
// would listen to silence instead of making its own ringing tone.
func (l *leg) sendProgress(p interwork.Progress) {
	in, media, reliable := l.in, &l.dialog.media, l.in.reliable
	withSDP := p.InBand || p.EarlyMedia.Allows(interwork.EarlyForward)
	if l.first(offer.Asked) {
		// The first reliable response must carry the offer, and no other may (RFC 3261 13.2.1).
		reliable = reliable && l.relay.far.Latest != nil && (withSDP || p.Urges || in.required)
		if !reliable && in.required {
			return
		}
		withSDP, p.InBand = reliable, p.InBand && reliable
	}
	var description []byte
	if withSDP {
		if description = l.firstDescription(); media.Exchanges > 0 {
			description = nil // RFC 6337 3.1.1
		}
	}
	if p.EarlyMedia == 0 && p.Silent && in.last != nil && (in.last.InBand || in.last.EarlyMedia != 0) {
		p.EarlyMedia = interwork.EarlyNone // what we had authorised would stand otherwise
	}
	in.last = new(p)
	in.last.Carried = nil // a reminder does not bring it again
	w := l.beginResponse(sipmap.ProgressStatus(p))
	body := l.call.WriteProgress(w, p)
	body.SDP = l.dialog.stamp(description)
	if !reliable {
		in.tx.Send(body)
		return
	}
	if description != nil {
		media.Take(offer.SendProvisional, description)
	}
	if l.prack.rseq == 0 {
		l.prack.rseq = rand.Uint32N(1 << 16)
	}
	l.prack = awaitedPrack{rseq: l.prack.rseq + 1, cseq: in.tx.Request.CSeq, due: true}
	w.Header(sipwire.Require, tagReliable)
	w.Number(sipwire.RSeq, l.prack.rseq)
	in.tx.SendReliably(body)
}

// first reports whether the INVITE's own exchange is in a state.
func (l *leg) first(state offer.State) bool {
	return l.dialog.media.Exchanges == 0 && l.dialog.media.State == state
}

// pristine reports whether the dialog has had no offer but the INVITE's, so that another could take its place.
func (l *leg) pristine() bool {
	media := &l.dialog.media
	return l.in.offer != nil && (media.Exchanges == 0 || media.Exchanges == 1 && media.Pending == nil && l.relay.errand == noErrand)
}

// newAnswer returns the answer to the INVITE, if it can be given one that differs from any it has had.
func (l *leg) newAnswer() []byte {
	in, answer := l.in, l.relay.far.Latest
	if !l.pristine() || in.forks == transaction.MaxForks {
		return nil
	}
	if in.raw {
		answer = sdp.AsAnswer(in.offer, l.relay.far.Wanted())
	}
	if answer == nil || in.shown != nil && sdp.Equivalent(in.shown, answer, in.offer) {
		return nil
	}
	return answer
}

// firstDescription returns the SDP for a response to the INVITE, if it may have
// any. An answer cannot change within a dialog, so a new one starts another, as
// if the call had forked.
func (l *leg) firstDescription() []byte {
	in, d := l.in, l.dialog
	switch answer := l.newAnswer(); {
	case l.first(offer.Asked):
		return l.relay.far.Wanted()
	case !l.pristine():
		return nil
	case answer == nil && in.shown == nil: // nothing fits, which is for the caller to find
		in.shown = l.relay.far.Latest
	case answer == nil:
	case in.shown != nil:
		in.forks++
		in.tx.Fork()
		l.takeTag()
		d.origin, d.media, d.remoteCSeq, l.prack.due = sdp.Origin{}, in.session(), in.tx.Request.CSeq, false
		fallthrough
	default:
		in.shown = answer
	}
	return in.shown
}

// beginResponse starts a response that creates a dialog (RFC 3261 12.1.1).
func (l *leg) beginResponse(status sipwire.Status) *sipwire.Writer {
	tx := l.in.tx
	w := tx.Begin(status)
	for _, f := range tx.Request.Fields {
		if f.Name == sipwire.RecordRoute {
			w.Header(sipwire.RecordRoute, f.Value)
		}
	}
	writeContact(w, tx.Flow)
	writeAbilities(w, l.settings().Prack != conf.PrackOff)
	return w
}

// pracked follows RFC 3262 3 and 5.
func (l *leg) pracked(tx *transaction.Server, description []byte) {
	rseq, cseq, ok := sipwire.ParseRAck(tx.Request.Get(sipwire.RAck))
	if !ok || !l.prack.due || rseq != l.prack.rseq || cseq != l.prack.cseq {
		tx.Reply(sipwire.StatusNoSuchCall)
		return
	}
	d, in := l.dialog, l.in
	if l.prack.due = false; in != nil {
		in.tx.Pracked()
	}
	if d.media.State == offer.Confirming {
		d.media.Take(offer.GetAck, nil)
	}
	switch {
	case in != nil && l.first(offer.Proposing):
		tx.Reply(sipwire.StatusOK)
		l.acknowledged(description)
	case description != nil && d.media.Exchanges > 0:
		l.modify(d, tx, description)
	default:
		tx.Reply(sipwire.StatusOK)
	}
	for l.state == called && !l.prack.due && len(in.held) > 0 && in.answer == nil {
		next := in.held[0]
		in.held = in.held[1:]
		l.sendProgress(next)
	}
	if l.state == called && in.answer != nil {
		l.answer(*in.answer)
	}
}

func (l *leg) answer(a interwork.Answer) {
	in, d := l.in, l.dialog
	l.described(a.SDP)
	if a.SDP = nil; d.media.State == offer.Confirming || l.first(offer.Proposing) { // RFC 3262 3
		in.answer = &a
		return
	}
	description := l.firstDescription()
	if d.media.Exchanges == 0 {
		d.media.Take(offer.SendSuccess, description)
	}
	body := l.call.AnswerBody(a)
	body.SDP = d.stamp(description)
	w := l.beginResponse(l.final(sipwire.StatusOK))
	l.call.WriteAnswer(w, a, transport.Host(in.tx.Flow.Ours().Addr()))
	l.grantSession(w, in.tx.Request)
	in.tx.Send(body)

	l.theirs.unacked, l.theirs.first = in.tx, true
	l.timer.Stop()
	l.state, l.in, l.ours.failures = confirmed, nil, 0
}
