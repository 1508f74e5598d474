package sip

import (
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/core/outcome"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

type legState uint8

const (
	// calling: our INVITE awaits its final response. It takes responses, UPDATE,
	// Offer and Release. The response and ring timers run. See outgoing.go.
	calling legState = iota
	// called: the peer's INVITE awaits ours. It takes Progress, Answer, Offer,
	// Release, PRACK, UPDATE, CANCEL and BYE. The ring timer runs. See incoming.go.
	called
	// confirmed: the call is answered. It takes ACK, re-INVITE, UPDATE, INFO, BYE,
	// and the events. The session timer runs. See relay.go.
	confirmed
	// lingering: the call is over, but our BYE must wait until the 2xx is
	// acknowledged or times out (RFC 3261 15). It takes ACK and BYE.
	lingering
	// closing: our BYE awaits its response or its time-out. It takes a crossing BYE.
	closing
	ended
)

// A leg is one call's dialog with one peer.
type leg struct {
	stack  *Stack
	source *source
	port   *interwork.Port
	call   sipmap.Call
	tag    string
	dialog *dialog // while calling, the fork that the call follows, if any

	in    *incoming  // only while called
	out   *outgoing  // only while calling
	timer loop.Timer // for either of them, and then for the check of a resumed call

	relay     relay
	theirs    theirRequests
	ours      ourRequest
	infos     infos
	bye       *transaction.Client
	session   sessionTimer
	release   *interwork.Release // while lingering
	inherited inheritance
	prack     awaitedPrack

	state       legState
	caller      bool // we sent the INVITE
	byeRepeated bool
}

func (l *leg) settings() *conf.SIPTrunk { return l.call.Trunk.SIP }

// Scope implements transaction.Party.
func (l *leg) Scope() string { return l.call.Trunk.Name }

// Trace implements transaction.Party.
func (l *leg) Trace(sent bool, label string, data []byte, f transport.Flow) {
	l.stack.trace(l.call.Trunk, l.port, sent, label, data, f)
}

// final puts the status of the INVITE that began the leg in the call's record, and returns it.
func (l *leg) final(status sipwire.Status) sipwire.Status {
	l.port.SetStatus(mapping.Status(status))
	return status
}

// start runs a timer on the leg's behalf.
func (l *leg) start(t *loop.Timer, d time.Duration, fire func(*leg)) {
	l.stack.loop.Start(t, d, func() {
		l.stack.loop.Blame(l)
		fire(l)
	})
}

func (l *leg) setSource(src *source) {
	src.legs++
	if l.source != nil {
		l.source.leave()
	}
	l.source = src
}

func (l *leg) setTag(tag string) {
	delete(l.stack.legs, l.tag)
	l.tag, l.stack.legs[tag] = tag, l
}

// hears reports whether a request that came by f, from src if that is known, may
// touch the call. A reload may have given the peer's address to another trunk,
// and the peer's Contact may have a port that no trunk lists.
func (l *leg) hears(src *source, f transport.Flow) bool {
	if src != nil {
		return src.Scope() == l.Scope() || src.place == l.source.place
	}
	return l.dialog != nil && f.Remote == l.dialog.flow.Remote && l.source.hears(f)
}

// dialogOf finds the dialog of a request that bears our tag.
func (l *leg) dialogOf(req *sipwire.Message) *dialog {
	d := l.dialog
	if l.state == calling {
		d = nil
		if f := l.out.fork(req.From.Tag); f != nil {
			d = f.dialog
		}
	}
	if d == nil || d.callID != req.CallID || d.remoteTag != req.From.Tag {
		return nil
	}
	return d
}

// Deliver implements interwork.Leg.
func (l *leg) Deliver(e interwork.Event) {
	if l.state > confirmed {
		return
	}
	l.stack.loop.Blame(l)
	switch e := e.(type) {
	case interwork.Progress:
		if l.state == called {
			l.progress(e)
		}
	case interwork.Answer:
		if l.state == called {
			l.answer(e)
		}
	case interwork.Offer:
		l.offered(e.SDP)
	case interwork.Ask:
		l.asked()
	case interwork.Change:
		l.learn(e.SDP, nil)
		l.farChanged()
	case interwork.Accept:
		l.accepted(e.SDP)
	case interwork.Reject:
		l.rejected(e.Glare)
	case interwork.Suspend:
		l.inform(sipmap.Info{Body: l.call.SuspendBody(e)})
	case interwork.Resume:
		l.inform(sipmap.Info{Body: l.call.ResumeBody(e)})
	case interwork.Notice:
		l.inform(l.call.NoticeInfo(e))
	case interwork.Release:
		l.hangUp(e)
	}
	l.proceed()
}

// request takes a new request within one of the leg's dialogs.
func (l *leg) request(d *dialog, tx *transaction.Server, f transport.Flow) {
	req := tx.Request
	if refuseUnknown(tx, l.call.Trunk) {
		return
	}
	if req.CSeq < d.remoteCSeq { // RFC 3261 12.2.2
		tx.Reply(sipwire.StatusServerError)
		return
	}
	d.remoteCSeq = req.CSeq
	if req.Method == sipwire.Bye {
		l.byeReceived(d, tx)
		return
	}
	if f.Accepted && d.flow.Accepted && f.Protocol == d.flow.Protocol && f.Remote.Addr() == d.flow.Remote.Addr() {
		d.flow.Remote = f.Remote // the peer may have had to connect again
	}
	if l.keyPressed(tx) {
		return
	}
	switch body, fault := l.call.ReadBody(req); {
	case l.state > confirmed:
		tx.Reply(sipwire.StatusNoSuchCall)
	case fault != nil:
		l.refuse(tx, fault)
	case req.Method == sipwire.Options:
		answerOptions(tx, l.call.Trunk)
	case req.Method == sipwire.Prack:
		l.pracked(tx, body.SDP)
	case req.Method == sipwire.Info:
		tx.Reply(sipwire.StatusOK)
		if e := l.call.ReadInfo(body); e != nil && l.state == confirmed {
			l.port.Send(e)
		}
		l.relayISUP(req, body)
	default:
		l.relayISUP(req, body)
		l.modify(d, tx, body.SDP)
	}
	l.proceed()
}

// Responded implements transaction.ClientUser.
func (l *leg) Responded(tx *transaction.Client, resp *sipwire.Message) {
	switch {
	case l.state == calling && tx == l.out.tx:
		l.inviteResponse(resp)
		l.proceed()
	case resp.Method == sipwire.Invite, resp.Method == sipwire.Update:
		l.changeResponse(tx, resp)
	case !resp.Status.Final():
	case resp.Method == sipwire.Info:
		l.informed(tx)
	case resp.Method == sipwire.Bye:
		l.end()
	case l.state == calling && resp.Status.Success(): // of a PRACK
		if f := l.out.fork(resp.To.Tag); f != nil {
			l.earlyUpdate(f.dialog, resp)
		}
	}
}

// Failed implements transaction.ClientUser.
func (l *leg) Failed(tx *transaction.Client, why transaction.Failure) {
	switch {
	case l.state == calling && tx == l.out.tx:
		l.peerSilent(why)
	case tx == l.infos.tx:
		l.informed(tx)
	case tx == l.ours.tx && l.ours.purpose == checking && why == transaction.Unreachable:
		l.checkUnsent()
	case tx == l.ours.tx:
		l.unanswered()
	case l.state != closing || tx != l.bye:
	case tx.Flow.Protocol.Reliable() && !l.byeRepeated:
		// Nothing else repeats a BYE that was lost with its connection, and the
		// peer would keep the call up.
		l.byeRepeated = true
		l.sendBye()
	default:
		l.end()
	}
}

func (l *leg) byeReceived(d *dialog, tx *transaction.Server) {
	r := l.call.ReadRelease(tx.Request)
	l.answerBye(tx)
	switch l.state {
	case calling: // which RFC 3261 15 forbids; one fork of several cannot end the call
		if len(l.out.forks) == 1 && d == l.dialog {
			l.port.Send(r)
			l.hangUp(r)
		}
	case called:
		l.withdrawn(r)
	case confirmed, lingering:
		l.port.Send(r)
		l.end()
	case closing, ended:
	}
}

func (l *leg) answerBye(tx *transaction.Server) {
	if body := l.call.ByeAnswerBody(tx.Request); body.ISUP != nil {
		tx.Begin(sipwire.StatusOK)
		tx.Send(body)
		return
	}
	tx.Reply(sipwire.StatusOK)
}

// fail ends the call for a reason of the leg's own.
func (l *leg) fail(cause isup.Cause) { l.failFor("", cause) }

// failFor is fail where the cause would not tell the reason.
func (l *leg) failFor(why outcome.Reason, cause isup.Cause) {
	r := interwork.Release{Cause: cause, Location: isup.LocationBeyond, Own: true, Reason: why}
	l.port.Send(r)
	l.hangUp(r)
}

// hangUp ends the call toward the peer, in whatever way its state allows.
func (l *leg) hangUp(r interwork.Release) {
	switch l.state {
	case calling:
		l.abandon(r)
		l.end()
	case called:
		tx := l.in.tx
		w := tx.Begin(l.final(l.call.FailureStatus(r)))
		if r.Overload {
			l.source.throttle.refusedCall(tx.Request)
			l.source.askForPause(w)
		}
		tx.Send(l.call.WriteFailure(w, r))
		l.end()
	case confirmed:
		l.flushInfos()
		l.stopWork()
		if l.state, l.release = lingering, new(r); !l.theirs.first {
			l.sendBye()
		}
	case lingering, closing, ended:
	}
}

func (l *leg) sendBye() {
	l.dropUnacked()
	l.state = closing
	tx, w := l.stack.transactions.Begin(l.dialog.next(sipwire.Bye), l, l)
	l.bye = tx
	tx.Send(l.call.WriteRelease(w, *l.release))
}

// stopWork ends all that the leg was doing for a live call.
func (l *leg) stopWork() {
	l.timer.Stop()
	l.session.timer.Stop()
	l.abandonExchange()
}

func (l *leg) end() {
	if l.state == ended {
		return
	}
	l.state, l.in, l.out, l.infos = ended, nil, nil, infos{}
	delete(l.stack.legs, l.tag)
	l.source.leave()
	l.stopWork()
	l.dropUnacked()
}

// Abort implements loop.Owner.
func (l *leg) Abort() {
	defer l.end() // even if the fault recurs
	if l.port != nil {
		l.failFor(outcome.Fault, isup.CauseTemporaryFailure)
	}
	if l.state == lingering {
		l.sendBye()
	}
	if tx := l.stack.handling; tx != nil {
		tx.Abort()
	}
}
