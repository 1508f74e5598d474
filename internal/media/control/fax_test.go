package control

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	mt "tandem/internal/testkit/mediatest"
	"tandem/interwork"
)

var (
	g729 = mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 18")
	t38  = mt.SDP(peerAddress, "m=image 6100 UDPTL t38", "a=T38FaxVersion:0", "a=t38faxudpec:t38UDPRedundancy", "a=T38VendorInfo:0 0 01632960001")
)

const (
	listening = "sendrecv G729 :6000 echo fax"
	relaying  = "sendrecv t38 :6100 echo"
	passing   = "sendrecv PCMA :6000 echo"
)

// faxCall returns the legs of a call that has been answered with G.729.
func (g *scripted) faxCall(settings string) (circuit, peer *mt.Party) {
	g.t.Helper()
	g.with("codecs: [g729, pcma], " + settings)
	circuit, peer = g.offered(1)
	peer.Send(alerting, interwork.Answer{SDP: g729})
	circuit.Take()
	g.take()
	return circuit, peer
}

// fallsBack checks that G.711 is offered, and that the call then has it and is left alone.
func (g *scripted) fallsBack(circuit, peer *mt.Party) {
	g.t.Helper()
	time.Sleep(time.Second)
	if offer := string(mt.Next[interwork.Offer](peer).SDP); !strings.Contains(offer, "m=audio 4002 RTP/AVP 8 1") {
		g.t.Errorf("the offer is\n%s", offer)
	}
	peer.Send(interwork.Accept{SDP: alaw})
	g.staysAs(passing, circuit, peer)
}

func (g *scripted) staysAs(state string, circuit, peer *mt.Party) {
	g.t.Helper()
	time.Sleep(time.Minute)
	g.expectCircuit(1, state)
	circuit.Quiet()
	peer.Quiet()
}

func (g *scripted) refuseT38() {
	g.play(func(s seen) string { return map[bool]string{true: noSuchCodec}[containsAny(s.text, "image")] })
}

func TestFarEndOffersT38(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.faxCall("t38: true")
		g.expectCircuit(1, listening)
		peer.Send(interwork.Offer{SDP: t38})
		mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, "m=image 4002 udptl t38", "a=T38FaxMaxDatagram:316")
		if sent := g.take()[0].text; !strings.Contains(sent, "a=T38FaxUdpEC:t38UDPRedundancy") || strings.Contains(sent, "01632") {
			t.Errorf("the media gateway is sent\n%s", sent)
		}
		g.hear(1, faxHeard)
		peer.Send(interwork.Ask{}) // as for a session refresh
		mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "m=image 4002 udptl t38")
		peer.Send(interwork.Accept{SDP: t38})
		g.staysAs(relaying, circuit, peer)

		peer.Send(interwork.Offer{SDP: alaw})
		mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, "m=audio 4002 RTP/AVP 8")
		g.staysAs(passing, circuit, peer)
	})
}

func TestT38BesideAudio(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		_, peer := g.faxCall("t38: true")
		for _, c := range []struct{ audio, answer, state string }{
			{"m=audio 6000 RTP/AVP 18", "m=image 0 udptl t38", listening},
			{"m=audio 0 RTP/AVP 18", "m=audio 0 RTP/AVP 18", relaying},
			{"m=audio 6000 RTP/AVP 18", "m=audio 0 RTP/AVP 18", relaying},
		} {
			peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, c.audio, "m=image 6100 udptl t38")})
			mt.Contains(t, mt.Next[interwork.Accept](peer).SDP, c.answer)
			g.expectCircuit(1, c.state)
		}
	})
}

func TestFaxToneMakesUsOfferT38(t *testing.T) {
	both(t, func(t *testing.T, g *scripted) {
		circuit, peer := g.faxCall("t38: true")
		g.hear(1, faxHeard)
		g.hear(1, faxHeard)
		mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "m=image 4002 udptl t38", "a=T38FaxMaxDatagram:316", "a=sendrecv")
		peer.Send(interwork.Accept{SDP: t38})
		g.staysAs(relaying, circuit, peer)
	})
}

func TestRefusedT38FallsBackToG711(t *testing.T) {
	heard := func(g *scripted, peer *mt.Party) {
		g.hear(1, faxHeard)
		mt.Next[interwork.Offer](peer)
	}
	// A far end that has answered with something else is first told of the old stream.
	answered := func(answer []byte) func(*scripted, *mt.Party) {
		return func(g *scripted, peer *mt.Party) {
			heard(g, peer)
			g.play(func(s seen) string { return map[bool]string{true: noSuchCodec}[containsAny(s.text, "6100")] })
			peer.Send(interwork.Accept{SDP: answer})
			mt.Contains(g.t, mt.Next[interwork.Change](peer).SDP, "m=audio 4002 RTP/AVP 18")
		}
	}
	for name, refuse := range map[string]func(*scripted, *mt.Party){
		"the far end rejects ours": func(g *scripted, peer *mt.Party) {
			heard(g, peer)
			peer.Send(interwork.Reject{})
		},
		"the far end answers with port 0":      answered(mt.SDP(peerAddress, "m=image 0 udptl t38")),
		"the far end answers with audio":       answered(g729),
		"the media gateway refuses the answer": answered(t38),
		"the media gateway refuses the far end's": func(g *scripted, peer *mt.Party) {
			g.refuseT38()
			peer.Send(interwork.Offer{SDP: t38})
			mt.Next[interwork.Reject](peer)
		},
		"the media gateway refuses its own": func(g *scripted, _ *mt.Party) {
			g.refuseT38()
			g.hear(1, faxHeard)
		},
		"the media gateway cannot follow the far end": func(g *scripted, peer *mt.Party) {
			g.refuseT38()
			peer.Send(interwork.Change{SDP: t38})
			mt.Next[interwork.Change](peer)
		},
		"the media gateway keeps to audio": func(g *scripted, peer *mt.Party) {
			const audio = "v=0\r\nc=IN IP4 192.0.2.22\r\nm=audio 4002 RTP/AVP 18\r\n"
			g.when("image", map[bool]string{true: "200 OK\r\n\r\n" + audio, false: "C=1{MF=rtp/1{M{L{" + audio + "}}}}"}[g.protocol == mgcpSpeaker{}])
			peer.Send(interwork.Offer{SDP: t38})
			mt.Next[interwork.Reject](peer)
		},
		"there is nothing but glare": func(g *scripted, peer *mt.Party) {
			g.hear(1, faxHeard)
			for range 4 {
				mt.Next[interwork.Offer](peer)
				peer.Send(interwork.Reject{Glare: true})
				time.Sleep(2100*time.Millisecond - 1)
				peer.Quiet()
				time.Sleep(2 * time.Second)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			both(t, func(_ *testing.T, g *scripted) {
				circuit, peer := g.faxCall("t38: true")
				refuse(g, peer)
				g.fallsBack(circuit, peer)
			})
		})
	}
}

func TestTrunkWithoutT38(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, peer := g.faxCall("t38: false")
		g.hear(1, faxHeard)
		g.staysAs("sendrecv G729 :6000 echo", circuit, peer)
		peer.Send(interwork.Offer{SDP: t38})
		mt.Next[interwork.Reject](peer)
		g.expectKinds()
		g.fallsBack(circuit, peer)
	})
}

func TestCallIsKeptWhenG711IsRefusedToo(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, peer := g.faxCall("t38: true")
		g.hear(1, faxHeard)
		for range 2 {
			time.Sleep(time.Millisecond)
			mt.Next[interwork.Offer](peer)
			peer.Send(interwork.Reject{})
		}
		g.staysAs("sendrecv G729 :6000 echo", circuit, peer)
	})
}

func TestFarEndFallsBackFirst(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, peer := g.faxCall("t38: true")
		g.refuseT38()
		peer.Send(interwork.Offer{SDP: t38})
		mt.Next[interwork.Reject](peer)
		peer.Send(interwork.Offer{SDP: alaw})
		mt.Next[interwork.Accept](peer)
		g.staysAs(passing, circuit, peer)
	})
}

func TestBothEndsHearTheFax(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, peer := g.faxCall("t38: true")
		g.when(change, unheard)
		g.hear(1, faxHeard)
		peer.Send(interwork.Offer{SDP: t38})
		g.behave()
		time.Sleep(time.Second)
		mt.Next[interwork.Accept](peer)
		g.staysAs(relaying, circuit, peer)
	})
}

func TestFaxBetweenTwoCircuits(t *testing.T) {
	for east, want := range map[string]string{"t38: true": "sendrecv t38 :4002 echo", "t38: false": "sendrecv PCMA event :4002 echo"} {
		both(t, func(t *testing.T, g *scripted) {
			section := strings.TrimSuffix(g.protocol.section(), "}") + ", codecs: [g729, pcma], "
			g.configure(mt.Config(t, section+"t38: true}", section+east+"}"))
			caller := g.FromCircuit("east", 33, mt.ToWest, interwork.Speech)
			callee := g.Seized()
			callee.Take()
			callee.Send(interwork.Answer{})
			caller.Take()
			g.hear(1, faxHeard)
			g.staysAs(want, caller, callee)
		})
	}
}

func TestRingingStopsThoughFaxCannotBeListenedFor(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		g.play(func(s seen) string { return map[bool]string{true: noSuchEvent}[containsAny(s.text, "fxr/", "ctyp/")] })
		_, peer := g.faxCall("t38: true")
		g.expectCircuit(1, "sendrecv G729 :6000 echo")
		g.equal("lacks", g.status()[0].Lacks, []string{"fax detection"})
		peer.Send(interwork.Offer{SDP: t38})
		g.expectCircuit(1, relaying)
	})
}

// The commands are those of RFC 5347 2.1.1.
func TestFaxOptionsOfMGCP(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.with("t38: true")
		_, peer := g.offered(1)
		peer.Send(interwork.Answer{SDP: alaw})
		g.expect(offerCRCX, strings.Replace(talkMDCX, "e:on", "e:on, fxr/fx:t38-loose", 1), quietRQNT)
		request := g.commands[len(g.commands)-1]
		g.notify(request, "fxr/t38(stop)")
		peer.Quiet()
		g.expect(quietRQNT)
		g.say("NTFY 2 ds/e1-0/1@mgw MGCP 1.0", "X: "+request.field("X: "), "O: FXR/T38(start, foo)")
		mt.Next[interwork.Offer](peer)
		peer.Send(interwork.Reject{})
		g.expect(quietRQNT, "MDCX ds/e1-0/1 recvonly a:image/t38, e:on, fxr/fx:t38-loose", strings.Replace(talkMDCX, "e:on", "e:on, s:off, fxr/fx:off", 1))
	})
}

// Whatever either side does about a fax, the call is kept, and in the end they agree on what it carries.
func TestRandomFax(t *testing.T) {
	for seed := range uint64(50) {
		both(t, func(t *testing.T, g *scripted) {
			random := rand.New(rand.NewPCG(seed, 3))
			circuit, peer := g.faxCall("t38: true")
			agreed, open := g729, []byte(nil) // as the far end has it
			react := func(events []interwork.Event) {
				for _, e := range events {
					switch e := e.(type) {
					case interwork.Offer:
						fitting := map[string][]byte{"t38": t38, "G729": g729, "PCMA": alaw}[formatsIn(string(e.SDP))[0]]
						if n := random.IntN(4); n < 2 {
							peer.Send(interwork.Reject{Glare: n == 0})
						} else {
							agreed = fitting
							peer.Send(interwork.Accept{SDP: fitting})
						}
					case interwork.Change:
						agreed = map[string][]byte{"t38": t38, "G729": g729, "PCMA": alaw}[formatsIn(string(e.SDP))[0]]
					case interwork.Accept:
						agreed, open = open, nil
					case interwork.Reject:
						open = nil
					default:
						t.Fatalf("seed %d: the far end is given %#v", seed, e)
					}
				}
			}
			for step := range 80 {
				switch n := random.IntN(12); {
				case step >= 20:
					g.behave()
					time.Sleep(time.Second)
				case n == 0:
					g.hear(1, faxHeard)
				case n == 1:
					g.refuseT38()
				case n == 2:
					g.behave()
				case n == 3:
					g.when(change, unspoken)
					time.AfterFunc(300*time.Millisecond, func() { g.Loop.Do(func() { g.script = func(seen) string { return normal } }) })
				case n < 6 && open == nil:
					open = [][]byte{t38, t38, alaw, g729}[random.IntN(4)]
					peer.Send(interwork.Offer{SDP: open})
				default:
					time.Sleep(time.Duration(random.IntN(700)) * time.Millisecond)
				}
				react(peer.Take())
			}
			circuit.Quiet()
			g.Do(func() {
				c := g.circuit("ds/e1-0/1")
				want := map[string]string{string(t38): "t38:6100", string(g729): "G729:6000", string(alaw): "PCMA:6000"}[string(agreed)]
				if got := c.formats[0] + c.remote; got != want || c.mode != "sendrecv" || open != nil {
					t.Errorf("seed %d: the far end has %s, and the media gateway %s %s", seed, want, c.mode, got)
				}
			})
		})
	}
}

func TestT38ThatIsTurnedDownLaterFallsBack(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, peer := g.faxCall("t38: true")
		peer.Send(interwork.Offer{SDP: t38})
		peer.Send(interwork.Ask{})
		peer.Take()
		peer.Send(interwork.Accept{SDP: mt.SDP(peerAddress, "m=image 0 udptl t38")})
		g.fallsBack(circuit, peer)
	})
}

// The far end goes on sending with the payload types that it was told (RFC 3264 8.3.2).
func TestH248PayloadTypesOutlastARefusedT38(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		g.with("codecs: [amr], t38: true")
		_, peer := g.offered(1)
		peer.Send(interwork.Answer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 110 120", "a=rtpmap:110 AMR/8000", "a=rtpmap:120 telephone-event/8000")})
		g.hear(1, faxHeard)
		g.take()
		peer.Send(interwork.Reject{})
		mt.Contains(t, []byte(g.take()[0].text), "m=audio $ RTP/AVP 96 101", "m=audio 6000 RTP/AVP 110 120")
	})
}
