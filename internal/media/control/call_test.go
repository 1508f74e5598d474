package control

import (
	"testing"
	"time"

	mt "tandem/internal/testkit/mediatest"
	"tandem/interwork"
	"tandem/isup"
)

// These follow what calls make of a circuit, whichever the protocol.

func TestCallFromACircuit(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.offered(1)
		g.expectCircuit(1, "recvonly PCMA PCMU event echo")
		peer.Send(alerting)
		g.expectCircuit(1, "recvonly PCMA PCMU event echo ringing")
		peer.Send(interwork.Progress{InBand: true, SDP: alaw})
		g.expectCircuit(1, "recvonly PCMA :6000 echo")
		peer.Send(interwork.Answer{SDP: alaw})
		g.expectCircuit(1, "sendrecv PCMA :6000 echo")
		for _, c := range []struct{ media, direction, answer, state string }{
			{"m=audio 6000 RTP/AVP 8", "a=sendonly", "m=audio 4002 RTP/AVP 8", "recvonly PCMA :6000 echo"},
			{"m=audio 6000 RTP/AVP 8", "a=inactive", "a=inactive", "inactive PCMA :6000 echo"},
			{"m=audio 7000 RTP/AVP 18 0", "a=sendrecv", "m=audio 4002 RTP/AVP 0", "sendrecv PCMU :7000 echo"},
		} {
			peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, c.media, c.direction)})
			mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, "c=IN IP4 192.0.2.22", c.answer)
			g.expectCircuit(1, c.state)
		}
		peer.Send(interwork.Ask{})
		mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "a=rtpmap:0 PCMU/8000", "a=rtpmap:8 PCMA/8000", "a=fmtp:"+map[bool]string{true: "100", false: "101"}[g.protocol == mgcpSpeaker{}]+" 0-15")

		circuit.Send(hangUp)
		g.expectCircuit(1, "idle")
		// In H.248 that is 1.27% of those expected, and 216 ticks.
		want := interwork.MediaStats{
			PacketsSent: 1245, OctetsSent: 62345, PacketsReceived: 780, OctetsReceived: 45123, PacketsLost: 10, Jitter: 27 * time.Millisecond,
		}
		if got := g.Records()[0].In.Media; got == nil || *got != want {
			t.Errorf("the record has %+v, want %+v", got, want)
		}
	})
}

func TestCallerIsHeardOnlyAfterTheAnswer(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		g.FromPeer(mt.ToWest, alaw)
		g.expectCircuit(1, "sendonly PCMA :6000 echo")
		g.Seized().Send(interwork.Answer{})
		g.expectCircuit(1, "sendrecv PCMA :6000 echo")
	})
}

func TestTwoCircuitsAreJoined(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		caller := g.FromCircuit("east", 33, mt.ToWest, interwork.Speech)
		g.Seized().Send(interwork.Answer{})
		mt.Next[interwork.Answer](caller)
		g.expectCircuit(1, "sendrecv PCMA event :4002 echo")
		caller.Send(hangUp)
		g.expectHeld(0)
	})
}

func TestLoopAndCheck(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		stop := g.loop(1)
		g.expectCircuit(1, "loopback")
		stop()
		g.expectCircuit(1, "idle")

		for what, result := range map[observation]string{toneReturned: "passed", toneEnded: "failed"} {
			k := g.check(2)
			g.expectCircuit(2, "idle check")
			g.hear(2, what)
			k.expect(result)
			g.expectCircuit(2, "idle")
		}

		g.early(3)
		k := g.check(3)
		g.expectCircuit(3, "inactive PCMA :6000 check")
		g.hear(3, toneReturned)
		k.expect("passed")
		g.expectCircuit(3, "sendonly PCMA :6000 echo")
	})
}

func TestCallsGoOnWithNoToneOrEchoControl(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		g.play(func(s seen) string {
			switch {
			case containsAny(s.text, "G/rt", "cg/rt"):
				return noSuchEvent
			case containsAny(s.text, " e:o", "tdmc/ec"):
				return noSuchOption
			}
			return normal
		})
		circuit, peer := g.offered(1)
		peer.Send(alerting, interwork.Answer{SDP: alaw})
		mt.Next[interwork.Progress](circuit)
		mt.Next[interwork.Answer](circuit)
		g.expectCircuit(1, "sendrecv PCMA :6000")
		g.equal("lacks", g.status()[0].Lacks, []string{"echo control", "ring-back"})
	})
}

func TestRefusedCreation(t *testing.T) {
	for response, cause := range map[string]isup.Cause{
		overload: unavailable, noSuchOption: unavailable, notReady: failure, aborted: failure, noSuchName: failure, noSuchCodec: noBearer,
	} {
		both(t, func(_ *testing.T, g *scripted) {
			g.when(creation, response)
			g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech).Released(cause)
			g.recovers(0)
			g.answered(1)
		})
	}
}

func TestCodecs(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		g.with("codecs: [g729 annexb=no, g722, amr, pcma]")
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		peer := g.Seized()
		g.expectCircuit(1, "recvonly G729(annexb=no) G722 AMR PCMA event echo")
		mt.Contains(t, mt.Next[*interwork.Setup](peer).SDP, "a=rtpmap:18 G729/8000", "a=fmtp:18 annexb=no", "a=rtpmap:9 G722/8000")

		peer.Send(interwork.Answer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 9")})
		g.expectCircuit(1, "sendrecv G722 :6000 echo")
		const amr = "octet-align=1; mode-set=0,2,5,7"
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 0 110", "a=fmtp:110 "+amr, "a=rtpmap:110 amr/8000/1")})
		g.expectCircuit(1, "sendrecv AMR("+amr+") :6000 echo")
		mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, "m=audio 4002 RTP/AVP 110", "a=fmtp:110 "+amr)

		for _, refused := range [][]string{
			{"m=audio 6000 RTP/AVP 0 4"}, // which are not listed
			{"m=audio 6000 RTP/AVP 18", "a=fmtp:18 annexb=no}},S=*"},
			{"m=audio 6000 RTP/AVP 18", `a=fmtp:18 annexb=no", e:off`},
		} {
			peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, refused...)})
			mt.Next[interwork.Reject](peer)
		}
		g.expectCircuit(1, "sendrecv AMR("+amr+") :6000 echo")
	})
}

func TestOwnParametersShapeAnAnswer(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		g.with("codecs: [pcma, g729 annexb=no, amr octet-align=1]")
		_, peer := g.answered(1)
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 18", "a=fmtp:18 annexb=yes")})
		mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, "a=fmtp:18 annexb=no")
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 109 110",
			"a=rtpmap:109 AMR/8000", "a=rtpmap:110 AMR/8000", "a=fmtp:110 mode-set=7;Octet-Align=1")})
		g.expectCircuit(1, "sendrecv AMR(mode-set=7;Octet-Align=1) :6000 echo")
	})
}

func TestAMRWBHasEventsOnItsOwnClock(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		g.with("codecs: [amr-wb, pcma]")
		caller := g.FromPeer(mt.ToWest, mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 110 111 112",
			"a=rtpmap:110 AMR-WB/16000", "a=rtpmap:111 telephone-event/8000", "a=rtpmap:112 telephone-event/16000"))
		g.Seized().Send(interwork.Answer{})
		mt.Contains(t, mt.Next[interwork.Answer](caller).SDP, "m=audio 4002 RTP/AVP 110 112", "a=rtpmap:112 telephone-event/16000")
		caller.Send(interwork.Ask{})
		mt.Contains(t, mt.Next[interwork.Offer](caller).SDP, "m=audio 4002 RTP/AVP 110 8 112 101")
	})
}

func TestDataCallStaysClear(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		g.with("codecs: [g729, pcma], t38: true")
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Unrestricted)
		peer := g.Seized()
		mt.Contains(t, mt.Next[*interwork.Setup](peer).SDP, "a=sendrecv")
		peer.Send(interwork.Answer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 18 97", "a=rtpmap:97 CLEARMODE/8000")})
		for _, offer := range [][]byte{alaw, t38} {
			peer.Send(interwork.Offer{SDP: offer})
			mt.Next[interwork.Reject](peer)
		}
		time.Sleep(time.Minute)
		peer.Quiet()
		g.expectCircuit(1, "sendrecv CLEARMODE :6000")
	})
}
