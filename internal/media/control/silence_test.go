package control

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// untilDown is an audit interval and two time-outs.
const untilDown = 13 * time.Second

func (g *scripted) fallSilent() {
	g.when(anyCommand, unheard)
	time.Sleep(untilDown)
	synctest.Wait()
	g.expectAlarms("media_gateway_down 192.0.2.21:2427")
}

// stillBlocked follows the reports that have not been read, from some circuits being blocked.
func (g *scripted) stillBlocked(blocked ...string) []string {
	for _, report := range g.drain(&g.blocks) {
		words := strings.Fields(strings.NewReplacer("[", "", "]", "").Replace(report))
		blocked = slices.DeleteFunc(blocked, func(circuit string) bool { return slices.Contains(words[2:], circuit) })
		if words[0] == "block" {
			blocked = append(blocked, words[2:]...)
		}
	}
	return blocked
}

func TestShortSilenceBarsOnlyNewCalls(t *testing.T) {
	for _, lasts := range []time.Duration{15 * time.Second, 59 * time.Second} {
		both(t, func(_ *testing.T, g *scripted) {
			circuit, peer := g.answered(1)
			g.fallSilent()
			g.expectBlocks("block east [33 34 35 36]", "block west [2 3 4]")
			g.FromCircuit("west", 2, mt.ToPeer, interwork.Speech).Released(isup.CauseTemporaryFailure)
			time.Sleep(lasts - untilDown)
			g.behave()
			time.Sleep(3 * time.Second)
			g.equal("still blocked", g.stillBlocked("2", "3", "4", "33", "34", "35", "36"), nil)
			time.Sleep(2 * time.Minute)
			g.expectBlocks()
			g.recovers(1)
			circuit.Quiet()
			peer.Quiet()
		})
	}
}

func TestDeathAndReturn(t *testing.T) {
	for setting, kept := range map[string]time.Duration{"audit: 5s": time.Minute, "keep_calls: 5m": 5 * time.Minute, "keep_calls: off": 8 * time.Second} {
		both(t, func(t *testing.T, g *scripted) {
			g.with(setting)
			circuit, peer := g.answered(1)
			g.when(anyCommand, unheard)
			time.Sleep(5*time.Second + kept - time.Millisecond) // from the first audit that it misses
			circuit.Quiet()
			time.Sleep(time.Millisecond)
			circuit.Released(isup.CauseTemporaryFailure)
			peer.Released(isup.CauseTemporaryFailure)
			g.expectAlarms("media_gateway_down 192.0.2.21:2427")
			if s := g.status(); len(s) != 1 || s[0].State != Down || s[0].OutOfService != 8 || !slices.Equal(s[0].Trunks, []string{"east", "west"}) {
				t.Errorf("status %+v", s)
			}

			g.take()
			g.drain(&g.blocks)
			time.Sleep(time.Minute)
			g.expectKinds()

			g.behave()
			time.Sleep(7 * time.Second) // an audit, and the repeat of the one before
			g.equal("still blocked", g.stillBlocked("1", "2", "3", "4", "33", "34", "35", "36"), nil)
			g.expectHeld(0) // it was only cut off, and still had the call's connection
			g.expectAlarms()
			g.answered(1)
		})
	}
}

func TestCallsAreAuditedAfterASilence(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		g.with("audit: 1h")
		kept, lost, held := g.talking(1), g.talking(2), g.talking(3)
		g.when(anyCommand, unheard)
		held.set(towards(sdp.RecvOnly))
		time.Sleep(20 * time.Second)
		g.expectAlarms("media_gateway_down 192.0.2.21:2427")
		g.Do(func() { delete(g.held, "ds/e1-0/2") })
		g.behave()
		time.Sleep(3 * time.Second)
		lost.expect("lost 41")
		held.expect("failed 47")
		kept.expect()
		g.recovers(2)
	})
}

func TestCallsThatEndDuringASilence(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		before, during := g.talking(1), g.talking(2)
		g.when(anyCommand, unheard)
		before.close()
		time.Sleep(untilDown)
		before.expect("closed")
		g.expectBlocks("block east [33 34 35 36]", "block west [1 3 4]")
		during.close().expect("closed")
		g.expectBlocks("block west [2]")
		g.recovers(0)
		g.equal("still blocked", g.stillBlocked("1", "2", "3", "4", "33", "34", "35", "36"), nil)
	})
}

func TestCallsThatChangeDuringASilence(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		u := g.talking(1)
		g.when(anyCommand, unspoken)
		u.set(towards(sdp.RecvOnly))
		time.Sleep(untilDown)
		u.expect("failed 47")
		u.set(towards(sdp.Inactive)).expect("failed 47")
		u.set(towards(sdp.SendRecv)).expect("done") // as for a session refresh
		g.expectCircuit(1, "recvonly PCMA :6000 echo")
		g.recovers(1)
		g.expectCircuit(1, "sendrecv PCMA :6000 echo")
		u.expect()
	})
}

func TestAnswerWaitsOutAShortSilence(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		first, second := g.early(1), g.early(2)
		g.when(anyCommand, unheard)
		first.set(towards(sdp.SendRecv))
		time.Sleep(untilDown)
		second.set(towards(sdp.SendRecv))
		time.Sleep(7*time.Second - time.Millisecond)
		first.expect()
		time.Sleep(time.Millisecond)
		first.expect("failed 47").close()
		g.recovers(1)
		second.expect("done")
	})
}

func TestAnyAnswerWaitsOutAFault(t *testing.T) {
	for name, c := range map[string]struct {
		early         interwork.EarlyMedia
		answer, fault string
	}{
		"a busy media gateway":      {0, "a=sendrecv", overload},
		"an answer that holds":      {0, "a=sendonly", unheard},
		"after two-way early media": {interwork.EarlyForward, "a=sendrecv", unheard},
	} {
		t.Run(name, func(t *testing.T) {
			both(t, func(_ *testing.T, g *scripted) {
				circuit, peer := g.offered(1)
				peer.Send(interwork.Progress{Stage: interwork.Alerting, InBand: true, SDP: alaw, EarlyMedia: c.early})
				mt.Next[interwork.Progress](circuit)
				g.when(anyCommand, c.fault)
				peer.Send(interwork.Answer{SDP: mt.SDP(peerAddress, "m=audio 6002 RTP/AVP 8", c.answer)})
				time.Sleep(14 * time.Second)
				circuit.Quiet()
				g.recovers(1)
				mt.Next[interwork.Answer](circuit)
				peer.Quiet()
			})
		})
	}
}

func TestSilenceIsNoLackOfRingback(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		_, peer := g.offered(1)
		g.when(anyCommand, unheard)
		peer.Send(alerting)
		time.Sleep(5 * time.Second)
		g.behave()
		time.Sleep(3 * time.Second)
		g.take()
		_, peer = g.offered(2)
		g.take()
		peer.Send(alerting)
		g.expectCircuit(2, "recvonly PCMA PCMU event echo ringing")
	})
}
