package privacy

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Text that must be seen by nobody when it is withheld.
const (
	signalledName = "SIGNALLED SAM"
	storedName    = "STORED STEVIE"
	subaddress    = "SUBADDRESS"
)

// A grammar writes one call's first message, octet by octet, and tells its facts what each part means.
type grammar struct {
	*rand.Rand
	*facts
	usual number // most places have this one, so that equal digits are common
	keys  *keys
}

func generate(random *rand.Rand, k *keys, from trunk, called number) ([]byte, *facts) {
	g := grammar{random, &facts{from: from}, pool[random.IntN(len(pool))], k}
	dialled := "0" + string(called)
	if from.customer {
		switch prefix := pick(g, "", "", "", "", "", "141", "1470", "1470", "1470", "1411470"); prefix {
		case "1470":
			g.presents, dialled = true, prefix+dialled
		case "":
		default:
			g.anonymous, dialled = true, prefix+dialled
		}
		// As bare digits, 9 and then 0 begin a number in Turkey.
		if turkish := from.sip && from.form() == "digits" && dialled[0] == '0'; g.oneIn(4) && !turkish {
			dialled = "9" + dialled
		}
	}
	switch {
	case from.sip:
		return g.invite(dialled), g.facts
	case from.dss1():
		return g.setup(dialled), g.facts
	default:
		return g.iam(dialled, &g.account), g.facts
	}
}

func pick[T any](g grammar, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g grammar) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g grammar) number() number {
	if g.oneIn(2) {
		return g.usual
	}
	return pick(g, pool...)
}

// uri writes a number in a form that Step One takes, or one that it does not.
func (g grammar) uri(n number, params string) (uri string, usable bool) {
	if form := g.from.form(); form != "e164" && g.oneIn(2) {
		user := map[string]string{"national": "0", "digits": "44"}[form] + pick(g, string(n), string(n[:4]+"-"+n[4:])) + params
		return pick(g, "sip:"+user+"@a.example;user=phone", "sip:"+user+"@a.example", "tel:"+user), true
	}
	if !g.oneIn(4) {
		user := pick(g, "+44"+string(n), "+44"+string(n), "+44-"+string(n[:4])+"-"+string(n[4:]), "%2B44"+string(n)) + params
		return pick(g, "sip:"+user+"@a.example;user=phone", "tel:"+user), true
	}
	format := pick(g, "sip:+44%s%s@a.example", "sip:0%s%s@a.example;user=phone", "sip:0044%s%s@192.0.2.1", "tel:%s%s;phone-context=+44")
	return fmt.Sprintf(format, n, params), g.from.form() == "national" && strings.HasPrefix(format, "sip:0")
}

// An invite is a message's header lines.
type invite []string

func (m *invite) add(format string, args ...any) { *m = append(*m, fmt.Sprintf(format, args...)) }

func (g grammar) invite(dialled string) []byte {
	var m invite
	if g.from.customer && dialled[0] == '1' && g.oneIn(3) { // as a PBX that puts everything in international form
		dialled = "+44" + dialled
	} else if before, after, _ := strings.Cut(dialled, "01"); g.from.form() == "digits" && (before == "" || before == "141") && g.oneIn(2) {
		dialled = before + "441" + after
	}
	m.add("INVITE sip:%s@b.example SIP/2.0\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nTo: <sip:b@b.example>\r\nCSeq: 1 INVITE", dialled)
	m.add("Call-ID: %s\r\nP-Charging-Vector: icid-value=%[1]s", g.usual)
	g.fromHeader(&m)
	g.identities(&m)
	g.diversions(&m, g.privacy(&m))
	g.signature(&m, dialled)
	body := g.carriedHeaders(&m, dialled)
	if g.from.isup != "" {
		g.body = &account{}
		body = g.iam(dialled, g.body)
		m.add("Content-Type: application/ISUP;version=itu-t92+")
	}
	m.add("Content-Length: %d\r\n\r\n%s", len(body), body)
	return []byte(strings.Join(m, "\r\n"))
}

func (g grammar) isub(n number) string {
	if g.subaddressOf != "" || !g.oneIn(6) {
		return ""
	}
	g.subaddressOf = n
	return ";isub=" + subaddress
}

func (g grammar) fromHeader(m *invite) {
	n := g.number()
	switch g.IntN(16) {
	case 0:
		m.add("From: %s<sip:%s@anonymous.invalid>;tag=1", pick(g, "", `"0`+string(n)+`" `), pick(g, "anonymous", "Anonymous"))
		if g.anonymous = true; strings.Contains((*m)[len(*m)-1], string(n)) {
			g.callers = append(g.callers, n)
		}
	case 1:
		m.add(pick(g, `From: "Anonymous" <tel:+44%s>;tag=1`, "From: <sip:+44%s@anonymous.invalid;user=phone>;tag=1"), n)
		g.anonymous, g.callers = true, append(g.callers, n)
		g.namedAnonymous = strings.Contains((*m)[len(*m)-1], "Anonymous")
	case 2:
		m.add("From: <sip:unavailable@unknown.invalid>;tag=1")
		g.fromUnavailable = true
	default:
		uri, usable := g.uri(n, g.isub(n)+g.claimsVerstat())
		m.add("From: <%s>;tag=1", uri)
		g.callers, g.presented, g.inFrom = append(g.callers, n), append(g.presented, n), n
		if usable {
			g.presentation = n
		}
	}
}

func (g grammar) identities(m *invite) {
	if !g.oneIn(6) {
		n := g.number()
		uri, usable := g.uri(n, g.isub(n)+g.claimsVerstat())
		m.add("P-Asserted-Identity: <%s>", uri)
		if g.callers, g.asserted = append(g.callers, n), n; usable {
			g.network = n
		}
	}
	for _, name := range []string{"P-Preferred-Identity", "Contact", "Reply-To", "P-Charge-Info"} {
		if n := g.number(); g.oneIn(3) {
			uri, _ := g.uri(n, "")
			if name == "Contact" && g.oneIn(3) { // a telephone's tag for its own line
				uri = "sip:0" + string(n) + pick(g, "-0x55d1", ".1") + "@192.0.2.1"
			}
			m.add("%s: <%s>", name, uri)
			if g.callers = append(g.callers, n); name == "P-Preferred-Identity" {
				g.offered = append(g.offered, n)
			}
		}
	}
	if n := g.number(); g.oneIn(5) {
		uri, _ := g.uri(n, "")
		party, mark := pick(g, "calling", "calling", "redirect"), pick(g, "off", "full", "uri", "name", "name")
		if mark == "name" && g.namedAnonymous {
			mark = "off" // together they withhold only the name, which has a test of its own
		}
		m.add("Remote-Party-ID: <%s>;party=%s;privacy=%s", uri, party, mark)
		private := mark == "full" || mark == "uri"
		if private {
			g.restricted = append(g.restricted, n)
		}
		if party == "calling" {
			g.callers, g.offered = append(g.callers, n), append(g.offered, n)
			g.asks(mark)
		}
	} else if g.oneIn(16) && !g.namedAnonymous {
		mark := pick(g, "off", "full", "name")
		m.add(pick(g, "RPID-Privacy: party=calling;id-type=subscriber;privacy=%s", "rpid-privacy: %s;party=calling", "RPID-Privacy: privacy=%s"), mark)
		g.asks(mark)
	}
}

// asks is what a caller means by a mark of Remote-Party-ID's.
func (g grammar) asks(mark string) {
	private := mark == "full" || mark == "uri"
	g.nameWithheld, g.anonymous, g.id = mark == "name", g.anonymous || private && !g.fromUnavailable, private
}

// privacy reports whether it has asked for the history to be private.
func (g grammar) privacy(m *invite) (history bool) {
	if !g.oneIn(3) {
		return false
	}
	value := pick(g, "id", "id", "header", "user", "id;user", "none", "none", "none;id", "history", "critical")
	m.add("Privacy: %s", pick(g, value, strings.ToUpper(value)))
	g.anonymous = g.anonymous || strings.Contains(value, "user")
	g.id = g.id || strings.Contains(value, "id") || value == "header"
	g.presents = g.presents || value == "none"
	g.historyDoubtful = value == "header"
	return value == "history"
}

func (g grammar) diversions(m *invite, allPrivate bool) {
	for _, header := range []string{"Diversion", "History-Info"} {
		if !g.oneIn(5) {
			continue
		}
		n, private := g.number(), g.oneIn(3)
		if header == "Diversion" {
			uri, _ := g.uri(n, "")
			mark := map[bool]string{true: pick(g, "full", "uri", `"full"`), false: pick(g, "off", "off", "name")}[private]
			m.add("Diversion: <%s>;reason=user-busy;privacy=%s", uri, mark)
			g.historyDoubtful = g.historyDoubtful || mark == "name" // RFC 7544 makes the whole entry private
		} else {
			m.add("History-Info: <sip:%s%s@a.example%s>;index=1, <sip:b@b.example;cause=302>;index=1.1;mp=1", pick(g, "+44", "44", "0"), n, map[bool]string{true: "?Privacy=history"}[private])
		}
		g.diverted(n, private || allPrivate)
	}
}

// Q.763's address presentation restricted indicator.
const (
	allowed    = 0
	restricted = 1
	byNetwork  = 3
)

func bcd(digits string) (odd byte, octets []byte) {
	odd = byte(len(digits)%2) << 7
	for digits += "0"; len(digits) > 1; digits = digits[2:] {
		octets = append(octets, digits[0]-'0'|(digits[1]-'0')<<4)
	}
	return odd, octets
}

// address writes an ISUP number in a form that Step One takes, or one that it does not.
func (g grammar) address(n number, apri, screening byte) (value []byte, usable bool) {
	type form struct {
		nature byte
		digits string
	}
	f := pick(g, form{3, string(n)}, form{4, "44" + string(n)})
	if usable = !g.oneIn(6); !usable {
		f = pick(g, form{2, "0" + string(n)}, form{1, string(n[4:])})
	}
	odd, octets := bcd(f.digits)
	return append([]byte{odd | f.nature, 0x10 | apri<<2 | screening}, octets...), usable
}

// national is 1 where equipment calls what was dialled a national number, as some does whatever it begins with.
func (g grammar) national(dialled string) byte {
	if dialled[0] == '9' {
		return 0
	}
	return pick[byte](g, 0, 1)
}

// An optional is the optional part of an IAM.
type optional []byte

func (o *optional) add(code byte, value ...byte) {
	*o = append(append(*o, code, byte(len(value))), value...)
}

// iam writes an IAM from its type on (Q.763 Table 32, and T1.113's).
func (g grammar) iam(dialled string, a *account) []byte {
	var o optional
	g.callingParty(&o, a)
	for range pick(g, 0, 0, 1, 1, 2) {
		g.genericNumber(&o, a)
	}
	if g.from.isup == ansi && g.oneIn(4) {
		g.chargeNumber(&o, a)
	}
	g.otherNumbers(&o)
	g.carriedParams(&o)
	if g.from.isup == ansi && g.oneIn(3) {
		const nameRestricted, toggle = 1, 2
		presentation := pick[byte](g, 0, nameRestricted, toggle, 3)
		o.add(0xc7, append([]byte{0x20 | presentation}, signalledName...)...)
		g.signalsName = true
		// The database allows every name, so the toggle withholds it.
		g.nameWithheld = g.nameWithheld || presentation == nameRestricted || presentation == toggle
	}
	odd, digits := bcd(strings.TrimPrefix(dialled, "+44"))
	called := append([]byte{byte(2 + len(digits)), odd | 2 + g.national(dialled), 0x10}, digits...)
	m := []byte{0x01, 0, 0x20, 0, 0x0a, 0, 2, byte(1 + len(called))}
	if g.from.isup == ansi {
		m = []byte{0x01, 0, 0x20, 0, 0x0a, 3, 6, byte(5 + len(called)), 3, 0x80, 0x90, 0xa2}
	}
	return append(append(append(m, called...), o...), 0)
}

func (g grammar) callingParty(o *optional, a *account) {
	if g.oneIn(10) {
		return
	}
	n, apri := g.number(), pick[byte](g, allowed, allowed, allowed, allowed, restricted, byNetwork)
	value, usable := g.address(n, apri, pick[byte](g, 3, 3, 1))
	if g.oneIn(12) {
		value[1], usable = value[1]&^3, false // not screened
		a.doubtful = true
	}
	if g.from.indicates() && !g.from.customer {
		const passed, failed = 1, 2
		if g.forged = g.oneIn(4) && !a.doubtful; g.forged {
			value[1] = value[1]&^3 | failed
		} else if value[1]&3 == passed && usable {
			g.vouched = n
		}
	}
	o.add(0x0a, value...)
	if g.callers = append(g.callers, n); usable {
		a.network = n
	}
	if g.from.isup == uk && g.oneIn(2) {
		mayDisclose := pick[byte](g, 0, 1, 1, 1)
		if o.add(0xfe, mayDisclose, 0); mayDisclose == 0 && apri == allowed {
			apri = byNetwork
		}
	}
	switch apri {
	case restricted:
		g.restricted, a.networkRestricted = append(g.restricted, n), true
	case byNetwork:
		g.unavailable, a.networkUnavailable = append(g.unavailable, n), true
	default:
	}
}

func (g grammar) genericNumber(o *optional, a *account) {
	n, apri := g.number(), pick[byte](g, allowed, allowed, allowed, restricted)
	value, usable := g.address(n, apri, 0)
	switch {
	case g.from.isup == ansi:
		a.doubtful = a.doubtful || a.generics > 0 // ANSI has one
		o.add(0xc0, append([]byte{3}, value...)...)
	case g.from.isup == uk && g.oneIn(3):
		a.doubtful = a.doubtful || a.generics > 0
		a.ukPresentation = true
		o.add(0xfd, value...)
	default:
		a.doubtful = a.doubtful || a.ukPresentation
		o.add(0xc0, append([]byte{6}, value...)...)
	}
	g.callers, a.generics = append(g.callers, n), a.generics+1
	if apri == restricted {
		g.restricted, a.presentationRestricted = append(g.restricted, n), true
		return
	}
	if g.presented = append(g.presented, n); usable && a.presentation == "" {
		a.presentation = n
	}
}

// chargeNumber writes one that stands in for a missing Network Number, but is never for display.
func (g grammar) chargeNumber(o *optional, a *account) {
	n := g.number()
	odd, digits := bcd(string(n))
	o.add(0xeb, append([]byte{odd | 3, 0x10}, digits...)...)
	if n != access && !slices.Contains(g.callers, n) {
		g.onlyCharged = n
	}
	if g.callers, a.charged = append(g.callers, n), n; a.network == "" {
		a.doubtful, g.historyDoubtful = true, true
	}
}

func (g grammar) otherNumbers(o *optional) {
	if n := g.number(); g.oneIn(12) {
		value, _ := g.address(n, restricted, 3)
		o.add(0x3f, value...) // the Location Number
		g.restricted = append(g.restricted, n)
	}
	if !g.oneIn(4) {
		return
	}
	const diverted, allRestricted = 3, 4
	indicator := pick[byte](g, diverted, diverted, diverted, allRestricted)
	o.add(0x13, indicator, 0x10|pick[byte](g, 1, 2))
	codes := []byte{0x0b, 0x28} // the Redirecting and Original Called Numbers
	if g.from.isup == uk {
		codes = append(codes, 0xfc)
	}
	for _, code := range codes {
		if n, apri := g.number(), pick[byte](g, allowed, allowed, restricted); code == 0x0b || g.oneIn(3) {
			value, usable := g.address(n, apri, 0)
			o.add(code, value...)
			g.diverted(n, apri == restricted || indicator == allRestricted)
			g.historyDoubtful = g.historyDoubtful || !usable
		}
	}
}

// setup writes a SETUP (Q.931 3.1.14).
func (g grammar) setup(dialled string) []byte {
	m := optional{0x08, 0x01, 0x01, 0x05, 0x04, 0x03, 0x80, 0x90, 0xa3}
	for i := range pick(g, 0, 1, 1, 1, 2) {
		n, presentation := g.number(), pick[byte](g, 0x80, 0x80, 0x80, 0xa0)
		m.add(0x6c, append([]byte{0x21, presentation}, n...)...)
		if g.callers = append(g.callers, n); i == 0 {
			g.network, g.presentation, g.presents = n, n, true
		}
		g.anonymous = g.anonymous || presentation == 0xa0
	}
	if g.oneIn(6) {
		m.add(0x6d, append([]byte{0x80, 0x50}, subaddress...)...)
		g.subaddressOf = access
	}
	m.add(0x70, append([]byte{0x81 | g.national(dialled)<<5}, dialled...)...)
	if n, private := g.number(), g.oneIn(2); g.oneIn(5) {
		m.add(0x74, append([]byte{0x21, map[bool]byte{true: 0x20}[private], 0x81}, n...)...)
		g.diverted(n, private)
	}
	if g.oneIn(4) {
		m.add(0x7e, g.userUser()...)
	}
	return m
}
