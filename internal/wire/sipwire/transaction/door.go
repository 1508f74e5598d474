package transaction

import (
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
)

// A Doorkeeper is a Party that has new calls refused with no transaction. Their 503 is sent only in
// reply to the INVITE, which its sender repeats, as it has had no 100.
type Doorkeeper interface {
	// TurnsAway is asked once of each INVITE that would begin a call.
	TurnsAway(invite *sipwire.Message) bool
	// WriteRefusal adds the headers of the 503.
	WriteRefusal(w *sipwire.Writer)
}

// TurnAway takes an INVITE that has only been skimmed, and reports whether it has been refused.
func (l *Layer) TurnAway(a transport.Arrival, from Party) bool {
	k := l.serverKey(from.Scope(), a.Message, sipwire.Invite)
	return l.servers[k] == nil && !l.answered.has(k) && l.turnsAway(k, a, from)
}

// turnsAway remembers the INVITE, or a copy that was already on its way might ring
// a telephone for a caller who has gone.
func (l *Layer) turnsAway(k key, a transport.Arrival, from Party) bool {
	keeper, ok := from.(Doorkeeper)
	switch {
	case !ok:
		return false
	case l.turnedAway.has(k):
	case keeper.TurnsAway(a.Message):
		l.turnedAway.put(k, struct{}{}, "", nil)
	default:
		return false
	}
	const status = sipwire.StatusUnavailable
	Note(from, a)
	l.w.Response(a.Message, a.Flow.Remote, status, sipwire.TurnAwayTag(a.Message))
	keeper.WriteRefusal(&l.w)
	l.send(from, status.String(), l.w.Finish(sipwire.Body{}), a.Flow.Reply(a.Via), nil)
	return true
}
