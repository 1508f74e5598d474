package speech

import (
	"bytes"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/siptest"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/sip"
)

const (
	toSIP     = "+442079460123"
	toCircuit = "+441632960123"

	configuration = `version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: "udp://127.0.0.1:5060"}
ss7: {name: n, point_code: 100, links: {name: l, connect: "tcp://127.0.0.1:2905"}}
trunks:
  - {name: a, cli: {role: uk}, sip: {peers: 127.0.0.2, session_expires: 90s}}
  - {name: b, cli: {role: uk}, sip: {peers: 127.0.0.3, session_expires: 90s}}
  - {name: tdm, cli: {role: uk}, isup: {network: n, point_code: 200, circuits: 1}}
  - {name: calling, cli: {role: uk}, isup: {network: n, point_code: 201, circuits: 1}}
routes:
  - {prefix: "+441", to: tdm}
  - {to: b}
`
)

var (
	gatewayAt = netip.MustParseAddrPort("127.0.0.1:5060")
	callerAt  = netip.MustParseAddrPort("127.0.0.2:5060")
	calleeAt  = netip.MustParseAddrPort("127.0.0.3:5060")
)

// A world is a gateway, and a network that delays, reorders and loses datagrams.
// All but the gateway runs on the test's goroutine, in virtual time.
type world struct {
	*testing.T
	*rand.Rand
	*siptest.Network // for the parts of a transport that do nothing here

	loop     *loop.Loop
	exchange *interwork.Exchange
	config   *conf.Config
	stack    *sip.Stack
	receiver transport.Receiver
	agents   map[netip.AddrPort]*agent

	callingCircuit, calledCircuit *circuit

	loss     int // in a hundred
	lost     map[string]int
	lastPort int
	agenda   []appointment
	began    time.Time
	story    strings.Builder
	// stirred is when a new request or response was last on the wire.
	stirred time.Time
	seen    map[string]bool
	// requests counts the INVITEs and UPDATEs, and refusals those of the agents' that had cause to be refused.
	requests, refusals int
	ending             bool

	mu     sync.Mutex
	posted []func()
	wake   chan struct{}
}

type appointment struct {
	at time.Time
	do func()
}

func newWorld(t *testing.T, seed uint64) *world {
	w := &world{
		T: t, Rand: rand.New(rand.NewPCG(seed, 0)), Network: siptest.NewNetwork(t, gatewayAt.String()), agents: map[netip.AddrPort]*agent{},
		lost: map[string]int{}, seen: map[string]bool{}, lastPort: 10000, began: time.Now(), wake: make(chan struct{}, 1),
	}
	w.loss = []int{0, 0, 10, 25}[w.IntN(4)]
	var err error
	w.config, err = conf.Parse("tandem.yaml", []byte(configuration))
	rig.Must(t, err)
	w.boot()
	t.Cleanup(func() {
		if w.stack.Close(); t.Failed() {
			t.Log(w.story.String())
		}
	})
	return w
}

// boot starts a gateway with no calls.
func (w *world) boot() {
	log := slog.New(slog.NewTextHandler(w.Output(), &slog.HandlerOptions{Level: slog.LevelError}))
	w.loop = loop.New(log)
	w.exchange = interwork.New(interwork.Options{Loop: w.loop})
	var err error
	w.stack, err = sip.Listen(w.config, sip.Options{Loop: w.loop, Monitor: monitor.New(log), Exchange: w.exchange, Transport: w})
	rig.Must(w.T, err)
	w.exchange.Configure(interwork.NewPlan(w.config), func(t *conf.Trunk) interwork.Trunk {
		if t.SIP == nil {
			return w.calledCircuit
		}
		return w.stack
	})
	w.stack.Start()
}

func (w *world) tell(format string, args ...any) {
	fmt.Fprintf(&w.story, "\n%7.3f %s", time.Since(w.began).Seconds(), fmt.Sprintf(format, args...))
}

func (w *world) oneIn(n int) bool { return w.IntN(n) == 0 }

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.Int64N(int64(d))) }

func (w *world) newPort() int {
	w.lastPort += 2
	return w.lastPort
}

func (w *world) after(d time.Duration, do func()) {
	next := appointment{time.Now().Add(d), do}
	i, _ := slices.BinarySearchFunc(w.agenda, next.at.Add(1), func(a appointment, at time.Time) int { return a.at.Compare(at) })
	w.agenda = slices.Insert(w.agenda, i, next)
}

// post hands work from the gateway's goroutines to the test's.
func (w *world) post(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.posted = append(w.posted, do)
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// run lets some time pass.
func (w *world) run(d time.Duration) {
	over := false
	for w.after(d, func() { over = true }); !over; {
		timer := time.NewTimer(time.Until(w.agenda[0].at))
		select {
		case <-w.wake:
			timer.Stop()
			w.mu.Lock()
			posted := w.posted
			w.posted = nil
			w.mu.Unlock()
			for _, do := range posted {
				do()
			}
		case <-timer.C:
			next := w.agenda[0]
			w.agenda = w.agenda[1:]
			next.do()
		}
	}
}

// settle waits for a time in which no message is new, and which is longer than any wait before a retry.
func (w *world) settle() bool {
	const quiet = 12 * time.Second
	for range 100 {
		if w.run(time.Second); time.Since(w.stirred) > quiet {
			return true
		}
	}
	return false
}

// Serve implements transport.Transport.
func (w *world) Serve(r transport.Receiver) { w.receiver = r }

// Send implements transport.Transport.
func (w *world) Send(f transport.Flow, data []byte, _ func()) {
	data = bytes.Clone(data)
	w.post(func() { w.carry(gatewayAt, f.Remote, data) })
}

// carry loses no transaction more than twice, so that none has cause to time out.
func (w *world) carry(from, to netip.AddrPort, data []byte) {
	m, fault := sipwire.Parse(data)
	if fault != nil {
		w.Fatalf("%v in\n%s", fault, data)
	}
	if !w.seen[string(data)] {
		w.seen[string(data)], w.stirred = true, time.Now()
		if m.IsRequest() && (m.Method == sipwire.Invite || m.Method == sipwire.Update) {
			w.requests++
		}
	}
	what := fmt.Sprintf("%v > %v %s %d %s %s %s", from.Addr().As4()[3], to.Addr().As4()[3], m.Label(), m.CSeq, m.Method, m.To.Tag, summary(m.Body))
	if key := fmt.Sprint(m.CallID, m.From.Tag, m.CSeq); w.IntN(100) < w.loss && w.lost[key] < 2 {
		w.lost[key]++
		w.tell("%s (lost)", what)
		return
	}
	w.tell("%s", what)
	w.after(time.Millisecond+w.upTo(80*time.Millisecond), func() {
		if to == gatewayAt {
			w.receiver.Receive(transport.Arrival{Message: m, Data: data, Flow: transport.Flow{Local: to, Remote: from}})
		} else {
			w.agents[to].receive(m)
		}
	})
}
