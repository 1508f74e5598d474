package standby

import (
	"context"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tandem/internal/base/monitor"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/phone"
	"tandem/internal/tool/sim"
	"tandem/internal/tool/sim/pbx"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// The numbers that reach each trunk.
const (
	toExchange = "+441632960100"
	toDesk     = "+441632960200"
	toPBX      = "+441632960300"
	toAbroad   = "+33199001234"
	caller     = "<sip:+442079460001@a.example;user=phone>"
)

// A site is the peers of a node, which outlast it.
type site struct {
	*testing.T
	ctx                context.Context
	dir, config        string
	node               *rig.Gateway
	core, desk, abroad *phone.Phone
	exchange           *sim.Exchange
	pbx                *pbx.PBX
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{T: t, ctx: rig.Context(t), dir: t.TempDir(), core: rig.Phone(t), desk: rig.Phone(t), abroad: rig.Phone(t)}
	s.exchange, s.pbx = rig.Exchange(t, 200, isup.UK), rig.PBX(t, pbx.Answering)
	own := netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), uint16(peer.FreePort(t)))
	s.core.Gateway, s.desk.Gateway, s.abroad.Gateway = own, own, own
	s.config = fmt.Sprintf(`version: 1
country_code: 44
network_number: "+448979990000"
state: {dir: %q}
records: {dir: %q}
sip: {listen: "udp://%v"}
ss7: {name: n, point_code: 100, links: {name: l, connect: %q}}
trunks:
  - {name: exchange, isup: {network: n, point_code: 200, circuits: 1-4, variant: uk}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
  - {name: core, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: desk, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: abroad, sip: {peers: "udp://%s"}, cli: {role: foreign}}
  - {name: pbx, dss1: {connect: %q, interface_id: 1, channels: 1-2}, media: {static: "127.0.0.1:21000"}, cli: {role: customer, network_number: %[10]q}}
routes:
  - {prefix: %[9]q, to: exchange}
  - {prefix: %[10]q, to: pbx}
  - {prefix: %[11]q, to: desk}
  - {prefix: "+33", to: abroad}
`, s.state(), s.records(), own, s.exchange.Endpoint(), s.core.Addr(), s.desk.Addr(), s.abroad.Addr(), s.pbx.Endpoint(), toExchange, toPBX, toDesk)
	return s
}

func startSite(t *testing.T) *site {
	s := newSite(t)
	s.start()
	s.node.AwaitIdle()
	return s
}

func (s *site) state() string   { return filepath.Join(s.dir, "state") }
func (s *site) records() string { return filepath.Join(s.dir, "records") }

func (s *site) must(err error) {
	s.Helper()
	rig.Must(s.T, err)
}

func (s *site) start() { s.node = rig.Start(s.T, s.config) }

// awaitSaved waits until some calls have been saved as they now are.
func (s *site) awaitSaved(calls int) {
	s.Helper()
	peer.Await(s.T, fmt.Sprint(calls, " calls to be saved"), func() bool {
		standing, _ := s.node.Standing()
		return standing.Saved == calls && standing.Lag == 0
	})
}

// crash ends the node once it has saved some calls, and starts another.
func (s *site) crash(calls int) {
	s.Helper()
	s.awaitSaved(calls)
	s.node.Close()
	s.start()
}

// without takes the lines that have some text out of the configuration.
func (s *site) without(texts ...string) {
	s.config = strings.Join(slices.DeleteFunc(slices.Collect(strings.Lines(s.config)), func(line string) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(line, text) })
	}), "")
}

func (s *site) awaitAlarm(kind monitor.AlarmKind, stands bool) {
	s.Helper()
	peer.Await(s.T, fmt.Sprint(kind, " to be ", stands), func() bool {
		return stands == slices.ContainsFunc(s.node.Monitor.Alarms(), func(a monitor.Alarm) bool { return a.Kind == kind })
	})
}

// awaitClean waits until nothing is left of any call.
func (s *site) awaitClean() {
	s.Helper()
	s.node.AwaitIdle()
	s.awaitSaved(0)
}

func (s *site) outcome(c *phone.Call, want sipwire.Status) *sipwire.Message {
	s.Helper()
	m, err := c.Outcome(s.ctx)
	if s.must(err); m.Status != want {
		s.Fatalf("the INVITE got %v, want %v", m.Status, want)
	}
	return m
}

func (s *site) expect(c *phone.Call, method sipwire.Method) *sipwire.Message {
	s.Helper()
	m, err := c.Expect(s.ctx, method)
	s.must(err)
	return m
}

// checked answers the new node's re-INVITE.
func (s *site) checked(c *phone.Call, status sipwire.Status, headers ...string) *sipwire.Message {
	s.Helper()
	m, err := c.Reinvited(s.ctx, status, headers...)
	s.must(err)
	return m
}

func (s *site) incoming(p *phone.Phone) *phone.Call {
	s.Helper()
	c, err := p.Incoming(s.ctx)
	s.must(err)
	return c
}

func (s *site) circuit() *rig.Circuit { return rig.NewCircuit(s.ctx, s.T, s.exchange) }

// callExchange makes an answered call from SIP to ISUP.
func (s *site) callExchange(headers ...string) (*phone.Call, *rig.Circuit) {
	s.Helper()
	circuit, call := s.circuit(), s.core.Dial(toExchange, caller, headers...)
	circuit.Expect(isup.IAM)
	circuit.Send(isup.ACM)
	circuit.Send(isup.ANM)
	s.outcome(call, sipwire.StatusOK)
	return call, circuit
}

// callPhone makes one from SIP to SIP.
func (s *site) callPhone(p *phone.Phone, number string, headers ...string) (out, in *phone.Call) {
	s.Helper()
	out = s.core.Dial(number, caller, headers...)
	in = s.incoming(p)
	s.must(in.Respond(s.ctx, sipwire.StatusOK))
	s.outcome(out, sipwire.StatusOK)
	return out, in
}

func (s *site) awaitPBX(t q931.MessageType) pbx.Event {
	s.Helper()
	e, err := s.pbx.Take(s.ctx, func(e pbx.Event) bool { return e.Type == t })
	s.must(err)
	return e
}

// awaitExchange waits until the exchange has been sent a message of a type after the first so many, and returns it.
func (s *site) awaitExchange(after int, t isup.MessageType) (found sim.Event) {
	s.Helper()
	peer.Await(s.T, t.String(), func() bool {
		events := s.exchange.Events()[after:]
		i := slices.IndexFunc(events, func(e sim.Event) bool { return !e.Sent && e.Type == t })
		if i >= 0 {
			found = events[i]
		}
		return i >= 0
	})
	return found
}
