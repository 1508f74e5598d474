package sip

import (
	"math/rand/v2"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/interwork"
	"tandem/isup"
)

// theirRequests are those of the peer's that are not over.
type theirRequests struct {
	waiting *transaction.Server // for the other leg's reply
	unacked *transaction.Server // an INVITE that has had our 2xx
	first   bool                // that INVITE began the call
}

// modify takes a re-INVITE, an UPDATE, or a PRACK with an offer.
func (l *leg) modify(d *dialog, tx *transaction.Server, description []byte) {
	method := tx.Request.Method
	d.canUpdate = d.canUpdate || method == sipwire.Update
	switch {
	case l.state == confirmed && l.tooBrief(tx.Request):
		l.refuseInterval(tx)
		return
	case description == nil && method != sipwire.Invite:
		l.grant(d, tx, nil)
		return
	case method == sipwire.Invite && l.state == confirmed && d.media.State == offer.Free:
		l.dropUnacked() // the peer must have had our 2xx (RFC 5407 3.1.4)
	}

	// The other party may have an offer on its way to this one.
	crossed := d == l.dialog && (l.relay.errand != noErrand || l.relay.awaited)
	switch refusal := d.media.Refusal(); {
	case refusal == offer.Early, method == sipwire.Invite && l.state == called:
		tx.Begin(sipwire.StatusServerError).Number(sipwire.RetryAfter, rand.Uint32N(11))
		tx.Send(sipwire.Body{})
	case refusal == offer.Crossed, method == sipwire.Invite && l.state == calling, crossed && method != sipwire.Prack:
		tx.Reply(sipwire.StatusPending)
	case description == nil:
		d.media.Take(offer.GetQuestion, nil)
		l.refer(tx, interwork.Ask{})
	case d != l.dialog: // a fork that the other party is not listening to
		d.media.Take(offer.GetOffer, description)
		l.answerForOther(d, tx)
	case crossed:
		d.media.Take(offer.GetOffer, description)
		l.answerForOther(d, tx)
		l.passChange()
	default:
		l.takeOffer(tx, description)
	}
}

func (l *leg) takeOffer(tx *transaction.Server, description []byte) {
	d := l.dialog
	same := d.media.Repeat(description)
	if same != nil && l.untold() {
		same = nil
	}
	if d.media.Take(offer.GetOffer, description); same == nil {
		l.refer(tx, interwork.Offer{SDP: description})
		return
	}
	d.media.Take(offer.SendSuccess, same)
	l.grant(d, tx, same)
}

// refer holds a request until the other leg has replied to an event.
func (l *leg) refer(tx *transaction.Server, e interwork.Event) {
	l.theirs.waiting = tx
	switch {
	case tx.Request.Method != sipwire.Invite:
	case l.stack.inheritsUntil.IsZero():
		tx.Reply(sipwire.StatusTrying)
	default: // a peer that has had a 100 does not repeat its request, so that waits until it has been saved
		l.start(new(loop.Timer), tryingWait, func(l *leg) {
			if l.theirs.waiting == tx {
				tx.Reply(sipwire.StatusTrying)
			}
		})
	}
	l.put(e)
}

func (l *leg) takeWaiting() (tx *transaction.Server) {
	tx, l.theirs.waiting = l.theirs.waiting, nil
	return tx
}

// conclude grants the waiting request, with an answer or the offer that it asked for.
func (l *leg) conclude(description []byte) {
	l.dialog.media.Take(offer.SendSuccess, description)
	l.grant(l.dialog, l.takeWaiting(), description)
}

func (l *leg) turnDown(status sipwire.Status) {
	l.dialog.media.Take(offer.SendFailure, nil)
	l.takeWaiting().Reply(status)
}

// answerForOther answers an offer that the other party cannot be asked about now.
func (l *leg) answerForOther(d *dialog, tx *transaction.Server) {
	answer := l.answerTo(d.media.Pending)
	if answer == nil {
		d.media.Take(offer.SendFailure, nil)
		tx.Reply(sipwire.StatusNotAcceptable)
		return
	}
	d.media.Take(offer.SendSuccess, answer)
	l.grant(d, tx, answer)
}

// grant accepts a request that modifies the dialog.
func (l *leg) grant(d *dialog, tx *transaction.Server, description []byte) {
	req := tx.Request
	w := tx.Begin(sipwire.StatusOK)
	if req.Method != sipwire.Prack {
		d.refresh(req, l.source)
		writeContact(w, tx.Flow)
		if l.state == confirmed {
			l.grantSession(w, req)
		}
	}
	if req.Method == sipwire.Invite {
		writeAbilities(w, l.settings().Prack != conf.PrackOff)
		tx.User, l.theirs.unacked = l, tx
	}
	tx.Send(sipwire.Body{SDP: d.stamp(description)})
	if l.state == calling {
		l.earlyUpdate(d, req)
	}
}

// Acked implements transaction.ServerUser.
func (l *leg) Acked(tx *transaction.Server, ack *sipwire.Message) {
	if tx != l.theirs.unacked {
		return
	}
	l.dropUnacked()
	if l.state == lingering {
		l.sendBye()
		return
	}
	if l.dialog.media.State == offer.Proposing {
		body, _ := l.call.ReadBody(ack)
		l.acknowledged(body.SDP)
	}
	l.proceed()
}

// acknowledged takes the answer that an ACK or PRACK owes. With none, a call that has had no other has no media.
func (l *leg) acknowledged(answer []byte) {
	media := &l.dialog.media
	first := media.Exchanges == 0
	switch media.Take(offer.GetAck, answer); {
	case first && answer == nil:
		l.fail(isup.CauseProtocolError)
	case first:
		l.port.Send(interwork.Accept{SDP: answer})
	default:
		l.reply(interwork.Accept{SDP: answer})
	}
}

func (l *leg) dropUnacked() {
	if tx := l.theirs.unacked; tx != nil {
		tx.Drop()
	}
	l.theirs.unacked, l.theirs.first = nil, false
}
