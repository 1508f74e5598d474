package privacy

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"tandem/conf"
	"tandem/internal/testkit/rig"
	"tandem/internal/translate/dss1map"
	"tandem/internal/translate/isupmap"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
)

// A reply is what the called side says, and what that means.
type reply struct {
	grammar
	connected number // as it must reach a caller who may have it
	withholds bool   // the line that answered is restricted
}

func (r *reply) line(n number, private bool) {
	if r.connected = n; r.from.customer && !owned(n) && n != "" {
		r.connected = access
	}
	if r.withholds = r.withholds || private || r.from.restricted; r.withholds {
		r.restricted = append(r.restricted, n, r.connected)
	}
}

// con writes a CON (Q.763 Table 27).
func (r *reply) con() []byte {
	var o optional
	if n, mark := r.number(), pick[byte](r.grammar, allowed, restricted); !r.oneIn(4) && r.from.isup != ansi {
		value, usable := r.address(n, mark, 3)
		o.add(0x21, value...)
		if usable || mark == restricted {
			r.line(n, mark == restricted)
		}
		if !usable {
			r.connected = ""
		}
	}
	if n, mark := r.number(), pick[byte](r.grammar, allowed, restricted); r.oneIn(2) {
		value, _ := r.address(n, mark, 0)
		switch r.IntN(3) {
		case 0:
			o.add(0xc0, append([]byte{5}, value...)...) // the additional connected number
		case 1:
			o.add(0x45, value...) // the Call Transfer Number
		default:
			value[1] &^= 0x0c
			o.add(0x0c, value...) // the Redirection Number
			o.add(0x40, mark)
		}
		if mark == restricted {
			r.restricted = append(r.restricted, n)
		}
	}
	if r.oneIn(2) {
		o.add(0x20, r.userUser()...)
	}
	if r.oneIn(4) {
		o.add(0x03, append([]byte{0x4d, byte(1 + len(personal)), 0x80}, personal...)...)
	}
	if r.oneIn(4) {
		o.add(0xc1, append([]byte(secrecy), r.hidden()...)...)
	}
	return append(append([]byte{0x07, 0x16, 0x14, 1}, o...), 0)
}

func (r *reply) ok() []byte {
	m := invite{"SIP/2.0 200 OK\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nFrom: <sip:a@a>;tag=1\r\nTo: <sip:b@b>;tag=2\r\nCall-ID: 1\r\nCSeq: 1 INVITE"}
	var body []byte
	if r.from.isup != "" && r.oneIn(2) {
		body = r.con()
		m.add("Content-Type: application/ISUP;version=itu-t92+")
	}
	if n := r.number(); r.oneIn(2) {
		uri, _ := r.uri(n, "")
		m.add("P-Asserted-Identity: <%s>", uri)
		mark := pick(r.grammar, "", "", "Privacy: none", "Privacy: id", "privacy: HEADER", "Remote-Party-ID: <"+uri+">;party=called;privacy=full")
		if mark != "" {
			m.add("%s", mark)
		}
		if r.connected != "" && r.connected != n && mark != "" && mark != "Privacy: none" {
			r.restricted = append(r.restricted, r.connected)
		}
		r.line(n, mark != "" && mark != "Privacy: none")
	}
	if r.oneIn(3) && body == nil {
		m.add("User-to-User: %x", r.userUser())
	}
	if r.oneIn(3) {
		m.add("X-Note: %s %s", personal, pick(r.grammar, "", r.number()))
	}
	m.add("Content-Length: %d\r\n\r\n%s", len(body), body)
	return []byte(strings.Join(m, "\r\n"))
}

func (r *reply) connect() []byte {
	m := optional{0x08, 0x01, 0x81, 0x07}
	if n, mark := r.number(), pick[byte](r.grammar, 0x80, 0xa0); !r.oneIn(4) {
		m.add(0x4c, append([]byte{0x21, mark}, n...)...)
		r.line(n, mark == 0xa0)
	}
	if r.oneIn(2) {
		m.add(0x7e, r.userUser()...)
	}
	return m
}

// An answered is both legs of a call that the test answers.
type answered struct {
	*gateway
	from, to *conf.Trunk
	sip      sipmap.Call
	out      *interwork.Port
}

func (a *answered) Seize(_ *conf.Trunk, p *interwork.Port, _ *interwork.Setup) (interwork.Leg, isup.Cause) {
	a.out = p
	return a.gateway, 0
}

func (a *answered) read(message []byte) (e interwork.Answer) {
	switch a.to.Kind() {
	case conf.KindISUP:
		m, err := isup.DecodeBody(a.to.ISUP.Variant, message)
		rig.Must(a, err)
		e, _ = isupmap.ProfileOf(a.to).Event(&m).(interwork.Answer)
	case conf.KindDSS1:
		m, err := q931.Decode(message)
		rig.Must(a, err)
		e.Carried = dss1map.ProfileOf(a.to).Cargo(&m)
	case conf.KindSIP:
		m, _ := sipwire.Parse(message)
		call := sipmap.Call{Trunk: a.to}
		body, _ := call.ReadBody(m)
		e = call.ReadAnswer(m, body)
	}
	return e
}

// Deliver writes what the caller is sent.
func (a *answered) Deliver(event interwork.Event) {
	if n, ok := event.(interwork.Notice); ok {
		m := isupmap.ProfileOf(a.from).Relay(n)
		a.sent, _ = m.AppendBody(isup.ITU, append(a.sent, 0xff))
	}
	e, ok := event.(interwork.Answer)
	switch {
	case !ok:
	case a.from.ISUP != nil:
		m := isupmap.ProfileOf(a.from).CON(e)
		a.sent, _ = m.AppendBody(a.from.ISUP.Variant, nil)
	case a.from.DSS1 != nil:
		elements, _ := dss1map.ProfileOf(a.from).Load(q931.Connect, nil, e.Carried)
		a.sent = (&q931.Message{Type: q931.Connect, Elements: elements}).Append(nil)
	default:
		var w sipwire.Writer
		w.Request("200", "")
		a.sip.WriteAnswer(&w, e, "")
		a.sent = w.Finish(a.sip.AnswerBody(e))
	}
}

// plainCall is an available caller's, with user data so that some may come back.
func plainCall(from trunk, called number) []byte {
	odd, digits := bcd(string(called))
	address := append([]byte{byte(2 + len(digits)), odd | 3, 0x10}, digits...)
	iam := []byte{0x01, 0, 0x20, 0, 0x0a, 0, 2, byte(1 + len(address))}
	if from.isup == ansi {
		iam = []byte{0x01, 0, 0x20, 0, 0x0a, 3, 6, byte(5 + len(address)), 3, 0x80, 0x90, 0xa2}
	}
	iam = slices.Concat(iam, address, []byte{0x20, 1, 4, 0})
	switch {
	case from.dss1():
		return append([]byte{8, 1, 1, 5, 4, 3, 0x80, 0x90, 0xa3, 0x7e, 1, 4, 0x70, 11, 0xa1}, called...)
	case !from.sip:
		return iam
	case from.isup == "":
		iam = nil
	}
	return fmt.Appendf(nil, "INVITE tel:+44%s SIP/2.0\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nFrom: <tel:+441914980001>;tag=1\r\nTo: <sip:b@b>\r\nCall-ID: 1\r\n"+
		"CSeq: 1 INVITE\r\nUser-to-User: 04\r\nContent-Type: application/ISUP\r\nContent-Length: %d\r\n\r\n%s", called, len(iam), iam)
}

// Every kind and role of trunk answers every other, and then sends user data in mid-call.
func TestPrivacyHoldsBackward(t *testing.T) {
	g, random, found := newGateway(t, configuration(nil)), rand.New(rand.NewPCG(*seed, 1)), findings{}
	a := &answered{gateway: g}
	g.exchange.Configure(interwork.NewPlan(g.config), func(*conf.Trunk) interwork.Trunk { return a })
	var calls, withheld, shown int
	for range *rounds {
		for _, from := range trunks {
			for _, to := range trunks {
				r := &reply{grammar: grammar{random, &facts{from: to}, pool[random.IntN(len(pool))], nil}}
				message, sent := a.call(from, to, r)
				faults, mustShow := r.judge(unwrapped(sent), from)
				found.add(faults, func() string { return show(to, message) + show(from, sent) })
				calls, withheld, shown = calls+1, withheld+min(len(r.restricted), 1), shown+mustShow
			}
		}
	}
	if t.Logf("%d calls: %d withhold a number, and %d must show one", calls, withheld, shown); withheld < calls/4 || shown < calls/10 {
		t.Error("the grammar no longer tries both ways")
	}
	for fault, f := range found {
		t.Errorf("%s, in %d calls such as this\n%s", fault, f.count, f.example)
	}
}

func (a *answered) call(from, to trunk, r *reply) (message, sent []byte) {
	a.from, a.to, a.sent = a.config.Trunk(from.String()), a.config.Trunk(to.String()), nil
	first := plainCall(from, to.called())
	s := a.gateway.read(a.from, first)
	if from.sip {
		m, _ := sipwire.Parse(first)
		a.sip = sipmap.Call{Trunk: a.from}
		s, _ = a.sip.ReadInvite(m)
	}
	a.loop.Do(func() { a.exchange.Open(a.from, a).Send(s) })
	switch {
	case to.sip:
		message = r.ok()
	case to.dss1():
		message = r.connect()
	default:
		message = r.con()
	}
	a.loop.Do(func() { a.out.Send(a.read(message)) })
	if to.isup != "" && !to.sip && r.oneIn(3) {
		usr := isup.Message{Type: isup.USR, Params: []isup.Param{{Code: isup.ParamUserToUser, Value: append([]byte(personal), r.hidden()...)}}}
		n, _ := isupmap.ProfileOf(a.to).Notice(&usr)
		a.loop.Do(func() { a.out.Carriage().Relay(n.Carried) })
	}
	a.loop.Do(func() { a.out.Send(interwork.Release{Cause: 16}) })
	return message, a.sent
}

func (r *reply) judge(sent []byte, caller trunk) (faults []string, mustShow int) {
	// Plain SIP takes user data back only if the caller's went through.
	r.userData = r.userData && (!caller.sip || caller.isup != "")
	faults = r.judgeCarried(sent, caller, r.withholds, len(r.restricted) == 0 && !r.from.customer)
	for _, n := range r.restricted {
		if n != "" && !caller.trusted && holds(sent, n) {
			faults = append(faults, "a withheld number is sent")
		}
		if caller.sip && n != "" && strings.Contains(string(sent), "Identity: <sip:+44"+string(n)) && !strings.Contains(string(sent), "Privacy: id") {
			faults = append(faults, "a withheld number is sent for display")
		}
	}
	if r.connected == "" || caller.blind || caller.isup == ansi && !caller.sip || len(r.restricted) > 0 || caller.restricted && owned(r.connected) {
		return faults, 0
	}
	if !holds(sent, r.connected) {
		faults = append(faults, "an available connected number is lost")
	}
	return faults, 1
}
