package control

import (
	"testing"
	"time"

	"tandem/conf"
	mt "tandem/internal/testkit/mediatest"
	"tandem/interwork"
	"tandem/isup"
)

const offerCRCX = "CRCX ds/e1-0/1 recvonly a:PCMA;PCMU;telephone-event, e:on"

var (
	hangUp   = interwork.Release{Cause: isup.CauseNormalClearing}
	alerting = interwork.Progress{Stage: interwork.Alerting}
)

func TestCircuitToSIP(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		circuit := g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		g.expect(offerCRCX)
		peer := g.Seized()
		mt.Contains(t, mt.Next[*interwork.Setup](peer).SDP,
			"c=IN IP4 192.0.2.22", "m=audio 4002 RTP/AVP 8 0 100", "a=rtpmap:100 telephone-event/8000", "a=sendrecv")

		peer.Send(alerting)
		g.expect("RQNT ds/e1-0/1 G/rt")
		mt.Next[interwork.Progress](circuit)
		peer.Send(interwork.Progress{InBand: true, SDP: alaw})
		g.expect("MDCX ds/e1-0/1 recvonly a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8", "RQNT ds/e1-0/1")
		mt.Next[interwork.Progress](circuit)
		peer.Send(interwork.Progress{InBand: true, SDP: alaw})
		g.expect()
		mt.Next[interwork.Progress](circuit)
		peer.Send(interwork.Answer{SDP: alaw})
		g.expect("MDCX ds/e1-0/1 sendrecv a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8")
		mt.Next[interwork.Answer](circuit)

		circuit.Send(hangUp)
		g.expect("DLCX ds/e1-0/1")
		g.expectHeld(0)
	})
}

func TestRefusedCallCostsNoCommand(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		g.Limit(conf.Limits{Calls: 1})
		g.when("CRCX", unheard) // a call counts from before its connection is made
		first := g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		g.expect(offerCRCX)

		if r := mt.Next[interwork.Release](g.FromCircuit("west", 2, mt.ToPeer, interwork.Speech)); r.Cause != isup.CauseCongestion || !r.Overload {
			t.Errorf("over the limit: %+v", r)
		}
		g.FromCircuit("west", 3, "", interwork.Speech).Released(isup.CauseInvalidNumberFormat)
		g.expect()
		if r := g.Records(); len(r) != 2 || r[0].Called != mt.ToPeer {
			t.Errorf("records %+v, want two, and the first with its number", r)
		}

		g.behave()
		first.Send(hangUp)
		g.FromCircuit("west", 2, mt.ToPeer, interwork.Speech)
		mt.Contains(t, mt.Next[*interwork.Setup](g.Seized()).SDP, "c=IN IP4 192.0.2.22")
		if g.Seized() != nil {
			t.Error("a released call was sent on")
		}
	})
}

func TestSIPToCircuit(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		peer := g.FromPeer(mt.ToEast, alaw)
		g.expect("CRCX ds/e1-1/1 sendonly a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8")
		circuit := g.Seized()
		mt.Next[*interwork.Setup](circuit)
		circuit.Send(alerting)
		g.expect()
		mt.Contains(t, mt.Next[interwork.Progress](peer).SDP, "m=audio 4002 RTP/AVP 8", "a=sendrecv")
		circuit.Send(interwork.Answer{})
		g.expect("MDCX ds/e1-1/1 sendrecv a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8")
		mt.Next[interwork.Answer](peer)
		peer.Send(hangUp)
		g.expect("DLCX ds/e1-1/1")
		if g.Records()[0].Out.Media == nil {
			t.Error("the record has no figures")
		}
	})
}

func TestNoOffer(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		peer := g.FromPeer(mt.ToWest, nil)
		g.expect("CRCX ds/e1-0/1 inactive a:PCMA;PCMU;telephone-event, e:on")
		g.Seized().Send(interwork.Answer{})
		g.expect("MDCX ds/e1-0/1 recvonly a:PCMA;PCMU;telephone-event, e:on")
		mt.Contains(t, mt.Next[interwork.Answer](peer).SDP, "m=audio 4002 RTP/AVP 8 0 100")
		peer.Send(interwork.Accept{SDP: alaw})
		g.expect("MDCX ds/e1-0/1 sendrecv a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8")
	})
}

func TestHoldAndCodecChange(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.answered(1)
		for _, c := range []struct {
			offer    []byte
			answer   string
			commands []string
		}{
			{alaw, "a=sendrecv", nil},
			{mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=sendonly"), "a=recvonly", []string{"MDCX ds/e1-0/1 recvonly a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8"}},
			{mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=inactive"), "a=inactive", []string{"MDCX ds/e1-0/1 inactive a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8"}},
			{mt.SDP("0.0.0.0", "m=audio 6000 RTP/AVP 8"), "a=recvonly", []string{"MDCX ds/e1-0/1 recvonly a:PCMA, e:on"}},
			{mt.SDP("192.0.2.31", "m=audio 7000 RTP/AVP 0"), "m=audio 4002 RTP/AVP 0", []string{"MDCX ds/e1-0/1 sendrecv a:PCMU, e:on 192.0.2.31 7000 RTP/AVP 0"}},
		} {
			peer.Send(interwork.Offer{SDP: c.offer})
			g.expect(c.commands...)
			mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, c.answer)
		}

		// A codec that the media gateway lacks costs the change, not the call.
		g.when("a:PCMA", "534 No codec")
		peer.Send(interwork.Offer{SDP: alaw})
		mt.Next[interwork.Reject](peer)
		g.take()
		peer.Send(interwork.Offer{SDP: mt.SDP("192.0.2.31", "m=audio 7000 RTP/AVP 0")})
		mt.Next[interwork.Accept](peer)
		g.expect()
		circuit.Quiet()
	})
}

func TestDataCall(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Unrestricted)
		g.expect("CRCX ds/e1-0/1 recvonly a:CLEARMODE, e:off, s:off")
		peer := g.Seized()
		mt.Contains(t, mt.Next[*interwork.Setup](peer).SDP, "m=audio 4002 RTP/AVP 125", "a=rtpmap:125 CLEARMODE/8000")
		peer.Send(alerting)
		g.expect() // no tone
	})
}

func TestCircuitToCircuit(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		caller := g.FromCircuit("west", 1, mt.ToEast, interwork.Speech)
		g.expect(offerCRCX, "CRCX ds/e1-1/1 sendonly a:PCMA;telephone-event, e:on 192.0.2.22 4002 RTP/AVP 8 100")
		callee := g.Seized()
		mt.Next[*interwork.Setup](callee)
		callee.Send(interwork.Progress{Stage: interwork.Alerting, Path: interwork.Path{ISUPAllTheWay: true}})
		g.expect("MDCX ds/e1-0/1 recvonly a:PCMA;telephone-event, e:on 192.0.2.22 4004 RTP/AVP 8 100")
		mt.Next[interwork.Progress](caller)
		callee.Send(interwork.Answer{})
		g.expect("MDCX ds/e1-1/1 sendrecv a:PCMA;telephone-event, e:on 192.0.2.22 4002 RTP/AVP 8 100",
			"MDCX ds/e1-0/1 sendrecv a:PCMA;telephone-event, e:on 192.0.2.22 4004 RTP/AVP 8 100")
		mt.Next[interwork.Answer](caller)
		caller.Send(hangUp)
		g.expect("DLCX ds/e1-0/1", "DLCX ds/e1-1/1")
	})
}

func (g *scripted) loop(circuit int) (stop func()) {
	var inside func()
	g.Do(func() { inside = g.Gateway(g.Config.Trunk("west")).Loop(circuit) })
	return func() { g.Do(inside) }
}

func TestContinuityLoop(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		stop := g.loop(1)
		g.expect("CRCX ds/e1-0/1 loopback e:off, s:off")
		// The call's connection waits for the loop to go, whichever is asked first.
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		g.expect()
		stop()
		stop()
		g.expect("DLCX ds/e1-0/1", offerCRCX)
		g.expectHeld(1)
	})
}

func TestRepeatAttempt(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.FromPeer(mt.ToWest, alaw)
		g.take()
		second := g.Seized().Move("west", 2)
		g.expect("DLCX ds/e1-0/1", "CRCX ds/e1-0/2 sendonly a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8")
		mt.Next[*interwork.Setup](second)
		g.expectHeld(1)
	})
}

func TestRingbackForACallDivertedFromAnExchange(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		_, peer := g.offered(1)
		peer.Send(interwork.Progress{Stage: interwork.Alerting, Path: interwork.Path{ISUPAllTheWay: true}, SDP: alaw})
		g.take()
		peer.Send(interwork.Progress{Stage: interwork.Forwarded}, alerting)
		g.expect("RQNT ds/e1-0/1 G/rt")
	})
}

func TestRingbackEndsWithTheCall(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		_, peer := g.offered(1)
		peer.Send(alerting)
		g.take()
		peer.Send(interwork.Release{Cause: isup.CauseNoAnswer})
		g.expect("DLCX ds/e1-0/1", "RQNT ds/e1-0/1")
	})
}

func TestCallsGoOnWithoutWhatIsOptional(t *testing.T) {
	const plain = "CRCX ds/e1-0/2 recvonly a:PCMA;PCMU;telephone-event, e:on"
	for _, c := range []struct {
		lacks, text, response string
		next                  []string // the commands of a second call, up to its ringing
	}{
		{"ring-back", "G/rt", "518 Unknown package", []string{plain}},
		{"ring-back", "G/rt", unheard, []string{plain}},
		{"echo control", " e:o", "532 No canceller", []string{"CRCX ds/e1-0/2 recvonly a:PCMA;PCMU;telephone-event", "RQNT ds/e1-0/2 G/rt"}},
		{"telephone-event", "telephone-event", "534 No codec", []string{"CRCX ds/e1-0/2 recvonly a:PCMA;PCMU, e:on", "RQNT ds/e1-0/2 G/rt"}},
		{"loopback mode", "loopback", "517 No such mode", []string{plain, "RQNT ds/e1-0/2 G/rt"}},
		{"inactive mode", "inactive", "517 No such mode", []string{plain, "RQNT ds/e1-0/2 G/rt"}},
	} {
		t.Run(c.lacks, func(t *testing.T) {
			run(t, func(_ *testing.T, g *scripted) {
				g.when(c.text, c.response)
				if c.text == "loopback" {
					g.loop(1)()
				}
				circuit, peer := g.offered(1)
				peer.Send(alerting)
				mt.Next[interwork.Progress](circuit)
				time.Sleep(5 * time.Second)
				peer.Send(interwork.Answer{SDP: alaw}, interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=inactive")})
				mt.Next[interwork.Answer](circuit)
				mt.Next[interwork.Accept](peer)
				g.equal("lacks", g.status()[0].Lacks, []string{c.lacks})

				g.take()
				_, peer = g.offered(2)
				peer.Send(alerting)
				g.expect(c.next...)
			})
		})
	}
}

func TestCallerIsNotHeardEarlyWithoutInactiveMode(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.when("M: inactive", "517 No such mode")
		g.FromPeer(mt.ToWest, mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=sendonly"))
		g.expect("CRCX ds/e1-0/1 inactive a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8", "CRCX ds/e1-0/1 sendonly a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8")
	})
}

// Once it has a far end, osmo-mgw describes only the codec that it is using.
func TestAFreshOfferLacksOnlyWhatANewConnectionDid(t *testing.T) {
	const description = "\r\n\r\nc=IN IP4 192.0.2.22\r\nm=audio 4000 RTP/AVP "
	for created, want := range map[string]string{"8 0": "8 0", "8": "8"} {
		run(t, func(t *testing.T, g *scripted) {
			g.play(func(s seen) string {
				return map[string]string{"CRCX": "200 OK\r\nI: 1" + description + created, "MDCX": "200 OK" + description + "8"}[s.verb]
			})
			g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
			peer := g.Seized()
			peer.Take()
			peer.Send(interwork.Answer{SDP: alaw})
			peer.Send(interwork.Ask{})
			mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "m=audio 4000 RTP/AVP "+want)
		})
	}
}

func TestOfferHasOnlyWhatTheMediaGatewayDescribes(t *testing.T) {
	for described, want := range map[string]string{
		"0":                             "0",
		"0 18 8":                        "0 8",
		"96\r\na=rtpmap:96 PCMA;PCMU;T": "8 0", // osmo-mgw takes the list for one name
	} {
		run(t, func(t *testing.T, g *scripted) {
			g.when("CRCX", "200 OK\r\nI: 1\r\n\r\nc=IN IP4 192.0.2.22\r\nm=audio 4000 RTP/AVP "+described)
			g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
			mt.Contains(t, mt.Next[*interwork.Setup](g.Seized()).SDP, "m=audio 4000 RTP/AVP "+want)
		})
	}
}
