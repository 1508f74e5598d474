package control

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	mt "tandem/internal/testkit/mediatest"
	"tandem/interwork"
	"tandem/isup"
)

var (
	blockAll   = []string{"block east [33 34 35 36]", "block west [1 2 3 4]"}
	unblockAll = []string{"unblock east [33 34 35 36]", "unblock west [1 2 3 4]"}
)

func rsip(id int, endpoints, method string, more ...string) []string {
	return append([]string{fmt.Sprintf("RSIP %d %s@mgw MGCP 1.0", id, endpoints), "RM: " + method}, more...)
}

func TestLeftoversAreDeleted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newScripted(t)
		g.held = map[string][]string{"ds/e1-0/1": {"A1"}, "ds/e1-1/4": {"B1", "B2"}, "ds/e1-2/1": {"another node's"}}
		g.when("DLCX", unheard)
		g.configure(g.Config)
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		if g.Seized() != nil {
			t.Fatal("a connection was made that the sweep would delete")
		}
		g.behave()
		time.Sleep(time.Second)
		mt.Next[*interwork.Setup](g.Seized())
		g.expectHeld(2)
		g.expectBlocks()
	})
}

func TestSweepsArePacedButCallsAreNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newScripted(t)
		west := g.Config.Trunk("west")
		for n := 100; n < 200; n++ {
			west.ISUP.Circuits = append(west.ISUP.Circuits, isup.CIC(n))
			west.Media.MGCP.Endpoints[n] = fmt.Sprintf("ds/big/%d@mgw", n)
		}
		g.when("DLCX", unheard)
		g.configure(g.Config)
		if n := len(g.take()); n != window {
			t.Errorf("%d sweeps at once", n)
		}
		g.behave()
		g.offered(199)
		time.Sleep(time.Second)
		if s := g.status()[0]; s.Unswept != 0 || s.Connections != 1 || s.Endpoints != 108 {
			t.Errorf("status %+v", s)
		}
	})
}

func TestAbsentFromTheStart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newScripted(t)
		g.when("MGCP", unheard)
		g.configure(g.Config)
		time.Sleep(9 * time.Second)
		g.expectBlocks(blockAll...)
		g.behave()
		g.say(rsip(1, "*", "restart")...)
		g.expectBlocks(unblockAll...)
	})
}

func TestRestart(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		circuit, peer := g.answered(1)
		g.when("DLCX", "100 Pending")
		g.say(rsip(7, "*", "restart")...)
		g.expectReplies("200 7 OK")
		circuit.Released(isup.CauseTemporaryFailure)
		peer.Released(isup.CauseTemporaryFailure)
		g.expectBlocks(blockAll...)
		g.behave()
		time.Sleep(5 * time.Second)
		g.expectBlocks(unblockAll...)

		// A repeat of the command is answered, and not carried out.
		circuit, _ = g.answered(1)
		g.say(rsip(7, "*", "restart")...)
		g.expectReplies("200 7 OK")
		circuit.Quiet()
		time.Sleep(30 * time.Second)
		g.say(rsip(7, "*", "restart")...)
		circuit.Released(isup.CauseTemporaryFailure)
		g.expectBlocks(slices.Concat(blockAll, unblockAll)...) // however soon it is back
	})
}

func TestSpanOutOfService(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		circuit, _ := g.answered(1)
		g.say(rsip(1, "ds/e1-1/*", "forced")...)
		time.Sleep(time.Minute)
		g.expectBlocks("block east [33 34 35 36]")
		g.expectAlarms("media_endpoints_out_of_service east")
		g.say(rsip(2, "ds/e1-1/[1-2,4]", "restart")...)
		g.expectBlocks("unblock east [33 34 36]")
		g.say(rsip(3, "ds/e1-1/3", "restart", "RD: 60")...)
		time.Sleep(59 * time.Second)
		g.expectBlocks()
		time.Sleep(6 * time.Second)
		g.expectBlocks("unblock east [35]")
		g.expectAlarms()
		circuit.Quiet()
	})
}

func TestMissedReturnIsFoundByAudit(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.say(rsip(1, "ds/e1-0/2", "forced")...)
		g.when("F: RM", "200 OK\r\nRM: forced")
		time.Sleep(time.Minute)
		g.expectBlocks("block west [2]")
		g.when("F: RM", "200 OK\r\nRM: restart")
		time.Sleep(30 * time.Second)
		g.expectBlocks("unblock west [2]")
	})
}

func TestGracefulRestartKeepsCalls(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		circuit, _ := g.answered(1)
		g.say(rsip(1, "ds/e1-0/*", "graceful")...)
		g.expectBlocks("block west [2 3 4]")
		circuit.Quiet()
		circuit.Send(hangUp)
		g.expectBlocks("block west [1]")
		g.say(rsip(2, "*", "cancel-graceful")...)
		g.expectBlocks("unblock west [1 2 3 4]")
	})
}

func TestDisconnectedKeepsTheCallsThatSurvived(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		kept, _ := g.answered(1)
		lost, _ := g.answered(2)
		g.Do(func() { delete(g.held, "ds/e1-0/2") })
		g.say(rsip(1, "*", "disconnected", "RD: 20")...)
		lost.Released(isup.CauseTemporaryFailure)
		kept.Quiet()
		g.expectBlocks()
	})
}

func TestRestartWithoutNotice(t *testing.T) {
	for name, audit := range map[string]string{"lists its connections": normal, "does not list them": "200 OK"} {
		t.Run(name, func(t *testing.T) {
			run(t, func(_ *testing.T, g *scripted) {
				g.when("AUEP", audit)
				first, _ := g.answered(1)
				second, _ := g.answered(2)
				time.Sleep(time.Minute + time.Second)
				first.Quiet()
				if audit == normal {
					g.expect()
				}
				g.Do(func() { clear(g.held) })
				time.Sleep(5 * time.Second)
				first.Released(isup.CauseTemporaryFailure)
				second.Released(isup.CauseTemporaryFailure)
			})
		})
	}
}

func TestUnknownEndpointsAreBlocked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newScripted(t)
		g.when("ds/e1-1/", "500 Unknown endpoint")
		g.configure(g.Config)
		g.expectBlocks("block east [33 34 35 36]")
		if a := g.monitor.Alarms(); len(a) != 1 || !strings.Contains(a[0].Detail, "@mgw is refused with code 500") {
			t.Errorf("alarms %+v", a)
		}
		g.answered(1)
		g.behave()
		time.Sleep(30 * time.Second)
		g.expectBlocks("unblock east [33 34 35 36]")
	})
}

func TestReload(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.answered(1)
		g.configure(mt.Config(t, shared, shared))
		g.expect()

		g.Do(func() {
			taken := `{mgcp: "192.0.2.23:2427", local: "192.0.2.1:1", endpoint: "{cic}@mgw"}`
			free := `{mgcp: "192.0.2.24:2427", local: "192.0.2.1:2727", endpoint: "{cic}@mgw"}`
			if err := g.agent.Prepare(mt.Config(t, free, taken)); err == nil || g.sockets != 1 {
				t.Errorf("error %v, and %d sockets", err, g.sockets)
			}
		})

		g.say(rsip(1, "ds/e1-1/*", "forced")...)
		g.expectBlocks("block east [33 34 35 36]")
		g.configure(mt.Config(t, shared, shared))
		g.expectBlocks("block east [33 34 35 36]", "unblock peer [1]", "unblock west [1 2 3 4]")
		g.configure(mt.Config(t, `{static: "192.0.2.20:20000"}`, `{static: "192.0.2.20:30000"}`))
		g.expectBlocks("unblock east [33 34 35 36]", "unblock peer [1]", "unblock west [1 2 3 4]")
		g.expectAlarms()
		time.Sleep(time.Minute)
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6002 RTP/AVP 8")})
		circuit.Send(hangUp)
		g.expect("MDCX ds/e1-0/1 sendrecv a:PCMA, e:on 192.0.2.30 6002 RTP/AVP 8", "DLCX ds/e1-0/1")
		time.Sleep(5 * time.Second)
		if s := g.status(); len(s) != 0 || g.sockets != 0 {
			t.Errorf("%d sockets, and status %+v", g.sockets, s)
		}
	})
}

func TestEndpointTakenByAnotherCircuit(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		old, _ := g.answered(2)
		g.configure(mt.Config(t, `{mgcp: "192.0.2.21:2427", endpoint: "ds/e1-0/{cic+1}@mgw"}`, shared))
		g.expect("DLCX ds/e1-0/5 all")
		newer := g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		time.Sleep(8 * time.Second)
		newer.Released(isup.CauseTemporaryFailure)
		old.Quiet()
		g.expectHeld(1)
	})
}

func TestCloseLetsTheLastDeletionsOut(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		released, _ := g.answered(1)
		g.answered(2)
		g.when("MGCP", unspoken)
		g.FromCircuit("west", 3, mt.ToPeer, interwork.Speech)
		g.when("MGCP", unheard)
		released.Send(hangUp)
		time.AfterFunc(100*time.Millisecond, func() { g.Loop.Do(func() { g.script = func(seen) string { return normal } }) })
		start := time.Now()
		g.agent.Close()
		g.expectHeld(0)
		if took := time.Since(start); took != firstRepeat {
			t.Errorf("took %v", took)
		}
	})
}

func TestCloseGivesUp(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		g.answered(1)
		g.when("MGCP", unheard)
		start := time.Now()
		g.agent.Close()
		if took := time.Since(start); took != closeWait {
			t.Errorf("took %v", took)
		}
	})
}
