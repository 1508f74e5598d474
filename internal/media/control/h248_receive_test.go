package control

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/internal/base/monitor"
	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/sdp"
	"tandem/internal/wire/sigtran"
)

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

// Whatever a media gateway's messages turn into, nothing is left once they are sound again.
func TestH248MutatedMessages(t *testing.T) {
	words := regexp.MustCompile(`[\w/$*-]+|(?s).`)
	for seed := range uint64(10) {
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
