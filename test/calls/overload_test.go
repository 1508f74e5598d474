package calls

import (
	"bytes"
	"fmt"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/internal/base/rawio"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/siptest"
	"tandem/internal/testkit/traffic"
	"tandem/internal/tool/sim"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
	"tandem/isup"
	"tandem/sip"
)

const loadSDP = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 40000 RTP/AVP 8\r\n"

// A loadStage has two SIP callers. toISUP and 112 lead to the far exchange, and all else to a SIP callee.
type loadStage struct {
	*traffic.Virtual
	t                     *testing.T
	caller, other, callee *siptest.Peer
	// refusal, if set, is the Retry-After of the 503 that the callee sends.
	refusal string
}

type loadLimits struct{ whole, caller, callee string }

func underLoad(t *testing.T, l loadLimits, test func(*loadStage)) {
	synctest.Test(t, func(t *testing.T) {
		v := traffic.NewVirtual(t, traffic.VirtualConfig+fmt.Sprintf(`  - {name: caller, sip: {peers: "udp://127.0.0.1:5071"}, cli: {role: uk}, limits: {%s}}
  - {name: other, sip: {peers: "udp://127.0.0.1:5072"}, cli: {role: uk}}
  - {name: callee, sip: {peers: "udp://127.0.0.1:5073"}, cli: {role: uk}, limits: {%s}}
routes:
  - {from: [caller, other], to: callee}
  - {from: caller, prefix: %q, to: out}
  - {from: caller, prefix: "112", to: out}
  - {from: caller, number: "555", calling: "+441632960001", replace: "999", to: callee}
  - {from: in, to: out}
limits: {%s}
`, l.caller, l.callee, toISUP, l.whole))
		at := func(port int) *siptest.Peer { return v.Peers.Peer(transport.UDP, fmt.Sprint("127.0.0.1:", port)) }
		test(&loadStage{Virtual: v, t: t, caller: at(5071), other: at(5072), callee: at(5073)})
		time.Sleep(time.Minute)
		if wantHeld(t, v, "in the end", traffic.Held{}); v.Loop.Panics() > 0 {
			t.Error("the gateway panicked")
		}
	})
}

// final lets the callee respond, and returns the last thing that the caller has heard.
func (s *loadStage) final(d *siptest.Dialog) *siptest.Packet {
	for _, p := range s.callee.Drain() {
		switch {
		case p.Is("INVITE") && s.refusal != "":
			s.callee.Accept(p).Respond(p, sipwire.StatusUnavailable, "Retry-After: "+s.refusal)
		case p.Is("INVITE"):
			s.callee.Accept(p).Respond(p, sipwire.StatusOK, loadSDP)
		case p.Is("BYE"):
			s.callee.Accept(p).Respond(p, sipwire.StatusOK)
		}
	}
	synctest.Wait()
	heard := d.Peer.Drain()
	return heard[len(heard)-1]
}

func (s *loadStage) invite(from *siptest.Peer, number string) (*siptest.Dialog, *siptest.Packet) {
	d := from.Dial("sip:" + number + "@127.0.0.1;user=phone")
	d.Request(sipwire.Invite, loadSDP)
	return d, s.final(d)
}

func (s *loadStage) hangUp(d *siptest.Dialog) {
	s.t.Helper()
	if d.Request(sipwire.Bye); !s.final(d).Is("200 BYE") {
		s.t.Fatal("a release did not get through")
	}
}

// try makes a call and, if it is answered, ends it.
func (s *loadStage) try(from *siptest.Peer, number string) *siptest.Packet {
	d, outcome := s.invite(from, number)
	if d.Ack(outcome); outcome.Status.Success() {
		s.hangUp(d)
	}
	return outcome
}

func (s *loadStage) want(from *siptest.Peer, number, status, retryAfter string) {
	s.t.Helper()
	if p := s.try(from, number); !p.Is(status) || p.Get(sipwire.RetryAfter) != retryAfter {
		s.t.Errorf("a call to %s should get %s, Retry-After %q:\n%s", number, status, retryAfter, p.Data)
	}
}

// A caller that obeys Retry-After sends nothing at all meanwhile (RFC 3261 21.5.4).
func TestThreeTimesTheRateStillCompletesTheRate(t *testing.T) {
	const rate, seconds = 10, 30
	for _, limits := range []loadLimits{{whole: "rate: 10"}, {caller: "rate: 10"}, {callee: "rate: 10"}} {
		for _, obeys := range []bool{false, true} {
			underLoad(t, limits, func(s *loadStage) {
				completed := 0
				for end := time.Now().Add(seconds * time.Second); time.Now().Before(end); {
					outcome, pause := s.try(s.caller, toSIP), time.Second/(3*rate)
					if outcome.Is("200") {
						completed++
					} else if !outcome.Is("503") {
						s.t.Fatalf("a call got %v", outcome.Status)
					}
					if wait, asked := outcome.Number(sipwire.RetryAfter); asked && obeys {
						pause = time.Duration(wait) * time.Second
					}
					time.Sleep(pause)
				}
				if completed < rate*seconds*9/10 || completed > rate*(seconds+1) {
					s.t.Errorf("%+v, obeyed %t: %d calls in %d s", limits, obeys, completed, seconds)
				}
			})
		}
	}
}

func TestLimitOnCallsAtOnce(t *testing.T) {
	for _, c := range []struct {
		limits                      loadLimits
		retryAfter, other, ofOthers string
	}{
		{loadLimits{whole: "calls: 2"}, "1", "503", "1"},
		{loadLimits{caller: "calls: 2"}, "1", "200", ""},
		// The caller is not asked to wait, as its calls to other places can go on.
		{loadLimits{callee: "calls: 2"}, "", "503", ""},
	} {
		underLoad(t, c.limits, func(s *loadStage) {
			var held []*siptest.Dialog
			for range 2 {
				d, answer := s.invite(s.caller, toSIP)
				d.Ack(answer)
				held = append(held, d)
			}
			s.want(s.caller, toSIP, "503", c.retryAfter)
			s.want(s.other, toSIP, c.other, c.ofOthers)
			s.want(s.caller, "999", "200", "")
			// A busy gateway is not a dead one, which a dispatcher would drop.
			probe := s.caller.Dial("sip:127.0.0.1")
			probe.Request(sipwire.Options)
			s.caller.Expect("200 OPTIONS")
			s.hangUp(held[0])
			s.want(s.caller, toSIP, "200", "")
			s.hangUp(held[1])
		})
	}
}

func TestEmergencyCallsPassARateLimit(t *testing.T) {
	underLoad(t, loadLimits{"rate: 1", "rate: 1", "rate: 1"}, func(s *loadStage) {
		s.want(s.caller, toSIP, "200", "")
		s.want(s.caller, toSIP, "503", "1")
		for range 100 {
			s.want(s.caller, "999", "200", "")
		}
		time.Sleep(time.Second) // they have run up no debt
		s.want(s.caller, toSIP, "200", "")
	})
}

func TestAGatewayThatIsBehindShedsOnlyItsBusyTrunksCalls(t *testing.T) {
	underLoad(t, loadLimits{}, func(s *loadStage) {
		held, answer := s.invite(s.caller, toSIP)
		held.Ack(answer)
		for range 600 {
			time.Sleep(time.Millisecond)
			s.Monitor.Backlog(rawio.Behind)
		}
		for range 100 { // a second's worth of a modest trunk's calls
			s.want(s.caller, toSIP, "200", "")
		}
		s.want(s.caller, toSIP, "503", "1")
		s.want(s.caller, "999", "200", "")
		s.want(s.other, toSIP, "200", "")
		s.hangUp(held)
		time.Sleep(5 * time.Millisecond) // it has caught up
		s.want(s.caller, toSIP, "200", "")
	})
}

func TestAFarTrunksOverloadDoesNotSpread(t *testing.T) {
	underLoad(t, loadLimits{}, func(s *loadStage) {
		s.refusal = "300"
		s.want(s.caller, toSIP, "503", "")
		s.refusal = ""
		s.want(s.caller, toSIP, "200", "") // with no other peer, it is still tried
	})
}

func TestExcessFromISUPGetsTheCongestionLevel(t *testing.T) {
	underLoad(t, loadLimits{whole: "calls: 1"}, func(s *loadStage) {
		var refusals [][]byte
		s.Step = func(what string, data []byte) {
			if what == "in sent REL" {
				refusals = append(refusals, bytes.Clone(data))
			}
		}
		for i, number := range []string{traffic.Number, traffic.Number, "999"} {
			s.Far.Call(isup.CIC(1+i), number, time.Second)
			synctest.Wait()
		}
		time.Sleep(2 * time.Second)
		// Circuit 2, REL, two pointers, cause 42 from a transit network, level 1.
		want := []byte{2, 0, 0x0c, 2, 4, 2, 0x83, 0x80 | 42, 0x27, 1, 1, 0}
		if a := s.Far.Account(); a.ByLane != [traffic.Lanes]int{1, 0, 1} || len(refusals) != 1 || !bytes.Equal(refusals[0], want) {
			s.t.Errorf("completed %v, and sent % x", a.ByLane, refusals)
		}
	})
}

func TestCongestionLevelIsObeyed(t *testing.T) {
	for level, want := range map[byte]int{1: 10, 2: 2} {
		underLoad(t, loadLimits{}, func(s *loadStage) {
			answered := func(number string) (n int) {
				for range 20 {
					if s.try(s.caller, number).Is("200") {
						n++
					}
				}
				return n
			}
			rel := sim.Release(9, isup.CauseCongestion)
			rel.Add(isup.Octets(isup.ParamCongestionLevel, level))
			s.Inject(rel)
			ordinary, emergency := answered(toISUP), answered("112")
			time.Sleep(5 * time.Second)
			if later := answered(toISUP); ordinary != want || emergency != 20 || later != 20 {
				s.t.Errorf("level %d, of 20: %d ordinary calls, %d emergency, and %d later", level, ordinary, emergency, later)
			}
		})
	}
}

func TestRefusedCallsHoldLittle(t *testing.T) {
	const kept = 4096
	underLoad(t, loadLimits{caller: "rate: 1"}, func(s *loadStage) {
		s.want(s.caller, toSIP, "200", "")
		var last *siptest.Dialog
		for range kept + 200 { // none is acknowledged
			last, _ = s.invite(s.caller, toSIP)
		}
		wantHeld(s.t, s.Virtual, "in a flood", traffic.Held{Transactions: kept})
		s.caller.Send(last.Last)
		if p := s.caller.Expect("503"); p.Get(sipwire.RetryAfter) != "1" {
			s.t.Errorf("a repeated INVITE got:\n%s", p.Data)
		}
		s.want(s.caller, "999", "200", "")
		s.want(s.other, toSIP, "200", "")
	})
}

func TestFinishedTransactionsAreBoundedInBytes(t *testing.T) {
	const size, budget = 60_000, 128 << 20
	underLoad(t, loadLimits{}, func(s *loadStage) {
		for range budget/size + 100 {
			s.caller.Dial("sip:127.0.0.1").Request(sipwire.Options, "From: <sip:"+strings.Repeat("x", size)+"@a.example>;tag=1")
			s.caller.Expect("200 OPTIONS")
		}
		s.Loop.Do(func() {
			if n := s.SIP.Counts().Finished; n > budget/size {
				s.t.Errorf("%d responses are kept", n)
			}
		})
	})
}

func TestTheWholeGatewayAlwaysHasLimits(t *testing.T) {
	for text, want := range map[string]conf.Limits{
		"":                       {Calls: 200_000, Rate: 20_000},
		"limits: {calls: 5}":     {Calls: 5, Rate: 20_000},
		"limits: {rate: 100000}": {Calls: 200_000, Rate: 100_000},
	} {
		c, err := conf.Parse("tandem.yaml", []byte(traffic.VirtualConfig+traffic.CircleRoutes+text))
		if rig.Must(t, err); c.Limits != want {
			t.Errorf("%q gives %+v", text, c.Limits)
		}
	}
}

func TestAStrangersFloodCreatesNoState(t *testing.T) {
	t.Parallel()
	c := traffic.NewCircle(t, traffic.Options{})
	g := rig.Start(t, c.Config)
	g.AwaitIdle()
	stranger, err := net.DialUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 9)}, net.UDPAddrFromAddrPort(g.Address("udp")))
	rig.Must(t, err)
	defer stranger.Close()
	for i := range 5000 {
		_, err := fmt.Fprintf(stranger, "INVITE sip:999@gw SIP/2.0\r\nVia: SIP/2.0/UDP %v;branch=z9hG4bK%d\r\nMax-Forwards: 70\r\n"+
			"From: <sip:a@b>;tag=1\r\nTo: <sip:999@gw>\r\nCall-ID: %[2]d\r\nCSeq: 1 INVITE\r\nContact: <sip:%[1]v>\r\n\r\n", stranger.LocalAddr(), i)
		rig.Must(t, err)
	}
	peer.Await(t, "the flood to be noticed", func() bool { return g.Monitor.BadInputs()[monitor.SIP] >= 100 })
	g.Loop.Do(func() {
		if counts := g.SIP.Counts(); counts != (sip.Counts{}) {
			t.Errorf("the stack holds %+v", counts)
		}
	})
	if n := len(g.Ended(0)); n > 0 {
		t.Errorf("%d calls were made", n)
	}
	c.Recover(g)
}
