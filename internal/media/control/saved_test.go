package control

import (
	"strings"
	"testing"
	"time"

	mt "tandem/internal/testkit/mediatest"
	"tandem/interwork"
)

const faxSettings = "codecs: [g729, amr, pcma], t38: true"

// takeOver halts a node, and gives its media gateway and its call, which is on circuit 1, to one that speaks a protocol.
func (g *scripted) takeOver(p protocol, settings string, scripts ...func(seen) string) (next *scripted, circuit, peer *mt.Party) {
	g.t.Helper()
	stored := g.Stored()
	g.Loop.Close()
	g.agent.Halt()
	g.halted = true
	sent := len(g.commands)
	g.t.Cleanup(func() {
		if len(g.commands) != sent {
			g.t.Errorf("the old node has sent %v", g.commands[sent:])
		}
	})

	next = newSpeaking(g.t, p)
	next.held, next.circuits, next.serial, next.announced = g.held, g.circuits, g.serial, g.announced
	for _, script := range scripts {
		next.play(script)
	}
	next.Config = next.configWith(settings)
	next.Limit(next.Config.Limits)
	circuit, peer = next.Restore(stored, 1, func() {
		if err := next.agent.Prepare(next.Config); err != nil {
			g.t.Error(err)
		}
		next.agent.Configure(next.Config)
	})
	return next, circuit, peer
}

func TestTakeoverKeepsTheCodecAndListensForFax(t *testing.T) {
	both(t, func(t *testing.T, old *scripted) {
		old.with(faxSettings)
		_, peer := old.offered(1)
		peer.Send(interwork.Answer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 110", "a=rtpmap:110 AMR/8000", "a=fmtp:110 octet-align=1")})
		// The old node leaves a change that it has not saved, and a connection of no call.
		old.Do(func() { old.circuit("ds/e1-0/1").mode, old.held["ds/e1-0/2"] = "inactive", []string{"99"} })

		g, circuit, peer := old.takeOver(old.protocol, faxSettings)
		g.staysAs("sendrecv AMR(octet-align=1) :6000 echo fax", circuit, peer)
		g.expectHeld(1)
		g.hear(1, faxHeard)
		mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "m=image 4002 udptl t38")
		circuit.Send(hangUp)
		g.expectHeld(0)
		if r := g.Records(); len(r) != 1 || r[0].In.Media == nil {
			t.Errorf("records %+v", r)
		}
	})
}

func TestTakeoverDuringAFax(t *testing.T) {
	both(t, func(t *testing.T, old *scripted) {
		_, peer := old.faxCall("t38: true")
		peer.Send(interwork.Offer{SDP: t38})
		g, circuit, peer := old.takeOver(old.protocol, faxSettings)
		g.staysAs(relaying, circuit, peer)
		peer.Send(interwork.Ask{})
		mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "m=image 4002 udptl t38", "a=T38FaxMaxDatagram:316")
	})
}

func TestTakeoverDuringOurOfferOfT38(t *testing.T) {
	both(t, func(_ *testing.T, old *scripted) {
		old.faxCall("t38: true")
		old.hear(1, faxHeard)
		g, circuit, peer := old.takeOver(old.protocol, faxSettings)
		g.expectCircuit(1, listening)
		time.Sleep(time.Second)
		mt.Next[interwork.Offer](peer)
		peer.Send(interwork.Accept{SDP: t38})
		g.staysAs(relaying, circuit, peer)
	})
}

func TestFaxIsHeardBeforeTheNewNodeHasAsked(t *testing.T) {
	both(t, func(_ *testing.T, old *scripted) {
		old.faxCall("t38: true")
		g, _, peer := old.takeOver(old.protocol, faxSettings, func(seen) string { return unheard })
		g.hear(1, faxHeard)
		g.behave()
		time.Sleep(time.Second)
		mt.Next[interwork.Offer](peer)
	})
}

func TestTakeoverOfACallThatHasGone(t *testing.T) {
	both(t, func(_ *testing.T, old *scripted) {
		old.answered(1)
		old.Do(func() { clear(old.held) })
		g, circuit, peer := old.takeOver(old.protocol, "audit: 5s")
		circuit.Released(failure)
		peer.Released(failure)
		g.recovers(0)
	})
}

func TestTakeoverInAnotherProtocol(t *testing.T) {
	both(t, func(_ *testing.T, old *scripted) {
		old.answered(1)
		g, _, peer := old.takeOver(map[protocol]protocol{mgcpSpeaker{}: h248Speaker{}, h248Speaker{}: mgcpSpeaker{}}[old.protocol], "audit: 5s")
		peer.Released(failure)
		g.recovers(0)
	})
}

// move gives circuit 1 port 4102, as a change does whose response is not read.
func (g *scripted) move() {
	c := g.circuit("ds/e1-0/1")
	c.moved, c.described = 100, strings.Replace(c.described, "4002", "4102", 1)
}

func TestTakeoverTellsOfAMoveThatWasNotSaved(t *testing.T) {
	both(t, func(t *testing.T, old *scripted) {
		old.answered(1)
		old.Do(old.move)
		g, circuit, peer := old.takeOver(old.protocol, "audit: 5s")
		mt.Contains(t, mt.Next[interwork.Change](peer).SDP, "m=audio 4102 RTP/AVP 8")
		g.staysAs("sendrecv PCMA :6000 echo", circuit, peer)
	})
}

func TestMoveInAChangeThatIsUndoneIsTold(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.answered(1)
		g.when("6002", unspoken)
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6002 RTP/AVP 8")})
		g.Do(g.move)
		time.Sleep(4 * time.Second)
		mt.Next[interwork.Reject](peer)
		mt.Contains(t, mt.Next[interwork.Change](peer).SDP, "m=audio 4102 RTP/AVP 8")
		g.staysAs("sendrecv PCMA :6000 echo", circuit, peer)
	})
}

func TestTakeoverFollowsAChangeThatWasWaitingItsTurn(t *testing.T) {
	both(t, func(_ *testing.T, old *scripted) {
		_, peer := old.answered(1)
		old.when(change, unheard)
		for _, port := range []string{"6002", "6004"} {
			peer.Send(interwork.Change{SDP: mt.SDP(peerAddress, "m=audio "+port+" RTP/AVP 8")})
		}
		g, _, _ := old.takeOver(old.protocol, "audit: 5s")
		g.expectCircuit(1, "sendrecv PCMA :6004 echo")
	})
}
