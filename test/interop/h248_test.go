//go:build interop

package interop

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/media/control"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/phone"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

const (
	h248Circuit = 10
	// What Erlang's gateway says of a circuit whose call is on G.729, and listens for a fax.
	h248Talking = "busy ec=on sendRecv 18 101 18 annexb=no 101 0-15 ctyp/dtone"
	h248Relay   = "busy ec=on sendRecv t38"
)

// An h248Lane is a circuit on Erlang's media gateway, and a phone with a port for its media.
type h248Lane struct {
	mediaLane
	mg    *peer.Megaco
	voice *net.UDPConn
}

// newH248Lane returns a lane with no gateway yet, and that one's configuration from ss7 on.
func newH248Lane(t *testing.T, mg *peer.Megaco, isupKeys, mediaKeys string) (h248Lane, string) {
	s := &mediaStage{t: t, ctx: rig.Context(t), exchange: rig.Exchange(t, 200, isup.ITU)}
	voice, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	rig.Must(t, err)
	t.Cleanup(func() { voice.Close() })
	l := h248Lane{mediaLane{s, h248Circuit, rig.Phone(t)}, mg, voice}
	l.phone.SDP = l.describe("audio %d RTP/AVP 18 101", "a=fmtp:18 annexb=no", "a=rtpmap:101 telephone-event/8000")
	return l, fmt.Sprintf(`ss7: {name: n, point_code: 100, links: {name: l, connect: %q}}
trunks:
  - {name: sip0, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - name: isup0
    isup: {network: n, point_code: 200, circuits: %d%s}
    media: {%s, %s, t38: true, codecs: [pcma, g729 annexb=no, g722, amr octet-align=1]%s}
    cli: {role: uk}
routes: [{from: sip0, to: isup0}, {from: isup0, to: sip0}]
`, s.exchange.Endpoint(), l.phone.Addr(), h248Circuit, isupKeys, mg.Media(), mediaPatient, mediaKeys)
}

func startH248(t *testing.T, mg *peer.Megaco, isupKeys, mediaKeys, more string) h248Lane {
	mg.Run() // it is up first, and does not register
	l, config := newH248Lane(t, mg, isupKeys, mediaKeys)
	l.Gateway = rig.Start(t, rig.Head+more+"\n"+config)
	l.phone.Gateway = l.Address("udp")
	l.awaitClean()
	return l
}

func (l h248Lane) describe(media string, attributes ...string) string {
	lines := []string{"v=0", "o=- 1 1 IN IP4 127.0.0.1", "s=-", "c=IN IP4 127.0.0.1", "t=0 0", fmt.Sprintf("m="+media, l.voice.LocalAddr().(*net.UDPAddr).Port)}
	return strings.Join(append(lines, attributes...), "\r\n") + "\r\n"
}

func (l h248Lane) awaitState(want string) {
	l.t.Helper()
	l.mg.AwaitState(h248Circuit, want)
}

func (l h248Lane) wantLines(m *sipwire.Message, lines ...string) {
	l.t.Helper()
	for _, line := range lines {
		if !regexp.MustCompile("(?m)^" + line + "\r$").Match(m.Body) {
			l.t.Errorf("no line %q in\n%s", line, m.Body)
		}
	}
}

// wantEcho sends a packet to where a description says, and waits for the looped circuit to send it back.
func (l h248Lane) wantEcho(described *sipwire.Message) {
	l.t.Helper()
	port, err := strconv.Atoi(string(regexp.MustCompile(`m=\w+ (\d+)`).FindSubmatch(described.Body)[1]))
	l.must(err)
	sent, heard := []byte(sipwire.NewToken(32)), make([]byte, 100)
	_, err = l.voice.WriteToUDP(sent, &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
	l.must(err)
	l.must(l.voice.SetReadDeadline(time.Now().Add(peer.Patience)))
	n, err := l.voice.Read(heard)
	if l.must(err); !bytes.Equal(heard[:n], sent) {
		l.t.Errorf("heard %q", heard[:n])
	}
}

func TestH248CallsOnErlangsGateway(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		version    int
		form, ours string
	}{{1, "pretty", "compact"}, {2, "compact", "long"}, {3, "pretty", "compact"}} {
		t.Run(fmt.Sprint("version ", c.version), func(t *testing.T) {
			t.Parallel()
			file := filepath.Join(t.TempDir(), "trace.pcapng")
			l := startH248(t, peer.NewMegaco(t, "udp", c.form, c.version), "", ", encoding: "+c.ours, "trace: {file: "+file+"}")

			call := l.ringPhone()
			l.wantLines(call.Invite, `m=audio \d+ RTP/AVP 8 18 9 96 101`, "a=fmtp:18 annexb=no", "a=rtpmap:9 G722/8000", "a=fmtp:96 octet-align=1")
			l.awaitState("busy ec=on recvOnly 8 18 9 96 101 cg/rt")
			l.must(call.Respond(l.ctx, sipwire.StatusOK))
			l.await(isup.ANM)
			l.awaitState(h248Talking)
			l.wantEcho(call.Invite)
			call.Reinvite(l.phone.SDP + "a=sendonly\r\n")
			l.wantLines(l.outcome(call, true), "a=recvonly")
			l.awaitState(strings.Replace(h248Talking, "sendRecv", "recvOnly", 1))
			l.must(call.HangUp(l.ctx))
			if m := l.Ended(1)[0].In.Media; m == nil || m.PacketsSent != 1 || m.PacketsReceived != 1 || m.Jitter != 10*time.Millisecond {
				t.Errorf("the record has %+v", m)
			}
			l.awaitIdle()

			checked := l.iam()
			const continuityRequired = 0x04
			checked.Value(isup.ParamNatureOfConnection)[0] |= continuityRequired
			l.must(l.exchange.Send(checked))
			l.awaitState("busy ec=off ct/rsp")
			l.clear(isup.REL)

			for _, way := range mediaCalls {
				way(l.mediaLane)
				l.awaitIdle()
			}
			l.awaitClean()
			l.awaitState("idle")
			l.Close()

			var commands []string
			for _, frame := range peer.Tshark(t, file, []string{"-Y", "megaco"}, "megaco.command") {
				commands = append(commands, strings.Split(frame["megaco.command"], ",")...)
			}
			for _, want := range []string{"Add", "Modify", "Subtract", "AuditValue"} {
				if !slices.Contains(commands, want) {
					t.Errorf("tshark finds no %s in the trace, but %q", want, commands)
				}
			}
		})
	}
}

func TestH248FaxOnErlangsGateway(t *testing.T) {
	t.Parallel()
	l := startH248(t, peer.NewMegaco(t, "udp", "compact", 2), "", "", "")
	g729, g711 := l.phone.SDP, l.describe("audio %d RTP/AVP 8")
	t38 := l.describe("image %d udptl t38", "a=T38FaxVersion:0", "a=T38FaxRateManagement:transferredTCF")
	const passing = "busy ec=on sendRecv 8"
	begin := func() *phone.Call {
		l.awaitIdle()
		l.phone.SDP = g729
		call := l.answeredByPhone()
		l.awaitState(h248Talking)
		return call
	}
	reinvited := func(call *phone.Call, answer string, status sipwire.Status) *sipwire.Message {
		l.phone.SDP = answer
		m, err := call.Reinvited(l.ctx, status)
		l.must(err)
		return m
	}

	// The far end hears the fax.
	call := begin()
	call.Reinvite(t38)
	answer := l.outcome(call, true)
	l.wantLines(answer, `m=image \d+ udptl t38`, "a=T38FaxMaxDatagram:316")
	l.awaitState(h248Relay)
	l.wantEcho(answer)
	call.Reinvite(g711)
	l.wantEcho(l.outcome(call, true))
	l.must(call.HangUp(l.ctx))

	// The media gateway does.
	call = begin()
	l.mg.Order("observe tdm/0/10 ctyp/dtone{dtt=V21flag}", "answered []")
	offer := reinvited(call, t38, sipwire.StatusOK)
	l.wantLines(offer, `m=image \d+ udptl t38`, "a=T38FaxRateManagement:transferredTCF")
	l.awaitState(h248Relay)
	l.wantEcho(offer)
	l.must(call.HangUp(l.ctx))

	// The far end refuses T.38.
	call = begin()
	l.mg.Order("observe tdm/0/10 ctyp/dtone{dtt=CNG}", "answered []")
	reinvited(call, "", sipwire.StatusNotAcceptable)
	offer = reinvited(call, g711, sipwire.StatusOK)
	l.wantLines(offer, `m=audio \d+ RTP/AVP 8 101`)
	l.awaitState(passing)
	l.wantEcho(offer)
	l.must(call.HangUp(l.ctx))

	// It does so in a 200, which leaves no stream until it is told of the old one.
	call = begin()
	l.mg.Order("observe tdm/0/10 ctyp/dtone{dtt=CNG}", "answered []")
	reinvited(call, regexp.MustCompile(`image \d+`).ReplaceAllString(t38, "image 0"), sipwire.StatusOK)
	l.wantLines(reinvited(call, g729, sipwire.StatusOK), `m=audio \d+ RTP/AVP 18 101`)
	offer = reinvited(call, g711, sipwire.StatusOK)
	l.awaitState(passing)
	l.wantEcho(offer)
	l.must(call.HangUp(l.ctx))

	// The media gateway refuses it.
	call = begin()
	l.mg.Order("refuse image", "refusing image")
	call.Reinvite(t38)
	l.outcome(call, false)
	offer = reinvited(call, g711, sipwire.StatusOK)
	l.awaitState(passing)
	l.wantEcho(offer)
	l.must(call.HangUp(l.ctx))
	l.awaitClean()
	l.awaitState("idle")
}

func TestH248ServiceChangesOfErlangsGateway(t *testing.T) {
	t.Parallel()
	l := startH248(t, peer.NewMegaco(t, "udp", "pretty", 1), ", continuity_check: always", "", "")
	var all []isup.MessageType
	blocking := func(more ...isup.MessageType) {
		t.Helper()
		all = append(all, more...)
		l.awaitBlocking(all...)
	}

	// Its registration after a silence costs no call.
	call := l.answeredByPhone()
	for _, method := range []string{"Disconnected RE=900", "Failover RE=909", "HandOff RE=903", "Restart RE=902"} {
		l.mg.Order("service ROOT "+method+" V=2", "registered in version 2")
	}
	l.mg.Order("service tdm/0/10 Graceful RE=905", "answered []")
	l.wantEcho(call.Invite)
	l.must(call.HangUp(l.ctx))
	blocking(isup.CGB)
	l.mg.Order("service tdm/0/10 Restart RE=900", "answered []")
	blocking(isup.CGU)
	l.awaitClean()

	call = l.answeredByPhone()
	l.mg.Order("service tdm/0/10 Forced RE=904", "answered []")
	l.wantLost(call)
	l.awaitState("idle") // the context is ours to clear
	l.mg.Order("service tdm/0/10 Restart RE=900", "answered []")
	blocking(isup.CGB, isup.CGU)
	l.awaitClean()

	// It dies, and comes back with later software.
	call = l.answeredByPhone()
	l.mg.Kill()
	l.mg.Run()
	l.mg.Order("service ROOT Restart RE=901 V=3", "registered in version 3")
	l.wantLost(call)
	blocking(isup.CGB, isup.CGU)
	l.awaitClean()

	// From here on each command has a pending reply, and then one that must be acknowledged.
	l.mg.Order("slow", "slow")
	call = l.phone.Dial(mediaCalled, mediaCaller)
	l.await(isup.IAM)
	l.awaitState("busy ec=off inactive 18 101 18 annexb=no 101 0-15 ct/ct ct/cmp")
	l.mg.Order("observe tdm/0/10 ct/cmp{res=success}", "answered []")
	l.await(isup.COT)
	l.send(isup.ACM, isup.ANM)
	l.wantEcho(l.outcome(call, true))
	l.mg.Await("acknowledged ok")
	l.must(call.HangUp(l.ctx))
	l.awaitClean()

	// These draw out the kinds of message that no call does.
	mid := fmt.Sprintf("raw !/3 [127.0.0.1]:%d ", l.mg.Port)
	l.mg.Order(mid+"T=901{C=-{A=tdm/0/10}}", "unexpected [443]")
	l.mg.Order(mid+"T=902{C=-{SC=ROOT{SV{MT=X-own,RE=900}}}}", "unexpected [501]")
	l.mg.Order(mid+"T=903{C=-{", "unexpected [403]")
	l.mg.Order(mid+"T=904{C=1{PR=1}}", "unexpected [501]")
	l.mg.Order(mid+"nonsense", "message error 400")
	l.mg.Order(mid+"P=905/1/END{C=-{AV=ROOT}}", "decoded 3 segmentReply")
	for _, kind := range []string{"addReq", "modReq", "subtractReq", "auditValueRequest", "notifyReply", "serviceChangeReply", "transactionResponseAck"} {
		l.mg.Await("decoded 3 " + kind)
	}
}

func TestH248CallOutlivesItsNode(t *testing.T) {
	t.Parallel()
	mg, dir, port := peer.NewMegaco(t, "udp", "compact", 2), t.TempDir(), peer.FreePort(t)
	mg.Run()
	l, config := newH248Lane(t, mg, "", "")
	l.phone.Gateway = netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), uint16(port))
	head := strings.Replace(rig.Head, `["udp://127.0.0.1:0", "tcp://127.0.0.1:0"]`, fmt.Sprintf(`"udp://%v"`, l.phone.Gateway), 1)
	run := func(name string) *rig.Node {
		file := filepath.Join(dir, name+".yaml")
		l.must(os.WriteFile(file, []byte(head+"state: {dir: state}\nadmin: {socket: auto}\nrecords: {dir: records}\n"+config), 0o600))
		return rig.Watch(t, peer.Start(t, rig.Binary(t), "run", "-c", file), filepath.Join(dir, name+".sock"))
	}
	gatewayOf := func(n *rig.Node) (g api.MediaGateway) {
		if all := rig.Document[api.Links](n, "links").MediaGateways; len(all) > 0 {
			g = all[0]
		}
		return g
	}
	// A node that has taken a call over checks it with the phone, and with the media gateway.
	tookOver := func(n *rig.Node, call *phone.Call) {
		t.Helper()
		n.AwaitReady()
		m, err := call.Reinvited(l.ctx, sipwire.StatusOK)
		l.must(err)
		peer.Await(t, "the media gateway to answer", func() bool { return gatewayOf(n).State == api.GatewayState(control.Up) })
		l.wantEcho(m)
	}

	first := run("first")
	first.AwaitReady()
	peer.Await(t, "the sweep", func() bool { return strings.Contains(mg.Output(), "decoded 2 auditValueRequest") })
	call := l.answeredByPhone()
	l.awaitState(h248Talking)
	first.AwaitSaved()
	const listen = "decoded 2 RequestedEvent"
	refusals, requests := strings.Count(mg.Output(), "refused with 406"), strings.Count(mg.Output(), listen)
	first.Kill()
	l.wantEcho(call.Invite)

	second := run("second")
	tookOver(second, call)
	l.awaitState(h248Talking)
	// The new node hears of a fax, and hands the call on in T.38.
	l.phone.SDP = l.describe("image %d udptl t38", "a=T38FaxRateManagement:transferredTCF")
	peer.Await(t, "the new node's request for events", func() bool { return strings.Count(mg.Output(), listen) > requests })
	mg.Order("observe tdm/0/10 ctyp/dtone{dtt=CNG}", "answered []")
	_, err := call.Reinvited(l.ctx, sipwire.StatusOK)
	l.must(err)
	l.awaitState(h248Relay)

	third := run("third")
	second.AwaitStandby(third)
	if g := gatewayOf(third); g.Address != "" {
		t.Errorf("a standby controls %+v", g)
	}
	second.Control("handover")
	tookOver(third, call)
	l.awaitState(h248Relay)
	if links := strings.Join(strings.Fields(third.Control("links")), " "); !strings.Contains(links, "1 isup0 h248 2") {
		t.Errorf("ctl links prints %s", links)
	}
	l.must(call.HangUp(l.ctx))
	l.awaitState("idle")

	if n := strings.Count(mg.Output(), "state tdm/0/10 idle"); n != 1 {
		t.Errorf("the context was deleted %d times", n)
	}
	if strings.Count(mg.Output(), "refused with 406") != refusals {
		t.Error("the version was not saved")
	}
	peer.Await(t, "the record, with the figures of the whole call", func() bool {
		files, _ := filepath.Glob(filepath.Join(dir, "records", "*.jsonl"))
		return slices.ContainsFunc(files, func(file string) bool {
			text, _ := os.ReadFile(file)
			return bytes.Contains(text, []byte(`"packets_received":3`))
		})
	})
}
