package control

import (
	"math/rand/v2"
	"slices"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/wire/h248"
)

// The timers of RFC 3435 3.5.3, 3.5.6 and 4.3. RFC 3525 D.1.3 leaves its own open.
const (
	firstRepeat = 200 * time.Millisecond
	longRepeat  = 5 * time.Second  // LONGTRAN-TIMER
	maxLifetime = 20 * time.Second // T-MAX
)

const (
	// maxTransaction is MGCP's last identifier, and serves H.248 too.
	maxTransaction = 999_999_999
	// maxAbandoned bounds the commands of an endpoint whose late responses are heeded.
	maxAbandoned = 8
	// recent is about how many finished transactions are known for ours, should a response come again.
	recent = 1024
)

// A purpose is what a command is for.
type purpose uint8

const (
	creating purpose = iota
	modifying
	deleting // a connection, or in a sweep
	auditing
	playing
)

// A transaction is a command that awaits its final response. An endpoint has one at most.
type transaction struct {
	endpoint *endpoint
	purpose  purpose
	label    string
	id       uint32
	write    func(id uint32) []byte
	done     func(*outcome)
	segments []*h248.Transaction // of the response, in order

	sent, deadline time.Time
	delay          time.Duration
	provisional    bool
	underWay       bool // a reliable transport has it, so it is not repeated
	chore          bool // it has a place in the gateway's window
	timer          loop.Timer
}

// command sends a command, and gives done its outcome.
func (e *endpoint) command(p purpose, label string, write func(id uint32) []byte, done func(*outcome)) {
	g := e.gateway
	g.agent.lastID = g.agent.lastID%maxTransaction + 1
	now := time.Now()
	t := &transaction{
		endpoint: e, purpose: p, label: label, id: g.agent.lastID, write: write, done: done,
		sent: now, deadline: now.Add(g.config.Timeout), delay: firstRepeat,
	}
	e.pending, g.pending[t.id] = t, t
	g.counts.Commands++
	t.send()
	t.wait(firstRepeat)
}

func (t *transaction) send() {
	g := t.endpoint.gateway
	t.underWay = g.send(t.endpoint, g.peer, t.write(t.id), t.label) && g.socket.reliable
}

// mislaid has the pending commands repeated, even over a reliable transport.
func (g *gateway) mislaid() {
	for _, t := range g.pending {
		t.underWay = false
	}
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
		done(&outcome{class: unanswered})
		g.missed(t)
		e.advance()
		return
	}
	if !t.underWay {
		g.counts.Repeats++
		t.send()
		// A media gateway that has forgotten its response makes a second connection,
		// or refuses the change that it has just made.
		if !t.provisional && (t.purpose == creating || t.purpose == modifying) {
			t.unsettle()
		}
	}
	if t.provisional {
		t.wait(longRepeat)
		return
	}
	t.delay = min(2*t.delay, max(g.config.Timeout/3, firstRepeat))
	t.wait(t.delay/2 + rand.N(t.delay/2))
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
	if t.purpose == auditing || t.purpose == deleting {
		return
	}
	e := t.endpoint
	if len(e.abandoned) == maxAbandoned {
		delete(e.gateway.abandoned, e.abandoned[0])
		e.abandoned = slices.Delete(e.abandoned, 0, 1)
	}
	t.write, t.done, t.segments = nil, nil, nil
	e.abandoned, e.gateway.abandoned[t.id] = append(e.abandoned, t.id), t
	t.unsettle()
}

// unsettle has the endpoint put right whatever the command may have done.
func (t *transaction) unsettle() {
	switch e := t.endpoint; {
	case t.purpose == creating:
		e.dirty = true
	case t.purpose == playing:
		e.player.failed = true
	case e.current != nil:
		e.current.astray = true
	}
}

// sent reports whether a transaction is one of ours, now or lately.
func (g *gateway) sent(id uint32) bool {
	return g.pending[id] != nil || g.abandoned[id] != nil || id != 0 && g.ended[id%recent] == id
}

// postponed takes the news that a command is being carried out.
func (g *gateway) postponed(id uint32) {
	if t := g.pending[id]; t != nil {
		t.provisional, t.deadline = true, t.sent.Add(maxLifetime)
		t.wait(longRepeat)
	}
}

// respond takes a final response, which read makes into an outcome.
func (g *gateway) respond(id uint32, read func(*endpoint) *outcome) {
	if t := g.pending[id]; t != nil {
		e := t.endpoint
		t.end()
		if t.done(read(e)); t.chore && e.pending != nil { // a chore's next step keeps its place
			e.pending.chore = true
			g.working++
		}
		e.advance()
	} else if t := g.abandoned[id]; t != nil {
		if r := read(t.endpoint); r.class == success || r.call != "" {
			t.unsettle()
			t.endpoint.resting = false
			t.endpoint.advance()
		}
	}
}
