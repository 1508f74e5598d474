package sip

import (
	"time"

	"tandem/conf"
	"tandem/internal/core/outcome"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
)

const (
	// maxHeldProgress bounds the provisional responses that wait for a PRACK.
	// Past it, the oldest is dropped.
	maxHeldProgress = 4
	// reminderInterval keeps proxies from giving up on a call (RFC 3261 13.3.1.1).
	reminderInterval = time.Minute
	// emergencyRing is how long an emergency call may wait in a queue.
	emergencyRing = time.Hour
)

// incoming is the state of an INVITE that we have yet to answer.
type incoming struct {
	tx       *transaction.Server
	deadline time.Time
	expires  bool // the deadline is the INVITE's own

	offer              []byte // the INVITE's, if it has one
	reliable, required bool   // provisional responses can be reliable, or must be

	shown []byte // the description in this dialog's responses, if any has had one
	raw   bool   // the other party's latest description was not made as an answer to the INVITE
	forks int

	announced isup.Cause           // of the failure that the caller is being told of in-band
	last      *interwork.Progress  // the latest sent
	held      []interwork.Progress // until the PRACK
	answer    *interwork.Answer    // likewise
}

// awaitedPrack is the latest reliable provisional response. Its PRACK may come
// even after the call has been answered.
type awaitedPrack struct {
	rseq, cseq uint32
	due        bool
}

// invited starts a leg for a new INVITE.
func (s *Stack) invited(tx *transaction.Server, a transport.Arrival, src *source) {
	req, t := tx.Request, src.trunk.conf
	l := &leg{stack: s, call: sipmap.Call{Trunk: t}, state: called}
	setup, fault := l.call.ReadInvite(req)
	if refuse := src.trunk.keepsOut(req, setup); refuse != nil {
		transaction.Note(src.trunk, a)
		refuse(tx)
		return
	}
	if fault != nil || unsupported(req, t) != nil || l.tooBrief(req) {
		transaction.Note(src.trunk, a)
		switch {
		case refuseUnknown(tx, t):
		case fault != nil:
			l.refuse(tx, fault)
		default:
			l.refuseInterval(tx)
		}
		return
	}

	l.in = &incoming{tx: tx, offer: setup.SDP, required: req.Lists(sipwire.Require, tagReliable)}
	l.in.reliable = l.in.required || t.SIP.Prack != conf.PrackOff && req.Lists(sipwire.Supported, tagReliable)
	l.dialog = &dialog{callID: req.CallID, remoteCSeq: req.CSeq}
	l.dialog.establish(req, tx.Flow, src)
	l.dialog.media = l.in.session()
	setup.AnswersEarly = setup.SDP == nil && l.in.reliable
	l.setSource(src)
	l.takeTag()
	l.port = s.exchange.Open(t, l)
	l.port.SetCallID(req.CallID)
	l.port.SetPeer(a.Flow.Remote)
	tx.User, tx.Party = l, l
	s.loop.Blame(l)
	transaction.Note(l, a)
	tx.Reply(sipwire.StatusTrying)

	wait := ringLimit(t, setup)
	if seconds, ok := req.Number(sipwire.Expires); ok && seconds > 0 && time.Duration(seconds)*time.Second < wait {
		wait, l.in.expires = time.Duration(seconds)*time.Second, true
	}
	l.in.deadline = time.Now().Add(wait)
	l.start(&l.timer, min(wait, reminderInterval), (*leg).stillUnanswered)
	l.port.Send(setup)
}

// session is that of a new dialog for the INVITE.
func (in *incoming) session() (s offer.Session) {
	if in.offer == nil {
		s.Take(offer.GetQuestion, nil)
	} else {
		s.Take(offer.GetOffer, in.offer)
	}
	return s
}

func ringLimit(t *conf.Trunk, s *interwork.Setup) time.Duration {
	if s.Emergency || t.CLI.IsEmergency(s.Called) {
		return emergencyRing
	}
	return t.SIP.RingTimeout
}

func (l *leg) takeTag() {
	l.setTag(l.in.tx.Tag())
	l.dialog.local = l.in.tx.Request.To.Text + ";tag=" + l.tag
}

func (l *leg) stillUnanswered() {
	in := l.in
	left := time.Until(in.deadline)
	switch {
	case left > 0:
		l.start(&l.timer, min(left, reminderInterval), (*leg).stillUnanswered)
		if in.last != nil && !l.prack.due {
			l.sendProgress(*in.last)
		}
	case in.expires: // RFC 3261 13.3.1
		l.withdrawn(interwork.Release{Cause: isup.CauseNoAnswer, Location: isup.LocationBeyond, Own: true})
	case in.announced != 0: // RFC 3398 7.1.6
		l.failFor(outcome.RingTimeout, in.announced)
	default:
		l.fail(isup.CauseNoAnswer)
	}
}

// Cancelled implements transaction.ServerUser. A re-INVITE is left to finish,
// since its offer has gone on to the other leg (RFC 6141 3.8).
func (l *leg) Cancelled(tx *transaction.Server, cancel *sipwire.Message) {
	if l.state == called && tx == l.in.tx {
		l.withdrawn(l.call.ReadRelease(cancel))
	}
}

// withdrawn ends a call that the caller has given up before the answer.
func (l *leg) withdrawn(r interwork.Release) {
	l.in.tx.Reply(l.final(sipwire.StatusTerminated))
	l.port.Send(r)
	l.end()
}

// Unacknowledged implements transaction.ServerUser (RFC 3261 13.3.1.4, RFC 3262 3).
func (l *leg) Unacknowledged(*transaction.Server) {
	l.theirs.unacked, l.theirs.first = nil, false
	if l.state == lingering {
		l.sendBye()
		return
	}
	l.fail(isup.CauseTimerExpired)
}
