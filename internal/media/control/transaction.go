package control

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/wire/mgcp"
)

// The timers of RFC 3435 3.5.3, 3.5.6 and 4.3.
const (
	firstRepeat = 200 * time.Millisecond
	longRepeat  = 5 * time.Second  // LONGTRAN-TIMER
	maxLifetime = 20 * time.Second // T-MAX
)

const (
	// maxAbandoned bounds the commands of an endpoint whose late responses are heeded.
	maxAbandoned = 8
	// recent is about how many finished transactions are known for ours, should a response come again.
	recent = 1024
)

// A transaction is a command that awaits its final response. An endpoint has one at most.
type transaction struct {
	endpoint *endpoint
	verb     mgcp.Verb
	id       uint32
	wire     []byte
	done     func(*mgcp.Message)

	sent, deadline time.Time
	delay          time.Duration
	provisional    bool
	chore          bool // it has a place in the gateway's window
	timer          loop.Timer
}

// command sends a command. done is given the final response, or CodeUnanswered.
func (e *endpoint) command(m mgcp.Message, done func(*mgcp.Message)) {
	g := e.gateway
	g.agent.lastID = g.agent.lastID%mgcp.MaxTransaction + 1
	m.ID, m.Endpoint, m.Version = g.agent.lastID, e.name, g.config.Version
	now := time.Now()
	t := &transaction{
		endpoint: e, verb: m.Verb, id: m.ID, done: done, wire: m.Append(make([]byte, 0, 160+len(m.SDP))),
		sent: now, deadline: now.Add(g.config.Timeout), delay: firstRepeat,
	}
	e.pending, g.pending[t.id] = t, t
	g.counts.Commands++
	g.send(e, g.config.Gateway, t.wire, string(t.verb))
	t.wait(firstRepeat)
}

func (t *transaction) wait(d time.Duration) {
	t.endpoint.gateway.agent.Loop.Start(&t.timer, min(d, time.Until(t.deadline)), t.expire)
}

func (t *transaction) expire() {
	e, g := t.endpoint, t.endpoint.gateway
	if !time.Now().Before(t.deadline) {
		g.counts.Unanswered++
		done := t.done
		t.abandon()
		done(&mgcp.Message{Code: mgcp.CodeUnanswered})
		g.missed(t)
		e.advance()
		return
	}
	g.counts.Repeats++
	g.send(e, g.config.Gateway, t.wire, string(t.verb))
	if t.provisional {
		t.wait(longRepeat)
		return
	}
	// A media gateway that has forgotten its response makes a second connection.
	e.dirty = e.dirty || t.verb == mgcp.CreateConnection
	t.delay = min(2*t.delay, max(g.config.Timeout/3, firstRepeat))
	t.wait(t.delay/2 + rand.N(t.delay/2))
}

func (t *transaction) respond(m *mgcp.Message) {
	if m.Code.Class() == mgcp.Provisional {
		t.provisional, t.deadline = true, t.sent.Add(maxLifetime)
		t.wait(longRepeat)
		return
	}
	t.end()
	t.done(m)
	t.endpoint.advance()
}

func (t *transaction) end() {
	g := t.endpoint.gateway
	t.timer.Stop()
	t.endpoint.pending = nil
	delete(g.pending, t.id)
	g.ended[t.id%recent] = t.id
	if t.chore {
		g.working--
	}
}

// abandon ends a transaction whose outcome is not known. One that changes the endpoint
// is remembered, since it may yet be carried out after the command that is meant to undo it.
func (t *transaction) abandon() {
	t.end()
	if t.verb == mgcp.AuditEndpoint || t.verb == mgcp.DeleteConnection {
		return
	}
	e := t.endpoint
	if len(e.abandoned) == maxAbandoned {
		delete(e.gateway.abandoned, e.abandoned[0])
		e.abandoned = slices.Delete(e.abandoned, 0, 1)
	}
	t.wire, t.done = nil, nil
	e.abandoned, e.gateway.abandoned[t.id] = append(e.abandoned, t.id), t
	t.unsettle()
}

// unsettle has the endpoint put right whatever the command may have done.
func (t *transaction) unsettle() {
	switch e := t.endpoint; {
	case t.verb == mgcp.CreateConnection:
		e.dirty = true
	case t.verb == mgcp.NotificationRequest:
		e.player.failed = true
	case e.current != nil:
		e.current.astray = true
	}
}

// response takes a response from the media gateway.
func (g *gateway) response(from netip.AddrPort, m *mgcp.Message) {
	class := m.Code.Class()
	if class == mgcp.Acknowledgement {
		return // we send no provisional response, so have no use for one
	}
	if _, wanted := m.Find(mgcp.KeyAck); wanted && class != mgcp.Provisional {
		g.send(nil, from, (&mgcp.Message{Code: mgcp.CodeAck, ID: m.ID}).Append(nil), "000")
	}
	if t := g.pending[m.ID]; t != nil {
		t.respond(m)
	} else if t := g.abandoned[m.ID]; t != nil && class == mgcp.Success {
		t.unsettle()
		t.endpoint.resting = false
		t.endpoint.advance()
	}
}
