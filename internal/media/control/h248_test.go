package control

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/base/monitor"
	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/sdp"
	"tandem/internal/wire/sigtran"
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

func TestH248Registration(t *testing.T) {
	for _, c := range []struct{ settings, asked, agreed string }{
		{"audit: 5s", "", "1"}, {"audit: 5s", ",V=2", "2"}, {"audit: 5s", ",V=4", "3"}, {"version: 2", ",V=3", "2"}, {"version: 3", ",V=1", "1"},
	} {
		runH248(t, func(t *testing.T, g *scripted) {
			g.with(c.settings)
			g.say(mgHeader + `T=1{C=-{SC=root{SV{MT=RS,RE="901 Cold Boot",PF=tgw/1,20260101T00000000` + c.asked + "}}}}")
			g.expectReplies(ourHeader + "P=1{C=-{SC=root{SV{V=" + c.agreed + ",20000101T00000000}}}}")
			if sent := g.take(); !strings.HasPrefix(sent[0].text, "!/"+c.agreed+" ") || g.status()[0].Version != c.agreed {
				t.Errorf("after %+v it sends %s", c, sent[0].text)
			}
		})
	}
}

// The media gateway has agreed on a version with our last run, and does not register again.
func TestH248VersionIsFound(t *testing.T) {
	for _, version := range []string{"2", "3"} {
		for _, refusal := range []string{"!/1 mg ER=406{}", "!/" + version + " mg ER=406{}", "406"} {
			synctest.Test(t, func(t *testing.T) {
				g := newSpeaking(t, h248Speaker{})
				g.play(func(s seen) string {
					switch {
					case strings.HasPrefix(s.text, "!/"+version):
						return normal
					case refusal != "406":
						g.inbox <- datagram{from: gatewayAddress, text: refusal}
						return unheard
					}
					return refusal
				})
				g.configure(g.Config)
				time.Sleep(3 * time.Second)
				g.answered(1)
				g.expectBlocks()
			})
		}
	}
}

func TestH248RestartLosesCallsOnlyIfItSaysSo(t *testing.T) {
	for services, lost := range map[string]bool{
		"MT=RS,RE=901": true, `MT=RS,RE="915 State Loss"`: true, "MT=RS,RE=900,DL=5": true, "MT=FO,RE=905": true,
		"MT=RS,RE=902": false, "MT=RS,RE=900": false, "MT=DC,RE=900": false, "MT=FL,RE=909": false, "MT=HO,RE=903": false, "MT=GR,RE=905": false,
	} {
		runH248(t, func(_ *testing.T, g *scripted) {
			kept, gone := g.talking(1), g.talking(2)
			g.Do(func() { delete(g.held, "ds/e1-0/2") })
			g.say(mgHeader + "T=1{C=-{SC=ROOT{SV{" + services + "}}}}")
			if lost {
				kept.expect("lost 41")
			}
			if kept.expect(); !strings.Contains(services, "GR") {
				gone.expect("lost 41")
			}
		})
	}
}

func TestH248RepeatedRegistrationMayBeAnotherRestart(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		const registration = mgHeader + "T=1{C=-{SC=ROOT{SV{MT=RS,RE=901}}}}"
		g.with("audit: 1h")
		g.say(registration + "K{1}")
		u := g.talking(1)
		g.drain(&g.replies)
		g.Do(func() { clear(g.held) })
		g.say(registration)
		g.expectReplies(ourHeader + "P=1{C=-{SC=ROOT{SV{V=1,20000101T00000000}}}}")
		u.expect("lost 41")
	})
}

func TestH248ForcedTerminationIsSubtracted(t *testing.T) {
	for _, name := range []string{"ds/e1-0/1", "DS/*/1", "rtp/1"} {
		runH248(t, func(_ *testing.T, g *scripted) {
			u, other := g.talking(1), g.talking(2)
			g.Do(func() { g.out["ds/e1-0/1"] = name != "rtp/1" })
			g.say(mgHeader + "T=1{C=1{SC=" + name + "{SV{MT=FO,RE=904}}}}")
			u.expect("lost 41")
			g.expectHeld(1)
			time.Sleep(2 * time.Minute)
			other.expect()
			g.equal("still blocked", g.stillBlocked(), map[bool][]string{true: {"1"}}[name != "rtp/1"])
		})
	}
}

func TestH248GracefulDelay(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		u, reprieved := g.talking(1), g.talking(2)
		g.announce("ds/e1-0/*", graceful, 2*time.Minute)
		g.announce("ds/e1-0/2", cancelGraceful, 0)
		time.Sleep(2*time.Minute - time.Second)
		u.expect()
		time.Sleep(6 * time.Second)
		u.expect("lost 41")
		reprieved.expect()
		g.expectHeld(1)
		g.equal("still blocked", g.stillBlocked(), []string{"3", "4", "1"})
	})
}

func TestH248TerminationFoundOutOfService(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		g.Do(func() { g.out["ds/e1-0/3"] = true })
		time.Sleep(time.Minute)
		g.expectBlocks("block west [3]")
		g.Do(func() { clear(g.out) })
		time.Sleep(35 * time.Second)
		g.expectBlocks("unblock west [3]")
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

// Whatever a media gateway's messages turn into, nothing is left once they are sound again.
func TestH248MutatedMessages(t *testing.T) {
	words := regexp.MustCompile(`[\w/$*-]+|(?s).`)
	for seed := range uint64(20) {
		runH248(t, func(_ *testing.T, g *scripted) {
			random := rand.New(rand.NewPCG(seed, 4))
			spare := []string{"$", "*", "-", "0", "ROOT", "C", "ER", "L", "A", "S", "[a,b]", "{", "}", "{}", ",", "=", "", "4294967295", "ds/e1-0/2"}
			mutate := func(message string) string {
				parts := words.FindAllString(message, -1)
				from := min(len(words.FindAllString(mgHeader, -1)), len(parts)-1)
				parts[from+random.IntN(len(parts)-from)] = spare[random.IntN(len(spare))]
				return strings.Join(parts, "")
			}
			g.play(func(s seen) string {
				if random.IntN(3) == 0 {
					g.inbox <- datagram{from: gatewayAddress, text: mutate(g.execute(s))}
				}
				return normal
			})
			for step := range 60 {
				u := g.open(1 + step%4).set(towards(sdp.SendOnly))
				if slices.Contains(g.drain(&u.told), "done") {
					u.set(towards(sdp.SendRecv))
				}
				g.Do(func() {
					for _, message := range []string{
						g.protocol.notification(step, "ds/e1-0/1", g.circuit("ds/e1-0/1"), faxHeard),
						g.protocol.announcement(g, step, "ds/e1-0/*", disconnected, 0),
					} {
						g.inbox <- datagram{from: gatewayAddress, text: mutate(message)}
					}
				})
				time.Sleep(time.Second)
				u.close()
			}
			g.recovers(0)
		})
	}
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
	for _, refusal := range []string{"442", unheard} {
		runH248(t, func(_ *testing.T, g *scripted) {
			g.when("SG}", refusal)
			for n, wait := range []time.Duration{5 * time.Second, 0} {
				_, peer := g.offered(n + 1)
				peer.Send(alerting)
				peer.Send(interwork.Answer{SDP: alaw})
				time.Sleep(wait)
				g.expectCircuit(n+1, "sendrecv PCMA :6000 echo")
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

func TestH248PendingAndAcknowledgement(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		g.with("audit: 1h")
		g.when(creation, provisional)
		u := g.open(1).set(towards(sdp.SendRecv))
		add := g.take()[0]
		time.Sleep(5*time.Second - time.Millisecond)
		g.expectKinds()
		var reply string
		g.Do(func() { reply = g.execute(add) })
		g.say(reply)
		g.say(mgHeader + "PN=" + add.id + "{}")
		u.expect("done")
		g.say(strings.Replace(reply, "{", "{IA,", 1)) // as if our acknowledgement had been lost
		g.expectReplies(ourHeader+"K{"+add.id+"}", ourHeader+"K{"+add.id+"}")

		const notify = mgHeader + "T=5{C=-{N=ROOT{OE=1{it/ito}}}}"
		g.say(notify)
		g.say(notify)
		g.say(mgHeader + "K{1,3-4294967295}")
		g.say(notify)
		g.expectReplies(ourHeader+"P=5{C=-{N=ROOT}}", ourHeader+"P=5{C=-{N=ROOT}}")
	})
}

func TestH248ReplyInSegments(t *testing.T) {
	runH248(t, func(_ *testing.T, g *scripted) {
		g.when(creation, unheard)
		u := g.open(1).set(towards(sdp.SendRecv))
		id := g.take()[0].id
		last := "!/3 mg P=" + id + "/2/&{C=4{A=rtp/4{M{L{c=IN IP4 192.0.2.22\nm=audio 4000 RTP/AVP 8\n}}}}}"
		g.say(last)
		g.say(last)
		u.expect()
		g.say("!/3 mg P=" + id + "/1{C=4{A=ds/e1-0/1}}")
		u.expect("done")
		const head = "!/3 [192.0.2.1]:2944\nSM="
		g.expectReplies(head+id+"/2/&", head+id+"/2/&", head+id+"/1")
	})
}

func TestH248BadInput(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		u := g.talking(1)
		bad := uint64(0)
		for _, c := range []struct {
			text, reply string
			counted     bool
		}{
			{mgHeader + "T=1{C=-{A=ds/e1-0/1,N=ROOT{OE=1{a/b}}}}", "P=1{C=-{A=ds/e1-0/1{ER=443{}}}}", false},
			{mgHeader + "T=2{C=-{O-A=ds/e1-0/1,N=other/1{OE=1{a/b}}}}", "P=2{C=-{A=ds/e1-0/1{ER=443{}},N=other/1}}", false},
			{mgHeader + "T=3{C=-{SC=ROOT{SV{MT=X-own,RE=1}}}}", "P=3{C=-{SC=ROOT{ER=501{}}}}", false},
			{mgHeader + "T=4{C=-{SC=ROOT{SV{MT=FO", "P=4{ER=403{}}", true},
			{mgHeader + "T=5{C=x{SC=ROOT{SV{MT=FO}}}}", "P=5{ER=422{}}", true},
			{mgHeader + "T=6{C=-{SC{SV{MT=FO}}}}", "P=6{ER=442{}}", true},
			{mgHeader + "T={", "ER=400{}", true},
			{"!/4 mg T=7{C=-{SC=ROOT{SV{MT=FO}}}}", "ER=406{}", true},
			{mgHeader + "ER=400{}", "", true},
			{mgHeader + "ER=", "", true},
			{mgHeader + "P=8{", "", true},
			{"RSIP 9 *@mgw MGCP 1.0\r\nRM: forced", "", true},
		} {
			if g.say(c.text); c.reply == "" {
				g.expectReplies()
			} else {
				g.expectReplies(ourHeader + c.reply)
			}
			if c.counted {
				bad++
			}
			if n := g.monitor.BadInputs()[monitor.H248]; n != bad {
				t.Fatalf("%d bad inputs after %q", n, c.text)
			}
		}
		u.expect()

		// What cannot be read is no reason to wait.
		g.when(creation, "C=1{A=")
		g.open(2).set(towards(sdp.SendRecv)).expect("failed 41")
	})
}

func TestH248OtherAddresses(t *testing.T) {
	const failover = "T=%d{C=-{SC=ROOT{SV{MT=%s,RE=909%s}}}}"
	runH248(t, func(t *testing.T, g *scripted) {
		g.with("also_from: 192.0.2.23")
		u := g.talking(1)
		for i, c := range []struct{ from, mid, method, more, to string }{
			{"192.0.2.21:2427", mgHeader, "DC", ",AD=2950", "192.0.2.21:2950"},
			{"192.0.2.21:2950", mgHeader, "DC", ",AD=[192.0.2.23]:2951", "192.0.2.23:2951"},
			{"192.0.2.21:2427", mgHeader, "DC", ",AD=[192.0.2.99]:2944", "192.0.2.21:2427"},
			{"192.0.2.23:2944", "!/1 spare ", "FL", "", "192.0.2.23:2944"},
			{"192.0.2.21:40000", mgHeader, "DC", "", "192.0.2.21:2427"},
		} {
			g.sayFrom(c.from, c.mid+fmt.Sprintf(failover, i, c.method, c.more))
			if sent := g.take(); len(sent) != 1 || sent[0].to.String() != c.to {
				t.Errorf("after %+v it sends %+v", c, sent)
			}
		}
		// Neither a stranger nor another media gateway of the host ends our calls.
		g.sayFrom("192.0.2.99:2427", mgHeader+fmt.Sprintf(failover, 10, "FO", ""))
		g.sayFrom("192.0.2.21:2945", "!/1 [192.0.2.21]:2945 "+fmt.Sprintf(failover, 11, "FO", ""))
		u.expect()

		// It is looked for at its usual address again, once the other is silent.
		g.say(mgHeader + fmt.Sprintf(failover, 12, "DC", ",AD=2950"))
		g.play(func(s seen) string { return map[bool]string{true: unheard}[s.to != gatewayAddress] })
		time.Sleep(30 * time.Second)
		g.expectAlarms()
		u.expect()
	})
}

func TestH248AddressAndVersionAreSaved(t *testing.T) {
	runH248(t, func(t *testing.T, old *scripted) {
		old.say(mgHeader + "T=1{C=-{SC=ROOT{SV{MT=RS,RE=900,V=3,AD=2950}}}}")
		old.answered(1)
		g, circuit, _ := old.takeOver(old.protocol, "audit: 5s")
		for _, s := range g.take() {
			if s.to.Port() != 2950 || !strings.HasPrefix(s.text, "!/3 ") {
				t.Fatalf("the new node sends %+v", s)
			}
		}
		circuit.Quiet()
	})
}

func TestH248OverSCTPRepeatsOnlyWhatMayBeLost(t *testing.T) {
	runH248(t, func(t *testing.T, g *scripted) {
		section := strings.NewReplacer(`h248: "`, `h248: "sctp://`, "192.0.2.1:2944", "192.0.2.1:2945").Replace(g.protocol.section())
		g.configure(mt.Config(t, section, section))
		time.Sleep(time.Second)
		g.when(creation, unheard)
		u := g.open(1).set(towards(sdp.SendRecv))
		time.Sleep(2 * time.Second)
		if n := len(g.take()); n != 1 {
			t.Errorf("sent %d times", n)
		}
		g.behave()
		g.inbox <- datagram{from: gatewayAddress, err: sigtran.ErrAssociationEnded}
		time.Sleep(1500 * time.Millisecond)
		u.expect("done")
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
