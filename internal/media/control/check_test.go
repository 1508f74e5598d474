package control

import (
	"strings"
	"testing"
	"time"

	"tandem/internal/media"
	"tandem/internal/wire/sdp"
)

const (
	toneRQNT  = "RQNT ds/e1-0/1 T/co1"
	quietRQNT = "RQNT ds/e1-0/1"
)

// A checker makes one continuity check.
type checker struct {
	g    *scripted
	end  func()
	told []string
}

func (g *scripted) check(circuit int) *checker {
	k := &checker{g: g}
	g.Do(func() {
		k.end = g.Gateway(g.Config.Trunk("west")).(media.Checker).Check(circuit, func(passed bool) {
			k.told = append(k.told, map[bool]string{true: "passed", false: "failed"}[passed])
		})
		if len(k.told) > 0 {
			g.t.Error("told before Check returned")
		}
	})
	return k
}

func (k *checker) stop() { k.g.Do(k.end) }

func (k *checker) expect(want ...string) {
	k.g.t.Helper()
	k.g.equal("the check", k.g.drain(&k.told), want)
}

func (g *scripted) notify(request seen, events string) {
	g.say("NTFY "+request.id+" "+request.endpoint+"@mgw MGCP 1.0", "X: "+strings.ToLower(request.field("X: ")), "O: "+events)
}

// The requests and notifications are those of RFC 3660 2.3.
func TestContinuityCheck(t *testing.T) {
	const dual = "check_tone: co1, return_tone: co2"
	for _, c := range []struct{ settings, signal, events, observed, want string }{
		{"audit: 5s", "T/co1", "T/co1, T/oc, T/of", "t/co1", "passed"},
		{"audit: 5s", "T/co1", "T/co1, T/oc, T/of", "T/oc(T/co1)", "failed"},
		{"audit: 5s", "T/co1", "T/co1, T/oc, T/of", "t/of(t/co1)", "failed"},
		{dual, "T/co1", "T/co2, T/oc, T/of", "G/ft, t/co2", "passed"},
		{dual, "T/co1", "T/co2, T/oc, T/of", "t/oc(t/co2)", "failed"},
		{"version: 1.0 TGCP 1.0, check_tone: co2", "co2", "co2, oc, of", "IT/co2", "passed"},
	} {
		run(t, func(_ *testing.T, g *scripted) {
			g.with(c.settings)
			k := g.check(1)
			request := g.take()[0]
			g.equal("request", []string{request.field("S: "), request.field("R: ")}, []string{c.signal, c.events})
			k.expect()
			g.notify(request, c.observed)
			g.notify(request, c.observed)
			g.expectReplies("200 "+request.id+" OK", "200 "+request.id+" OK")
			k.expect(c.want)
			k.stop()
			g.expect(quietRQNT)
		})
	}
}

func TestCheckIsPassedOnlyByItsOwnTone(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.when("RQNT", unspoken)
		first := g.check(1)
		old := g.take()[0]
		first.stop()
		second := g.check(1)
		g.notify(old, "T/co1")
		g.behave()
		time.Sleep(time.Second)
		commands := g.take()
		g.equal("commands", []string{commands[1].String(), commands[2].String()}, []string{quietRQNT, toneRQNT})

		g.notify(commands[2], "T/co2") // which stops the tone
		again := g.take()[0]
		second.expect()
		g.notify(again, "T/co1")
		second.expect("passed")
		first.expect()
	})
}

func TestCheckOfACallsCircuit(t *testing.T) {
	const mutedMDCX = "MDCX ds/e1-0/1 inactive a:PCMA, e:off, s:off 192.0.2.30 6000 RTP/AVP 8"
	run(t, func(_ *testing.T, g *scripted) {
		u := g.early(1)
		k := g.check(1)
		g.expect(mutedMDCX, toneRQNT)
		g.when("MDCX", "409 Overload")
		k.stop()
		time.Sleep(time.Second)
		g.take()
		g.behave()
		time.Sleep(time.Minute)
		g.expect(strings.Replace(earlyCRCX, "CRCX", "MDCX", 1))
		u.set(towards(sdp.SendRecv)).expect("done")
		k.expect()
	})
}

func TestCheckAndRingbackTakeTurns(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		k := g.check(1)
		request := g.take()[0]
		ringing := towards(sdp.RecvOnly)
		ringing.Ringback = true
		g.open(1).set(ringing).expect("done")
		g.expect("CRCX ds/e1-0/1 recvonly a:PCMA, e:off, s:off 192.0.2.30 6000 RTP/AVP 8")
		g.notify(request, "T/co1")
		k.expect("passed")
		g.expect(holdMDCX, quietRQNT, "RQNT ds/e1-0/1 G/rt")
	})
}

func TestCheckThatCannotBeMade(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.check(99).expect("failed")

		can := func(want bool) {
			g.Do(func() {
				if got := g.Gateway(g.Config.Trunk("west")).(media.Checker).CanCheck(2); got != want {
					g.t.Errorf("CanCheck is %v", got)
				}
			})
		}
		can(true)
		g.when("T/co1", "518 Unknown package")
		g.check(1).expect("failed")
		can(false)
		g.equal("lacks", g.status()[0].Lacks, []string{"continuity tone"})

		g.when("T/co1", "403 No DSP")
		k := g.check(1)
		g.take()
		g.behave()
		time.Sleep(time.Second)
		g.expect(toneRQNT)
		g.equal("lacks", g.status()[0].Lacks, nil)
		k.expect()
		g.say(rsip(1, "ds/e1-0/1", "forced")...)
		k.expect("failed")
		g.check(1).expect("failed")

		g.say(rsip(2, "ds/e1-0/1", "restart")...)
		time.Sleep(time.Second)

		g.early(2)
		k = g.check(2)
		g.fallSilent()
		k.expect("failed")
		g.check(2).expect("failed")
	})
}

func TestTwoTonesAreAnsweredByATransponder(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		g.with("check_tone: co2, return_tone: co1")
		g.loop(1)()
		g.expect("CRCX ds/e1-0/1 conttest e:off, s:off", "DLCX ds/e1-0/1")
	})
}
