package transaction

import (
	"tandem/internal/base/digits"
	"tandem/internal/wire/sipwire"
)

// merged reports whether an INVITE is a copy of another that came by a different path
// (RFC 3261 8.2.2.2). If not, later copies of this one are.
//
// The first counts until its failure is acknowledged, or for Timeout after the ACK
// of its 2xx. After a failure the same request again is a proxy's next attempt.
func (l *Layer) merged(tx *Server) bool {
	req := tx.Request
	k := l.key(tx.Party.Scope(), req, sipwire.Invite, callee(req.URI), req.From.Tag)
	if l.connected.has(k) || l.calls[k] != nil {
		return true
	}
	tx.callKey, l.calls[k] = k, tx
	return false
}

// callee tells a fork or a spiral to another number, which is another call, from a
// copy whose path has given the Request-URI its own host or form of the number.
func callee(uri string) string {
	u, _ := sipwire.ParseURI(uri)
	for run := range digits.Runs(u.User) {
		return digits.Tail(run, digits.Certain)
	}
	return u.User
}

// leaveCalls ends the time for which an INVITE's copies are known by its transaction.
func (tx *Server) leaveCalls() {
	l := tx.layer
	if l.calls[tx.callKey] != tx {
		return
	}
	delete(l.calls, tx.callKey)
	if tx.status.Success() {
		l.connected.put(tx.callKey, struct{}{}, "", nil)
	}
}

var errMerged = &sipwire.Fault{Status: sipwire.StatusLoop, Text: "this INVITE has come by another path"}
