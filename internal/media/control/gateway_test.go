package control

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	mt "tandem/internal/testkit/mediatest"
	"tandem/interwork"
	"tandem/isup"
)

var (
	blockAll   = []string{"block east [33 34 35 36]", "block west [1 2 3 4]"}
	unblockAll = []string{"unblock east [33 34 35 36]", "unblock west [1 2 3 4]"}
)

func TestLeftoversAreDeleted(t *testing.T) {
	bothUnconfigured(t, func(t *testing.T, g *scripted) {
		g.held = map[string][]string{"ds/e1-0/1": {"91"}, "ds/e1-1/4": {"92", "93"}, "ds/e1-2/1": {"another node's"}}
		g.when(sweeping, unheard)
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
	bothUnconfigured(t, func(t *testing.T, g *scripted) {
		west := g.Config.Trunk("west")
		for n := 100; n < 200; n++ {
			west.ISUP.Circuits = append(west.ISUP.Circuits, isup.CIC(n))
			names := west.Media.Controlled().Endpoints
			names[n] = strings.Replace(names[1], "e1-0/1", fmt.Sprint("big/", n), 1)
		}
		g.when(sweeping, unheard)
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
	bothUnconfigured(t, func(_ *testing.T, g *scripted) {
		g.when(anyCommand, unheard)
		g.configure(g.Config)
		time.Sleep(9 * time.Second)
		g.expectBlocks(blockAll...)
		g.behave()
		g.announce("*", restart, 0)
		g.expectBlocks(unblockAll...)
	})
}

func TestRestart(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.answered(1)
		g.when(sweeping, provisional)
		restarted := g.protocol.announcement(g, 7, "*", restart, 0)
		g.say(restarted)
		reply := g.drain(&g.replies)
		if len(reply) != 1 {
			t.Errorf("replies %q", reply)
		}
		circuit.Released(isup.CauseTemporaryFailure)
		peer.Released(isup.CauseTemporaryFailure)
		g.expectBlocks(blockAll...)
		g.behave()
		time.Sleep(5 * time.Second)
		g.expectBlocks(unblockAll...)

		// A repeat of the command is answered, and not carried out.
		circuit, _ = g.answered(1)
		g.drain(&g.replies)
		g.say(restarted)
		g.expectReplies(reply...)
		circuit.Quiet()
		time.Sleep(30 * time.Second)
		g.say(restarted)
		circuit.Released(isup.CauseTemporaryFailure)
		g.expectBlocks(slices.Concat(blockAll, unblockAll)...) // however soon it is back
	})
}

func TestSpanOutOfService(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, _ := g.answered(1)
		g.announce("ds/e1-1/*", forced, 0)
		time.Sleep(time.Minute)
		g.expectBlocks("block east [33 34 35 36]")
		g.expectAlarms("media_endpoints_out_of_service east")
		g.announce("ds/e1-1/2", restart, 0)
		g.expectBlocks("unblock east [34]")
		g.announce("ds/e1-1/*", restart, time.Minute)
		g.expectBlocks("block east [34]")
		time.Sleep(59 * time.Second)
		g.expectBlocks()
		time.Sleep(6 * time.Second)
		g.expectBlocks("unblock east [33 34 35 36]")
		g.expectAlarms()
		circuit.Quiet()
	})
}

func TestRangeOfEndpoints(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.say(rsip(1, "ds/e1-1/[1-2,4]", "forced")...)
		g.expectBlocks("block east [33 34 36]")
	})
}

func TestMissedReturnIsFoundByAudit(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		g.announce("ds/e1-0/2", forced, 0)
		time.Sleep(time.Minute)
		g.expectBlocks("block west [2]")
		g.Do(func() { clear(g.out) })
		time.Sleep(30 * time.Second)
		g.expectBlocks("unblock west [2]")
	})
}

func TestGracefulRestartKeepsCalls(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, _ := g.answered(1)
		g.announce("ds/e1-0/*", graceful, 0)
		g.expectBlocks("block west [2 3 4]")
		circuit.Quiet()
		circuit.Send(hangUp)
		g.expectBlocks("block west [1]")
		g.announce("*", cancelGraceful, 0)
		g.expectBlocks("unblock west [1 2 3 4]")
	})
}

func TestDisconnectedKeepsTheCallsThatSurvived(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		kept, _ := g.answered(1)
		lost, _ := g.answered(2)
		g.Do(func() { delete(g.held, "ds/e1-0/2") })
		g.announce("*", disconnected, 20*time.Second)
		lost.Released(isup.CauseTemporaryFailure)
		kept.Quiet()
		g.expectBlocks()
	})
}

func TestRestartWithoutNotice(t *testing.T) {
	for name, c := range map[string]struct {
		speaks protocol
		audit  string
	}{"MGCP": {mgcpSpeaker{}, normal}, "MGCP with no list of connections": {mgcpSpeaker{}, "200 OK"}, "H.248": {h248Speaker{}, normal}} {
		t.Run(name, func(t *testing.T) {
			runWith(t, c.speaks, func(_ *testing.T, g *scripted) {
				g.when(auditOf, c.audit)
				first, _ := g.answered(1)
				second, _ := g.answered(2)
				time.Sleep(time.Minute + time.Second)
				first.Quiet()
				if c.audit == normal {
					g.expectKinds()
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
	bothUnconfigured(t, func(t *testing.T, g *scripted) {
		g.when("ds/e1-1/", noSuchName)
		g.configure(g.Config)
		g.expectBlocks("block east [33 34 35 36]")
		if a := g.monitor.Alarms(); len(a) != 1 || !regexp.MustCompile(`ds/e1-1/1(@mgw is refused with code 500| is refused with code 430)`).MatchString(a[0].Detail) {
			t.Errorf("alarms %+v", a)
		}
		g.answered(1)
		g.behave()
		time.Sleep(30 * time.Second)
		g.expectBlocks("unblock east [33 34 35 36]")
	})
}

func TestReload(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.answered(1)
		g.configure(mt.Config(t, g.protocol.section(), g.protocol.section()))
		g.expectKinds()

		g.Do(func() {
			taken := `{mgcp: "192.0.2.23:2427", local: "192.0.2.1:1", endpoint: "{cic}@mgw"}`
			free := `{mgcp: "192.0.2.24:2427", local: "192.0.2.1:2727", endpoint: "{cic}@mgw"}`
			if err := g.agent.Prepare(mt.Config(t, free, taken)); err == nil || g.sockets != 1 {
				t.Errorf("error %v, and %d sockets", err, g.sockets)
			}
		})

		g.announce("ds/e1-1/*", forced, 0)
		g.expectBlocks("block east [33 34 35 36]")
		g.configure(mt.Config(t, g.protocol.section(), g.protocol.section()))
		g.expectBlocks("block east [33 34 35 36]", "unblock peer [1]", "unblock west [1 2 3 4]")
		g.configure(mt.Config(t, `{static: "192.0.2.20:20000"}`, `{static: "192.0.2.20:30000"}`))
		g.expectBlocks("unblock east [33 34 35 36]", "unblock peer [1]", "unblock west [1 2 3 4]")
		g.expectAlarms()
		time.Sleep(time.Minute)
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6002 RTP/AVP 8")})
		g.expectCircuit(1, "sendrecv PCMA :6002 echo")
		circuit.Send(hangUp)
		g.expectKinds("a change of ds/e1-0/1", "a deletion of ds/e1-0/1")
		time.Sleep(5 * time.Second)
		if s := g.status(); len(s) != 0 || g.sockets != 0 {
			t.Errorf("%d sockets, and status %+v", g.sockets, s)
		}
	})
}

func TestEndpointTakenByAnotherCircuit(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		old, _ := g.answered(2)
		g.configure(mt.Config(t, strings.Replace(g.protocol.section(), "{timeslot}", "{timeslot+1}", 1), g.protocol.section()))
		g.expectKinds("a sweep of ds/e1-0/5")
		newer := g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		time.Sleep(8 * time.Second)
		newer.Released(isup.CauseTemporaryFailure)
		old.Quiet()
		g.expectHeld(1)
	})
}

func TestCloseLetsTheLastDeletionsOut(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		released, _ := g.answered(1)
		g.answered(2)
		g.when(anyCommand, unspoken)
		g.FromCircuit("west", 3, mt.ToPeer, interwork.Speech)
		g.when(anyCommand, unheard)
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
	both(t, func(t *testing.T, g *scripted) {
		g.answered(1)
		g.when(anyCommand, unheard)
		start := time.Now()
		g.agent.Close()
		if took := time.Since(start); took != closeWait {
			t.Errorf("took %v", took)
		}
	})
}
