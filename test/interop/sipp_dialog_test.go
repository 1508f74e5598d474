//go:build interop

package interop

import (
	"strings"
	"testing"

	"tandem/isup"
)

const briefSessions = "session_expires: 2s, min_session_expires: 2s"

func TestSIPpMissingACK(t *testing.T) {
	r := newSIPpRig(t, sippSetup{})
	s := r.play("never acknowledge")
	r.Expect(isup.IAM)
	r.Send(isup.ACM, subscriberFree)
	r.Send(isup.ANM)
	t.Parallel() // only now, so that other tests run during the wait of 64*T1
	r.Released(isup.CauseTimerExpired)
	r.finish()
	// At 0, 0.5, 1.5, 3.5 and 7.5 s, and then every 4 s. A slow machine may lose the last few.
	if n := strings.Count(s.Messages(), "SIP/2.0 200 OK"); n < 6 || n > 11 {
		t.Errorf("the 200 was sent %d times, want 11", n)
	}
}

func TestSIPpStockScenarios(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"udp", "tcp"} {
		withSIPp(t, "uac over "+transport, sippSetup{transport: transport}, func(r *sippRig) {
			r.start(0, "-sn", "uac", "-s", sippCalled, r.target)
			r.called(r.takeCall(), isup.NatureNational, "1632960123")
		})
		withSIPp(t, "uas over "+transport, sippSetup{transport: transport}, func(r *sippRig) {
			r.start(0, "-sn", "uas")
			r.Dial(sippCalled, sippCalling)
			r.Expect(isup.ACM)
			r.Expect(isup.ANM)
			r.Release(isup.CauseNormalClearing)
		})
	}
}

func (r *sippRig) called(iam *isup.Message, nature isup.Nature, digits string) {
	r.t.Helper()
	if n, _ := iam.Number(isup.ParamCalledNumber); n.Nature != nature || n.Digits != digits {
		r.t.Errorf("called number %+v, want %s of nature %d", n, digits, nature)
	}
}

func sendPRACK(r *sippRig) {
	r.play("send PRACK and UPDATE")
	r.Expect(isup.IAM)
	r.Send(isup.ACM, noIndication, inBandTones)
	r.Send(isup.CPG, eventAlerting)
	r.await("CSeq: 5 UPDATE\r\nContact")
	r.Send(isup.ANM)
	r.Released(isup.CauseNormalClearing)
}

func receivePRACK(r *sippRig) {
	r.play("receive PRACK")
	r.Dial(sippCalled, sippCalling)
	r.holds(r.Expect(isup.ACM), inBandTones)
	r.holds(r.Expect(isup.CPG), eventAlerting)
	r.Expect(isup.ANM)
	r.Released(isup.CauseNormalClearing)
}

func cancelCall(r *sippRig) {
	r.play("cancel")
	r.Expect(isup.IAM)
	r.Send(isup.ACM, subscriberFree)
	r.Released(isup.CauseNoAnswer)
}

func answerAcrossCancel(r *sippRig) {
	r.play("answer across a CANCEL")
	r.Dial(sippCalled, sippCalling)
	r.Expect(isup.ACM)
	r.Release(isup.CauseNormalClearing)
}

func hearEarlyMedia(r *sippRig) {
	r.play("hear early media")
	r.Expect(isup.IAM)
	r.Send(isup.ACM, noIndication, inBandTones)
	r.Send(isup.CPG, hexParam(isup.ParamEvent, "06")) // forwarded unconditionally
	r.Send(isup.CPG, eventAlerting)
	r.Send(isup.ANM)
	r.Released(isup.CauseNormalClearing)
}

func TestSIPpEarlyDialogs(t *testing.T) {
	t.Parallel()
	withSIPp(t, "PRACK and UPDATE from the caller", sippSetup{}, sendPRACK)
	withSIPp(t, "PRACK and UPDATE with the callee", sippSetup{sip: "prack: required"}, receivePRACK)
	withSIPp(t, "no offer", sippSetup{}, func(r *sippRig) {
		r.play("no offer")
		r.takeCall()
	})
	withSIPp(t, "no offer, with 100rel", sippSetup{}, func(r *sippRig) {
		r.play("no offer, reliably")
		r.Expect(isup.IAM)
		r.Send(isup.ACM, noIndication, inBandTones)
		r.Send(isup.ANM)
		r.Released(isup.CauseNormalClearing)
	})
	withSIPp(t, "early media from ISUP", sippSetup{}, hearEarlyMedia)
	withSIPp(t, "ringing beyond interworking", sippSetup{}, func(r *sippRig) {
		r.play("hear ringing in band")
		r.Expect(isup.IAM)
		r.Send(isup.ACM, hexParam(isup.ParamBackwardCall, "16 01"))
		r.Release(isup.CauseNoAnswer)
	})
	for name, c := range map[string]struct{ header, inBand string }{
		"authorised": {"P-Early-Media: sendonly", "01"},
		"unstated":   {"", "01"},
		"barred":     {"P-Early-Media: inactive", ""},
	} {
		withSIPp(t, "early media to ISUP, "+name, sippSetup{}, func(r *sippRig) {
			r.playAt(0, "play early media", sippData{Send: c.header})
			r.Dial(sippCalled, sippCalling)
			acm := r.Expect(isup.ACM)
			r.holds(acm, hexParam(isup.ParamOptionalBackwardCall, c.inBand))
			r.holds(acm, hexParam(isup.ParamBackwardCall, "12 04")) // RFC 3398 8.2.3
			r.holds(r.Expect(isup.CPG), eventAlerting)
			r.Released(isup.CauseUserBusy)
		})
	}
	withSIPp(t, "forks and a second 200", sippSetup{}, func(r *sippRig) {
		r.play("fork")
		r.makeCall()
	})
	withSIPp(t, "CANCEL", sippSetup{}, cancelCall)
	withSIPp(t, "our CANCEL crosses a 200", sippSetup{}, answerAcrossCancel)
	withSIPp(t, "a CANCEL crosses our 200", sippSetup{}, func(r *sippRig) {
		r.play("cancel across a 200")
		r.takeCall()
	})
}

func changeSession(r *sippRig) {
	r.play("change the session")
	r.makeCall()
}

func glare(r *sippRig) {
	r.play("glare")
	r.makeCall()
}

func beRefreshed(r *sippRig) {
	r.play("be refreshed")
	r.Dial(sippCalled, sippCalling)
	r.Expect(isup.ACM)
	r.Expect(isup.ANM)
	r.Released(isup.CauseTimerExpired)
}

func TestSIPpConfirmedDialogs(t *testing.T) {
	t.Parallel()
	withSIPp(t, "hold and codec change", sippSetup{}, changeSession)
	withSIPp(t, "hold and codec change over TCP", sippSetup{transport: "tcp"}, changeSession)
	withSIPp(t, "491", sippSetup{sip: briefSessions}, glare)
	withSIPp(t, "we refresh the session", sippSetup{sip: briefSessions}, beRefreshed)
	withSIPp(t, "the session expires", sippSetup{sip: briefSessions}, func(r *sippRig) {
		r.play("stop refreshing")
		r.Expect(isup.IAM)
		r.Send(isup.ACM, subscriberFree)
		r.Send(isup.ANM)
		r.Released(isup.CauseTimerExpired)
	})
	withSIPp(t, "Record-Route and rport from the caller", sippSetup{}, func(r *sippRig) {
		r.play("record the route as caller")
		r.Expect(isup.IAM)
		r.Send(isup.ACM, subscriberFree)
		r.Send(isup.ANM)
		r.await("CSeq: 1 ACK")
		r.Release(isup.CauseNormalClearing)
	})
	withSIPp(t, "Record-Route from the callee", sippSetup{}, func(r *sippRig) {
		r.play("record the route as callee")
		r.Dial(sippCalled, sippCalling)
		r.Expect(isup.CON)
		r.Release(isup.CauseNormalClearing)
	})
}

func TestSIPpOffersFromSIPToSIP(t *testing.T) {
	t.Parallel()
	abroad := sippSetup{trunks: "{name: abroad, sip: {peers: [PEER1]}, cli: {role: foreign}}", routes: "{from: [core], to: [abroad]}"}
	for caller, callee := range map[string]string{
		"call with personal data": "see no personal data",
		"no offer":                "offer in the 200",
		"send PRACK and UPDATE":   "receive PRACK and UPDATE",
	} {
		withSIPp(t, caller, abroad, func(r *sippRig) {
			r.playAt(1, callee, sippData{})
			r.play(caller)
		})
	}
}
