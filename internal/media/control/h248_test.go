package control

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/internal/base/monitor"
	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
)

const ourHeader = "!/1 [192.0.2.1]:2944\n"

func runH248(t *testing.T, test func(*testing.T, *scripted)) { runWith(t, h248Speaker{}, test) }

var (
	envelope  = regexp.MustCompile(`(?s)^!/\d \S+\nT=\d+\{(.*)\}$`)
	requestID = regexp.MustCompile(`E=\d+`)
)

// expectActions is expect for H.248, with a space for each line's end.
func (g *scripted) expectActions(want ...string) {
	g.t.Helper()
	var got []string
	for _, s := range g.take() {
		got = append(got, strings.Join(strings.Fields(requestID.ReplaceAllString(envelope.ReplaceAllString(s.text, "$1"), "E=n")), " "))
	}
	g.equal("actions", got, want)
}

func TestH248Commands(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		const (
			circuit = "ds/e1-0/1"
			there   = "AV=" + circuit + "{AT{}}"
			alaw20  = "RTP/AVP 8 a=rtpmap:8 PCMA/8000 a=ptime:20 }"
		)
		caller, peer := g.offered(1)
		g.expectActions("C=${A=" + circuit + "{M{ST=1{O{MO=SR,tdmc/ec=on}}}},A=${M{ST=1{O{MO=RC,RV=ON},L{ v=0 c=IN IP4 $ m=audio $ RTP/AVP 8 0 101 " +
			"a=rtpmap:8 PCMA/8000 a=rtpmap:0 PCMU/8000 a=rtpmap:101 telephone-event/8000 a=fmtp:101 0-15 a=ptime:20 }}}}}")
		peer.Send(alerting)
		g.expectActions("C=1{MF=" + circuit + "{E,SG{cg/rt}}}")
		peer.Send(interwork.Answer{SDP: alaw})
		g.expectActions("C=1{"+there+",MF=rtp/1{M{ST=1{O{MO=SR},L{ v=0 c=IN IP4 192.0.2.22 m=audio 4002 "+alaw20+
			",R{ v=0 c=IN IP4 192.0.2.30 m=audio 6000 "+alaw20+"}}}}", "C=1{MF="+circuit+"{E,SG}}")
		caller.Send(hangUp)
		g.expectActions("C=1{" + there + ",S=rtp/1{AT{SA}},S=" + circuit + "{AT{}}}")

		g.loop(1)()
		g.expectActions("C=${A="+circuit+"{M{ST=1{O{MO=SR,tdmc/ec=off}}},SG{ct/rsp}}}", "C=2{S="+circuit+"{AT{}}}", "C=-{MF="+circuit+"{E,SG}}")
		g.check(1).stop()
		g.expectActions("C=-{MF="+circuit+"{E=n{ct/cmp},SG{ct/ct}}}", "C=-{MF="+circuit+"{E,SG}}")

		g.Do(func() { g.held[circuit] = []string{"77"} })
		g.announce(circuit, restart, 0)
		g.expectActions("C=*{"+there+"}", "C=77{"+there+",S=*{AT{}}}", "C=-{AV="+circuit+"{AT{M}}}")
	})
}

func TestH248EncodingAndName(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		g.with(`encoding: long, version: 3, mid: "<mgc.example.net>"`)
		g.offered(1)
		if sent := g.take()[0].text; !strings.HasPrefix(sent, "MEGACO/3 <mgc.example.net>\nTransaction = ") || !strings.Contains(sent, "Mode = ReceiveOnly") {
			t.Errorf("sent\n%s", sent)
		}
	})
}

// After a restart that we have not heard of, one call's numbers may be another's.
func TestH248StaleContextTouchesNoOtherCall(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		g.with("audit: 1h")
		changed, closed := g.talking(1), g.talking(2)
		g.Do(func() { g.held, g.serial = map[string][]string{}, 0 })
		g.talking(3)
		g.talking(4)
		closed.close().expect("closed")
		changed.set(towards(sdp.Inactive)).expect("failed 41")
		g.expectCircuit(3, "sendrecv PCMA :6000 echo")
		g.expectCircuit(4, "sendrecv PCMA :6000 echo")
	})
}

func TestH248CreationThatFailsHalfWay(t *testing.T) {
	for name, c := range map[string]struct{ reply, told string }{
		"for want of an option": {"ER=445{}", "done"},
		"for good":              {"ER=510{}", "failed 47"},
		"with nothing reserved": {"A=rtp/9{M{L{}}}", "failed 65"},
		"with nothing to send":  {"A=rtp/9{M{L{c=IN IP4 192.0.2.22\nm=audio 4000 RTP/AVP 8\n},R{}}}", "failed 65"},
		"with no address":       {"A=rtp/9", "failed 47"},
		"with no name":          {"A=${M{L{c=IN IP4 192.0.2.22\nm=audio 4000 RTP/AVP 8\n}}}", "failed 47"},
	} {
		t.Run(name, func(t *testing.T) {
			runH248(t, func(_ *testing.T, g *scripted) {
				g.play(func(s seen) string {
					if s.action.Context.String() != "$" {
						return normal
					}
					g.held[s.endpoint], g.circuit(s.endpoint).context = []string{"9"}, "9"
					return "C=9{A=ds/e1-0/1," + c.reply + "}"
				})
				u := g.open(1).set(towards(sdp.SendRecv)).expect(c.told)
				if c.told == "done" {
					g.expectCircuit(1, "sendrecv PCMA :6000")
					u.close()
				}
				g.expectHeld(0)
			})
		})
	}
}

// A failed command is undone (RFC 3525 8), so the context that its reply names may be no more.
func TestH248RefusalThatNamesAContextAndLeavesNone(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		g.when("tdmc/ec", "C=9{A=ds/e1-0/1{ER=445{}}}")
		g.open(1).set(towards(sdp.SendRecv)).expect("done")
		g.expectCircuit(1, "sendrecv PCMA :6000")
		g.equal("lacks", g.status()[0].Lacks, []string{"echo control"})
	})
}

func TestH248EachFormatInADescriptionOfItsOwn(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		const each = "v=0\nc=IN IP4 192.0.2.22\nm=audio 4000 RTP/AVP "
		g.when(creation, "C=1{A=ds/e1-0/1,A=rtp/1{M{L{"+each+"8\n"+each+"0\n"+each+"101\na=rtpmap:101 telephone-event/8000\n}}}}")
		g.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
		mt.Contains(t, mt.Next[*interwork.Setup](g.Seized()).SDP, "m=audio 4000 RTP/AVP 8 0 101")
	})
}

func TestH248ContextThatCannotBeEmptiedBlocksItsCircuit(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		g.Do(func() { g.held["ds/e1-0/1"] = []string{"9"} })
		g.when("S=*", "501")
		g.open(1).set(towards(sdp.SendRecv)).expect("failed 47")
		g.expectBlocks("block west [1]")
		g.recovers(0)
	})
}

func TestH248SweepWithNoAuditOfAllContexts(t *testing.T) {
	for _, refusal := range []string{"411", "421", "430", "500", "501"} {
		runH248(t, func(_ *testing.T, g *scripted) {
			g.Do(func() { g.held["ds/e1-0/1"] = []string{"9"} })
			g.when("C=*{AV", refusal)
			g.open(1).set(towards(sdp.SendRecv)).expect("failed 47")
			g.talking(1)
			g.expectBlocks()
		})
	}
}

func TestH248AlternativeDescriptions(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		g.when(creation, "C=1{A=ds/e1-0/1,A=rtp/1{M{L{v=0\nc=IN IP4 192.0.2.24\nm=image 5000 udptl t38\n"+
			"v=0\nc=IN IP4 192.0.2.22\nm=audio 4000 RTP/AVP 8\nv=0\nc=IN IP4 192.0.2.23\nm=audio 4000 RTP/AVP 0\n}}}}")
		if u := g.open(1).set(towards(sdp.SendRecv)).expect("done"); u.local.Address.String() != "192.0.2.22:4000" {
			t.Errorf("our end is at %v", u.local.Address)
		}
	})
}

// Only these say that a call's context has gone. Any other fails the change alone.
func TestH248EveryCodeToModify(t *testing.T) {
	gone := []int{410, 411, 430, 431, 435, 529, 531}
	for code := 400; code <= 545; code++ {
		runH248(t, func(_ *testing.T, g *scripted) {
			u := g.talking(1)
			g.when(change, fmt.Sprint(code))
			u.set(towards(sdp.RecvOnly))
			time.Sleep(4 * time.Second)
			switch {
			case slices.Contains(gone, code):
				u.expect("failed 41")
				g.recovers(0)
				return
			case slices.Contains([]int{441, 474, 515}, code):
				u.expect("failed 65")
			default:
				u.expect("failed 47")
			}
			g.recovers(1)
			u.expect()
		})
	}
}

func TestH248LoopFallsBackToTheMode(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		g.when("ct/rsp", noSuchEvent)
		g.loop(1)
		g.expectCircuit(1, "loopback")
		g.equal("lacks", g.status()[0].Lacks, []string{"continuity response"})
	})
}

// RFC 3525 B.2 has braces on an empty Signals descriptor, which later texts forbid.
func TestH248ToneIsStoppedInEitherSpelling(t *testing.T) {
	for _, refusal := range []string{"401", "442", "444", unheard} {
		runH248(t, func(_ *testing.T, g *scripted) {
			g.with("t38: true")
			g.when("SG}", refusal)
			for n, wait := range []time.Duration{5 * time.Second, 0} {
				_, peer := g.offered(n + 1)
				peer.Send(alerting)
				peer.Send(interwork.Answer{SDP: alaw})
				time.Sleep(wait)
				g.expectCircuit(n+1, "sendrecv PCMA :6000 echo fax")
			}
		})
	}
}

func TestH248PayloadTypesStayAsOffered(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		g.with("codecs: [pcma, amr]")
		_, peer := g.offered(1)
		peer.Send(interwork.Answer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8 120", "a=rtpmap:120 telephone-event/8000")})
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 101 120", "a=rtpmap:101 AMR/8000", "a=rtpmap:120 telephone-event/8000")})
		sent := g.take()
		mt.Contains(t, []byte(sent[1].text), "m=audio 4002 RTP/AVP 8 101", "m=audio 6000 RTP/AVP 8 120")
		mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, "m=audio 4002 RTP/AVP 96 101", "a=rtpmap:96 AMR/8000")
	})
}

func TestReloadToTheOtherProtocol(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		circuit, _ := g.answered(1)
		g.Do(func() { g.protocol = h248Speaker{} })
		g.with("audit: 5s")
		circuit.Released(failure)
		g.recovers(0)
		if s := g.status(); len(s) != 1 || s[0].Protocol != monitor.H248 {
			t.Errorf("status %+v", s)
		}
	})
}
