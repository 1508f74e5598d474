package sip

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"tandem/internal/core/outcome"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
)

const (
	supportsPrack = "Supported: 100rel"
	allowsUpdate  = "Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE"
)

var (
	ringing      = interwork.Progress{Stage: interwork.Alerting, SDP: media(2000)}
	announcement = interwork.Progress{InBand: true, SDP: media(2000)}
)

func TestIncomingCall(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		r.equal("called", r.far.setup.Called, "+441632960123")
		r.equal("offer", portOf(r.far.setup.SDP), 1000)
		r.far.send(ringing)
		alert := r.has(r.carries(r.a.Expect("180"), none), "P-Early-Media:", "RSeq:", "Contact: <sip:127.0.0.1:5060>")
		r.far.send(interwork.Answer{})
		ok := r.carries(r.a.Expect("200"), 2000)
		r.equal("To tag", ok.To.Tag, alert.To.Tag)
		d.Ack(ok)
		r.wait(time.Minute)
		r.a.Quiet()
		d.Request(sipwire.Bye)
		r.a.Expect("200 BYE")
		r.far.expect(released(16, 0))

		var ladder []string
		for _, step := range r.records[0].Ladder {
			ladder = append(ladder, fmt.Sprint(step.Label, map[bool]string{true: ">", false: "<"}[step.Sent]))
		}
		r.equal("ladder", ladder, "[INVITE< 100> 180> 200> ACK< BYE< 200>]")
	})
}

func TestByeToTheCallerFollowsItsRouteSet(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000), "Contact: <sip:ua@192.0.2.77>", "Record-Route: <sip:127.0.0.2;lr;x=1>, <sip:p2.example;lr>", "Record-Route: <sip:p3.example;lr>")
		r.far.send(interwork.Answer{SDP: media(2000)})
		ok := r.has(r.a.Expect("200"), "Record-Route: <sip:127.0.0.2;lr;x=1>, <sip:p2.example;lr> | <sip:p3.example;lr>")
		d.Ack(ok)
		r.far.send(released(31, 0))
		bye := r.has(r.a.Expect("BYE"), "Route: <sip:127.0.0.2;lr;x=1> | <sip:p2.example;lr> | <sip:p3.example;lr>",
			"Reason: Q.850;cause=31", "From: "+ok.To.Text, "To: "+d.Local)
		r.equal("Request-URI", bye.URI, "sip:ua@192.0.2.77")
		d.Request(sipwire.Bye)
		r.a.Expect("200 BYE")
		d.Respond(bye, 200)
		r.equal("dialogs", r.counts().Dialogs, 0)
	})
}

func TestStrictRouter(t *testing.T) {
	run(t, "", func(r *rig) {
		r.answered("Record-Route: <sip:127.0.0.2>", "Contact: <sip:ua.example>")
		r.far.send(released(16, 0))
		r.equal("Request-URI", r.has(r.a.Expect("BYE"), "Route: <sip:ua.example>").URI, "sip:127.0.0.2")
	})
}

func TestRequestsGoOnlyToTheTrunksOwnAddresses(t *testing.T) {
	for contact, want := range map[string]string{
		"127.0.0.2:5070": "127.0.0.2:5070", // another port of the peer
		"127.0.0.17":     "127.0.0.17:5060",
		"127.0.0.3":      "127.0.0.2:5060", // another trunk
		"127.0.0.50":     "127.0.0.2:5060", // a stranger, or an address behind NAT
		"ua.example":     "127.0.0.2:5060",
	} {
		runWith(t, "peers: 127.0.0.2, accept_from: 127.0.0.16/28", "peers: 127.0.0.3", nil, func(r *rig) {
			r.answered("Contact: <sip:" + contact + ">")
			there := r.peer(want)
			r.far.send(released(16, 0))
			there.Expect("BYE")
		})
	}
}

func TestFailureCarriesItsCause(t *testing.T) {
	for _, c := range []struct {
		release interwork.Release
		want    string
	}{
		{released(47, 0), "503"},
		{released(17, 0), "486"},
		{released(65, 0), "488"},
		{released(17, 600), "600"},
		{released(34, 503), "480"}, // the trunk's override
	} {
		run(t, "causes: {to_status: {34: 480}}", func(r *rig) {
			d := r.dial(audio(1000))
			r.far.send(c.release)
			d.Ack(r.has(r.a.Expect(c.want), fmt.Sprintf("Reason: Q.850;cause=%d", c.release.Cause), "Retry-After:"))
			r.wait(time.Minute)
			r.a.Quiet()
		})
	}
}

func TestOverloadAsksThePeerToWait(t *testing.T) {
	run(t, "causes: {to_status: {42: 480}}", func(r *rig) {
		r.dial(audio(1000))
		r.far.send(interwork.Release{Cause: isup.CauseCongestion, Overload: true})
		if wait, _ := r.a.Expect("503").Number(sipwire.RetryAfter); wait == 0 {
			r.Error("no Retry-After")
		}
	})
}

func TestCancelRightBehindItsInvite(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		d.Cancel("Reason: Q.850 ; cause=26")
		r.a.Expect("200 CANCEL")
		r.a.Expect("487")
		r.far.expect(released(26, 0))
	})
}

func TestTerminatedResponseKeepsTheRingingTag(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		r.far.send(ringing)
		alert := r.a.Expect("180")
		d.Cancel()
		r.has(r.a.Expect("200 CANCEL"), "To: "+alert.To.Text)
		r.has(r.a.Expect("487"), "To: "+alert.To.Text)
		r.far.expect(released(16, 0))
	})
}

func TestCancelThatCrossesOurAnswerChangesNothing(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		r.far.send(interwork.Answer{SDP: media(2000)})
		d.Cancel()
		d.Ack(r.a.Expect("200 INVITE"))
		r.a.Expect("200 CANCEL")
		r.far.expect()
	})
}

func TestByeInAnEarlyDialog(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		r.far.send(ringing)
		d.Learn(r.a.Expect("180"))
		d.Request(sipwire.Bye)
		r.a.Expect("200 BYE")
		r.a.Expect("487")
		r.far.expect(released(16, 0))
	})
}

func TestMissingAckEndsTheCall(t *testing.T) {
	run(t, "", func(r *rig) {
		r.dial(audio(1000))
		r.far.send(interwork.Answer{SDP: media(2000)})
		r.wait(32 * time.Second)
		for range 11 {
			r.a.Expect("200")
		}
		r.has(r.a.Expect("BYE"), "Reason: Q.850;cause=102")
		r.far.expect(gaveUp(102, 0))
	})
}

func TestByeWaitsForTheAck(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		r.far.send(interwork.Answer{SDP: media(2000)})
		r.far.send(released(16, 0))
		ok := r.a.Expect("200")
		r.a.Quiet()
		d.Ack(ok)
		r.has(r.a.Expect("BYE"), "Reason: Q.850;cause=16")
	})
}

func TestByeBeforeTheAckStopsTheRepeats(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		r.far.send(interwork.Answer{SDP: media(2000)})
		d.Learn(r.a.Expect("200"))
		d.Request(sipwire.Bye)
		r.a.Expect("200 BYE")
		r.wait(time.Minute)
		r.a.Quiet()
	})
}

func TestEarlyMediaTowardTheCaller(t *testing.T) {
	run(t, "", func(r *rig) {
		r.dial(audio(1000))
		r.far.send(interwork.Progress{InBand: true, Cause: 1, SDP: media(2000)})
		first := r.has(r.carries(r.a.Expect("183"), 2000), "P-Early-Media: sendonly", "Reason: Q.850;cause=1")
		r.far.send(interwork.Progress{Stage: interwork.Forwarded})
		r.a.Expect("181")
		r.far.send(interwork.Answer{SDP: media(2000)})
		r.equal("answer", r.a.Expect("200").Body, first.Body)
	})
}

func TestChangedAnswerStartsAnotherDialog(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000))
		r.far.send(announcement)
		early := r.a.Expect("183")
		r.far.send(interwork.Answer{SDP: media(2002)})
		ok := r.carries(r.a.Expect("200"), 2002)
		if ok.To.Tag == early.To.Tag {
			r.Error("two answers in one dialog")
		}
		d.Ack(ok)
		d.Request(sipwire.Bye)
		r.a.Expect("200 BYE")
	})
}

func TestReliableResponsesGoOneAtATime(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000), supportsPrack)
		r.far.send(announcement)
		r.far.send(ringing)
		first := r.has(r.carries(r.a.Expect("183"), 2000), "Require: 100rel")
		r.a.Quiet()
		d.Learn(first)
		d.Request(sipwire.Prack, "RAck: 0 1 INVITE")
		r.a.Expect("481")
		d.Prack(first)
		r.a.Expect("200 PRACK")
		rseq, _ := first.Number(sipwire.RSeq)
		second := r.has(r.a.Expect("180"), fmt.Sprint("RSeq: ", rseq+1))

		// One without SDP does not hold up the answer, and its PRACK may come late.
		r.far.send(interwork.Answer{})
		d.Ack(r.a.Expect("200 INVITE"))
		d.Prack(second)
		r.a.Expect("200 PRACK")
	})
}

func TestAnswerWaitsForThePrackOfEarlySDP(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(audio(1000), "Require: 100rel")
		r.far.send(announcement)
		r.far.send(interwork.Answer{})
		early := r.a.Expect("183")
		r.a.Quiet()
		d.Prack(early)
		r.a.Expect("200 PRACK")
		r.a.Expect("200 INVITE")
	})
}

func TestMissingPrackFailsTheCall(t *testing.T) {
	run(t, "", func(r *rig) {
		r.dial(audio(1000), supportsPrack)
		r.far.send(ringing)
		r.wait(32 * time.Second)
		for range 7 {
			r.a.Expect("180")
		}
		r.a.Expect("504")
		r.far.expect(gaveUp(102, 0))
	})
}

func TestPrackTurnedOff(t *testing.T) {
	run(t, "prack: off", func(r *rig) {
		r.dial(audio(1000), supportsPrack)
		r.far.send(ringing)
		r.has(r.a.Expect("180"), "RSeq:")
		r.a.Dial(toFar).Request(sipwire.Invite, "Require: 100rel")
		r.has(r.a.Expect("420"), "Unsupported: 100rel")
	})
}

func TestInviteWithNoOffer(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial()
		r.far.send(announcement)
		r.has(r.carries(r.a.Expect("183"), none), "P-Early-Media:")
		r.far.send(interwork.Answer{})
		d.Ack(r.carries(r.a.Expect("200"), 2000), audio(1000))
		r.far.expect(interwork.Accept{SDP: media(1000)})
	})
}

func TestInviteWithNoOfferAnsweredInPrack(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial(supportsPrack)
		r.far.send(interwork.Progress{})
		r.has(r.a.Expect("183"), "RSeq:")
		r.far.send(announcement)
		d.Prack(r.carries(r.a.Expect("183"), 2000), audio(1000))
		r.a.Expect("200 PRACK")
		r.far.expect(interwork.Accept{SDP: media(1000)})

		// A description that has changed since needs an offer of its own.
		r.far.send(interwork.Answer{SDP: media(2002)})
		d.Ack(r.carries(r.a.Expect("200 INVITE"), none))
		d.Respond(r.carries(r.a.Expect("INVITE"), 2002), 200, audio(1000))
		r.a.Expect("ACK")
		r.far.expect(interwork.Change{SDP: media(1000)})
	})
}

func TestAckWithoutTheAnswerEndsTheCall(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.dial()
		r.far.send(interwork.Answer{SDP: media(2000)})
		d.Ack(r.a.Expect("200"))
		r.a.Expect("BYE")
		r.far.expect(gaveUp(111, 0))
	})
}

func TestUnansweredCallIsRepeatedEachMinuteAndThenEnded(t *testing.T) {
	run(t, "", func(r *rig) {
		r.dial(audio(1000))
		r.far.send(ringing)
		r.wait(4 * time.Minute)
		for range 4 {
			r.a.Expect("180")
		}
		r.a.Expect("480")
		r.far.expect(gaveUp(19, 0))
	})
}

func TestInviteExpires(t *testing.T) {
	run(t, "", func(r *rig) {
		r.dial(audio(1000), "Expires: 20")
		r.wait(20 * time.Second)
		r.a.Expect("487")
		r.far.expect(gaveUp(19, 0))
	})
}

func TestRequestsThatStartNoCall(t *testing.T) {
	for _, c := range []struct {
		method sipwire.Method
		uri    string
		extra  []string
		want   string
		header string
	}{
		{sipwire.Options, toFar, nil, "200", "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, INFO"},
		{"REGISTER", toFar, nil, "405", "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, INFO"},
		{"DANCE", toFar, nil, "501", "Allow:"},
		{sipwire.Bye, toFar, nil, "481", "Allow:"},
		{sipwire.Invite, toFar, []string{"To: <sip:b>;tag=gone"}, "481", "Allow:"},
		{sipwire.Invite, "mailto:a@b", nil, "416", "Allow:"},
		{sipwire.Invite, toFar, []string{"Require: timer, precondition"}, "420", "Unsupported: precondition"},
		{sipwire.Invite, toFar, []string{"Content-Type: text/plain", "\nhello"}, "415", "Accept: application/sdp, multipart/mixed"},
		{sipwire.Invite, toFar, []string{"Supported: timer", "Session-Expires: 89"}, "422", "Min-SE: 90"},
	} {
		run(t, "", func(r *rig) {
			r.a.Dial(c.uri).Request(c.method, c.extra...)
			r.has(r.a.Expect(c.want), c.header)
			r.equal("calls", len(r.records)+r.exchange.Active(), 0)
		})
	}
}

func TestOptionsWhileDraining(t *testing.T) {
	run(t, "", func(r *rig) {
		r.loop.Do(func() { r.exchange.SetDraining(true) })
		r.a.Dial(toFar).Request(sipwire.Options)
		r.a.Expect("503")
	})
}

func TestMaxForwardsRunsOut(t *testing.T) {
	run(t, "", func(r *rig) {
		r.a.Dial(toB).Request(sipwire.Invite, audio(1000), "Max-Forwards: 1")
		r.a.Expect("100")
		r.has(r.b.Expect("INVITE"), "Max-Forwards: 0")
		r.a.Dial(toB).Request(sipwire.Invite, audio(1000), "Max-Forwards: 0")
		r.a.Expect("100")
		r.a.Expect("483")
	})
}

func TestRequestOutOfOrderIsRefused(t *testing.T) {
	run(t, "", func(r *rig) {
		d := r.answered()
		d.Request(sipwire.Info, "CSeq: 9 INFO")
		r.a.Expect("200")
		d.Request(sipwire.Update, audio(1002))
		r.a.Expect("500")
		r.far.expect()
	})
}

func TestNothingOfTheCallerCrossesButWhatARuleNames(t *testing.T) {
	run(t, "", func(r *rig) {
		const number = "1632960001"
		r.reload(strings.Replace(fmt.Sprintf(layout, "peers: 127.0.0.2", "peers: 127.0.0.3"), "b, cli: {role: uk}", "b, cli: {role: foreign}", 1))
		d := r.a.Dial(toB)
		d.CallID = number
		d.Request(sipwire.Invite, `From: "0`+number+`" <tel:+44`+number+";isub="+number+">;tag="+number, "privacy: id", "PRIVACY: user",
			"p-asserted-identity: <tel:+44"+number+">", "P-Preferred-Identity: <tel:+44"+number+">", "Remote-Party-ID: <tel:+44"+number+">",
			"Contact: <sip:"+number+"@127.0.0.2>", "P-Charging-Vector: icid-value="+number, "Call-Info: <http://a.example/"+number+">",
			"Diversion: <tel:+44"+number+">;privacy=off", "X-Caller: "+number,
			strings.NewReplacer("o=peer", "o="+number, "s=call", "s="+number+"\r\np=+44"+number).Replace(audio(1000)))
		d.Cancel(`Reason: Q.850;cause=16;text="` + number + `"`)
		invite := r.carries(r.b.Expect("INVITE"), 1000)
		r.b.Accept(invite).Respond(invite, 180)
		for _, p := range append(r.b.Drain(), invite) {
			if strings.Contains(string(p.Data), number) {
				r.Errorf("the number is in:\n%s", p.Data)
			}
		}
	})
}

func TestPanicEndsOnlyItsOwnCall(t *testing.T) {
	run(t, "", func(r *rig) {
		sound, broken := r.answered(), r.answered()
		tag, _ := sipwire.ParseAddress(broken.Remote)
		r.loop.Do(func() {
			l := r.stack.legs[tag.Tag]
			l.start(&l.timer, time.Second, func(*leg) { panic("fault") })
		})
		r.panics = 1
		r.wait(time.Second)
		r.has(r.a.Expect("BYE"), "Call-ID: "+broken.CallID)
		r.far.expect(gaveUpFor(outcome.Fault, 41))
		sound.Request(sipwire.Bye)
		r.a.Expect("200 BYE")
	})
}

func TestByeCanDialBackToAPeerThatNamedItsSourcePort(t *testing.T) {
	runWith(t, "peers: tcp://127.0.0.2:5070", "peers: 127.0.0.3", nil, func(r *rig) {
		r.a = r.network.Peer(transport.TCP, "127.0.0.2:40000")
		r.answered()
		r.far.send(released(16, 0))
		r.equal("port", r.a.Expect("BYE").Flow.Redial, 5070)
	})
}

func TestAnsweredCallIsSmall(t *testing.T) {
	heap := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	run(t, "", func(r *rig) {
		const calls = 300
		before := heap()
		for range calls {
			r.bridge()
		}
		r.wait(time.Minute)
		each := (heap() - before) / calls
		if r.Logf("%d bytes for a call with two SIP legs", each); each > 8<<10 {
			r.Fail()
		}
	})
}
