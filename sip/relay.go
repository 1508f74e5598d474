package sip

import (
	"bytes"

	"tandem/internal/wire/offer"
	"tandem/internal/wire/sdp"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
)

// Offers and answers are in three files. This one takes the other leg's events,
// modify.go the peer's requests, and tell.go sends ours. What is legal in a dialog
// is for its offer.Session to say.

// An errand is what the other leg has asked, and is owed a reply to.
type errand uint8

const (
	noErrand errand = iota
	toOffer
	toAsk
)

// A relay is the leg's dealings with the other leg.
type relay struct {
	// far is the other party's latest description. Whenever the dialog is free and
	// its peer does not know this, it is told.
	far sdp.Voice

	offer   []byte    // of toOffer
	before  sdp.Voice // far, until that offer
	errand  errand
	awaited bool   // the other leg owes us a reply
	put     []byte // to this offer
}

func (l *leg) reply(e interwork.Event) {
	r := &l.relay
	if _, refused := e.(interwork.Reject); refused && r.errand == toOffer && bytes.Equal(r.far.Latest, r.offer) {
		r.far = r.before
	}
	r.errand, r.offer, r.before = noErrand, nil, sdp.Voice{}
	l.port.Send(e)
}

// put sends the other leg an Offer or an Ask.
func (l *leg) put(e interwork.Event) {
	o, _ := e.(interwork.Offer)
	l.relay.awaited, l.relay.put = true, o.SDP
	l.port.Send(e)
}

// learn takes the other party's latest description, and the offer that it answers, if any.
func (l *leg) learn(description, answers []byte) {
	switch l.ours.failures = 0; {
	case description == nil:
	case answers == nil:
		l.relay.far.Offers(description)
	default:
		l.relay.far.Answers(description, answers)
	}
}

// untold reports whether the peer has yet to learn the other party's latest description.
func (l *leg) untold() bool {
	return l.relay.far.Latest != nil && !l.dialog.media.Knows(l.relay.far.Wanted())
}

// offered takes the other leg's Offer.
func (l *leg) offered(description []byte) {
	r, d := &l.relay, l.dialog
	asked := l.theirs.waiting != nil && d.media.State == offer.Asked
	if r.errand != noErrand || r.awaited && !asked {
		l.port.Send(interwork.Reject{Glare: true})
		return
	}
	r.errand, r.offer, r.before, r.awaited = toOffer, description, r.far, false
	l.learn(description, nil)
	switch {
	case asked:
		l.conclude(description)
	case !l.canOfferSoon():
		l.postpone()
	}
}

// canOfferSoon is false before the answer, unless the peer has UPDATE and a first exchange that is as good as over.
func (l *leg) canOfferSoon() bool {
	d := l.dialog
	return l.state == confirmed || d != nil && d.canUpdate && d.media.Exchanges > 0
}

// postpone accepts an offer on the peer's behalf. The peer is told when it can be.
func (l *leg) postpone() {
	l.reply(interwork.Accept{})
	l.farChanged()
}

// asked takes the other leg's Ask, which only a re-INVITE can put to the peer.
func (l *leg) asked() {
	switch r := &l.relay; {
	case r.errand != noErrand || r.awaited:
		l.port.Send(interwork.Reject{Glare: true})
	case l.state != confirmed:
		l.port.Send(interwork.Reject{})
	default:
		r.errand = toAsk
	}
}

// accepted takes the other leg's Accept.
func (l *leg) accepted(answer []byte) {
	asked := l.relay.put
	if l.relay.awaited, l.relay.put = false, nil; asked == nil && l.dialog != nil { // it was in a Progress or Answer
		asked = l.dialog.media.Pending
	}
	l.learn(answer, asked)
	switch {
	case l.theirs.waiting != nil && answer == nil: // the other party has no description yet
		l.turnDown(sipwire.StatusPending)
	case l.theirs.waiting != nil:
		l.conclude(answer)
	case l.ours.unacked != nil:
		l.answerInAck()
	case l.state == calling:
		l.answerForks()
	}
}

// rejected takes the other leg's Reject.
func (l *leg) rejected(glare bool) {
	l.relay.awaited, l.relay.put = false, nil
	switch tx := l.theirs.waiting; {
	case tx != nil && glare && tx.Request.Method == sipwire.Prack: // which cannot be tried again
		l.answerForOther(l.dialog, l.takeWaiting())
		l.passChange()
	case tx != nil && glare:
		l.turnDown(sipwire.StatusPending)
	case tx != nil:
		l.turnDown(sipwire.StatusNotAcceptable)
	case l.ours.unacked != nil:
		l.fail(isup.CauseIncompatibleDestination)
	}
}

// answerTo returns the other party's answer to an offer that it may not have seen, or nil.
func (l *leg) answerTo(description []byte) []byte {
	answer := sdp.Answer(description, l.relay.far.Wanted())
	if latest := l.relay.far.Latest; answer != nil && sdp.Equivalent(answer, latest, nil) {
		return latest // as the party wrote it
	}
	return answer
}

// passChange gives the other leg a description that the peer is using already.
func (l *leg) passChange() {
	l.port.Send(interwork.Change{SDP: l.dialog.media.Theirs.Wanted()})
	// That may well change the other party's, so what we have of it is not worth telling yet.
	if l.ours.tx == nil && l.ours.unacked == nil && !l.ours.timer.Running() && l.untold() {
		l.start(&l.ours.timer, settleTime, (*leg).proceed)
	}
}

// leaveDialog settles what is open in an early dialog that the call is leaving.
func (l *leg) leaveDialog() {
	if l.theirs.waiting != nil {
		l.answerForOther(l.dialog, l.takeWaiting())
	}
	if l.ours.tx != nil {
		l.dialog.media.Take(offer.GetFailure, nil)
		l.dialog.media.Ours = nil // whatever becomes of the request, it is told again if it answers
	}
	l.ours.forget()
	if l.relay.errand != noErrand {
		l.reply(interwork.Accept{})
	}
}

// abandonExchange gives the peer whatever it is still waiting for, when the call is over.
func (l *leg) abandonExchange() {
	if l.theirs.waiting != nil {
		l.turnDown(sipwire.StatusTerminated) // RFC 3261 15.1.2
	}
	if l.ours.unacked != nil {
		l.ackWith(l.dialog.decline(l.dialog.media.Pending))
	}
	if l.ours.tx != nil && l.ours.method == sipwire.Invite {
		l.ours.tx.Expire()
	}
	l.ours.forget()
	l.relay = relay{}
}
