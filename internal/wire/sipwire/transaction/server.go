package transaction

import (
	"net/netip"

	"tandem/internal/base/loop"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
)

// A ServerUser hears what becomes of an INVITE that it has taken on. It hears
// nothing after it has sent a failure.
type ServerUser interface {
	loop.Owner
	// Cancelled asks for a final response. The CANCEL has been answered.
	Cancelled(tx *Server, cancel *sipwire.Message)
	// Acked reports the first ACK of a 2xx.
	Acked(tx *Server, ack *sipwire.Message)
	// Unacknowledged reports that a 2xx got no ACK, or a reliable provisional
	// response no PRACK.
	Unacknowledged(tx *Server)
}

type serverState uint8

const (
	proceeding serverState = iota // no final response yet
	accepted                      // a 2xx to INVITE awaits its ACK
	rejected                      // a failure of INVITE awaits its ACK
	finished
)

// A Server is a request that we have to answer.
type Server struct {
	// Request is nil once the final response has been sent.
	Request *sipwire.Message
	// Flow is where the responses go.
	Flow transport.Flow
	// User must be set by whoever does not answer an INVITE at once.
	User ServerUser
	// Party may be narrowed from the trunk to a call.
	Party Party

	layer  *Layer
	source netip.AddrPort
	sentBy string // the host in its Via
	tag    string
	last   []byte // the latest response
	resend schedule

	key, ackKey, callKey key

	status sipwire.Status // of the latest response
	state  serverState
}

// Request takes a request from a trunk. It returns a new transaction, which the
// caller must Note and answer, or nil if it has dealt with the request itself,
// as it does with any retransmission, ACK or CANCEL.
func (l *Layer) Request(a transport.Arrival, from Party) *Server {
	req, f, scope := a.Message, a.Flow, from.Scope()
	if req.Method == sipwire.Ack {
		l.ack(a, from)
		return nil
	}
	k := l.serverKey(scope, req, req.Method)
	if tx := l.servers[k]; tx != nil {
		tx.repeated(a)
		return nil
	}
	if status, response, ok := l.answered.get(k); ok {
		l.repeat(a, from, status, response)
		return nil
	}
	newCall := req.Method == sipwire.Invite && req.To.Tag == ""
	if newCall && l.turnsAway(k, a, from) {
		return nil
	}
	if len(l.servers) >= maxServers && req.Method == sipwire.Invite {
		transport.Refuse(l.transport, req, f, errBusy)
		return nil
	}
	tx := &Server{
		Request: req, Flow: f.Reply(req.Via), Party: from,
		layer: l, source: f.Remote, sentBy: req.Via.Host, tag: req.To.Tag, key: k,
	}
	l.servers[k] = tx
	l.loop.Blame(tx)
	switch {
	case req.Method == sipwire.Cancel:
		l.cancel(tx, a)
		return nil
	case newCall && l.merged(tx):
		Note(from, a)
		tx.Refuse(errMerged)
		return nil
	}
	return tx
}

// repeated takes a request that has the branch of this one.
func (tx *Server) repeated(a transport.Arrival) {
	Note(tx.Party, a)
	switch l := tx.layer; {
	case tx.callKey != 0 && a.Via.Host != tx.sentBy && a.Flow.Remote.Addr() != tx.source.Addr():
		// Two stateless proxies may work out the same branch (RFC 3261 17.2.3).
		l.w.Response(a.Message, a.Flow.Remote, errMerged.Status, sipwire.StatelessTag(a.Message))
		l.send(tx.Party, errMerged.Status.String(), l.w.Finish(sipwire.Body{}), a.Flow.Reply(a.Via), nil)
	case tx.status == sipwire.StatusTrying: // afresh, as each copy may have its own Timestamp
		l.w.Response(a.Message, tx.source, tx.status, "")
		tx.transmit(l.w.Finish(sipwire.Body{}))
	case tx.last != nil:
		tx.transmit(tx.last)
	}
}

func (l *Layer) repeat(a transport.Arrival, from Party, status sipwire.Status, response []byte) {
	Note(from, a)
	if status == 0 {
		return
	}
	if len(response) == 0 {
		l.w.Response(a.Message, a.Flow.Remote, status, "")
		response = l.w.Finish(sipwire.Body{})
	}
	l.send(from, status.String(), response, a.Flow.Reply(a.Via), nil)
}

// ack goes by the dialog's identity, as the ACK of a 2xx has its own branch and
// many peers give the ACK of a failure one too.
func (l *Layer) ack(a transport.Arrival, from Party) {
	ack, scope := a.Message, from.Scope()
	tx := l.unacked[l.key(scope, ack, sipwire.Ack, ack.To.Tag, ack.From.Tag)]
	if tx == nil {
		if tx = l.servers[l.serverKey(scope, ack, sipwire.Invite)]; tx == nil || tx.state != rejected {
			Note(from, a)
			return
		}
	}
	Note(tx.Party, a)
	user := tx.User
	tx.finish(0, nil)
	if user != nil {
		l.loop.Blame(user)
		user.Acked(tx, ack)
	}
}

// cancel follows RFC 3261 9.2.
func (l *Layer) cancel(tx *Server, a transport.Arrival) {
	req := tx.Request
	k := l.serverKey(tx.Party.Scope(), req, sipwire.Invite)
	invite := l.servers[k]
	if invite == nil {
		Note(tx.Party, a)
		if l.answered.has(k) || l.turnedAway.has(k) {
			tx.Reply(sipwire.StatusOK)
		} else {
			tx.Reply(sipwire.StatusNoSuchCall)
		}
		return
	}
	tx.tag, tx.Party = invite.Tag(), invite.Party
	Note(tx.Party, a)
	tx.Reply(sipwire.StatusOK)
	if invite.state == proceeding && invite.User != nil {
		l.loop.Blame(invite.User)
		invite.User.Cancelled(invite, req)
	}
}

// Tag returns the To tag of every response.
func (tx *Server) Tag() string {
	if tx.tag == "" {
		tx.tag = sipwire.NewTag()
	}
	return tx.tag
}

// Fork gives the responses that follow a new To tag, and so a dialog of their own.
func (tx *Server) Fork() { tx.tag = sipwire.NewTag() }

// Pending reports whether the final response is yet to be sent.
func (tx *Server) Pending() bool { return tx.state == proceeding }

// Begin starts a response, to which the caller adds headers before Send.
func (tx *Server) Begin(status sipwire.Status) *sipwire.Writer {
	tag := ""
	if status != sipwire.StatusTrying {
		tag = tx.Tag()
	}
	tx.status = status
	tx.layer.w.Response(tx.Request, tx.source, status, tag)
	return &tx.layer.w
}

// Send finishes and sends the response that Begin started.
func (tx *Server) Send(body sipwire.Body) { tx.send(body, false) }

// Reply sends a response that has only a status.
func (tx *Server) Reply(status sipwire.Status) {
	tx.Begin(status)
	tx.send(sipwire.Body{}, tx.Request.To.Tag != "")
}

// Refuse sends a failure with a Warning that says why.
func (tx *Server) Refuse(fault *sipwire.Fault) {
	tx.Begin(fault.Status).Warn(fault.Text)
	tx.Send(sipwire.Body{})
}

// SendReliably is Send for a provisional response that is repeated until
// Pracked (RFC 3262 3).
func (tx *Server) SendReliably(body sipwire.Body) {
	tx.Send(body)
	tx.resend.start(tx.layer.loop, T1, Timeout, tx.tick)
}

// Pracked stops the repeats of a reliable provisional response.
func (tx *Server) Pracked() {
	if tx.state == proceeding {
		tx.resend.timer.Stop()
	}
}

// Drop stops the repeats of a 2xx whose dialog has ended.
func (tx *Server) Drop() {
	if tx.state == accepted {
		tx.finish(0, nil)
	}
}

// Abort answers a request whose handler has panicked.
func (tx *Server) Abort() {
	if tx.state == proceeding {
		tx.Reply(sipwire.StatusServerError)
	}
}

func (tx *Server) transmit(data []byte) {
	tx.layer.send(tx.Party, tx.status.String(), data, tx.Flow, nil)
}

func (tx *Server) send(body sipwire.Body, bare bool) {
	l, req := tx.layer, tx.Request
	data := l.w.Finish(body)
	tx.transmit(data)
	if !tx.status.Final() {
		if tx.status != sipwire.StatusTrying {
			tx.last = append(tx.last[:0], data...)
		}
		return
	}
	tx.Request = nil
	switch {
	case req.Method == sipwire.Invite:
		tx.awaitAck(req, data)
	case tx.Flow.Protocol.Reliable():
		tx.state = finished
		delete(l.servers, tx.key)
	case bare:
		tx.finish(tx.status, nil)
	default:
		tx.finish(tx.status, data)
	}
}

// awaitAck repeats a 2xx over any transport, as a later hop may be UDP.
func (tx *Server) awaitAck(req *sipwire.Message, response []byte) {
	l := tx.layer
	if tx.status == sipwire.StatusUnavailable {
		tx.leaveCalls() // the next attempt (RFC 3263 4.3) may overtake the ACK
	}
	if !tx.status.Success() && l.rejected[tx.Party.Scope()] == maxRejected {
		tx.finish(tx.status, response)
		return
	}
	tx.last = append(tx.last[:0], response...)
	tx.ackKey = l.key(tx.Party.Scope(), req, sipwire.Ack, tx.tag, req.From.Tag)
	if tx.status.Success() || l.unacked[tx.ackKey] == nil {
		l.unacked[tx.ackKey] = tx
	}
	if tx.status.Success() {
		tx.state = accepted
		tx.resend.start(l.loop, T1, T2, tx.tick)
		return
	}
	tx.state, tx.User = rejected, nil
	l.rejected[tx.Party.Scope()]++
	tx.resend.start(l.loop, firstInterval(tx.Flow), T2, tx.tick)
}

func (tx *Server) tick() {
	l, user := tx.layer, tx.User
	if tx.resend.again(l.loop, tx.tick) {
		tx.transmit(tx.last)
		return
	}
	if tx.state != proceeding {
		tx.finish(0, nil)
	}
	if user != nil {
		l.loop.Blame(user)
		user.Unacknowledged(tx)
	}
}

// finish keeps only what answers a repeat. The status is zero if it needs no answer,
// and the response nil if the status and the repeated request give it all.
func (tx *Server) finish(status sipwire.Status, response []byte) {
	l := tx.layer
	tx.resend.timer.Stop()
	if tx.state == rejected {
		l.rejected[tx.Party.Scope()]--
	}
	tx.leaveCalls()
	tx.state, tx.User, tx.last = finished, nil, nil
	delete(l.servers, tx.key)
	if l.unacked[tx.ackKey] == tx {
		delete(l.unacked, tx.ackKey)
	}
	l.answered.put(tx.key, status, "", response)
}
