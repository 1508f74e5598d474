package sip

import (
	"time"

	"tandem/internal/core/saved"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
)

// A node that has taken over knows a dialog as it was last saved, and none of its
// transactions. This file finds out what has happened since.

const (
	// recheckAfter is the wait for a peer that cannot be dialled to connect again.
	recheckAfter = 30 * time.Second
	// tryingWait is as long as a 100 may be put off (RFC 3261 17.2.1).
	tryingWait = 200 * time.Millisecond
)

// An inheritance is what a resumed leg has yet to settle.
type inheritance struct {
	lastCSeq  uint32 // no request of an earlier node's had a higher one
	unchecked bool
	unsettled bool // the other leg is to be told the peer's description, even if that is as it was saved
}

// Check implements saved.Checker. A re-INVITE shows whether the peer has the call,
// tells each party of any change that the other made, and opens a connection again.
func (l *leg) Check() {
	l.inherited.unchecked = true
	l.proceed()
}

// checkUnsent keeps a call whose peer cannot be reached, since the connection that went
// with the last node may be one that only the peer can open. The session timer still runs.
func (l *leg) checkUnsent() {
	l.dialog.media.Take(offer.GetFailure, nil)
	l.ours.forget()
	l.start(&l.timer, recheckAfter, (*leg).Check)
	l.proceed()
}

// Inherit has the stack take responses to the INVITEs of an earlier node, for as long as one could ring.
// It is called before Start, and its result resumes that node's dialogs in the same event.
func (s *Stack) Inherit() saved.Resume[*interwork.Port, interwork.Leg] {
	s.inheritsUntil = time.Now().Add(emergencyRing)
	s.serve()
	return s.resume
}

// orphanedResponse takes a 2xx to an INVITE that no transaction knows. Left
// unacknowledged, it would end a call that is up, or leave one up that has ended.
func (s *Stack) orphanedResponse(a transport.Arrival, src *source) {
	resp := a.Message
	if resp.Method != sipwire.Invite || !resp.Status.Success() || time.Now().After(s.inheritsUntil) {
		return
	}
	f := a.Flow
	f.Name, f.Public = src.tlsName, src.trunk.conf.SIP.PublicAddress
	l := s.legs[resp.From.Tag]
	if l == nil {
		tx := s.transactions.Orphan(f, src.trunk)
		stray{src, resp.CSeq + leastMargin, isup.CauseTemporaryFailure, false}.Responded(tx, resp)
		return
	}
	d := l.dialog
	if l.state != confirmed || !l.hears(src, f) || resp.CallID != d.callID || resp.To.Tag != d.remoteTag || resp.CSeq > l.inherited.lastCSeq {
		return
	}
	s.loop.Blame(l)
	// Its description may be an offer. If it is not, an answer in the ACK means nothing (RFC 6337 2.2).
	var answer []byte
	if body, _ := l.call.ReadBody(resp); body.SDP != nil {
		answer = l.answerTo(body.SDP)
	}
	l.ack(s.transactions.Orphan(f, l), resp.CSeq, answer)
	if l.ours.tx == nil { // what the 2xx agreed is not known
		l.start(&l.timer, transaction.T1, (*leg).Check)
	}
}
