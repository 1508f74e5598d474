package sipwire

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
)

const invite = `INVITE sip:+441632960123@gw.example.net;user=phone SIP/2.0
Via: SIP/2.0/UDP 192.0.2.30:5060;branch=z9hG4bKone
Max-Forwards: 70
From: "Ann" <sip:+441632960001@a.example;user=phone>;tag=from
To: <sip:+441632960123@gw.example.net;user=phone>
Call-ID: call@a.example
CSeq: 7 INVITE
Contact: <sip:192.0.2.30:5060>
Content-Length: 0

`

// edit returns the INVITE with CRLF line ends and each old text replaced by the new.
func edit(oldNew ...string) []byte {
	return []byte(strings.NewReplacer(oldNew...).Replace(strings.ReplaceAll(invite, "\n", "\r\n")))
}

func with(lines string) []byte { return edit("Content-Length", lines+"\r\nContent-Length") }

func mustParse(t testing.TB, data []byte) *Message {
	t.Helper()
	m, fault := Parse(data)
	if fault != nil {
		t.Fatalf("%v:\n%s", fault, data)
	}
	return m
}

func TestParseIdentifiesTransactionAndDialog(t *testing.T) {
	m := mustParse(t, edit(
		"Via: SIP/2.0/UDP 192.0.2.30:5060;branch", "v : SIP / 2.0 / UDP\r\n [2001:db8::1] : 5070 ; RPort ; BRANCH ",
		"z9hG4bKone", ` z9hG4bKone;x="a,b", SIP/2.0/TCP b.example`,
		`From: "Ann"`, `F: "A \"<n>\"; n,"`, ";tag=from", " ; TAG = from", "CSeq: 7 ", "cseq: 0007\t",
	))
	if want := (Hop{Host: "[2001:db8::1]", Port: 5070, Branch: "z9hG4bKone", RPort: true}); m.Via != want {
		t.Errorf("Via = %+v", m.Via)
	}
	if m.From.Tag != "from" || m.From.URI != "sip:+441632960001@a.example;user=phone" || m.To.Tag != "" {
		t.Errorf("From = %+v, To = %+v", m.From, m.To)
	}
	if m.Method != Invite || m.CSeq != 7 || m.CallID != "call@a.example" || m.Contact() != "sip:192.0.2.30:5060" {
		t.Errorf("message = %+v", m)
	}
}

func TestHeaderNamesInAnyCaseOrCompactForm(t *testing.T) {
	m := mustParse(t, with("k: timer, 100REL\r\nX: 90;Refresher=uac\r\nPrivacy: header\r\nprivacy: USER"))
	if !m.Lists(Supported, "100rel") || m.Lists(Supported, "100") {
		t.Errorf("Supported = %q", m.Lines(Supported))
	}
	if n, ok := m.Number(SessionExpires); n != 90 || !ok {
		t.Errorf("Session-Expires = %d, %v", n, ok)
	}
	if got := m.Lines(Privacy); !slices.Equal(got, []string{"header", "USER"}) {
		t.Errorf("Privacy = %q", got)
	}
}

func TestListsSplitOnlyOutsideQuotesAndBrackets(t *testing.T) {
	m := mustParse(t, with(`P-Asserted-Identity: "Smith, A" <sip:a,b@a.example> ,, <tel:+441632960001>`+"\r\nP-Asserted-Identity: x"))
	want := []string{`"Smith, A" <sip:a,b@a.example>`, "<tel:+441632960001>", "x"}
	if got := slices.Collect(m.List(PAssertedIdentity)); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestParseURI(t *testing.T) {
	for text, want := range map[string]URI{
		"SIP:+441632960001;cpc=ordinary@a.example:5070;user=phone?Privacy=history": {
			Scheme: "sip", User: "+441632960001", UserParams: "cpc=ordinary", Host: "a.example", Port: 5070,
			Params: "user=phone", Headers: "Privacy=history",
		},
		"sips:[2001:db8::1];lr":     {Scheme: "sips", Host: "[2001:db8::1]", Params: "lr"},
		"tel:999;phone-context=+44": {Scheme: "tel", User: "999", UserParams: "phone-context=+44"},
	} {
		if got, ok := ParseURI(text); !ok || got != want {
			t.Errorf("%s: got %+v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"sip:", "sip:a@", "sip:a.example:70000", "tel:"} {
		if _, ok := ParseURI(text); ok {
			t.Errorf("%s was accepted", text)
		}
	}
}

func TestMalformedRequestsCanBeAnswered(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		want Status
	}{
		"two From headers":   {with("f: <sip:+441632960002@a.example>;tag=x"), 400},
		"two lengths":        {with("l: 0"), 400},
		"bare line feed":     {with("Subject: a\nP-Asserted-Identity: <tel:+441632960002>"), 400},
		"bare return":        {with("Subject: a\rb"), 400},
		"no colon":           {with("nonsense"), 400},
		"space in a name":    {with("P Asserted: x"), 400},
		"no Call-ID":         {edit("Call-ID", "X"), 400},
		"no To":              {edit("To:", "X:"), 400},
		"unclosed From":      {edit("user=phone>;tag", "user=phone;tag"), 400},
		"CSeq of a BYE":      {edit("7 INVITE", "7 BYE"), 400},
		"CSeq too large":     {edit("7 INVITE", "4294967296 INVITE"), 400},
		"bad Max-Forwards":   {edit(": 70", ": -1"), 400},
		"negative length":    {edit("Length: 0", "Length: -1"), 400},
		"short body":         {edit("Length: 0", "Length: 10"), 400},
		"no blank line":      {edit("0\r\n\r\n", "0\r\n"), 400},
		"bad Request-URI":    {edit("INVITE sip:", "INVITE <sip:"), 400},
		"space in the URI":   {edit("INVITE sip:+44", "INVITE sip:+44 "), 400},
		"another version":    {edit("phone SIP/2.0", "phone SIP/3.0"), 505},
		"201 headers":        {with("X-A: b" + strings.Repeat("\r\nX-A: b", 192)), 513},
		"one octet too many": {append(edit(), make([]byte, MaxSize+1-len(edit()))...), 513},
	} {
		m, fault := Parse(c.data)
		if fault == nil || fault.Status != c.want || !m.CanAnswer() {
			t.Errorf("%s: fault %v, can answer %v", name, fault, m.CanAnswer())
		} else if strings.Contains(fault.Error(), "1632") {
			t.Errorf("%s: the fault quotes the message: %v", name, fault)
		}
	}
}

func TestMessagesAtTheLimitsAreRead(t *testing.T) {
	if m := mustParse(t, with("X-A: b"+strings.Repeat("\r\nX-A: b\r\n c", 191))); len(m.Fields) != MaxHeaders {
		t.Errorf("%d headers", len(m.Fields))
	}
	head := edit("Content-Length: 0\r\n", "")
	if m := mustParse(t, append(head, make([]byte, MaxSize-len(head))...)); len(m.Body) != MaxSize-len(head) {
		t.Errorf("body of %d", len(m.Body))
	}
}

func TestWhatCannotBeAnswered(t *testing.T) {
	for name, data := range map[string][]byte{
		"no Via":       edit("Via:", "X:"),
		"ACK":          edit("INVITE sip", "ACK sip"),
		"bad response": edit("INVITE sip:+441632960123@gw.example.net;user=phone SIP/2.0", "SIP/2.0 99 Low"),
		"noise":        []byte("\x16\x03\x01\x02"),
	} {
		if m, fault := Parse(data); fault == nil || m.CanAnswer() {
			t.Errorf("%s: fault %v, can answer %v", name, fault, m.CanAnswer())
		}
	}
}

func TestFramerFindsEachMessageHoweverItIsCut(t *testing.T) {
	message := append(edit("Content-Length: 0", "L :\r\n 6"), "a\r\n\r\nb"...)
	stream := slices.Concat(message, edit())
	var f Framer
	for n := 1; n <= len(message); n++ {
		want := 0
		if n == len(message) {
			want = n
		}
		if got, fault := f.Next(stream[:n]); got != want || fault != nil {
			t.Fatalf("after %d octets: %d, %v", n, got, fault)
		}
	}
	if got, _ := f.Next(stream); got != len(message) {
		t.Errorf("with the next message behind it: %d", got)
	}
}

func TestFramerRefusesWithoutWaitingForTheBody(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		want Status
	}{
		"large body":   {edit("Length: 0", "Length: 65500"), 513},
		"huge body":    {edit("Length: 0", "Length: 9223372036854775807"), 513},
		"endless head": {bytes.Repeat([]byte("a"), MaxSize), 513},
		"no length":    {edit("Content-Length: 0\r\n", ""), 400},
		"two lengths":  {with("l: 5"), 400},
	} {
		if _, fault := new(Framer).Next(c.data); fault == nil || fault.Status != c.want {
			t.Errorf("%s: %v", name, fault)
		}
	}
}

// FuzzParse checks that nothing panics, and that a response to whatever can be
// answered has only the lines that the writer was asked for.
func FuzzParse(f *testing.F) {
	f.Add(edit())
	f.Add(with("Via: SIP/2.0/TCP [::1]:1;rport, SIP/2.0/UDP b\r\nRAck: 1 2 INVITE\r\nRoute: \"a\\\"\" <sip:a;lr>,<tel:1>"))
	f.Add(with("Subject  : one \r\n\t two\r\n \r\n three\r\nk:\r\n timer"))
	f.Add([]byte(sipI))
	f.Add([]byte(plainInvite))
	f.Add(with(`Via: SIP/2.0/UDP c;oc;oc-algo="rate,loss"`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if n, _ := new(Framer).Next(data); n > len(data) {
			t.Fatalf("framed %d of %d octets", n, len(data))
		}
		new(Skimmer).Skim(data)
		m, fault := Parse(data)
		if fault == nil {
			compareWithSipgo(t, data, m)
			compareWithSkim(t, data, m)
			_, _ = m.Parts()
			ParseRAck(m.Get(RAck))
			ParseURI(m.URI)
			for route := range m.List(Route) {
				a, _ := ParseAddress(route)
				ParseURI(a.URI)
			}
		}
		if !m.CanAnswer() {
			return
		}
		var w Writer
		w.Response(m, netip.MustParseAddrPort("192.0.2.9:1"), StatusBadRequest, "tag")
		out := string(w.Finish(Body{}))
		lines := strings.Split(strings.TrimSuffix(out, "\r\n\r\n"), "\r\n")
		for _, line := range lines[1:] {
			name, _, _ := strings.Cut(line, ": ")
			if strings.ContainsAny(line, "\r\n") || !slices.Contains([]Name{Via, From, To, CallID, CSeq, ContentLength}, Name(name)) {
				t.Fatalf("stray line %q", line)
			}
		}
	})
}

// compareWithSipgo has another parser split and unfold the headers. It is given a start
// line of ours, since it refuses some that are legal.
func compareWithSipgo(t *testing.T, data []byte, m *Message) {
	_, head, _ := bytes.Cut(bytes.TrimLeft(data, "\r\n"), crlf)
	parsed, _, err := sip.NewParser(sip.WithHeadersParsers(nil)).ParseHeaders(append([]byte("SIP/2.0 200 OK\r\n"), head...), false)
	if err != nil {
		t.Fatalf("sipgo refuses it: %v", err)
	}
	var want []Field
	for _, h := range parsed.(*sip.Response).Headers() {
		name, _ := canonical([]byte(h.Name()))
		want = append(want, Field{name, h.Value()})
	}
	if !slices.Equal(m.Fields, want) {
		t.Fatalf("read %q, and sipgo %q", m.Fields, want)
	}
}

func BenchmarkParse(b *testing.B) {
	data := edit()
	b.ReportAllocs()
	for b.Loop() {
		if _, fault := Parse(data); fault != nil {
			b.Fatal(fault)
		}
	}
}
