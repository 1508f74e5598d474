package sip

import (
	"testing"
	"time"

	"tandem/internal/core/outcome"
	"tandem/internal/testkit/siptest"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
)

// early starts a call from a to b, as far as b's receiving the INVITE.
func (r *rig) early(extra ...string) (a, b *siptest.Dialog, invite *siptest.Packet) {
	r.Helper()
	a = r.a.Dial(toB)
	a.Request(sipwire.Invite, extra...)
	r.a.Expect("100")
	invite = r.b.Expect("INVITE")
	return a, r.b.Accept(invite), invite
}

// announce is a fork's reliable 183, and the 200 to its PRACK.
func (r *rig) announce(d *siptest.Dialog, invite *siptest.Packet, extra ...string) {
	r.Helper()
	d.Respond(invite, 183, reliably("1", extra...)...)
	d.Respond(r.b.Expect("PRACK"), 200)
}

func TestTheForkThatAnswersKeepsItsUpdate(t *testing.T) {
	for _, repeated := range []string{"", audio(41000)} {
		run(t, "", func(r *rig) {
			_, one, invite := r.early(audio(1000))
			r.announce(one, invite, audio(41000))
			one.Request(sipwire.Update, audio(41002))
			r.carries(r.b.Expect("200 UPDATE"), 1000)
			r.b.Accept(invite).Respond(invite, 183, audio(42000))
			for _, port := range []int{41000, 41002, 42000} {
				r.carries(r.a.Expect("183"), port)
			}
			one.Respond(invite, 200, repeated)
			r.b.Expect("ACK")
			r.carries(r.a.Expect("200"), 41002)
		})
	}
}

func TestUpdateFromAForkThatIsNotFollowed(t *testing.T) {
	run(t, "", func(r *rig) {
		one, invite := r.ring()
		r.announce(one, invite, audio(41000), "P-Early-Media: inactive")
		r.announce(r.b.Accept(invite), invite, audio(42000))
		r.far.events = nil
		one.Request(sipwire.Update, audio(41002))
		r.carries(r.b.Expect("200 UPDATE"), 2000)
		r.far.expect()
		one.Respond(invite, 200)
		r.far.expect(interwork.Change{SDP: media(41002)}, interwork.Answer{})
	})
}

func TestEarlyUpdateThatTheOtherPartyCannotTake(t *testing.T) {
	run(t, "", func(r *rig) { // the caller has 100rel and no UPDATE, and had no offer
		a, b, invite := r.early(supportsPrack)
		b.Respond(invite, 183, reliably("1", audio(3000))...)
		a.Prack(r.a.Expect("183"), audio(1000))
		r.a.Expect("200 PRACK")
		b.Respond(r.b.Expect("PRACK"), 200)
		b.Request(sipwire.Update, audio(3002))
		r.carries(r.b.Expect("200 UPDATE"), 1000)
		r.a.Quiet()
		b.Respond(invite, 200)
		a.Ack(r.a.Expect("200 INVITE"))
		r.carries(r.a.Expect("INVITE"), 3002)
	})
	run(t, "", func(r *rig) { // the callee has neither
		a, b, invite := r.early(audio(1000), supportsPrack, allowsUpdate)
		b.Respond(invite, 183, audio(3000))
		a.Prack(r.a.Expect("183"))
		r.a.Expect("200 PRACK")
		a.Request(sipwire.Update, audio(1002, "sendonly"))
		r.says(r.carries(r.a.Expect("200 UPDATE"), 3000), "recvonly")
		a.Request(sipwire.Update, withCodecs(audio(1004), "18"))
		r.a.Expect("488")
		r.b.Quiet()
		b.Respond(invite, 200, audio(3000))
		r.b.Expect("ACK")
		r.wait(settleTime)
		r.says(r.carries(r.b.Expect("INVITE"), 1002), "sendonly")
	})
}

func TestAnAnnouncementIsHeardByACallerWithNoOffer(t *testing.T) {
	run(t, "", func(r *rig) {
		a, b, invite := r.early(supportsPrack)
		r.has(invite, "Supported: 100rel, timer, histinfo")
		b.Respond(invite, 183, reliably("1", audio(3000))...)
		r.b.Send(b.Last)
		r.b.Quiet()
		a.Prack(r.has(r.carries(r.a.Expect("183"), 3000), "Require: 100rel", "P-Early-Media: sendonly"), audio(1000))
		r.a.Expect("200 PRACK")
		b.Respond(r.has(r.carries(r.b.Expect("PRACK"), 1000), "RAck: 1 1 INVITE"), 200)

		// The caller has answered once, so the next fork is answered for it.
		two := r.b.Accept(invite)
		two.Respond(invite, 200, audio(3002))
		r.carries(r.b.Expect("ACK"), 1000)
		a.Ack(r.carries(r.a.Expect("200 INVITE"), none))
		r.carries(r.a.Expect("INVITE"), 3002)
	})
}

func TestEarlyMediaCrossesAsReceived(t *testing.T) {
	for _, c := range []struct {
		description, received, sent string
		port                        int
	}{
		{audio(3000), "sendrecv", "sendrecv", 3000},
		{audio(3000), "sendonly", "sendonly", 3000},
		{audio(3000), "recvonly", "recvonly", 3000},
		{audio(3000), "inactive", "inactive", none},
		{audio(3000), "", "sendonly", 3000},
		// There is nothing to hear, so the caller makes its own ringing tone.
		{audio(3000, "inactive"), "", "", none},
		{audio(3000, "recvonly"), "", "", none},
		{audio(0), "", "", none},
	} {
		run(t, "", func(r *rig) {
			_, b, invite := r.early(audio(1000))
			b.Respond(invite, 180, c.description, "P-Early-Media:"+c.received)
			r.has(r.carries(r.a.Expect("180"), c.port), "P-Early-Media:"+c.sent)
		})
	}
}

func TestAnUpdateStartsAndStopsEarlyMedia(t *testing.T) {
	run(t, "", func(r *rig) {
		d, invite := r.ring()
		d.Respond(invite, 180, reliably("1", audio(3000, "inactive"))...)
		d.Respond(r.b.Expect("PRACK"), 200)
		r.far.expect(interwork.Progress{Stage: interwork.Alerting, Silent: true, SDP: media(3000, "inactive")})
		d.Request(sipwire.Update, audio(3000))
		r.far.send(interwork.Accept{SDP: media(2000)})
		r.far.expect(interwork.Offer{SDP: media(3000)}, interwork.Progress{Stage: interwork.Alerting, InBand: true})
		d.Request(sipwire.Update, "P-Early-Media: inactive")
		r.far.expect(interwork.Progress{Stage: interwork.Alerting, Silent: true, EarlyMedia: interwork.EarlyNone})
	})
}

func TestASilentForkDoesNotDrownAnother(t *testing.T) {
	run(t, "", func(r *rig) {
		one, invite := r.ring()
		two := r.b.Accept(invite)
		one.Respond(invite, 183, audio(3000))
		two.Respond(invite, 180, audio(3002, "inactive"))
		r.far.expect(interwork.Progress{InBand: true, SDP: media(3000)}, interwork.Progress{Stage: interwork.Alerting, InBand: true})
		one.Respond(invite, 199)
		r.far.expect(interwork.Progress{Silent: true, EarlyMedia: interwork.EarlyNone, SDP: media(3000)})
	})
}

func TestAnAnswerWithNoMediaEndsTheCall(t *testing.T) {
	for name, before := range map[string]func(*rig, *siptest.Packet){
		"none before":       func(*rig, *siptest.Packet) {},
		"only another fork": func(r *rig, invite *siptest.Packet) { r.b.Accept(invite).Respond(invite, 183, audio(3000)) },
	} {
		for _, offer := range [][]byte{media(2000), nil} {
			run(t, "", func(r *rig) {
				r.originate(offer)
				invite := r.b.Expect("INVITE")
				before(r, invite)
				r.far.events = nil
				r.b.Accept(invite).Respond(invite, 200)
				r.b.Expect("ACK")
				r.b.Expect("BYE")
				r.far.expect(gaveUpFor(outcome.Media, isup.CauseProtocolError))
				r.equal(name+": answered", !r.records[0].Answered.IsZero(), false)
			})
		}
	}
}

func TestAnAnswerThatDescribesNoStreamEndsTheCall(t *testing.T) {
	for answer, cause := range map[string]isup.Cause{"v=0\r\n": 111, "v=0\r\ns=-\r\nc=IN IP4 127.0.0.9\r\nt=0 0\r\n": 111, audio(0): 65} {
		run(t, "", func(r *rig) {
			d, invite := r.ring()
			d.Respond(invite, 200, answer)
			r.b.Expect("ACK")
			r.b.Expect("BYE")
			r.far.expect(gaveUpFor(outcome.Media, cause))
		})
	}
}

// RFC 5621 10: neither a response nor an ACK can be refused.
func TestARequiredPartDoesNotHideAnAnswer(t *testing.T) {
	for _, kind := range []string{"application/gtd", "application/ISUP;version=itu-t92+"} {
		beside := func(description string) []string {
			return []string{"Content-Type: multipart/mixed;boundary=b", "\n--b\r\nContent-Type: " + kind +
				"\r\nContent-Disposition: signal;handling=required\r\n\r\n\t\r\n--b\r\nContent-Type: application/sdp\r\n\r\n" + description + "\r\n--b--\r\n"}
		}
		run(t, "", func(r *rig) {
			d, invite := r.ring()
			d.Respond(invite, 200, beside(audio(3000))...)
			r.far.expect(interwork.Answer{SDP: media(3000)})
		})
		run(t, "", func(r *rig) {
			d := r.dial()
			r.far.send(interwork.Answer{SDP: media(2000)})
			d.Ack(r.a.Expect("200"), beside(audio(1000))...)
			r.far.expect(interwork.Accept{SDP: media(1000)})
		})
	}
}

// RFC 3398 7.1.6.
func TestAnAnnouncedCauseIsTheCalls(t *testing.T) {
	for name, c := range map[string]struct {
		then   func(*rig)
		status string
		cause  isup.Cause
	}{
		"our ring time runs out":   {func(r *rig) { r.wait(time.Minute) }, "404", 1},
		"the other leg's does":     {func(r *rig) { r.far.send(gaveUp(19, 0)) }, "404", 1},
		"the announcement ends":    {func(r *rig) { r.far.send(released(31, 0)) }, "404", 1},
		"there is a better reason": {func(r *rig) { r.far.send(released(17, 0)) }, "486", 17},
		"it rings after all": {func(r *rig) {
			r.far.send(ringing)
			r.a.Expect("180")
			r.wait(time.Minute)
		}, "480", 19},
	} {
		run(t, "ring_timeout: 60s", func(r *rig) {
			r.dial(audio(1000))
			r.far.send(interwork.Progress{InBand: true, Cause: 1, SDP: media(2000)})
			r.a.Expect("183")
			c.then(r)
			r.a.Expect(c.status)
			r.equal(name, r.records[0].Cause, c.cause)
			r.equal(name+": timed out", r.records[0].Reason == outcome.RingTimeout, r.records[0].ReleasedBy == interwork.Gateway)
		})
	}
}
