package control

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/wire/sdp"
)

// The categories of RFC 3661 2.3, as far as a call can tell them apart.
var (
	// Service failures, less the two that 3.2 has as temporary, and an unknown endpoint.
	endpointOut    = []int{500, 501, 529, 531}
	connectionGone = []int{515, 516}
	aboutMedia     = []int{505, 506, 509, 527, 534, 535}
	// Temporary failures and their old codes, and the other codes that can pass with time.
	temporary = []int{400, 401, 402, 403, 404, 405, 406, 407, 408, 409, 410, 499, 502, 520, 526, 540}
)

// eachCode runs a test for every error code of RFC 3435 2.4, and one of each range that it leaves open.
func eachCode(t *testing.T, test func(g *scripted, code int, response string)) {
	codes := []int{300, 499, 599, 600, 800, 999}
	for code := 400; code <= 541; code++ {
		if code <= 410 || code >= 500 {
			codes = append(codes, code)
		}
	}
	for _, code := range codes {
		t.Run(fmt.Sprint(code), func(t *testing.T) {
			run(t, func(_ *testing.T, g *scripted) { test(g, code, fmt.Sprint(code, " No")) })
		})
	}
}

// recovers checks that nothing is left of a fault once it has passed.
func (g *scripted) recovers(connections int) {
	g.t.Helper()
	g.behave()
	time.Sleep(35 * time.Second)
	g.expectHeld(connections)
	g.expectAlarms()
	if s := g.status()[0]; s.State != Up || s.Connections != connections || s.Unswept+s.OutOfService != 0 {
		g.t.Errorf("status %+v", s)
	}
}

func TestEveryCodeToCRCX(t *testing.T) {
	eachCode(t, func(g *scripted, code int, response string) {
		want := "failed 47"
		switch {
		case slices.Contains(aboutMedia, code):
			want = "failed 65"
		case slices.Contains(slices.Concat(endpointOut, connectionGone, []int{405, 406, 407, 520}), code):
			want = "failed 41"
		}
		other := g.talking(2)
		g.when("CRCX", response)
		g.open(1).set(towards(sdp.SendOnly)).expect(want).close().expect("closed")
		g.recovers(1)
		other.expect()
		g.talking(1)
	})
}

func TestEveryCodeToMDCX(t *testing.T) {
	eachCode(t, func(g *scripted, code int, response string) {
		u, other := g.talking(1), g.talking(2)
		g.when("recvonly", response)
		u.set(towards(sdp.RecvOnly))
		if slices.Contains(temporary, code) {
			time.Sleep(3 * time.Second)
			u.expect()
			time.Sleep(100 * time.Millisecond)
		}
		switch {
		case slices.Contains(endpointOut, code), slices.Contains(connectionGone, code):
			u.expect("failed 41")
			g.recovers(1)
			other.expect()
			return
		case slices.Contains(aboutMedia, code):
			u.expect("failed 65")
		default:
			u.expect("failed 47")
		}
		g.recovers(2)
		g.take()
		u.set(towards(sdp.SendRecv)).expect("done")
		g.expect()
		u.set(towards(sdp.RecvOnly)).expect("done")
		g.expect(holdMDCX)
	})
}

func TestEveryCodeDuringAudits(t *testing.T) {
	eachCode(t, func(g *scripted, code int, response string) {
		u := g.talking(1)
		g.when("MGCP", response)
		time.Sleep(2 * time.Minute)
		if slices.Contains(endpointOut, code) || slices.Contains(connectionGone, code) {
			u.expect("lost 41")
			return
		}
		g.recovers(1)
		u.expect()
	})
}

func TestEveryCodeToDLCX(t *testing.T) {
	eachCode(t, func(g *scripted, code int, response string) {
		u := g.talking(1)
		g.when("DLCX", response)
		u.close().expect("closed")
		time.Sleep(20 * time.Second)
		switch {
		case slices.Contains(slices.Concat(endpointOut, []int{300, 405, 520, 521, 528}), code):
			g.expectBlocks("block west [1]")
			g.recovers(0)
		case slices.Contains(temporary, code):
			g.expectBlocks()
			g.recovers(0)
		default: // there is no other way to ask
			g.expect("DLCX ds/e1-0/1", sweepDLCX)
		}
		g.behave()
		g.talking(1)
	})
}

func TestEveryCodeToRQNT(t *testing.T) {
	eachCode(t, func(g *scripted, code int, response string) {
		ringing := towards(sdp.RecvOnly)
		ringing.Ringback, ringing.Answered = true, false
		u := g.open(1)
		g.when("RQNT", response)
		u.set(ringing).expect("done")
		time.Sleep(time.Second)
		g.take()
		g.behave()
		time.Sleep(time.Second)
		if !slices.Contains(temporary, code) {
			g.expect()
			u.set(towards(sdp.SendRecv)).expect("done")
			return
		}
		g.expect("RQNT ds/e1-0/1 G/rt")

		// The tone must not play on into the call.
		g.when("RQNT", response)
		u.set(towards(sdp.SendRecv)).expect("done")
		time.Sleep(20 * time.Second)
		g.take()
		g.behave()
		time.Sleep(time.Minute)
		g.expect("RQNT ds/e1-0/1")
	})
}

// likeOsmoMGW lists no connections, and says 400 to a command that finds none on its endpoint.
func (g *scripted) likeOsmoMGW(verbs ...string) {
	g.play(func(s seen) string {
		switch {
		case s.verb == "AUEP":
			return "200 OK"
		case slices.Contains(verbs, s.verb) && len(g.held[s.endpoint]) == 0:
			return "400 FAIL"
		}
		return normal
	})
}

func TestCode400FromAGatewayThatListsNoConnections(t *testing.T) {
	run(t, func(_ *testing.T, g *scripted) {
		first, second := g.talking(1), g.talking(2)
		for _, c := range []struct {
			text  string
			lasts time.Duration
		}{{"MDCX", 200 * time.Millisecond}, {"MDCX", 4 * time.Second}, {"MGCP", time.Minute}, {"MDCX", 4 * time.Second}} {
			g.play(func(s seen) string {
				switch {
				case strings.Contains(s.text, c.text):
					return "400 FAIL"
				case s.verb == "AUEP":
					return "200 OK"
				}
				return normal
			})
			g.Do(func() { g.agent.gateways[gatewayAddress].doubtCalls() })
			time.Sleep(c.lasts)
			g.likeOsmoMGW("MDCX")
			time.Sleep(20 * time.Second)
			first.expect()
			second.expect()
		}

		g.Do(func() { clear(g.held) })
		time.Sleep(12 * time.Second) // an audit, and the tries that show it to be no passing fault
		first.expect("lost 41")
		second.expect("lost 41")
		g.expectBlocks()
	})
}

func TestCode400ForNothingToDelete(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newScripted(t)
		g.likeOsmoMGW("DLCX")
		g.configure(g.Config)
		u := g.open(1).set(towards(sdp.SendOnly))
		time.Sleep(7 * time.Second)
		u.expect("done")
		if s := g.status()[0]; s.Unswept != 0 {
			t.Errorf("status %+v", s)
		}
	})
}
