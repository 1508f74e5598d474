//go:build interop

package interop

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/isup"
	"tandem/sip"
)

const causeOverrides = "causes: {to_status: {17: 600}, from_status: {404: 3}}"

func refusedByISUP(cause isup.Cause, status int) func(*sippRig) {
	return func(r *sippRig) {
		r.playAt(0, "be refused", sippData{Status: status, Send: offerALaw, Want: fmt.Sprintf("Reason: Q.850;cause=%d$", cause)})
		r.Expect(isup.IAM)
		r.Release(cause)
	}
}

// The pairs are those of RFC 3398 7.2.4.1 and 8.2.6.1.
func TestSIPpCauses(t *testing.T) {
	t.Parallel()
	withSIPp(t, "cause 17", sippSetup{}, refusedByISUP(17, 486))
	withSIPp(t, "cause 47", sippSetup{}, refusedByISUP(47, 503))
	withSIPp(t, "cause 17 overridden", sippSetup{sip: causeOverrides}, refusedByISUP(17, 600))
	for name, c := range map[string]struct {
		sip    string
		status int
		send   string
		cause  isup.Cause
	}{
		"404":                       {"", 404, "", 1},
		"404 overridden":            {causeOverrides, 404, "", 3},
		"Reason beats the status":   {"", 404, `Reason: SIP;cause=404, Q.850;cause=20;text="a, b"`, 20},
		"Reason beats the override": {causeOverrides, 404, "Reason: Q.850;cause=22", 22},
		"302 is not followed":       {"", 302, "Contact: <sip:+441632960124@[local_ip]:[local_port]>", 23},
	} {
		withSIPp(t, name, sippSetup{sip: c.sip}, func(r *sippRig) {
			r.playAt(0, "refuse", sippData{Status: c.status, Send: c.send})
			r.Dial(sippCalled, sippCalling)
			r.Released(c.cause)
		})
	}
}

var sippRefusals = map[string]sippData{
	"no codec in common":       {488, "m=audio 6000 RTP/AVP 18", ""},
	"no hops left":             {483, "Max-Forwards: 0\n" + offerALaw, ""},
	"too brief a session":      {422, "Supported: timer\nSession-Expires: 60\n" + offerALaw, "Min-SE: 90$"},
	"an unknown extension":     {420, "Require: precondition\n" + offerALaw, "Unsupported: precondition$"},
	"an unknown scheme":        {416, "INVITE mailto:bob@carrier.example SIP/2.0\n" + offerALaw, ""},
	"an unknown body":          {415, "Content-Type: text/plain\nBODY\nhello", "Accept: application/sdp"},
	"a bad Max-Forwards":       {400, "Max-Forwards: many\n" + offerALaw, ""},
	"a header with no colon":   {400, "Subject hello\n" + offerALaw, ""},
	"two lengths":              {400, "Content-Length: 9999\n" + offerALaw, ""},
	"a multipart with no part": {400, "Content-Type: multipart/mixed;boundary=part\nBODY\nhello", ""},
	"over 200 headers":         {513, strings.Repeat("X-Padding: x\n", 200) + offerALaw, ""},
}

// After each refusal a good call must be the first that the far exchange sees.
func TestSIPpRefusals(t *testing.T) {
	t.Parallel()
	for name, data := range sippRefusals {
		withSIPp(t, name, sippSetup{}, func(r *sippRig) {
			r.playAt(0, "be refused", data)
			r.finish()
			r.playAt(0, "call", sippData{Send: "INVITE tel:+441632960124 SIP/2.0\n" + offerALaw})
			r.called(r.takeCall(), isup.NatureNational, "1632960124")
		})
	}
}

func TestSIPpFailover(t *testing.T) {
	t.Parallel()
	const impatient = "response_timeout: 2s"
	spare := "{name: spare, sip: {peers: [PEER1]}, cli: {role: uk}}"
	for next, setup := range map[string]sippSetup{
		"peer":  {peers: "PEER0, PEER1", sip: impatient},
		"trunk": {sip: impatient, trunks: spare, routes: "{from: [pstn], to: [core, spare]}"},
	} {
		for why, first := range map[string]struct {
			scenario string
			data     sippData
		}{
			"time-out":   {"say nothing", sippData{}},
			"503":        {"refuse", sippData{Status: 503}},
			"congestion": {"refuse", sippData{Status: 480, Send: "Reason: Q.850;cause=34"}},
		} {
			withSIPp(t, "next "+next+" on "+why, setup, func(r *sippRig) {
				r.playAt(1, "take a call", sippData{})
				r.playAt(0, first.scenario, first.data)
				r.makeCall()
			})
		}
		for why, busy := range map[string]sippData{"486": {Status: 486}, "503 with cause 17": {Status: 503, Send: "Reason: Q.850;cause=17"}} {
			withSIPp(t, "no next "+next+" on "+why, setup, func(r *sippRig) {
				defer r.bystander(1)()
				r.playAt(0, "refuse", busy)
				r.Dial(sippCalled, sippCalling)
				r.Released(isup.CauseUserBusy)
			})
		}
	}

	overflow := sippSetup{trunks: spare, routes: "{from: [core], to: [pstn, spare]}"}
	withSIPp(t, "next trunk on ISUP congestion", overflow, func(r *sippRig) {
		r.playAt(1, "take a call and wait", sippData{})
		r.playAt(0, "call", sippData{Send: offerALaw})
		r.Expect(isup.IAM)
		r.Release(isup.CauseCongestion)
	})
	withSIPp(t, "no next trunk on ISUP busy", overflow, func(r *sippRig) {
		defer r.bystander(1)()
		refusedByISUP(17, 486)(r)
	})
}

// bystander takes a peer's place, until its result is called to check that no INVITE came.
func (r *sippRig) bystander(n int) (check func()) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: r.ports[n]})
	rig.Must(r.t, err)
	return func() {
		defer conn.Close()
		const last = "last" // which queues behind all that the gateway has sent
		_, err := conn.WriteTo([]byte(last), conn.LocalAddr())
		rig.Must(r.t, err)
		rig.Must(r.t, conn.SetReadDeadline(time.Now().Add(peer.Patience)))
		for heard, buffer := "", make([]byte, 1<<16); heard != last; {
			size, err := conn.Read(buffer)
			rig.Must(r.t, err)
			if heard = string(buffer[:size]); strings.HasPrefix(heard, "INVITE") {
				r.t.Errorf("peer %d was sent a call", n)
			}
		}
	}
}

func askOptions(r *sippRig) {
	r.playAt(0, "ask", sippData{200, "OPTIONS", "Allow: *INVITE\nSupported: *100rel\nAccept: *application/sdp"})
}

func TestSIPpOptions(t *testing.T) {
	t.Parallel()
	withSIPp(t, "we answer", sippSetup{}, askOptions)
	withSIPp(t, "we probe", sippSetup{peers: "PEER0, PEER1", sip: "ping: 1h, response_timeout: 32s"}, func(r *sippRig) {
		firstIs := func(want sip.PeerState) {
			r.finish()
			r.gw.Await("the first peer to be "+want.String(), func() bool { return r.gw.SIP.Peers()[0].State == want })
		}
		r.playAt(1, "be probed", sippData{Status: 200})
		r.playAt(0, "be probed", sippData{Status: 503})
		firstIs(sip.PeerDown)

		check := r.bystander(0)
		r.playAt(1, "take a call", sippData{})
		r.makeCall()
		check()

		r.playAt(0, "be probed", sippData{Status: 200})
		firstIs(sip.PeerUp)
		r.play("take a call")
		r.makeCall()
	})
}

// Two gateways route a call to each other, by ISUP one way and by SIP the other.
func TestSIPpRoutingLoopDies(t *testing.T) {
	t.Parallel()
	caller, link, portA, portB := peer.FreePort(t), peer.FreePort(t), peer.FreePort(t), peer.FreePort(t)
	start := func(own, far int, role string, port, farPort int, more string) *rig.Gateway {
		return rig.Start(t, fmt.Sprintf(`version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: ["udp://127.0.0.1:%d"]}
ss7: [{name: national, point_code: %d, network_indicator: national, links: [{name: a, %s: "tcp://127.0.0.1:%d"}]}]
trunks:
  - {name: pstn, isup: {network: national, point_code: %d, circuits: "1-60"}, media: {static: "127.0.0.1:30000"}, cli: {role: uk}}
  - {name: core, sip: {peers: ["udp://127.0.0.1:%d"]}, cli: {role: uk}}
%s`, port, own, role, link, far, farPort, more))
	}
	a := start(100, 200, "listen", portA, portB, fmt.Sprintf(`  - {name: caller, sip: {peers: ["udp://127.0.0.1:%d"]}, cli: {role: uk}}
routes: [{from: [caller, core], to: [pstn]}]`, caller))
	b := start(200, 100, "connect", portB, portA, "routes: [{from: [pstn], to: [core]}]")
	a.AwaitIdle()
	b.AwaitIdle()

	path, _ := writeScenario(t, "be refused", sippData{483, offerALaw, "Reason: Q.850;cause=25$"})
	peer.StartSIPp(t, caller, "-sf", path, "-m", "1", a.Address("udp").String()).Succeed()
	a.AwaitIdle()
	b.AwaitIdle()
	if turns := len(b.Ended(1)); turns < 10 || turns > 31 {
		t.Errorf("the call went round %d times, and the hop counter allows 31", turns)
	}
}
