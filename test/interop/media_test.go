//go:build interop

package interop

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tandem/internal/circuits"
	"tandem/internal/media/control"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/phone"
	"tandem/internal/tool/sim"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

const (
	mediaCalled = "+441632960123"
	mediaCaller = "<sip:+442079460001@a.example;user=phone>"
	// No test of a busy machine should see a time-out.
	mediaPatient = "timeout: 20s"
)

// A mediaStage is a gateway between a far exchange, some phones and osmo-mgw.
type mediaStage struct {
	*rig.Gateway
	t        *testing.T
	ctx      context.Context
	mgw      *peer.MGW
	exchange *sim.Exchange
	lanes    []mediaLane
}

// A mediaLane is one circuit, with a phone that it alone calls and is called by.
type mediaLane struct {
	*mediaStage
	cic   isup.CIC
	phone *phone.Phone
}

func startMedia(t *testing.T, mgw *peer.MGW, lanes int, settings, more string) *mediaStage {
	return startMediaAt(t, mgw, mgw.Address, lanes, settings, more)
}

// startMediaAt gives lane n circuit 10+n, so that its endpoint's name is in hex.
func startMediaAt(t *testing.T, mgw *peer.MGW, address netip.AddrPort, lanes int, settings, more string) *mediaStage {
	s := &mediaStage{t: t, ctx: rig.Context(t), mgw: mgw, exchange: rig.Exchange(t, 200, isup.ITU)}
	trunks, routes := "trunks:\n", "routes:\n"
	for n := range lanes {
		l := mediaLane{s, isup.CIC(10 + n), rig.Phone(t)}
		s.lanes = append(s.lanes, l)
		trunks += fmt.Sprintf(`  - {name: sip%[1]d, sip: {peers: "udp://%[2]s"}, cli: {role: uk}}
  - name: isup%[1]d
    isup: {network: n, point_code: 200, circuits: %[3]d}
    media: {mgcp: "%[4]v", endpoint: "rtpbridge/{cic:x}@mgw", %[5]s}
    cli: {role: uk}
`, n, l.phone.Addr(), l.cic, address, settings)
		routes += fmt.Sprintf("  - {from: sip%[1]d, to: isup%[1]d}\n  - {from: isup%[1]d, to: sip%[1]d}\n", n)
	}
	s.Gateway = rig.Start(t, rig.Head+more+"\nss7: {name: n, point_code: 100, links: {name: l, connect: \""+s.exchange.Endpoint()+"\"}}\n"+trunks+routes)
	for _, l := range s.lanes {
		l.phone.Gateway = s.Address("udp")
	}
	s.awaitClean()
	return s
}

func (s *mediaStage) awaitClean() {
	s.t.Helper()
	s.Await("the media gateway to be in service", func() bool {
		m := s.Media.Status()[0]
		return m.State == control.Up && m.Connections+m.Unswept+m.OutOfService == 0
	})
	s.AwaitIdle()
}

func (s *mediaStage) wantNoConnection() {
	s.t.Helper()
	s.awaitClean()
	if left := s.mgw.Connections(); len(left) > 0 {
		s.t.Errorf("osmo-mgw still has connections for calls %v", left)
	}
}

func (l mediaLane) must(err error) {
	l.t.Helper()
	rig.Must(l.t, err)
}

func (l mediaLane) send(types ...isup.MessageType) {
	l.t.Helper()
	for _, t := range types {
		m := sim.Message(l.cic, t)
		if t == isup.REL {
			m = sim.Release(l.cic, isup.CauseNormalClearing)
		}
		l.must(l.exchange.Send(m))
	}
}

// await skips the circuit's messages up to one of a type.
func (l mediaLane) await(t isup.MessageType) {
	l.t.Helper()
	for {
		e, err := l.exchange.Next(l.ctx, l.cic)
		if l.must(err); e.Type == t {
			return
		}
	}
}

func (l mediaLane) iam() isup.Message {
	called, err := sim.ParseNumber(mediaCalled + "F")
	l.must(err)
	m, err := sim.Call{Called: called}.IAM(l.cic)
	l.must(err)
	return m
}

func (l mediaLane) ringPhone() *phone.Call {
	l.t.Helper()
	l.must(l.exchange.Send(l.iam()))
	call, err := l.phone.Incoming(l.ctx)
	l.must(err)
	l.must(call.Respond(l.ctx, 180))
	l.await(isup.ACM)
	return call
}

func (l mediaLane) answeredByPhone() *phone.Call {
	l.t.Helper()
	call := l.ringPhone()
	l.must(call.Respond(l.ctx, sipwire.StatusOK))
	l.await(isup.ANM)
	return call
}

func (l mediaLane) ringExchange() *phone.Call {
	l.t.Helper()
	call := l.phone.Dial(mediaCalled, mediaCaller)
	l.await(isup.IAM)
	l.send(isup.ACM)
	return call
}

func (l mediaLane) outcome(call *phone.Call, answered bool) *sipwire.Message {
	l.t.Helper()
	m, err := call.Outcome(l.ctx)
	if l.must(err); m.Status.Success() != answered {
		l.t.Fatalf("the INVITE got %v", m.Status)
	}
	return m
}

func (l mediaLane) expect(call *phone.Call, method sipwire.Method) *sipwire.Message {
	l.t.Helper()
	m, err := call.Expect(l.ctx, method)
	l.must(err)
	return m
}

// clear ends a call from the circuit's side, with REL or RSC.
func (l mediaLane) clear(with isup.MessageType) {
	l.t.Helper()
	l.send(with)
	l.await(isup.RLC)
}

func (l mediaLane) awaitIdle() {
	name := fmt.Sprint("isup", l.cic-10)
	l.Await("the circuit to be idle", func() bool { return l.Network("n").ISUP.Circuits(name)[0].Use == circuits.Idle })
}

// Each way that a call can go makes one connection.
var mediaCalls = []func(mediaLane){
	func(l mediaLane) { l.must(l.answeredByPhone().HangUp(l.ctx)) },
	func(l mediaLane) {
		call := l.answeredByPhone()
		l.clear(isup.RSC)
		l.expect(call, sipwire.Bye)
	},
	func(l mediaLane) { l.must(l.ringPhone().Respond(l.ctx, 486)) },
	func(l mediaLane) {
		call := l.ringPhone()
		l.clear(isup.REL)
		l.expect(call, sipwire.Cancel)
		l.must(call.Respond(l.ctx, 487))
	},
	func(l mediaLane) {
		call := l.ringExchange()
		l.send(isup.ANM)
		l.outcome(call, true)
		l.clear(isup.REL)
		l.expect(call, sipwire.Bye)
	},
	func(l mediaLane) {
		call := l.ringExchange()
		call.Cancel()
		l.outcome(call, false)
	},
	func(l mediaLane) {
		call := l.ringExchange()
		l.clear(isup.REL)
		l.outcome(call, false)
	},
	func(l mediaLane) { // reset while the answer's MDCX may be under way
		call := l.ringExchange()
		l.send(isup.ANM)
		l.clear(isup.RSC)
		m, err := call.Outcome(l.ctx)
		if l.must(err); m.Status.Success() {
			l.expect(call, sipwire.Bye)
		}
	},
}

func TestOsmoMGWHoldsNoConnectionAfterMixedCalls(t *testing.T) {
	t.Parallel()
	const lanes, each = 8, 125
	s := startMedia(t, peer.StartMGW(t, false), lanes, mediaPatient, "")
	var running sync.WaitGroup
	for n, l := range s.lanes {
		running.Go(func() {
			t.Run(fmt.Sprint("circuit ", l.cic), func(t *testing.T) {
				own := *s
				own.t, l.mediaStage = t, &own
				random := rand.New(rand.NewPCG(uint64(n), 0))
				for range each {
					mediaCalls[random.IntN(len(mediaCalls))](l)
					l.awaitIdle()
				}
			})
		})
	}
	if running.Wait(); t.Failed() {
		return
	}
	s.wantNoConnection()
	if n := len(s.Ended(lanes * each)); n != lanes*each {
		t.Errorf("%d calls", n)
	}
	stats := strings.Join(strings.Fields(s.mgw.Console("show mgcp stats")), " ")
	if !strings.Contains(stats, fmt.Sprintf("crcx:success: %d ", lanes*each)) {
		t.Errorf("osmo-mgw did not make a connection for each call:\n%s", stats)
	}
}

// mgwCommand sends osmo-mgw a command behind the gateway's back, and returns its response.
func mgwCommand(t *testing.T, mgw *peer.MGW, verb string, cic isup.CIC, rest string) string {
	t.Helper()
	conn, err := net.Dial("udp", mgw.Address.String())
	rig.Must(t, err)
	defer conn.Close()
	rig.Must(t, conn.SetDeadline(time.Now().Add(peer.Patience)))
	_, err = fmt.Fprintf(conn, "%s %d rtpbridge/%x@mgw MGCP 1.0\r\n%s", verb, 1+rand.IntN(999_999_999), int(cic), rest)
	rig.Must(t, err)
	response := make([]byte, 4000)
	n, err := conn.Read(response)
	if rig.Must(t, err); response[0] != '2' {
		t.Fatalf("%s: %s", verb, response[:n])
	}
	return string(response[:n])
}

func TestOsmoMGWLeftoversAreDeleted(t *testing.T) {
	t.Parallel()
	mgw := peer.StartMGW(t, false)
	mgwCommand(t, mgw, "CRCX", 10, "C: 01D\r\nM: recvonly\r\n")
	mgwCommand(t, mgw, "CRCX", 11, "C: FACE\r\nM: recvonly\r\n") // another node's circuit
	s := startMedia(t, mgw, 1, mediaPatient, "")
	s.lanes[0].answeredByPhone()
	if held := mgw.Connections(); len(held) != 2 || slices.Contains(held, "01D") {
		t.Errorf("with a call up, osmo-mgw has %v", held)
	}
	s.Close()
	if held := mgw.Connections(); !slices.Equal(held, []string{"FACE"}) {
		t.Errorf("after the gateway has stopped, osmo-mgw has %v", held)
	}
}

// awaitBlocking waits until the far exchange has been sent hardware blockings and unblockings in this order.
func (s *mediaStage) awaitBlocking(want ...isup.MessageType) {
	s.t.Helper()
	peer.Await(s.t, "circuits to be blocked or unblocked", func() bool {
		var got []isup.MessageType
		for _, e := range s.exchange.Events() {
			const hardwareFailure = 1
			if (e.Type == isup.CGB || e.Type == isup.CGU) && e.Params[0].Value[0] == hardwareFailure {
				got = append(got, e.Type)
			}
		}
		return slices.Equal(got, want)
	})
}

func (l mediaLane) wantLost(call *phone.Call) {
	l.t.Helper()
	if reason := l.expect(call, sipwire.Bye).Get(sipwire.Reason); !strings.Contains(reason, "cause=41") {
		l.t.Errorf("the BYE's reason is %q", reason)
	}
}

func TestOsmoMGWDiesAndReturns(t *testing.T) {
	t.Parallel()
	s := startMedia(t, peer.StartMGW(t, false), 1, "timeout: 2s, audit: 200ms, keep_calls: 5s", "")
	l := s.lanes[0]
	call := l.answeredByPhone()
	s.mgw.Kill()
	l.wantLost(call)
	s.awaitBlocking(isup.CGB)
	l.outcome(l.phone.Dial(mediaCalled, mediaCaller), false)

	// The block must be lifted from whichever trunk has the circuit by then.
	config, err := os.ReadFile(s.Config().File)
	rig.Must(t, err)
	rig.Must(t, s.Reconfigure(strings.ReplaceAll(string(config), "isup0", "renamed")))
	s.mgw.Run()
	s.awaitBlocking(isup.CGB, isup.CGU)
	s.awaitClean()
	mediaCalls[0](l)
	s.wantNoConnection()
	if alarms := s.Monitor.Alarms(); len(alarms) > 0 || !strings.Contains(s.Log.String(), "media_gateway_down") {
		t.Errorf("the alarm should have come and gone; standing: %v", alarms)
	}
}

// osmo-mgw sends no RSIP when it starts, and lists no connections when audited.
func TestOsmoMGWRestartsUnannounced(t *testing.T) {
	t.Parallel()
	s := startMedia(t, peer.StartMGW(t, false), 2, mediaPatient+", audit: 100ms", "")
	first, second := s.lanes[0].answeredByPhone(), s.lanes[1].answeredByPhone()
	var before uint64
	s.Await("calls to outlive some audits", func() bool {
		sent := s.Media.Status()[0].Commands
		before = cmp.Or(before, sent)
		return sent > before+8
	})
	s.Await("both calls to be up still", func() bool { return s.Exchange.Active() == 2 })
	s.mgw.Kill()
	s.mgw.Run()
	s.lanes[0].wantLost(first)
	s.lanes[1].wantLost(second)
	s.wantNoConnection()
}

func TestOsmoMGWAnnouncesARestartAndTsharkReadsIt(t *testing.T) {
	t.Parallel()
	mgw, file := peer.StartMGW(t, true), filepath.Join(t.TempDir(), "trace.pcapng")
	s := startMedia(t, mgw, 1, fmt.Sprintf(`%s, audit: 100ms, local: "%v"`, mediaPatient, mgw.Agent), "trace: {file: "+file+"}")
	l := s.lanes[0]
	s.Await("an audit", func() bool { return s.Media.Status()[0].Commands > 1 })

	checked := l.iam()
	const continuityRequired = 0x04
	checked.Value(isup.ParamNatureOfConnection)[0] |= continuityRequired
	l.must(s.exchange.Send(checked))
	peer.Await(t, "the continuity loop", func() bool { return len(mgw.Connections()) == 1 })
	l.clear(isup.REL)
	mediaCalls[0](l)
	l.awaitIdle()

	call := l.answeredByPhone()
	mgw.Console("reset-all-endpoints")
	l.wantLost(call)
	s.awaitBlocking(isup.CGB, isup.CGU)
	s.wantNoConnection()
	s.Close()

	fields := []string{
		"mgcp.req.verb", "mgcp.rsp.rspcode", "mgcp.req.endpoint", "mgcp.param.connectionmode", "mgcp.param.localconnectionoptions.a",
		"mgcp.param.localconnectionoptions.e", "mgcp.param.signalreq", "sdp.connection_info.address",
	}
	var read []string
	for _, frame := range peer.Tshark(t, file, []string{"-Y", "mgcp"}, append(fields, "mgcp.param.invalid")...) {
		var words []string
		for _, field := range fields {
			words = append(words, frame[field])
		}
		if read = append(read, strings.Join(strings.Fields(strings.Join(words, " ")), " ")); frame["mgcp.param.invalid"] != "" {
			t.Errorf("tshark does not know a parameter: %v", frame)
		}
	}
	for _, want := range []string{
		"AUEP rtpbridge/a@mgw",
		"CRCX rtpbridge/a@mgw loopback off",
		"CRCX rtpbridge/a@mgw recvonly PCMA;PCMU;telephone-event on",
		"RQNT rtpbridge/a@mgw G/rt",
		"RQNT rtpbridge/a@mgw",
		"MDCX rtpbridge/a@mgw sendrecv PCMA on 127.0.0.1",
		"DLCX rtpbridge/a@mgw",
		"RSIP *@mgw",
	} {
		if !slices.Contains(read, want) {
			t.Errorf("tshark did not read %q, only\n%s", want, strings.Join(read, "\n"))
		}
	}
}
