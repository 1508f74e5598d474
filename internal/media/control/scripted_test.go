package control

import (
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/base/monitor"
	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/h248"
	"tandem/interwork"
)

const (
	shared      = `{mgcp: "192.0.2.21:2427", endpoint: "ds/e1-{span}/{timeslot}@mgw"}`
	peerAddress = "192.0.2.30"
)

var (
	gatewayAddress = netip.MustParseAddrPort("192.0.2.21:2427")
	alaw           = mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8")
)

// A seen is a command that has reached the media gateway.
type seen struct {
	kind, id, endpoint, text string
	at                       time.Time
	to                       netip.AddrPort

	verb   string // in MGCP
	action h248.Action
}

func (s seen) field(prefix string) string {
	_, rest, _ := strings.Cut(s.text, "\r\n"+prefix)
	value, _, _ := strings.Cut(rest, "\r\n")
	return value
}

// String is for MGCP, and leaves out the identifiers.
func (s seen) String() string {
	words := []string{s.verb, s.endpoint, s.field("M: "), strings.TrimPrefix(s.field("L: "), "p:20, "), s.field("c=IN IP4 "), s.field("m=audio "), s.field("S: ")}
	if s.verb == "DLCX" && s.field("I: ") == "" {
		words = append(words, "all")
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// Scripts return these in place of a response.
const (
	normal   = ""
	unheard  = "the command is lost"
	unspoken = "the response is lost"
)

type datagram struct {
	from netip.AddrPort
	text string
	err  error
}

// A scripted media gateway keeps its protocol's rules unless its script says otherwise.
// It is the agent's socket too.
type scripted struct {
	*mt.Bench
	t        *testing.T
	protocol protocol
	agent    *Agent
	monitor  *monitor.Monitor
	inbox    chan datagram

	// The rest belongs to the loop.
	script    func(seen) string
	held      map[string][]string // connections, by endpoint
	circuits  map[string]*circuitState
	out       map[string]bool // of service
	announced int
	responses map[string]string
	serial    int
	commands  []seen // repeats too
	read      int
	replies   []string
	blocks    []string
	sockets   int
	halted    bool // its node has stood down
}

type fakeConn struct {
	*scripted
	local  netip.AddrPort
	closed chan struct{}
	once   sync.Once
}

func (c *fakeConn) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(c.local) }

func (c *fakeConn) Close() error {
	c.once.Do(func() { c.sockets--; close(c.closed) })
	return nil
}

func (c *fakeConn) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	select {
	case d := <-c.inbox:
		return copy(b, d.text), d.from, d.err
	case <-c.closed:
		return 0, netip.AddrPort{}, net.ErrClosed
	}
}

func (c *fakeConn) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	s, isCommand := c.protocol.read(string(b))
	if !isCommand {
		reply := strings.TrimSpace(string(b))
		if to != gatewayAddress {
			reply += " to " + to.String()
		}
		c.replies = append(c.replies, reply)
		return len(b), nil
	}
	s.at, s.to = time.Now(), to
	c.commands = append(c.commands, s)
	switch response := c.script(s); response {
	case unheard:
	case unspoken:
		c.execute(s)
	case normal:
		c.inbox <- datagram{from: to, text: c.execute(s)}
	default:
		c.inbox <- datagram{from: to, text: c.protocol.respond(s, response)}
	}
	return len(b), nil
}

func (g *scripted) execute(s seen) string {
	if g.responses[s.id] == "" {
		g.responses[s.id] = g.protocol.perform(g, s)
	}
	return g.responses[s.id]
}

// setOut follows an announcement, so that audits agree with it.
func (g *scripted) setOut(endpoints string, n news) {
	for span := range 2 {
		for slot := 1; slot <= 4 && n != disconnected; slot++ {
			if name := fmt.Sprintf("ds/e1-%d/%d", span, slot); name == endpoints || strings.HasSuffix(endpoints, "*") && strings.HasPrefix(name, endpoints[:len(endpoints)-1]) {
				g.out[name] = n == forced || n == graceful
			}
		}
	}
}

func newScripted(t *testing.T) *scripted { return newSpeaking(t, mgcpSpeaker{}) }

// newSpeaking returns a media gateway and an agent that has yet to be configured.
func newSpeaking(t *testing.T, p protocol) *scripted {
	g := &scripted{
		Bench: mt.New(t, mt.Config(t, p.section(), p.section())), t: t, protocol: p, inbox: make(chan datagram, 1024),
		monitor: monitor.New(slog.New(slog.DiscardHandler)), held: map[string][]string{}, responses: map[string]string{},
		circuits: map[string]*circuitState{}, out: map[string]bool{},
	}
	g.behave()
	g.agent = New(Options{
		Loop: g.Loop, Monitor: g.monitor,
		Block: func(t *conf.Trunk, circuits []int, blocked bool) {
			g.blocks = append(g.blocks, fmt.Sprint(map[bool]string{true: "block ", false: "unblock "}[blocked], t.Name, " ", circuits))
		},
		Listen: func(local netip.AddrPort, _ bool) (Conn, error) {
			if local.Port() == 1 {
				return nil, net.UnknownNetworkError("the port is taken")
			}
			g.sockets++
			return &fakeConn{scripted: g, local: local, closed: make(chan struct{})}, nil
		},
	})
	g.Gateway = g.agent.Gateway
	t.Cleanup(func() {
		if g.halted {
			return
		}
		g.agent.Close()
		time.Sleep(time.Second)
		g.Do(func() {
			if g.Loop.Timers() != 0 || g.sockets != 0 {
				t.Errorf("%d timers and %d sockets outlive the agent", g.Loop.Timers(), g.sockets)
			}
		})
	})
	return g
}

// run gives a test an agent that has swept its endpoints, in MGCP.
func run(t *testing.T, test func(*testing.T, *scripted)) { runWith(t, mgcpSpeaker{}, test) }

func runWith(t *testing.T, p protocol, test func(*testing.T, *scripted)) {
	synctest.Test(t, func(t *testing.T) {
		g := newSpeaking(t, p)
		g.configure(g.Config)
		g.take()
		test(t, g)
	})
}

func (g *scripted) configure(c *conf.Config) {
	g.Do(func() {
		if err := g.agent.Prepare(c); err != nil {
			g.t.Error(err)
		}
		g.agent.Configure(c)
		g.Config = c
	})
}

func (g *scripted) play(script func(seen) string) { g.Do(func() { g.script = script }) }

func (g *scripted) behave() { g.play(func(seen) string { return normal }) }

// when answers so to the commands of a kind, or that contain a text.
func (g *scripted) when(text, response string) {
	g.play(func(s seen) string {
		if s.kind == text || strings.Contains(s.text, text) {
			return response
		}
		return normal
	})
}

func (g *scripted) say(lines ...string) {
	g.inbox <- datagram{from: gatewayAddress, text: strings.Join(lines, "\r\n") + "\r\n"}
	synctest.Wait()
}

func (g *scripted) take() (commands []seen) {
	synctest.Wait()
	g.Do(func() { commands, g.read = g.commands[g.read:], len(g.commands) })
	return commands
}

// expect checks the commands since it was last called, less audits and repeats.
func (g *scripted) expect(want ...string) {
	g.t.Helper()
	var got []string
	ids := map[string]bool{}
	for _, s := range g.take() {
		if s.verb != "AUEP" && !ids[s.id] {
			got, ids[s.id] = append(got, s.String()), true
		}
	}
	g.equal("commands", got, want)
}

func (g *scripted) equal(what string, got, want []string) {
	g.t.Helper()
	if !slices.Equal(got, want) {
		g.t.Fatalf("%s:\n\t%s\nwant:\n\t%s", what, strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

func (g *scripted) drain(list *[]string) (got []string) {
	synctest.Wait()
	g.Do(func() { got, *list = *list, nil })
	return got
}

func (g *scripted) expectReplies(want ...string) {
	g.t.Helper()
	g.equal("replies", g.drain(&g.replies), want)
}

// expectBlocks waits long enough for circuits to be gathered into groups.
func (g *scripted) expectBlocks(want ...string) {
	g.t.Helper()
	time.Sleep(2 * gather)
	got := g.drain(&g.blocks)
	slices.Sort(got)
	g.equal("blocking", got, want)
}

func (g *scripted) expectAlarms(want ...string) {
	g.t.Helper()
	var got []string
	for _, a := range g.monitor.Alarms() {
		got = append(got, string(a.Kind)+" "+a.Subject)
	}
	slices.Sort(got)
	g.equal("alarms", got, want)
}

func (g *scripted) expectHeld(want int) {
	g.t.Helper()
	synctest.Wait()
	g.Do(func() {
		n := 0
		for _, ids := range g.held {
			n += len(ids)
		}
		if n != want {
			g.t.Errorf("the media gateway holds %v, want %d connections", g.held, want)
		}
	})
}

func (g *scripted) status() (s []Status) {
	synctest.Wait()
	g.Do(func() { s = g.agent.Status() })
	return s
}

// offered starts a call from a circuit of west, and returns when the SIP peer has it.
func (g *scripted) offered(n int) (circuit, peer *mt.Party) {
	g.t.Helper()
	circuit = g.FromCircuit("west", n, mt.ToPeer, interwork.Speech)
	if peer = g.Seized(); peer == nil {
		g.t.Fatalf("the call on circuit %d did not leave: %v", n, circuit.Take())
	}
	mt.Next[*interwork.Setup](peer)
	return circuit, peer
}

func (g *scripted) answered(n int) (circuit, peer *mt.Party) {
	g.t.Helper()
	circuit, peer = g.offered(n)
	peer.Send(interwork.Answer{SDP: alaw})
	mt.Next[interwork.Answer](circuit)
	g.take()
	return circuit, peer
}
