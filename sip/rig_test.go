package sip

import (
	"bytes"
	"fmt"
	"log/slog"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/core/outcome"
	"tandem/internal/testkit/siptest"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// Trunk a has a peer at 127.0.0.2 and trunk b one at 127.0.0.3. Trunk far stands
// for a leg of any kind, and is played by the test.
const (
	toFar = "sip:+441632960123@gw.example.net;user=phone" // from a
	toB   = "sip:+442079460123@gw.example.net;user=phone"

	layout = `
version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: "udp://127.0.0.1:5060", domain: gw.example.net}
trunks:
  - {name: a, cli: {role: uk}, sip: {%s}}
  - {name: b, cli: {role: uk}, sip: {%s}}
  - {name: far, cli: {role: uk}, sip: {peers: 127.0.0.99}}
routes:
  - {from: a, prefix: "+441632", to: far}
  - {from: [a, far], to: b}
`
)

// A rig is a gateway in virtual time.
type rig struct {
	*testing.T
	loop     *loop.Loop
	monitor  *monitor.Monitor
	exchange *interwork.Exchange
	stack    *Stack
	config   *conf.Config
	network  *siptest.Network
	dns      siptest.DNS
	a, b     *siptest.Peer
	far      *farLeg // the latest
	records  []*interwork.Record
	panics   uint64 // expected
}

// run gives the keys to both SIP trunks.
func run(t *testing.T, keys string, test func(*rig)) {
	t.Helper()
	runWith(t, withKeys("peers: 127.0.0.2", keys), withKeys("peers: 127.0.0.3", keys), nil, test)
}

func withKeys(a, b string) string { return strings.TrimSuffix(a+", "+b, ", ") }

// runWith ends by releasing what is left, and checks that nothing then remains.
func runWith(t *testing.T, a, b string, prepare, test func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		logger := slog.New(slog.NewTextHandler(&log, nil))
		r := &rig{T: t, loop: loop.New(logger), monitor: monitor.New(logger), network: siptest.NewNetwork(t, "127.0.0.1:5060")}
		r.exchange = interwork.New(interwork.Options{Loop: r.loop, Ended: func(c *interwork.Record) { r.records = append(r.records, c) }})
		r.a, r.b = r.peer("127.0.0.2:5060"), r.peer("127.0.0.3:5060")
		if prepare != nil {
			prepare(r)
		}
		r.config = r.parse(fmt.Sprintf(layout, a, b))
		var err error
		r.stack, err = Listen(r.config, Options{Loop: r.loop, Monitor: r.monitor, Exchange: r.exchange, Transport: r.network, Resolver: &r.dns})
		if err != nil {
			t.Fatal(err)
		}
		defer r.stack.Close()
		r.loop.Do(r.route)
		r.stack.Start()
		test(r)
		r.checkIdle()
		if r.loop.Panics() != r.panics || strings.Contains(log.String(), "1632960") {
			t.Errorf("log:\n%s", &log)
		}
	})
}

func (r *rig) checkIdle() {
	r.loop.Do(func() {
		for c := range r.exchange.Calls() {
			r.exchange.Release(c.ID, isup.CauseNormalClearing)
		}
	})
	r.reload(fmt.Sprintf(layout, "peers: 127.0.0.2", "peers: 127.0.0.3")) // no probes or look-ups
	r.wait(3 * time.Minute)
	r.loop.Do(func() {
		if c := r.stack.Counts(); c != (Counts{}) || r.loop.Timers() != 0 || len(r.stack.dropped) != 0 {
			r.Errorf("left over: %+v, %d timers, %d dropped sources", c, r.loop.Timers(), len(r.stack.dropped))
		}
		for _, p := range r.stack.Peers() {
			if p.Dialogs != 0 {
				r.Errorf("left over: %+v", p)
			}
		}
	})
}

func (r *rig) parse(text string) *conf.Config {
	r.Helper()
	c, err := conf.Parse("test.yaml", []byte(text))
	if err != nil {
		r.Fatal(err)
	}
	return c
}

func (r *rig) route() {
	r.exchange.Configure(interwork.NewPlan(r.config), func(t *conf.Trunk) interwork.Trunk {
		if t.Name == "far" {
			return r
		}
		return r.stack
	})
}

func (r *rig) reload(text string) {
	r.config = r.parse(text)
	r.loop.Do(func() {
		r.stack.Configure(r.config)
		r.route()
	})
}

func (r *rig) peer(addr string) *siptest.Peer { return r.network.Peer(transport.UDP, addr) }

func (r *rig) wait(d time.Duration) {
	r.loop.Do(func() {}) // for the race detector: orders what the test has read before any timer
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) counts() (c Counts) {
	r.loop.Do(func() { c = r.stack.Counts() })
	return c
}

// equal compares the text of two values.
func (r *rig) equal(what string, got, want any) {
	r.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		r.Errorf("%s = %v, want %v", what, got, want)
	}
}

// has checks headers, given as whole lines. A bare "Name:" must be absent.
func (r *rig) has(p *siptest.Packet, lines ...string) *siptest.Packet {
	r.Helper()
	for _, line := range lines {
		name, want, _ := strings.Cut(line, ":")
		if got := strings.Join(p.Lines(sipwire.Name(name)), " | "); got != strings.TrimSpace(want) {
			r.Errorf("want %s in:\n%s", line, p.Data)
		}
	}
	return p
}

// audio returns a description that is told from others by its port.
func audio(port int, attributes ...string) string {
	text := fmt.Sprintf("v=0\r\no=peer 1 %d IN IP4 127.0.0.9\r\ns=call\r\nc=IN IP4 127.0.0.9\r\nt=0 0\r\nm=audio %[1]d RTP/AVP 8\r\n", port)
	for _, a := range attributes {
		text += "a=" + a + "\r\n"
	}
	return text
}

func media(port int, attributes ...string) []byte { return []byte(audio(port, attributes...)) }

// portOf is -1 if there is no SDP.
func portOf(body []byte) int {
	port := -1
	if _, line, found := bytes.Cut(body, []byte("m=audio ")); found {
		_, _ = fmt.Sscan(string(line), &port)
	}
	return port
}

func (r *rig) carries(p *siptest.Packet, port int) *siptest.Packet {
	r.Helper()
	if portOf(p.Body) != port {
		r.Errorf("want SDP with port %d in:\n%s", port, p.Data)
	}
	return p
}

const none = -1

// A farLeg is the other leg of a call.
type farLeg struct {
	rig    *rig
	port   *interwork.Port
	setup  *interwork.Setup
	events []interwork.Event
}

func (r *rig) Seize(_ *conf.Trunk, p *interwork.Port, s *interwork.Setup) (interwork.Leg, isup.Cause) {
	r.far = &farLeg{rig: r, port: p, setup: s}
	return r.far, 0
}

func (f *farLeg) Deliver(e interwork.Event) { f.events = append(f.events, e) }

func (f *farLeg) send(e interwork.Event) { f.rig.loop.Do(func() { f.port.Send(e) }) }

// expect takes all that the leg has been given.
func (f *farLeg) expect(want ...interwork.Event) {
	f.rig.Helper()
	if !reflect.DeepEqual(f.events, want) {
		f.rig.Fatalf("the far leg got %s, want %s", describe(f.events), describe(want))
	}
	f.events = nil
}

func describe(events []interwork.Event) (text string) {
	for _, e := range events {
		line, _, _ := strings.Cut(fmt.Sprintf("%T%+v", e, e), "SDP:")
		if sdp := reflect.ValueOf(e).FieldByName("SDP"); sdp.IsValid() {
			line += fmt.Sprintf("SDP:%q}", sdp.Bytes())
		}
		text += "\n\t" + line
	}
	return text + "\n"
}

func released(cause isup.Cause, status mapping.Status) interwork.Release {
	return interwork.Release{Cause: cause, Location: isup.LocationBeyond, Status: status}
}

func gaveUpFor(why outcome.Reason, cause isup.Cause) interwork.Release {
	r := gaveUp(cause, 0)
	r.Reason = why
	return r
}

// dial starts a call from a to the far leg.
func (r *rig) dial(extra ...string) *siptest.Dialog {
	r.Helper()
	d := r.a.Dial(toFar)
	d.Request(sipwire.Invite, extra...)
	r.a.Expect("100")
	return d
}

// answered returns a call from a, at port 1000, to the far leg, at port 2000.
func (r *rig) answered(extra ...string) *siptest.Dialog {
	r.Helper()
	d := r.dial(append(extra, audio(1000))...)
	r.far.send(interwork.Answer{SDP: media(2000)})
	d.Ack(r.a.Expect("200"))
	return d
}

// originate starts a call from the far leg toward b.
func (r *rig) originate(offer []byte, change ...func(*interwork.Setup)) {
	s := &interwork.Setup{Called: "+442079460123", Category: isup.CategoryOrdinary, Hops: 70, SDP: offer}
	s.Caller.Network = mapping.Line{Number: "+441632960001", Class: mapping.Available}
	for _, f := range change {
		f(s)
	}
	r.far = &farLeg{rig: r}
	r.loop.Do(func() { r.far.port = r.exchange.Open(r.config.Trunk("far"), r.far) })
	r.far.send(s)
	synctest.Wait()
}

// ring is originate, with an offer at port 2000, as far as b's receiving the INVITE.
func (r *rig) ring() (*siptest.Dialog, *siptest.Packet) {
	r.Helper()
	r.originate(media(2000))
	invite := r.b.Expect("INVITE")
	return r.b.Accept(invite), invite
}

// connected is ring, and then b's answer at port 3000.
func (r *rig) connected(extra ...string) *siptest.Dialog {
	r.Helper()
	d, invite := r.ring()
	d.Respond(invite, 200, append(extra, audio(3000))...)
	r.b.Expect("ACK")
	r.far.expect(interwork.Answer{SDP: media(3000)})
	return d
}

// gaveUp is a release that the leg makes itself.
func gaveUp(cause isup.Cause, status mapping.Status) interwork.Release {
	r := released(cause, status)
	r.Own = true
	return r
}
