package control

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"tandem/internal/base/monitor"
	mt "tandem/internal/testkit/mediatest"
	"tandem/interwork"
	"tandem/isup"
)

func TestRefusalReleasesTheCall(t *testing.T) {
	for response, cause := range map[string]isup.Cause{
		"403 No DSP":       isup.CauseResourceUnavailable,
		"502 No resources": isup.CauseResourceUnavailable,
		"899 Whatever":     isup.CauseResourceUnavailable,
		"501 Not ready":    isup.CauseTemporaryFailure,
		"534 No codec":     isup.CauseBearerNotImplemented,
	} {
		t.Run(response, func(t *testing.T) {
			run(t, func(t *testing.T, g *scripted) {
				g.when("CRCX", response)
				g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech).Released(cause)
				if g.Seized() != nil {
					t.Fatal("the call left with no connection")
				}
				g.when("MDCX", response)
				circuit, peer := g.offered(1)
				peer.Send(interwork.Answer{SDP: alaw})
				time.Sleep(20 * time.Second) // for the retries
				circuit.Released(cause)
				peer.Released(cause)
				g.expectHeld(0)
				g.expectBlocks()
			})
		})
	}
}

func TestUnusableResponseLeavesNoConnection(t *testing.T) {
	for _, response := range []string{
		"200 OK\r\nI: 1",
		"200 OK\r\n\r\nc=IN IP4 192.0.2.22\r\nm=audio 4000 RTP/AVP 8",
		"200 OK\r\nI: 1\rS: L/rg\r\n\r\nc=IN IP4 192.0.2.22\r\nm=audio 4000 RTP/AVP 8",
		"200 OK\r\nI: 1\r\n\r\nc=IN IP4 0.0.0.0\r\nm=audio 4000 RTP/AVP 8",
	} {
		run(t, func(_ *testing.T, g *scripted) {
			g.when("CRCX", response)
			g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech).Released(isup.CauseResourceUnavailable)
			g.expect(offerCRCX, "DLCX ds/e1-0/1 all")
		})
	}
}

func TestUnansweredCommandHoldsUpNoOtherCall(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		g.play(func(s seen) string { return map[string]string{creation + "ds/e1-0/1": unspoken}[s.kind+s.endpoint] })
		stuck := g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		other, _ := g.offered(2)
		time.Sleep(4*time.Second - time.Millisecond)
		stuck.Quiet()

		var sends []seen
		for _, s := range g.take() {
			if s.endpoint == "ds/e1-0/1" {
				sends = append(sends, s)
			}
		}
		if len(sends) < 5 || len(sends) > 9 {
			t.Fatalf("sent %d times", len(sends))
		}
		for i, ms := range []int{200, 200, 400, 666} {
			gap := sends[i+1].at.Sub(sends[i].at)
			if least := time.Duration(ms) * time.Millisecond; gap < least || gap > 2*least+2*time.Millisecond || sends[i+1].text != sends[0].text {
				t.Errorf("repeat %d came after %v:\n%s", i+1, gap, sends[i+1].text)
			}
		}

		time.Sleep(time.Millisecond)
		stuck.Released(isup.CauseTemporaryFailure)
		g.expectHeld(1) // the connection that we never heard of is gone
		time.Sleep(time.Minute)
		other.Quiet()
		g.expectBlocks()
	})
}

func TestReleaseDuringCreation(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		g.when(creation, unspoken)
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech).Send(hangUp)
		next := g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		g.behave()
		time.Sleep(time.Second)
		g.expectKinds("a creation of ds/e1-0/1", "a deletion of ds/e1-0/1", "a sweep of ds/e1-0/1", "a creation of ds/e1-0/1")
		g.expectHeld(1)
		next.Quiet()
	})
}

func TestCreationOvertakenByItsSweep(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		g.when(creation, unheard)
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		late := g.take()[0]
		time.Sleep(5 * time.Second)
		var response string
		g.Do(func() { response = g.execute(late) })
		g.expectHeld(1)
		g.say(response)
		g.expectHeld(0)
	})
}

func TestLostDeletionIsMadeGood(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		circuit, _ := g.answered(1)
		g.play(func(s seen) string { return map[string]string{deletion: unheard, sweeping: unheard}[s.kind] })
		circuit.Send(hangUp)
		time.Sleep(9 * time.Second)
		if r := g.Records(); len(r) != 1 || r[0].In.Media != nil {
			t.Errorf("records %+v, want one with no figures", r)
		}
		g.expectHeld(1)
		g.behave()
		time.Sleep(5 * time.Second)
		g.expectHeld(0)
	})
}

func TestProvisionalResponse(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		g.when("CRCX", "100 Pending")
		circuit := g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		crcx := g.take()[0]
		time.Sleep(9 * time.Second)
		repeats := 0
		for _, s := range g.take() {
			if s.id == crcx.id {
				repeats++
			}
		}
		if repeats != 1 {
			t.Errorf("repeated %d times in 9 s, want once after 5 s", repeats)
		}
		final := []string{"200 " + crcx.id + " OK", "K:", "I: 1", "", "c=IN IP4 192.0.2.22", "m=audio 4000 RTP/AVP 8"}
		g.say(final...)
		g.say(final...)
		g.expectReplies("000 "+crcx.id, "000 "+crcx.id)
		mt.Next[*interwork.Setup](g.Seized())
		circuit.Quiet()

		endless := g.FromCircuit("west", 2, mt.ToPeer, interwork.Speech)
		time.Sleep(20 * time.Second)
		endless.Released(isup.CauseTemporaryFailure)
	})
}

func TestPiggybackedMessages(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		lost, _ := g.answered(2)
		g.when("CRCX", unheard)
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		g.say("200 "+g.take()[0].id+" OK", "I: 7", "", "c=IN IP4 192.0.2.22", "m=audio 4000 RTP/AVP 8",
			".", "nonsense",
			".", "NTFY 11 ds/e1-0/1@mgw MGCP 1.0", "no colon",
			".", "NTFY 12 ds/e1-0/1@mgw MGCP 2.0",
			".", "EPCF 13 ds/e1-0/1@mgw MGCP 1.0",
			".", "NTFY 14 ds/e1-0/1@mgw MGCP 1.0", "X: 0", "O: G/ft",
			".", "RSIP 15 *@mgw MGCP 1.0", "RM: sideways",
			".", "DLCX 16 ds/e1-0/1@mgw MGCP 1.0", "I: 6",
			".", "dlcx 17 DS/E1-0/2@MGW mgcp 1.0", "i: 1", "e: 900", "p: PS=5")
		g.expectReplies("510 11", "528 12", "504 13", "200 14 OK", "536 15", "200 16 OK", "200 17 OK")
		mt.Next[*interwork.Setup](g.Seized())
		lost.Released(isup.CauseTemporaryFailure)
		if r := g.Records(); len(r) != 1 || r[0].In.Media.PacketsSent != 5 {
			t.Errorf("records %+v, want one with the media gateway's figures", r)
		}
		if n := g.monitor.BadInputs()[monitor.MGCP]; n != 3 {
			t.Errorf("%d bad inputs, want 3", n)
		}
	})
}

// Whatever is lost, refused or restarted, every circuit ends up idle, unblocked and with no connection.
func TestRandomFaults(t *testing.T) {
	for seed := range uint64(40) {
		both(t, func(t *testing.T, g *scripted) {
			random, luck := rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2))
			faults := []string{unheard, unheard, unspoken, unspoken, overload, noSuchName, noSuchOption, provisional, notReady, aborted, noSuchCodec}
			_, isMGCP := g.protocol.(mgcpSpeaker)
			faults = append(faults, map[bool][]string{true: {"501 Not ready", "400 Eh", "535 Packets"}, false: {"503", "411", "449"}}[isMGCP]...)
			faulty := func(s seen) string {
				// A DLCX refused for its options, or a context denied, would be the media gateway's own leak.
				leaks := []string{noSuchOption, noSuchCodec, "535 Packets", "411", "449"}
				if n := luck.IntN(42); n < len(faults) && (s.kind != deletion && s.kind != sweeping || !slices.Contains(leaks, faults[n])) {
					return faults[n]
				}
				return normal
			}
			g.play(faulty)
			var calls [5]*mt.Party
			var peers []*mt.Party
			for range 300 {
				switch n := 1 + random.IntN(4); random.IntN(20) {
				case 0:
					g.announce([]string{"*", "ds/e1-0/2"}[n%2], []news{restart, forced, graceful, cancelGraceful, disconnected}[random.IntN(5)], 0)
				case 1:
					g.when(anyCommand, unheard)
					time.Sleep(time.Duration(random.IntN([]int{15000, 15000, 90000}[n%3])) * time.Millisecond)
					g.play(faulty)
				case 2:
					g.loop(n)()
					k := g.check(n)
					time.AfterFunc(2*time.Second, func() { g.Loop.Do(k.end) })
				case 3:
					g.configure(g.Config)
				case 4, 5, 6, 7, 8, 9:
					if calls[n] != nil {
						calls[n].Send(hangUp)
					}
					calls[n] = g.FromCircuit("west", n, mt.ToPeer, interwork.Speech)
				default:
					if p := g.Seized(); p != nil {
						peers = append(peers, p)
					}
					if len(peers) > 0 {
						events := []interwork.Event{alerting, interwork.Answer{SDP: alaw}, interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6002 RTP/AVP 0")}, hangUp}
						peers[max(0, len(peers)-n)].Send(events[random.IntN(len(events))])
					}
				}
				time.Sleep(time.Duration(random.IntN(400)) * time.Millisecond)
			}
			for _, c := range calls[1:] {
				c.Send(hangUp)
			}
			g.behave()
			time.Sleep(time.Minute)
			g.Do(func() { clear(g.out) }) // and it does not say so
			time.Sleep(2 * time.Minute)

			g.expectHeld(0)
			g.expectAlarms()
			g.equal("still blocked", g.stillBlocked(), nil)
			if s := g.status()[0]; s.State != Up || s.Connections+s.Unswept+s.OutOfService != 0 || t.Failed() {
				t.Fatalf("seed %d ends with %+v", seed, s)
			}
		})
	}
}
