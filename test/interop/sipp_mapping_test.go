//go:build interop

package interop

import (
	"strings"
	"testing"

	"tandem/isup"
)

// The octets here are written out from Q.763's layouts. 61 23 69 00 20 is 1632960002.

const (
	offerALaw   = "m=audio 6000 RTP/AVP 8"
	roleForeign = "role: foreign"
)

func textLines(each ...string) string { return strings.Join(each, "\n") }

func TestSIPpInviteBecomesIAM(t *testing.T) {
	t.Parallel()
	uk := sippSetup{variant: isup.UK}
	const target = "<sip:+441632960123@gw.example.net;user=phone;cause=486>;index=1.1;mp=1"
	for name, c := range map[string]struct {
		setup       sippSetup
		send, offer string
		want        string // in the 200
		iam         []isup.Param
	}{
		"A-law and telephone-event": {
			offer: "m=audio 6000 RTP/AVP 18 8 96\na=rtpmap:96 telephone-event/8000",
			want:  "m=audio * RTP/AVP 8 96$\na=rtpmap:96 telephone-event/8000$",
			iam:   []isup.Param{hexParam(isup.ParamTransmissionMedium, "03"), hexParam(isup.ParamCallingCategory, "0a")},
		},
		"no interworking": {iam: []isup.Param{hexParam(isup.ParamForwardCall, "60 00")}}, // RFC 3398 7.2.1.1
		"mu-law alone":    {offer: "m=audio 6000 RTP/AVP 0", want: "m=audio * RTP/AVP 0$\n!telephone-event"},
		"video declined": {
			offer: "m=video 6002 RTP/AVP 31\n" + offerALaw,
			want:  "m=video 0 RTP/AVP 31$m=audio * RTP/AVP 8$",
		},
		"CLEARMODE": {
			offer: "m=audio 6000 RTP/AVP 100\na=rtpmap:100 CLEARMODE/8000",
			want:  "m=audio * RTP/AVP 100$\na=rtpmap:100 CLEARMODE/8000$",
			iam:   []isup.Param{hexParam(isup.ParamTransmissionMedium, "02"), hexParam(isup.ParamUserService, "88 90")},
		},
		"History-Info": {
			setup: uk,
			send:  "History-Info: <sip:+441632960002@carrier.example;user=phone>;index=1, " + target,
			iam: []isup.Param{
				hexParam(isup.ParamRedirectionInformation, "13 11"),
				hexParam(isup.ParamRedirectingNumber, "03 10 61 23 69 00 20"),
				hexParam(isup.ParamOriginalCalledNumber, "03 10 61 23 69 00 20"),
				hexParam(isup.ParamUKLastDivertingLine, "03 13 61 23 69 00 20"),
			},
		},
		"History-Info with privacy": {
			setup: uk,
			send:  "History-Info: <sip:+441632960002@carrier.example;user=phone?Privacy=history>;index=1\nHistory-Info: " + target,
			iam: []isup.Param{
				hexParam(isup.ParamRedirectingNumber, "03 14 61 23 69 00 20"),
				hexParam(isup.ParamOriginalCalledNumber, "03 14 61 23 69 00 20"),
				hexParam(isup.ParamUKLastDivertingLine, "03 17 61 23 69 00 20"),
			},
		},
		"Diversion, the first of two private": {
			send: textLines(
				"Diversion: <tel:+441632960002>;reason=no-answer;counter=1",
				"Diversion: <tel:+441632960003>;reason=unconditional;counter=1;privacy=full"),
			iam: []isup.Param{
				hexParam(isup.ParamRedirectionInformation, "33 22"),
				hexParam(isup.ParamRedirectingNumber, "03 10 61 23 69 00 20"),
				hexParam(isup.ParamOriginalCalledNumber, "03 14 61 23 69 00 30"),
				{Code: isup.ParamUKLastDivertingLine},
			},
		},
		"cpc, isub and tel URIs": {
			send: "INVITE tel:+44-1632-960123;isub=123 SIP/2.0\nP-Asserted-Identity: <tel:+441632960001;isub=45;cpc=payphone>",
			iam: []isup.Param{
				hexParam(isup.ParamCalledNumber, "83 90 61 23 69 10 32 0f"),
				hexParam(isup.ParamCallingNumber, "03 13 61 23 69 00 10"),
				hexParam(isup.ParamCallingCategory, "0f"),
				hexParam(isup.ParamAccessTransport, "6d 04 80 50 34 35  71 05 80 50 31 32 33"),
			},
		},
		"Max-Forwards": {send: "Max-Forwards: 21", iam: []isup.Param{hexParam(isup.ParamHopCounter, "0a")}},
		"rn and npdi": {
			send: "INVITE sip:+441632960123;npdi;rn=+441632960999@gw.example.net;user=phone SIP/2.0",
			iam: []isup.Param{
				hexParam(isup.ParamCalledNumber, "83 90 61 23 69 10 32 0f"),
				hexParam(isup.ParamNetworkRoutingNumber, "11 61 23 69 90 99"),
				hexParam(isup.ParamPortabilityForward, "83"),
			},
		},
		"a UK-specific number": {
			setup: uk,
			send:  "INVITE sip:123;phone-context=+44@gw.example.net;user=phone SIP/2.0",
			iam:   []isup.Param{hexParam(isup.ParamCalledNumber, "7e 90 21 f3")},
		},
		"an emergency service URN": {
			setup: uk, send: "INVITE urn:service:sos SIP/2.0", iam: []isup.Param{hexParam(isup.ParamCalledNumber, "7e 90 99 f9")},
		},
		"strip and add": {
			setup: sippSetup{routes: `{from: [core], to: [pstn], prefix: "+441632", strip: 9, add: "+33199000"}`},
			iam:   []isup.Param{hexParam(isup.ParamCalledNumber, "04 90 33 91 09 00 21 f3")},
		},
		"a large UDP request": {send: strings.Repeat("X-Padding: "+strings.Repeat("x", 200)+"\n", 60)},
	} {
		withSIPp(t, name, c.setup, func(r *sippRig) {
			if c.offer == "" {
				c.offer = offerALaw
			}
			r.playAt(0, "call", sippData{Send: textLines(c.send, c.offer), Want: c.want})
			r.holds(r.takeCall(), c.iam...)
		})
	}
}

func TestSIPpIAMBecomesInvite(t *testing.T) {
	t.Parallel()
	// 960003 was busy, and then 960002 did not reply.
	diverted := func(last string) []isup.Param {
		return []isup.Param{
			hexParam(isup.ParamRedirectionInformation, "13 22"),
			hexParam(isup.ParamOriginalCalledNumber, "03 10 61 23 69 00 30"),
			hexParam(isup.ParamRedirectingNumber, "03 "+last+" 61 23 69 00 20"),
		}
	}
	const shown, withheld = "10", "14"
	lineIdentity := []isup.Param{
		hexParam(isup.ParamRedirectionInformation, "33 31"), hexParam(isup.ParamUKLastDivertingLine, "03 17 61 23 69 00 20"),
	}
	emergency := []isup.Param{hexParam(isup.ParamCalledNumber, "7e 10 99 f9")}
	for name, c := range map[string]struct {
		setup        sippSetup
		iam          []isup.Param
		want, answer string
	}{
		"both laws and telephone-event": {
			want: textLines("INVITE sip:+441632960123@*;user=phone SIP/2.0$", "m=audio 30002 RTP/AVP 8 0 ", "telephone-event/8000$",
				"P-Charging-Vector: icid-value=", "!Priority:", "!History-Info", "!Diversion", "!cpc="),
			answer: "m=audio 6000 RTP/AVP 0",
		},
		"CLEARMODE": {
			iam:    []isup.Param{hexParam(isup.ParamTransmissionMedium, "02")},
			want:   "a=rtpmap:97 CLEARMODE/8000$\n!PCM\n!telephone-event",
			answer: "m=audio 6000 RTP/AVP 97\na=rtpmap:97 CLEARMODE/8000",
		},
		"History-Info": {
			iam: diverted(shown),
			want: textLines("History-Info: <sip:+441632960003@*>;index=1,", "<sip:+441632960002@*;cause=486>;index=1.1;mp=1,",
				"<sip:+441632960123@*;cause=408>;index=1.1.1;mp=1.1$", "!Privacy", "!Diversion"),
		},
		"History-Info with privacy": {
			iam: diverted(withheld), want: "<sip:+441632960002@gw.example.net;user=phone;cause=486?Privacy=history>\n960003@gw.example.net;user=phone>",
		},
		"History-Info under NC2": {
			setup: sippSetup{cli: roleForeign}, iam: diverted(withheld),
			want: "History-Info: <sip:+441632960003@\n!960002\n!P-Charging-Vector",
		},
		"Diversion with privacy": {
			setup: sippSetup{sip: "diversion: diversion"}, iam: diverted(withheld),
			want: "Diversion: <sip:+441632960002@*reason=no-answer*privacy=full$Diversion: <sip:+441632960003@*reason=user-busy*privacy=off$\n!History-Info",
		},
		"Diversion under NC2": {
			setup: sippSetup{sip: "diversion: diversion", cli: roleForeign}, iam: diverted(withheld),
			want: "Diversion: <sip:+441632960003@\n!960002",
		},
		"Last Diverting Line Identity": {
			setup: sippSetup{variant: isup.UK}, iam: lineIdentity,
			want: "History-Info: <sip:+441632960002@*?Privacy=history>;index=1, <sip:+441632960123@*;cause=302>",
		},
		"Last Diverting Line Identity under NC2": {setup: sippSetup{variant: isup.UK, cli: roleForeign}, iam: lineIdentity, want: "!960002"},
		"cpc, isub and tel URIs": {
			setup: sippSetup{sip: "uri: tel"},
			iam: []isup.Param{
				hexParam(isup.ParamCallingCategory, "0f"), hexParam(isup.ParamAccessTransport, "6d 04 80 50 34 35  71 05 80 50 31 32 33"),
			},
			want: "INVITE tel:+441632960123;isub=123 SIP/2.0$\nP-Asserted-Identity: <tel:+441632960001;isub=45;cpc=payphone>$",
		},
		"a subaddress that holds a header": {
			iam:  []isup.Param{isup.Octets(isup.ParamAccessTransport, []byte("\x71\x0b\x80\x50\r\nEvil: 1")...)},
			want: "!$Evil",
		},
		"hop counter": {iam: []isup.Param{hexParam(isup.ParamHopCounter, "05")}, want: "Max-Forwards: 9$"},
		"rn and npdi": {
			iam:  []isup.Param{hexParam(isup.ParamNetworkRoutingNumber, "11 61 23 69 90 99")},
			want: "INVITE sip:+441632960123;npdi;rn=+441632960999@",
		},
		"emergency": {
			setup: sippSetup{variant: isup.UK}, iam: emergency,
			want: "INVITE sip:999;phone-context=+44@*;user=phone SIP/2.0$\nResource-Priority: esnet.2$",
		},
		"emergency with an agreed value": {
			setup: sippSetup{variant: isup.UK, sip: "emergency_priority: esnet.4"}, iam: emergency, want: "Resource-Priority: esnet.4$",
		},
	} {
		withSIPp(t, name, c.setup, func(r *sippRig) {
			r.playAt(0, "take a call", sippData{Want: c.want, Send: c.answer})
			r.makeCall(c.iam...)
		})
	}
}

func TestSIPpInviteBecomesInvite(t *testing.T) {
	t.Parallel()
	many := strings.Repeat("\na=fmtp:8 x="+strings.Repeat("0", 200), 20)
	for name, c := range map[string]struct{ cli, send, want string }{
		"P-Charging-Vector": {
			"role: uk", "P-Charging-Vector: icid-value=abc123;orig-ioi=carrier.example\n" + offerALaw, "P-Charging-Vector: icid-value=abc123;",
		},
		"emergency marking":   {"role: uk", "Resource-Priority: esnet.2\n" + offerALaw, "Resource-Priority: esnet.2$"},
		"Max-Forwards":        {"role: uk", "Max-Forwards: 9\n" + offerALaw, "Max-Forwards: 8$"},
		"a large UDP request": {"role: uk", offerALaw + many + "\na=ptime:30", "Via: SIP/2.0/UDP\nx=00000\na=ptime:30$"},
		"a private history under NC2": {roleForeign, textLines("Privacy: history",
			"History-Info: <sip:+441632960002@carrier.example>;index=1, <sip:+441632960123@carrier.example;cause=302>;index=1.1", offerALaw), "!960002"},
	} {
		setup := sippSetup{trunks: "{name: next, sip: {peers: [PEER1]}, cli: {" + c.cli + "}}", routes: "{from: [core], to: [next]}"}
		withSIPp(t, name, setup, func(r *sippRig) {
			r.playAt(1, "take a call and wait", sippData{Want: c.want})
			r.playAt(0, "call", sippData{Send: c.send})
		})
	}
}

const sipI = "sip_i: true"

func sipICall(r *sippRig) {
	r.play("call with an IAM")
	r.holds(r.Expect(isup.IAM), hexParam(isup.ParamCallingNumber, "03 17 61 23 69 00 10"),
		hexParam(isup.ParamCallingCategory, "0f"), hexParam(isup.ParamTransmissionMedium, "00"))
	r.Send(isup.ACM, noIndication, inBandTones)
	r.Send(isup.CPG, eventAlerting)
	r.Send(isup.ANM)
	r.Expect(isup.SUS)
	r.Released(isup.CauseNormalUnspecified)
}

func sipIBusy(r *sippRig) {
	r.playAt(0, "call with an IAM", sippData{Status: 486})
	r.Expect(isup.IAM)
	r.Release(isup.CauseUserBusy)
}

func sipITake(r *sippRig, want string, iam ...isup.Param) {
	r.playAt(0, "take a call with an IAM", sippData{Want: want})
	r.Dial(sippCalled, sippCalling, iam...)
	if first, _ := r.Expect(isup.ACM).Octet(isup.ParamBackwardCall); first&0x0F != 0x05 {
		r.t.Errorf("backward call indicators %02x: want no charge and subscriber free, as in the body", first)
	}
	r.Expect(isup.ANM)
	r.Send(isup.SUS)
	r.await("CSeq: 2 INFO\r\nCall-ID")
	r.Send(isup.RES)
	r.await("CSeq: 3 INFO\r\nCall-ID")
	r.Release(isup.CauseNormalClearing)
}

var restrictedCaller = hexParam(isup.ParamCallingNumber, "03 17 61 23 69 00 10")

func TestSIPpSIPI(t *testing.T) {
	t.Parallel()
	withSIPp(t, "to ISUP", sippSetup{sip: sipI}, sipICall)
	withSIPp(t, "to ISUP over TCP", sippSetup{sip: sipI, transport: "tcp"}, sipICall)
	withSIPp(t, "to a busy line", sippSetup{sip: sipI}, sipIBusy)
	withSIPp(t, "from ISUP", sippSetup{sip: sipI}, func(r *sippRig) {
		sipITake(r, "P-Asserted-Identity: <sip:+441632960001@\nPrivacy: *id", restrictedCaller)
	})
	withSIPp(t, "from ISUP under NC2", sippSetup{sip: sipI, cli: roleForeign}, func(r *sippRig) {
		sipITake(r, "!P-Asserted-Identity\n!960001", restrictedCaller)
	})
}
