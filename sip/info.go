package sip

import (
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/isup"
)

// maxInfos bounds the INFOs that wait their turn. Past it, a new one is lost.
const maxInfos = 64

// infos are sent one at a time, since a key that overtook another would make the peer refuse that one.
type infos struct {
	tx      *transaction.Client
	waiting []sipmap.Info
}

// inform sends what has no other SIP message (RFC 3372 5.4).
func (l *leg) inform(i sipmap.Info) {
	if (i.Body.ISUP != nil || i.Body.Others != nil) && len(l.infos.waiting) < maxInfos {
		l.infos.waiting = append(l.infos.waiting, i)
		l.nextInfo()
	}
}

// nextInfo sends one, once there is a dialog and the last has been answered.
func (l *leg) nextInfo() {
	q := &l.infos
	begun := l.state == confirmed || l.state == called && l.in.last != nil || l.state == calling && l.dialog != nil && l.dialog.remoteTag != ""
	if len(q.waiting) == 0 || q.tx != nil || !begun {
		return
	}
	var w *sipwire.Writer
	q.tx, w = l.stack.transactions.Begin(l.dialog.next(sipwire.Info), l, l)
	body := l.call.WriteInfo(w, q.waiting[0])
	if q.waiting = q.waiting[1:]; len(q.waiting) == 0 {
		q.waiting = nil
	}
	q.tx.Send(body)
}

// informed takes the end of an INFO. No failure of one is worth the call.
func (l *leg) informed(tx *transaction.Client) {
	if tx == l.infos.tx {
		l.infos.tx = nil
		l.nextInfo()
	}
}

// flushInfos sends those that wait ahead of the BYE, as a last charge must be.
func (l *leg) flushInfos() {
	for len(l.infos.waiting) > 0 {
		l.infos.tx = nil
		l.nextInfo()
	}
}

// keyPressed takes an INFO with DTMF, and reports whether it was one. Toward a
// circuit it is refused, so that the peer can fall back to tones in the stream.
func (l *leg) keyPressed(tx *transaction.Server) bool {
	if tx.Request.Method != sipwire.Info || l.state > confirmed {
		return false
	}
	switch n, isKey, fault := l.call.ReadKey(tx.Request); {
	case !isKey:
		return false
	case fault != nil:
		l.refuse(tx, fault)
	case l.port.Carriage().Relay(n.Carried):
		tx.Reply(sipwire.StatusOK)
	default:
		l.refuse(tx, sipwire.ErrUnsupportedBody)
	}
	return true
}

// relayISUP passes on an encapsulated message that changes no state. A CPG in a response is the call's progress.
func (l *leg) relayISUP(m *sipwire.Message, body sipwire.Body) {
	n, ok := l.call.ReadNotice(body)
	if !ok || n.Carried.Type == isup.CPG && !m.IsRequest() || l.port.Carriage().Relay(n.Carried) {
		return
	}
	if n.Carried.Type == isup.FAR {
		l.inform(l.call.FacilityRefusal(n))
	}
}
