package control

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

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

// Its standby takes over (RFC 3525 11.4), or the Restart has gone to another controller (11.5).
func TestH248GracefulEndsWithARegistration(t *testing.T) {
	for _, method := range []string{"FL", "DC", "HO"} {
		runH248(t, func(_ *testing.T, g *scripted) {
			u := g.talking(1)
			g.say(mgHeader + "T=1{C=-{SC=ROOT{SV{MT=GR,RE=908}}}}")
			g.Do(func() { g.out["ds/e1-0/3"] = true })
			g.say(mgHeader + "T=2{C=-{SC=ROOT{SV{MT=" + method + ",RE=900}}}}")
			u.expect().close()
			time.Sleep(time.Minute)
			g.equal("still blocked", g.stillBlocked(), []string{"3"})
		})
	}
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
