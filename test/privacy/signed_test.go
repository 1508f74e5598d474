package privacy

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/internal/testkit/stirtest"
	"tandem/mapping"
)

// keys are those of one test. Their URLs are never fetched.
type keys struct {
	theirs, ours, forger *stirtest.Holder
	sign, verify         string
}

func newKeys(t *testing.T) *keys {
	root := stirtest.NewRoot(t)
	k := &keys{theirs: root.Issue("theirs"), ours: root.Issue("ours"), forger: root.Issue("forger")}
	k.theirs.URL, k.forger.URL, k.ours.URL = "https://127.0.0.1:1/theirs", "https://127.0.0.1:1/theirs", "https://127.0.0.1:1/ours"
	k.sign, k.verify = fmt.Sprintf("key: %q, x5u: %q", k.ours.KeyFile(), k.ours.URL), fmt.Sprintf("ca: %q", root.CertFile())
	return k
}

func (t trunk) signs() bool     { return t.sip && t.index%5 < 3 }
func (t trunk) verifies() bool  { return t.sip && (t.index%7 < 5 || t.distrusts) }
func (t trunk) indicates() bool { return !t.sip && t.isup != "" && t.index%5 < 3 }

func (k *keys) section(t trunk) string {
	var parts []string
	if t.signs() {
		parts = append(parts, fmt.Sprintf("sign: {%s, orig: %s}", k.sign, [...]string{"asserted", "from"}[t.index%2]))
	}
	if t.verifies() {
		parts = append(parts, fmt.Sprintf("verify: {%s, failure: %s}", k.verify, map[bool]string{true: "unreliable", false: "mark"}[t.distrusts]))
	}
	if t.indicates() {
		parts = append(parts, "screening_indicator: true")
	}
	return "stir: {" + strings.Join(parts, ", ") + "}"
}

// signed are the facts of a call's signature, or of the screening indicator that stands for one.
type signed struct {
	vouched number // with level A, and truly
	forged  bool
}

// signature writes one that is good, or forged, or that holds more than the headers do.
func (g grammar) signature(m *invite, dialled string) {
	if !g.oneIn(3) {
		return
	}
	(*m)[0] = strings.Replace((*m)[0], "To: <sip:b@", "To: <sip:"+dialled+"@", 1)
	orig, level, holder := pick(g, g.inFrom, g.inFrom, g.asserted, g.number()), pick(g, "A", "A", "A", "B", "C"), g.keys.theirs
	claims := stirtest.Payload(level, "44"+string(orig), "44"+dialled[len(dialled)-len(access):], time.Now())
	switch more := g.number(); g.IntN(12) {
	case 0:
		holder = g.keys.forger
	case 1:
		claims = strings.Replace(claims, `"]}`, `","44`+string(more)+`"]}`, 1)
	case 2:
		claims = strings.Replace(claims, `"iat"`, `"div":{"tn":"44`+string(more)+`"},"iat"`, 1)
	case 3:
		claims = strings.Replace(claims, `"iat"`, `"rcd":{"nam":"`+signalledName+`"},"iat"`, 1)
	case 4:
		claims, orig = strings.Replace(claims, `"tn":"44`+string(orig), `"uri":"sip:0`+string(orig)+"@a.example", 1), ""
	}
	value := holder.Identity(claims)
	if g.oneIn(8) { // beside another, which only its own token tells apart
		other := g.keys.forger.Identity(stirtest.Payload("A", "44"+string(g.number()), "44"+dialled[len(dialled)-len(access):], time.Now()))
		value = pick(g, other+", "+value, value+"\r\ny: "+other)
	}
	m.add("Identity: %s", value)
	if g.forged = holder == g.keys.forger; !g.forged && level == "A" && g.from.verifies() && orig != "" && slices.Contains(g.callers, orig) {
		g.vouched = orig
	}
	if g.from.distrusts && (g.vouched == "" || g.vouched != g.presentation) {
		g.from.believed = false // or at least the rules are not sure
	}
}

// claimsVerstat is a caller's own word that it has been verified.
func (g grammar) claimsVerstat() string { return pick(g, "", "", "", ";verstat=TN-Validation-Passed") }

var (
	regexpToken   = regexp.MustCompile(`(?m)^Identity: ([\w-]*)\.([\w-]*)\.[\w-]*`)
	regexpVerstat = regexp.MustCompile(`(?:sip|tel):(?:\+?44|0)?(\w+)[^@>]*;verstat=([\w-]+)`)
	// These have digits by chance.
	regexpChance = regexp.MustCompile(`"iat":\d+|"origid":"[0-9a-f-]{36}"`)
)

type token struct {
	Attest string
	Orig   struct{ TN string }
	text   []byte
	ours   bool
}

func tokensOf(message []byte) (all []token) {
	for _, found := range regexpToken.FindAllSubmatch(message, -1) {
		header, _ := base64.RawURLEncoding.DecodeString(string(found[1]))
		claims, _ := base64.RawURLEncoding.DecodeString(string(found[2]))
		t := token{text: regexpChance.ReplaceAll(claims, nil), ours: bytes.Contains(header, []byte("/ours"))}
		_ = json.Unmarshal(claims, &t) // one that is not JSON still has its text
		all = append(all, t)
	}
	return all
}

// earns reports whether anyone who is believed has vouched for the caller's right to a number.
func (f *facts) earns(n number) bool {
	return n != "" && (n == f.vouched && (!f.from.customer || f.from.sip) || f.from.customer && (owned(n) || n == freephone))
}

// judgeSigned holds signatures and their results to two rules: they tell nothing that the
// headers do not, and they vouch for no more than the call has earned.
func (f *facts) judgeSigned(message []byte, path []trunk, fault func(bool, string)) {
	to := path[len(path)-1]
	seen, _ := displayed(message, to)
	if to.indicates() {
		n, screening := callingParty(message)
		fault(screening == 1 && !f.earns(n), "a screening indicator vouches for what has not been earned")
		fault(screening == 1 && f.forged && f.from.verifies() && len(path) == 1, "a forgery is indicated as verified")
	}
	if !to.sip {
		return
	}
	head, _, _ := bytes.Cut(message, []byte("\r\n\r\n"))
	tokens, plain := tokensOf(head), regexpToken.ReplaceAll(head, nil)
	for _, t := range tokens {
		for _, n := range append(pool, freephone) {
			fault((t.ours && len(path) == 1 || !to.trusted || to.customer) && holds(t.text, n) && !holds(plain, n), "a signature has a number that the headers do not")
		}
		orig := number(strings.TrimPrefix(t.Orig.TN, "44"))
		fault(t.ours && t.Attest == "A" && (!f.earns(orig) || seen != "" && !f.earns(seen)), "level A is given to what has not earned it")
		fault(t.ours && t.Attest == "B" && !f.from.customer, "level B is given to another network's call")
	}
	fault(to.signs() && seen != "" && tokens == nil, "a call leaves unsigned")
	fault(tokens == nil && bytes.Contains(head, []byte("\r\nDate:")), "a Date is sent with no signature")

	marks, passed := regexpVerstat.FindAllSubmatch(head, -1), false
	fault(len(marks) != bytes.Count(message, []byte("verstat")), "verstat stands beside no number")
	for _, mark := range marks {
		n, passes := number(mark[1]), bytes.Contains(mark[2], []byte("Passed"))
		fault(!to.customer, "a network is sent verstat")
		fault(passes && (!f.earns(n) || seen != "" && seen != n), "verstat passes what has not earned it")
		passed = passed || passes
	}
	if direct := len(path) == 1 && to.customer && seen != ""; direct && !f.from.customer {
		fault(seen == f.vouched && (f.presentation == seen || !f.from.sip) && !passed, "a verified number is not marked so")
		fault(f.forged && (f.from.verifies() || f.from.indicates()) && !bytes.Contains(head, []byte("verstat=TN-Validation-Failed")), "a forgery is not marked so")
	}
}

// callingParty reads an IAM's Calling Party Number and its screening indicator.
func callingParty(message []byte) (n number, screening byte) {
	for rest := message[7+message[7]:]; message[7] != 0 && rest[0] != 0; rest = rest[2+rest[1]:] {
		if value := rest[2 : 2+rest[1]]; rest[0] == 0x0a {
			return lastDigits(value[2:]), value[1] & 3
		}
	}
	return "", 3
}

func lastDigits(signals []byte) number {
	var digits []byte
	for _, octet := range signals {
		digits = append(digits, '0'+octet&15, '0'+octet>>4)
	}
	return number(digits[max(len(digits)-len(access), 0):])
}

// Between two gateways on ANSI, the Charge Number is known to be hidden only while the Calling Party Number is unverified.
func TestAResultDoesNotUncoverTheChargeNumber(t *testing.T) {
	const shown, hidden, called number = "1632960131", "2079460852", "1214960500"
	k := newKeys(t)
	g := newGateway(t, `{version: 1, country_code: 44, network_number: "+448979990000", sip: {domain: gw.example.net},
  ss7: {name: n, point_code: 1, links: {name: a, connect: "tcp://127.0.0.1:2905"}}, routes: {to: link}, trunks: [
  {name: in, sip: {peers: "udp://127.0.0.1:1"}, cli: {role: uk}, stir: {verify: {`+k.verify+`}}},
  {name: link, isup: {network: n, point_code: 2, circuits: 1, variant: ansi}, cli: {role: uk}, stir: {screening_indicator: true}}]}`)
	g.keys = k
	for _, h := range []*stirtest.Holder{k.theirs, k.forger} {
		iam := g.carry("in", fmt.Appendf(nil, "INVITE tel:+44%s SIP/2.0\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nTo: <tel:+44%[1]s>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"+
			"From: <tel:+44%s>;tag=1\r\nP-Asserted-Identity: <tel:+44%s>\r\nPrivacy: id\r\nIdentity: %s\r\n\r\n", called, shown, hidden, h.Sign("A", "44"+string(shown), "44"+string(called))))
		if g.carry("link", iam); g.record.Secrets.ClassOf("+44"+mapping.Number(hidden)) != mapping.Unavailable {
			t.Errorf("the second gateway makes %+v of % x", g.record.CLI.Identity, iam)
		}
	}
}
