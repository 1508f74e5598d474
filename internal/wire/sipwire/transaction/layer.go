// Package transaction makes SIP requests and responses reliable (RFC 3261
// section 17, with RFC 6026). All of it runs inside the loop, so messages are
// handled in the order of their arrival.
//
// It also repeats a 2xx until its ACK and a reliable provisional response until
// its PRACK, which the RFCs leave to the layer above.
package transaction

import (
	"hash/maphash"
	"net/netip"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
)

// The timers of RFC 3261 appendix A.
const (
	T1      = 500 * time.Millisecond
	T2      = 4 * time.Second
	Timeout = 64 * T1
)

const (
	maxServers  = 1 << 18 // unfinished; past this, a new call is refused
	maxFinished = 1 << 20 // of each kind; past this, the oldest is forgotten early
	// A trunk's failures that are repeated until their ACK. Past this, one is sent only
	// in reply to its INVITE, so that refused calls cannot crowd out the rest.
	maxRejected = 1 << 12
	maxKept     = 128 << 20 // likewise, octets of their responses and ACKs
)

var errBusy = &sipwire.Fault{Status: sipwire.StatusUnavailable, Text: "too many transactions"}

// A Party is the trunk, or the call on a trunk, that a transaction is for.
type Party interface {
	// Scope names the trunk. One trunk cannot reach another's transactions.
	Scope() string
	// Trace is shown each message, and must not keep data.
	Trace(sent bool, label string, data []byte, f transport.Flow)
}

// Note traces an arrival.
func Note(p Party, a transport.Arrival) { p.Trace(false, a.Label(), a.Data, a.Flow) }

func (l *Layer) send(p Party, label string, data []byte, f transport.Flow, failed func()) {
	l.transport.Send(f, data, failed)
	p.Trace(true, label, data, f)
}

// A Layer holds the transactions of one transport.
type Layer struct {
	// Detours may be set before the first request. If it is nil, UDP carries any size.
	Detours DetourPolicy
	// Authenticator may be set then too. If it is nil, a challenge is a failure like any other.
	Authenticator Authenticator

	loop      *loop.Loop
	transport transport.Transport
	w         sipwire.Writer
	seed      maphash.Seed

	servers    map[key]*Server
	unacked    map[key]*Server          // by what the ACK will carry
	calls      map[key]*Server          // first INVITEs, by what a merged copy would share
	connected  expiring[struct{}]       // the same, of those that ended with a 2xx
	answered   expiring[sipwire.Status] // see finish
	turnedAway expiring[struct{}]       // see Doorkeeper
	rejected   map[string]int           // the servers in that state, by scope

	clients map[clientKey]*Client
	invited expiring[invited]
	noTCP   map[netip.AddrPort]time.Time // until when large requests go by UDP
}

// New returns a layer that sends through t.
func New(l *loop.Loop, t transport.Transport) *Layer {
	layer := &Layer{
		loop: l, transport: t, seed: maphash.MakeSeed(),
		servers: map[key]*Server{}, unacked: map[key]*Server{}, calls: map[key]*Server{},
		clients: map[clientKey]*Client{}, rejected: map[string]int{}, noTCP: map[netip.AddrPort]time.Time{},
	}
	layer.answered.init(l)
	layer.connected.init(l)
	layer.turnedAway.init(l)
	layer.invited.init(l)
	return layer
}

// Count returns how many transactions are in progress, and how many finished
// ones are remembered in case of a retransmission.
func (l *Layer) Count() (live, finished int) {
	return len(l.servers) + len(l.clients), l.answered.len() + l.turnedAway.len() + l.invited.len()
}

// A key is a secret hash, so that a finished transaction keeps none of its
// request. Call-ID and CSeq are part of it, which serves an RFC 2543 peer that
// has no unique branch.
type key uint64

func (l *Layer) key(scope string, m *sipwire.Message, method sipwire.Method, a, b string) key {
	return key(maphash.Comparable(l.seed, struct {
		text [5]string
		cseq uint32
	}{[...]string{scope, m.CallID, string(method), a, b}, m.CSeq}))
}

func (l *Layer) serverKey(scope string, m *sipwire.Message, method sipwire.Method) key {
	return l.key(scope, m, method, m.Via.Branch, m.From.Tag)
}

// A schedule spaces the copies of a message, until Timeout.
type schedule struct {
	timer   loop.Timer
	next    time.Duration // the interval before the next copy
	ceiling time.Duration
	left    time.Duration // from the timer's expiry to the end
}

// start sends the first copy after first, which is Timeout for none at all.
func (s *schedule) start(l *loop.Loop, first, ceiling time.Duration, fire func()) {
	s.next, s.ceiling, s.left = first, ceiling, Timeout
	s.again(l, fire)
}

// again arms the timer for the next copy, or reports that time is up.
func (s *schedule) again(l *loop.Loop, fire func()) bool {
	if s.left == 0 {
		return false
	}
	wait := min(s.next, s.left)
	s.left -= wait
	s.next = min(2*s.next, s.ceiling)
	l.Start(&s.timer, wait, fire)
	return true
}

func firstInterval(f transport.Flow) time.Duration {
	if f.Protocol.Reliable() {
		return Timeout
	}
	return T1
}
