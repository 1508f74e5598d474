//go:build interop

package sctp_test

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/tree"
	"tandem/internal/tool/phone"
	"tandem/internal/wire/sipwire"
)

// The far exchange prefers one node for each of these numbers. The SIP network dials the third.
const (
	preferA      = "+441632960100"
	preferB      = "+441632960200"
	throughNodes = "+441632960300"
)

// A cluster is the two nodes of docs/reference/sizing.md. A third gateway plays the far exchange.
type cluster struct {
	*testing.T
	a, b, far        *rig.Gateway
	kamailio         *peer.Process
	core, subscriber *phone.Phone
}

// documented returns the block of docs/reference/sizing.md that has a first line.
func documented(t *testing.T, first string) string {
	_, rest, found := strings.Cut(string(must(os.ReadFile(filepath.Join(tree.Root(), "docs", "reference", "sizing.md")))), first+"\n")
	if !found {
		t.Fatalf("no block begins %q", first)
	}
	block, _, _ := strings.Cut(rest, "```")
	return first + "\n" + block
}

func startCluster(t *testing.T) *cluster {
	c := &cluster{T: t, core: rig.Phone(t), subscriber: rig.Phone(t)}
	sipPort, stpPort, dir := peer.FreePort(t), peer.FreePort(t), t.TempDir()
	changes := []string{
		"5080", fmt.Sprint(netip.MustParseAddrPort(c.core.Addr()).Port()),
		"127.0.0.2", fmt.Sprintf("127.1.%d.%d", stpPort>>8, stpPort&0xff), "dispatcher.list", filepath.Join(dir, "dispatcher.list"),
	}
	for i := range 4 {
		changes = append(changes, fmt.Sprint(5060+i), fmt.Sprint(sipPort+i), fmt.Sprint(2905+i), fmt.Sprint(stpPort+i))
	}
	local := strings.NewReplacer(changes...).Replace
	write := func(name, text string) string {
		rig.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(local(text)), 0o600))
		return filepath.Join(dir, name)
	}
	peer.Start(t, peer.Need(t, "osmo-stp", "osmo-stp"), "-c", write("osmo-stp.cfg", documented(t, "! osmo-stp.cfg")))

	node := documented(t, "# tandem.yaml")
	c.a = rig.Start(t, local(node))
	c.b = rig.Start(t, local(strings.NewReplacer("code: 100", "code: 101", "5061", "5062", "2906", "2907", "context: 1", "context: 2", "1-30", "31-60").Replace(node)))
	write("dispatcher.list", "1 sip:127.0.0.1:5061\n1 sip:127.0.0.1:5062\n")
	c.kamailio = peer.StartKamailio(t, sipPort, local(documented(t, "#!KAMAILIO")))
	c.far = rig.Start(t, rig.Head+fmt.Sprintf(`
ss7: {name: national, point_code: 202, audit: off, links: {name: stp, connect: "sctp://127.0.0.1:%d", local: "127.0.0.1:%d", routing_context: 3}}
trunks:
  - {name: a, isup: {network: national, point_code: 100, circuits: 1-30, timers: {t22: 1s}}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
  - {name: b, isup: {network: national, point_code: 101, circuits: 31-60, timers: {t22: 1s}}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
  - {name: subscriber, sip: {peers: "udp://%s"}, cli: {role: uk}}
routes:
  - {from: subscriber, prefix: %q, to: [a, b]}
  - {from: subscriber, prefix: %q, to: [b, a]}
  - {from: [a, b], to: subscriber}
`, stpPort, stpPort+3, c.subscriber.Addr(), preferA, preferB))
	c.core.Gateway, c.subscriber.Gateway = netip.MustParseAddrPort(fmt.Sprint("127.0.0.1:", sipPort)), c.far.Address("udp")
	for _, g := range []*rig.Gateway{c.a, c.b, c.far} {
		g.AwaitIdle()
	}
	c.awaitDispatcher(c.a, "up")
	c.awaitDispatcher(c.b, "up")
	return c
}

// awaitDispatcher waits for Kamailio's opinion of a node, which is "up" until it has said anything.
func (c *cluster) awaitDispatcher(node *rig.Gateway, state string) {
	c.Helper()
	peer.Await(c, "the dispatcher to take the node to be "+state, func() bool {
		log, uri := c.kamailio.Output(), fmt.Sprint(": sip:", node.Address("udp"))
		return (strings.LastIndex(log, "node down"+uri) > strings.LastIndex(log, "node up"+uri)) == (state == "down")
	})
}

// call makes an answered call, and returns how to end it.
func (c *cluster) call(from, to *phone.Phone, number string) (hangUp func()) {
	c.Helper()
	ctx := patient(c.T)
	out := from.Dial(number, "<sip:+442079460001@a.example;user=phone>")
	in, err := to.Incoming(ctx)
	rig.Must(c.T, err)
	var routes []string
	for _, route := range in.Invite.Lines(sipwire.RecordRoute) {
		routes = append(routes, "Record-Route: "+route)
	}
	rig.Must(c.T, in.Respond(ctx, sipwire.StatusOK, routes...))
	if m, err := out.Outcome(ctx); err != nil || !m.Status.Success() {
		c.Fatalf("the call got %v, %v", m, err)
	}
	return func() {
		c.Helper()
		rig.Must(c.T, out.HangUp(patient(c.T)))
		_, err := in.Expect(patient(c.T), sipwire.Bye)
		rig.Must(c.T, err)
	}
}

// round makes two calls each way, and checks which of the far exchange's circuit groups carried them.
func (c *cluster) round(when, want string) {
	c.Helper()
	before := len(c.far.Ended(0))
	for _, number := range []string{preferA, preferB} {
		c.call(c.subscriber, c.core, number)()
		c.call(c.core, c.subscriber, throughNodes)()
	}
	got := map[string]int{}
	for _, r := range c.far.Ended(before + 4)[before:] {
		if r.In.Trunk.Name == "subscriber" {
			got["to "+r.Out.Trunk.Name]++
		} else {
			got["from "+r.In.Trunk.Name]++
		}
	}
	if fmt.Sprint(got) != "map["+want+"]" {
		c.Errorf("%s: %v, want %s", when, got, want)
	}
}

func TestTwoNodesBehindAnSTPAndADispatcher(t *testing.T) {
	c := startCluster(t)
	const both = "from a:1 from b:1 to a:1 to b:1"
	c.round("with both nodes", both)

	hangUp := c.call(c.subscriber, c.core, preferA)
	yaml, stopped := string(must(os.ReadFile(c.a.Config().File))), make(chan struct{})
	go func(a *rig.Gateway) {
		a.Shutdown(t.Context())
		close(stopped)
	}(c.a)
	c.awaitDispatcher(c.a, "down")
	c.round("with a draining", "from b:2 to b:2")
	hangUp() // its call has lasted, and now it can stop
	<-stopped

	c.a = rig.Start(t, yaml)
	c.a.AwaitIdle()
	c.far.AwaitIdle()
	c.awaitDispatcher(c.a, "up")
	c.round("with a back", both)

	c.call(c.subscriber, c.core, preferB)
	c.b.Close() // at once, releasing nothing
	c.far.Await("the STP to report the loss", func() bool { return !c.far.Ready(c.far.Config().Trunk("b")) })
	c.round("with b dead", "from a:2 to a:2")
	c.awaitDispatcher(c.b, "down")
	c.a.AwaitIdle()
}
