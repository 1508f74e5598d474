package control

import (
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/base/monitor"
	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/mgcp"
	"tandem/internal/wire/sdp"
)

func (g *scripted) sayFrom(address string, lines ...string) {
	g.inbox <- datagram{from: netip.MustParseAddrPort(address), text: strings.Join(lines, "\r\n") + "\r\n"}
	synctest.Wait()
}

func (g *scripted) expectBadInputs(want uint64) {
	g.t.Helper()
	if n := g.monitor.BadInputs()[monitor.MGCP]; n != want {
		g.t.Errorf("%d bad inputs, want %d", n, want)
	}
}

func TestOtherPortsAndListedAddresses(t *testing.T) {
	for from, irregular := range map[string]uint64{"192.0.2.21:40000": 3, "192.0.2.23:2427": 0} {
		run(t, func(t *testing.T, g *scripted) {
			g.with("also_from: 192.0.2.23")
			u := g.talking(1)
			g.when("MDCX", unheard)
			u.set(towards(sdp.RecvOnly))
			id := g.take()[0].id
			g.sayFrom(from, "200 "+id+" OK", "K:")
			g.sayFrom(from, "200 "+id+" OK", "K:")
			u.expect("done")
			g.sayFrom(from, rsip(1, "*", "forced")...)
			u.expect("lost 41")
			g.expectReplies("000 "+id+" to "+from, "000 "+id+" to "+from, "200 1 OK to "+from)
			g.expectBadInputs(0)
			if n := g.status()[0].Irregular; n != irregular || g.monitor.IrregularInputs()[monitor.MGCP] != irregular {
				t.Errorf("%d irregular messages from %s, and %v in the metric", n, from, g.monitor.IrregularInputs())
			}
		})
	}
}

func TestStrangersAreIgnored(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.with("also_from: 192.0.2.23")
		u := g.talking(1)
		g.when("CRCX", unheard)
		waiting := g.open(2).set(towards(sdp.SendOnly))
		g.sayFrom("192.0.2.99:2427", "502 "+g.take()[0].id)
		g.sayFrom("192.0.2.99:2427", rsip(1, "*", "forced")...)
		g.say(rsip(1, "*", "forced", strings.Repeat(" ", mgcp.MaxDatagram))...)
		// Another media gateway on the same host.
		g.sayFrom("192.0.2.21:2428", "RSIP 1 *@other MGCP 1.0", "RM: forced")
		g.sayFrom("192.0.2.21:2428", "200 1 OK", "K:")
		g.with("audit: 5s")
		g.sayFrom("192.0.2.23:2427", rsip(1, "*", "forced")...)
		g.expectReplies()
		u.expect()
		waiting.expect()
		g.expectBadInputs(6)
	})
}

func TestTwoGatewaysOnOneHost(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.configure(mt.Config(t, shared, strings.Replace(shared, ":2427", ":2428", 1)))
		time.Sleep(6 * time.Second)
		g.sayFrom("192.0.2.21:40000", rsip(1, "*", "forced")...) // it could be either
		g.expectBlocks()
		g.sayFrom("192.0.2.21:40000", rsip(2, "ds/e1-1/*", "forced")...)
		g.expectBlocks("block east [33 34 35 36]")
	})
}

func TestEachDomainCountsItsOwnTransactions(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.configure(mt.Config(t, shared, strings.Replace(shared, "@mgw", "@card2", 1)))
		g.say("RSIP 1 *@mgw MGCP 1.0", "RM: forced")
		g.say("RSIP 1 *@card2 MGCP 1.0", "RM: forced")
		g.expectBlocks(blockAll...)
		// Having restarted, it counts from 1 again.
		g.say("RSIP 1 *@card2 MGCP 1.0", "RM: restart")
		g.expectBlocks("unblock east [33 34 35 36]")
		g.say("RSIP 1 *@CARD2 MGCP 1.0", "RM: restart")
		g.expectBlocks()
	})
}

func TestRestartOfAnUnknownDomainEndsOnlyCallsThatHaveGone(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		kept, lost := g.talking(1), g.talking(2)
		g.Do(func() { delete(g.held, "ds/e1-0/2") })
		g.say("RSIP 1 *@[192.0.2.21] MGCP 1.0", "RM: restart")
		lost.expect("lost 41")
		g.recovers(1)
		kept.expect()
	})
}

// osmo-mgw answers so to a version that it lacks.
func TestRefusalOfNoTransactionIsNoSignOfLife(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.play(func(seen) string {
			g.inbox <- datagram{from: gatewayAddress, text: "528 000000 FAIL\r\n"}
			return unheard
		})
		time.Sleep(untilDown)
		synctest.Wait()
		g.expectAlarms("media_gateway_down 192.0.2.21:2427")
	})
}
