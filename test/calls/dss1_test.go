package calls

import (
	"context"
	"fmt"
	"net"
	"strings"
	"testing"

	"tandem/internal/circuits"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/sim/pbx"
	"tandem/internal/wire/q931"
	"tandem/isup"
)

func dss1Trunk(name, link string, id int, more string) string {
	return fmt.Sprintf(`  - {name: %s, dss1: {%s, interface_id: %d, channels: 1-2}, cli: {role: customer, network_number: "+44163296020%[3]d"}%s}`+"\n",
		name, link, id, more)
}

func connectTo(p *pbx.PBX) string { return fmt.Sprintf("connect: %q", p.Endpoint()) }

func TestTrunksShareAnAssociationThatWeListenFor(t *testing.T) {
	const listen = `listen: "tcp://127.0.0.1:0"`
	g := rig.Start(t, rig.Head+"trunks:\n"+dss1Trunk("a", listen, 1, "")+dss1Trunk("b", listen, 2, "")+"routes: {from: a, to: b}")
	var endpoint string
	g.Await("one listener", func() bool {
		links := g.Access.Links()
		endpoint = links[0].Endpoint.String()
		return len(links) == 1
	})
	for n := range 2 { // the second takes the place of the first
		p := rig.StartPBX(t, endpoint, false, pbx.Options{Interface: 1, Manner: pbx.Answering})
		rig.Must(t, p.WaitReady(rig.Context(t), 0))
		g.AwaitIdle()
		rig.Must(t, p.Place(rig.Context(t), pbx.Call{Called: "01632960202", Overlap: true}, peer.Patience, 0))
		offered, err := p.Take(rig.Context(t), func(e pbx.Event) bool { return e.Type == q931.Setup })
		rig.Must(t, err)
		if calling, _ := q931.ParseNumber(offered.Value(q931.IDCallingNumber)); offered.Interface != 2 || calling.Digits != "1632960201" {
			t.Errorf("interface %d got %v", offered.Interface, offered)
		}
		g.AwaitIdle()
		if r := g.Ended(n + 1)[n]; r.Answered.IsZero() || r.Out.Trunk.Name != "b" {
			t.Errorf("the record is %+v", r)
		}
		p.Close()
		g.Await("the trunk to fail", func() bool { return !g.Access.Ready("a") })
	}
}

func TestDSS1TrunksChangeWithCallsUp(t *testing.T) {
	first, second, phone := rig.PBX(t, pbx.Answering), rig.PBX(t, pbx.Answering), rig.Phone(t)
	config := func(link string) string {
		return rig.Head + "trunks:\n" + dss1Trunk("pbx", link, 1, "") +
			fmt.Sprintf("  - {name: core, sip: {peers: \"udp://%s\"}}\nroutes: {from: core, to: pbx}", phone.Addr())
	}
	g, ctx := rig.Start(t, config(connectTo(first))), rig.Context(t)
	phone.Gateway = g.Address("udp")
	g.AwaitIdle()
	answeredBy := func(p *pbx.PBX) func(context.Context, ...string) error {
		call := phone.Dial("+441632960201", "<tel:+442079460001>")
		_, err := p.Expect(ctx, q931.Setup)
		rig.Must(t, err)
		if response, err := call.Outcome(ctx); err != nil || response.Status != 200 {
			t.Fatalf("%v, %v", response, err)
		}
		return call.HangUp
	}
	links := func(n int) {
		g.Await(fmt.Sprint(n, " associations"), func() bool { return len(g.Access.Links()) == n })
	}
	hangUp := answeredBy(first)

	if err := g.Reconfigure(config(fmt.Sprintf("listen: %q", second.Endpoint()))); err == nil || !strings.Contains(err.Error(), "cannot listen") {
		t.Errorf("on a port that is taken: %v", err)
	}
	// An ASP Identifier needs a new association, which the call outlives.
	rig.Must(t, g.Reconfigure(config(connectTo(first)+", heartbeat: 1m, asp_id: 5")))
	_, err := first.Take(ctx, func(e pbx.Event) bool { return e.Type == q931.StatusEnquiry })
	rig.Must(t, err)
	g.Await("the call to be kept", func() bool { return g.Exchange.Active() == 1 })
	rig.Must(t, g.Reconfigure(config(connectTo(second))))
	g.Await("the new line", g.CircuitsIdle)
	answeredBy(second)
	links(2)
	rig.Must(t, hangUp(ctx))
	links(1)

	// A stop clears the call that is left, and waits for the PBX to agree.
	now, cancel := context.WithCancel(ctx)
	cancel()
	go g.Shutdown(now)
	for _, want := range []q931.MessageType{q931.ConnectAck, q931.Disconnect, q931.ReleaseComplete} {
		_, err := second.Expect(ctx, want)
		rig.Must(t, err)
	}
}

func TestChannelsAreBlockedWithoutTheirMediaGateway(t *testing.T) {
	deaf, err := net.ListenPacket("udp4", "127.0.0.1:0")
	rig.Must(t, err)
	defer deaf.Close()
	p := rig.PBX(t, pbx.Answering)
	media := fmt.Sprintf(`, media: {mgcp: "%s", endpoint: "ds/e1-0/{channel}@mgw", timeout: 100ms, audit: 100ms}`, deaf.LocalAddr())
	g := rig.Start(t, rig.Head+"trunks:\n"+dss1Trunk("a", connectTo(p), 1, media)+dss1Trunk("b", connectTo(p), 2, "")+"routes: {from: a, to: b}")
	g.Await("the channels to be blocked", func() bool {
		return !g.AnyCircuit(g.Config().Trunk("a"), func(u circuits.Use) bool { return u != circuits.Blocked })
	})
	err = p.Place(rig.Context(t), pbx.Call{Called: "999"}, peer.Patience, 0)
	if err == nil || !strings.Contains(err.Error(), isup.CauseNoCircuit.String()) {
		t.Errorf("a call gave %v", err)
	}
}

func TestUnmarkedCallFromSIP(t *testing.T) {
	p, phone := rig.PBX(t, pbx.Scripted), rig.Phone(t)
	g := rig.Start(t, rig.Head+fmt.Sprintf(`trunks:
  - {name: pbx, dss1: {%s, interface_id: 1, channels: 1-2}, cli: {role: customer, network_number: "+441632960200", unmarked: unavailable}}
  - {name: core, sip: {peers: "udp://%s"}, cli: {role: uk}}
routes: {from: core, to: pbx}`, connectTo(p), phone.Addr()))
	phone.Gateway = g.Address("udp")
	g.AwaitIdle()
	for header, want := range map[string]string{"Subject: no word on privacy": "", "Privacy: none": "2079460001"} {
		phone.Dial("+441632960200", "<tel:+442079460001>", "P-Asserted-Identity: <tel:+442079460001>", header)
		setup, err := p.Expect(rig.Context(t), q931.Setup)
		rig.Must(t, err)
		if n, _ := q931.ParseNumber(setup.Value(q931.IDCallingNumber)); n.Digits != want {
			t.Errorf("with %q the PBX got %v", header, setup)
		}
	}
}
