package control

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/media"
	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// The commands for circuit 1 with each direction.
const (
	earlyCRCX = "CRCX ds/e1-0/1 sendonly a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8"
	talkMDCX  = "MDCX ds/e1-0/1 sendrecv a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8"
	holdMDCX  = "MDCX ds/e1-0/1 recvonly a:PCMA, e:on 192.0.2.30 6000 RTP/AVP 8"
	sweepDLCX = "DLCX ds/e1-0/1 all"
)

// towards describes a call to a circuit, which only sends until it is answered.
func towards(d sdp.Direction) media.Settings {
	return media.Settings{
		Direction: d, Remote: netip.MustParseAddrPort("192.0.2.30:6000"), Formats: []sdp.Format{{Codec: sdp.PCMA, Payload: 8}},
		EchoCancel: true, Answered: d != sdp.SendOnly,
	}
}

// A user drives a connection as a line would, and notes what it is told.
type user struct {
	g *scripted
	media.Connection
	told  []string
	local media.Local
}

func (g *scripted) open(circuit int) *user {
	u := &user{g: g}
	g.Do(func() {
		u.Connection = g.Gateway(g.Config.Trunk("west")).Open(circuit, func(c isup.Cause) { u.told = append(u.told, fmt.Sprint("lost ", int(c))) })
	})
	return u
}

// early returns the connection of a call that has not been answered.
func (g *scripted) early(circuit int) *user {
	g.t.Helper()
	u := g.open(circuit).set(towards(sdp.SendOnly)).expect("done")
	g.take()
	return u
}

func (g *scripted) talking(circuit int) *user {
	g.t.Helper()
	u := g.early(circuit).set(towards(sdp.SendRecv)).expect("done")
	g.take()
	return u
}

func (u *user) set(s media.Settings) *user {
	u.g.Do(func() {
		u.Set(s, func(local media.Local, c isup.Cause) {
			if u.local = local; c == 0 {
				u.told = append(u.told, "done")
			} else {
				u.told = append(u.told, fmt.Sprint("failed ", int(c)))
			}
		})
	})
	return u
}

func (u *user) close() *user {
	u.g.Do(func() { u.Close(func(*interwork.MediaStats) { u.told = append(u.told, "closed") }) })
	return u
}

func (u *user) expect(want ...string) *user {
	u.g.t.Helper()
	u.g.equal("the connection's user is told", u.g.drain(&u.told), want)
	return u
}

// with gives both trunks some more settings.
func (g *scripted) with(settings string) { g.configure(g.configWith(settings)) }

func (g *scripted) configWith(settings string) *conf.Config {
	section := strings.TrimSuffix(g.protocol.section(), "}") + ", " + settings + "}"
	return mt.Config(g.t, section, section)
}

func TestTransientErrorsDoNotLoseAnAnswer(t *testing.T) {
	for _, code := range []string{"400", "403", "404", "405", "406", "407", "409", "499", "502", "520", "526"} {
		run(t, func(_ *testing.T, g *scripted) {
			g.when("MDCX", code)
			u := g.early(1).set(towards(sdp.SendRecv))
			time.Sleep(2 * time.Second)
			u.expect()
			g.behave()
			time.Sleep(1100 * time.Millisecond)
			u.expect("done")
			g.expect(talkMDCX, talkMDCX, talkMDCX, talkMDCX, talkMDCX, talkMDCX)
		})
	}
}

func TestOverloadCostsOnlyTheHold(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		circuit, peer := g.answered(1)
		g.when(change, overload)
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=sendonly")})
		time.Sleep(3100 * time.Millisecond)
		mt.Next[interwork.Reject](peer)
		g.recovers(1)
		circuit.Quiet()
		peer.Quiet()
	})
}

func TestChangeOfUnknownOutcomeIsUndone(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		u := g.talking(1)
		g.when("MDCX", unspoken)
		u.set(towards(sdp.RecvOnly))
		late := g.take()[0]
		time.Sleep(4 * time.Second)
		u.expect("failed 47")

		// It is asked until it agrees, whatever it says meanwhile.
		for _, response := range []string{unheard, "409 Overload", "510 What"} {
			g.when("MDCX", response)
			time.Sleep(10 * time.Second)
		}
		g.take()
		g.behave()
		time.Sleep(time.Minute)
		g.expect(talkMDCX)

		g.say("200 " + late.id + " OK") // so it may have been carried out last
		g.expect(talkMDCX)
		u.expect()
	})
}

func TestRefusalOfARepeatMayHideAChange(t *testing.T) {
	both(t, func(_ *testing.T, g *scripted) {
		u := g.talking(1)
		g.when(change, unspoken)
		u.set(towards(sdp.RecvOnly))
		g.play(func(s seen) string {
			return map[bool]string{true: noSuchCodec}[containsAny(s.text, "recvonly", "MO=RC")]
		})
		time.Sleep(time.Second)
		u.expect("failed 65")
		g.expectCircuit(1, "sendrecv PCMA :6000 echo")
	})
}

func TestFaultyDescriptionAfterAChangeKeepsTheCall(t *testing.T) {
	run(t, func(t *testing.T, g *scripted) {
		u := g.talking(1)
		g.when("MDCX", "200 OK\r\n\r\nc=IN IP4 0.0.0.0\r\nm=audio 4002 RTP/AVP 8")
		if u.set(towards(sdp.RecvOnly)).expect("done"); u.local.Address.String() != "192.0.2.22:4002" {
			t.Errorf("our end is at %v", u.local.Address)
		}
	})
}

func TestLateDeletionOfTheCallBefore(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		u := g.open(1).set(towards(sdp.SendRecv)).expect("done")
		call := g.take()[0].field("C: ")
		g.say("DLCX 1 ds/e1-0/1@mgw MGCP 1.0", "C: 1234")
		u.expect()
		g.say("DLCX 2 ds/e1-0/1@mgw MGCP 1.0", "C: "+strings.ToLower(call))
		u.expect("lost 41")
	})
}

func TestPacketTime(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		name        string
		asks, most  time.Duration
		text, reply string
		sent        []string
		inUse       time.Duration
	}{
		{"the trunk's", 0, 0, "", normal, []string{"p:30"}, 30 * ms},
		{"the far end's", 10 * ms, 0, "", normal, []string{"p:10"}, 10 * ms},
		{"the far end's most", 0, 20 * ms, "", normal, []string{"p:20"}, 20 * ms},
		{"refused", 10 * ms, 0, "p:10", "535 No", []string{"p:10", "p:30"}, 30 * ms},
		{"all refused", 10 * ms, 0, "L: p:", "535 No", []string{"p:10", "p:30", "p:20", "a:PCMA"}, 20 * ms},
		{"refused as an option", 10 * ms, 0, "p:10", "532 No", []string{"p:10", "p:10", "p:30"}, 30 * ms},
		{"changed", 10 * ms, 0, "p:10", "200 OK\r\nI: 1\r\n\r\nc=IN IP4 192.0.2.22\r\nm=audio 4000 RTP/AVP 8\r\na=ptime:40", []string{"p:10"}, 40 * ms},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, func(t *testing.T, g *scripted) {
				g.with("packet_time: 30ms")
				g.when(c.text, c.reply)
				s := towards(sdp.SendOnly)
				s.PacketTime, s.MaxPacketTime = c.asks, c.most
				u := g.open(1)
				step := func(want ...string) {
					t.Helper()
					var sent []string
					u.set(s).expect("done")
					commands := g.take()
					for _, command := range commands {
						first, _, _ := strings.Cut(command.field("L: "), ",")
						sent = append(sent, first)
						if asked, ok := strings.CutPrefix(first, "p:"); ok && command.field("a=ptime:") != asked {
							t.Errorf("the description disagrees with the options:\n%s", command.text)
						}
					}
					if g.equal("asked", sent, want); u.local.PacketTime != c.inUse {
						t.Errorf("%v is in use", u.local.PacketTime)
					}
				}
				step(c.sent...)
				step()
				s.Direction = sdp.SendRecv
				step(c.sent[len(c.sent)-1])

				g.behave()
				g.Do(func() { g.held["ds/e1-0/1"] = []string{"1"} })
				s.PacketTime, s.MaxPacketTime, c.inUse = 60*ms, 0, 60*ms
				step("p:60")
			})
		})
	}
}

func TestVersion(t *testing.T) {
	for version, tone := range map[string]string{"0.1": "G/rt", "1.0 TGCP 1.0": "rt", "1.0 NCS 1.0": "rt"} {
		run(t, func(t *testing.T, g *scripted) {
			g.with("version: " + version)
			s := towards(sdp.RecvOnly)
			s.Ringback = true
			g.open(1).set(s).expect("done")
			commands := g.take()
			for _, c := range commands {
				if !strings.Contains(c.text, "@mgw MGCP "+version+"\r\n") {
					t.Errorf("sent %s", c.text)
				}
			}
			g.equal("signal", []string{commands[1].field("S: ")}, []string{tone})
			g.say("RSIP 1 ds/e1-0/2@mgw MGCP "+version, "RM: forced")
			g.expectReplies("200 1 OK")
		})
	}
}

func TestWrongVersionRaisesAnAlarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newScripted(t)
		g.when("MGCP", "528 Version")
		g.configure(g.Config)
		g.expectBlocks(blockAll...)
		g.expectAlarms("media_endpoints_out_of_service east", "media_endpoints_out_of_service west")
	})
}
