package sip

import (
	"math/rand/v2"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sdp"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/interwork"
	"tandem/isup"
)

const (
	// maxFailures bounds the tries at telling a peer one thing.
	maxFailures = 10
	// settleTime is long enough for the other party to react to a change.
	settleTime = 200 * time.Millisecond
)

// A purpose says why we send a re-INVITE or an UPDATE.
type purpose uint8

const (
	relaying   purpose = iota // the other leg's errand
	telling                   // the other party's latest description
	refreshing                // the session timer
	checking                  // that the peer still has a resumed call
)

// ourRequest is our re-INVITE or UPDATE. There is one at a time (RFC 6337 4.3).
type ourRequest struct {
	tx       *transaction.Client // until its final response
	method   sipwire.Method
	early    []byte // the SDP of a provisional response
	rseq     uint32 // of the last that was reliable
	purpose  purpose
	failures uint8

	unacked *transaction.Client // an INVITE whose 2xx has made an offer
	cseq    uint32              // its number

	timer loop.Timer // for the final response, for the answer, or before another try
}

func (o *ourRequest) forget() {
	o.timer.Stop()
	o.tx, o.early, o.rseq = nil, nil, 0
}

// proceed sends the request that is most needed, if the dialog is free. It follows every event.
func (l *leg) proceed() {
	l.nextInfo()
	d, r := l.dialog, &l.relay
	if l.state > confirmed || !l.canOfferSoon() || d.media.State != offer.Free || l.ours.tx != nil || l.theirs.unacked != nil || r.awaited {
		return
	}
	switch {
	case r.errand != noErrand:
		l.send(relaying, r.offer)
	case l.ours.timer.Running():
	case l.inherited.unchecked && r.far.Latest != nil:
		l.send(checking, r.far.Wanted())
	case l.ours.failures < maxFailures && l.untold():
		l.send(telling, r.far.Wanted())
	case l.session.due:
		l.send(refreshing, d.media.Ours)
	}
}

func (l *leg) send(why purpose, description []byte) {
	d, o := l.dialog, &l.ours
	o.method, o.purpose, l.inherited.unchecked = sipwire.Invite, why, l.inherited.unchecked && why != checking
	switch {
	case why == refreshing && d.canUpdate:
		o.method, description = sipwire.Update, nil
	case description == nil && why == relaying:
		d.media.Take(offer.SendQuestion, nil)
	default:
		if description == nil {
			description = l.relay.far.Wanted()
		}
		if d.media.Take(offer.SendOffer, description); l.state != confirmed {
			o.method = sipwire.Update
		}
	}
	var w *sipwire.Writer
	o.tx, w = l.stack.transactions.Begin(d.next(o.method), l, l)
	writeContact(w, d.flow)
	writeAbilities(w, false)
	if l.state == confirmed {
		l.askSession(w)
	}
	o.tx.Send(sipwire.Body{SDP: d.stamp(description)})
	// A provisional response stops an INVITE's own timer.
	l.start(&o.timer, transaction.Timeout, (*leg).unanswered)
}

// unanswered gives up our request, and with it an answered call (RFC 3261 12.2.1.2).
func (l *leg) unanswered() {
	if l.state == calling { // another fork may yet answer
		l.dialog.canUpdate = false
		l.leaveDialog()
		return
	}
	l.timedOut()
}

func (l *leg) timedOut() { l.fail(isup.CauseTimerExpired) }

// changeResponse takes a response to a re-INVITE or UPDATE of ours.
func (l *leg) changeResponse(tx *transaction.Client, resp *sipwire.Message) {
	o := &l.ours
	switch {
	case !resp.Status.Final():
		if tx == o.tx && resp.Method == sipwire.Invite {
			l.changeProgress(resp)
		}
		return
	case tx != o.tx: // the call is over, or has left that dialog
		if resp.Status.Success() && resp.Method == sipwire.Invite {
			l.ackLate(tx, resp)
		}
	case resp.Status.Success():
		l.granted(tx, resp)
	default:
		l.refused(resp)
	}
	if tx.User = nil; tx != o.unacked {
		tx.Party = l.source.trunk
	}
	l.proceed()
}

// changeProgress keeps the SDP that some peers send ahead of the 2xx, and leave out of it.
func (l *leg) changeProgress(resp *sipwire.Message) {
	o := &l.ours
	if rseq, ok := reliableNumber(resp); ok && (o.rseq == 0 || rseq == o.rseq+1) {
		o.rseq = rseq
		l.sendPrack(l.dialog, rseq, resp.CSeq, nil)
	}
	if body, _ := l.call.ReadBody(resp); body.SDP != nil {
		o.early = body.SDP
	}
}

// ackLate acknowledges a 2xx that crossed our BYE (RFC 5407 3.2.3).
func (l *leg) ackLate(tx *transaction.Client, resp *sipwire.Message) {
	var answer []byte
	if body, _ := l.call.ReadBody(resp); l.dialog.media.State == offer.Asking {
		answer = l.dialog.decline(body.SDP)
	}
	l.ack(tx, resp.CSeq, answer)
}

func (l *leg) granted(tx *transaction.Client, resp *sipwire.Message) {
	d, o := l.dialog, &l.ours
	body, _ := l.call.ReadBody(resp)
	if body.SDP == nil {
		body.SDP = o.early
	}
	o.forget()
	o.failures = 0
	if d.refresh(resp, l.source); l.state == confirmed {
		l.takeSession(resp)
	}
	state, before := d.media.State, d.media.Theirs.Latest
	if state == offer.Asking && body.SDP != nil {
		d.media.Take(offer.GetResponse, body.SDP)
		l.awaitAnswer(tx, resp.CSeq)
		l.relay.errand = noErrand
		l.put(interwork.Offer{SDP: body.SDP})
		return
	}
	if resp.Method == sipwire.Invite {
		l.ack(tx, resp.CSeq, nil)
	}
	switch state {
	case offer.Asking:
		d.media.Take(offer.GetFailure, nil)
		l.reply(interwork.Reject{})
	case offer.Offering:
		switch d.media.Take(offer.GetResponse, body.SDP); {
		case o.purpose == relaying:
			l.reply(interwork.Accept{SDP: body.SDP})
		case o.purpose == telling, l.inherited.unsettled, !sdp.Equal(d.media.Theirs.Latest, before):
			l.inherited.unsettled = false
			l.passChange()
		}
	default: // a refresh with no offer
	}
	if l.state == calling {
		l.earlyUpdate(d, resp)
	}
}

// awaitAnswer holds back the ACK of a 2xx that has made an offer.
func (l *leg) awaitAnswer(tx *transaction.Client, cseq uint32) {
	l.ours.unacked, l.ours.cseq = tx, cseq
	l.start(&l.ours.timer, transaction.Timeout, (*leg).timedOut)
}

// answerInAck sends that ACK, once the other party has a description.
func (l *leg) answerInAck() {
	if answer := l.answerTo(l.dialog.media.Pending); answer != nil {
		l.ackWith(answer)
	} else {
		l.fail(isup.CauseIncompatibleDestination)
	}
}

func (l *leg) ackWith(answer []byte) {
	o := &l.ours
	o.timer.Stop()
	l.dialog.media.Take(offer.SendAck, answer)
	l.ack(o.unacked, o.cseq, answer)
	o.unacked = nil
}

// ack acknowledges a 2xx. The transaction stays to answer repeats, and lets go of the leg.
func (l *leg) ack(tx *transaction.Client, cseq uint32, answer []byte) {
	d := l.dialog
	tx.Ack(d.request(sipwire.Ack, cseq), d.remoteTag, sipwire.Body{SDP: d.stamp(answer)})
	tx.Party = l.source.trunk
}

// refused takes a failure, after which the session is as it was (RFC 3261 14.1).
func (l *leg) refused(resp *sipwire.Message) {
	d, o, status := l.dialog, &l.ours, resp.Status
	if d.media.Take(offer.GetFailure, nil); o.rseq != 0 && o.early != nil {
		d.media.Ours = nil // the peer had answered, and may not have undone it (RFC 6141 3.4)
	}
	o.forget()
	o.failures++
	wait, later := retryAfter(resp)
	glare := status == sipwire.StatusPending || status == sipwire.StatusServerError && later
	gone := status == sipwire.StatusNoSuchCall || status == sipwire.StatusTimeout
	noUpdate := resp.Method == sipwire.Update && (status == sipwire.StatusMethodNotAllowed || status == sipwire.StatusNotImplemented || gone)
	switch {
	case gone && l.state == confirmed && status == sipwire.StatusTimeout: // RFC 3261 12.2.1.2
		l.timedOut()
	case gone && l.state == confirmed:
		l.fail(isup.CauseTemporaryFailure)
	case noUpdate:
		if d.canUpdate = false; l.relay.errand != noErrand && l.state != confirmed {
			l.postpone()
		}
	case o.failures < maxFailures && l.raiseInterval(resp):
		l.inherited.unchecked = l.inherited.unchecked || o.purpose == checking
	case o.purpose == relaying: // whoever asked decides whether to try again
		o.failures = 0
		l.reply(interwork.Reject{Glare: glare})
	case o.failures < maxFailures && (glare || o.purpose != refreshing && status/100 == 5):
		l.inherited.unchecked = l.inherited.unchecked || o.purpose == checking
		l.start(&o.timer, max(l.backOff(), min(wait, transaction.Timeout)), (*leg).proceed)
	case o.purpose == refreshing:
		l.refreshRefused(status)
	case o.purpose == checking: // it has the call, and will not have it changed
		o.failures = 0
	default:
		o.failures = maxFailures // until there is something new to tell, or a refresh is due
		if l.state == confirmed {
			l.stack.monitor.Log.Warn("SIP peer refuses to follow the other party's media", "peer", l.source.subject(), "status", int(status))
		}
	}
}

// backOff is the wait after a 491 (RFC 3261 14.1).
func (l *leg) backOff() time.Duration {
	const unit = 10 * time.Millisecond
	if l.caller {
		return time.Duration(210+rand.IntN(191)) * unit
	}
	return time.Duration(rand.IntN(201)) * unit
}
