package paste

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"tandem/internal/testkit/capturetest"
	"tandem/internal/testkit/octets"
	"tandem/internal/wire/sipwire"
)

// The INVITE of testdata/call.
const (
	head = `INVITE sip:+441632960123@127.0.0.1;user=phone SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5080;branch=z9hG4bKone
From: "Wait.. what" <sip:+442079460002@a.example;user=phone>;tag=a
To: <sip:+441632960123@b.example;user=phone>
Call-ID: ZGY1NjQ..
CSeq: 1 INVITE
Contact: <sip:127.0.0.1:5080>
P-Asserted-Identity: <sip:+441632960001@a.example;user=phone>
Content-Type: application/sdp
Content-Length: 87
Privacy: id
`
	sdp    = "v=0\no=- 1 1 IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\nm=audio 6000 RTP/AVP 8\n"
	invite = head + "\n" + sdp
)

func ending(text, end string) string { return strings.ReplaceAll(text, "\n", end) }

func isInvite(found []Message) bool {
	if len(found) == 0 || slices.ContainsFunc(found, func(m Message) bool { return m.Lost != "" }) {
		return false
	}
	lines := func(wire []byte) []string {
		return slices.DeleteFunc(strings.Split(string(wire), "\r\n"), func(s string) bool { return strings.HasPrefix(s, "Content-Length") })
	}
	_, fault := sipwire.Parse(found[0].Data)
	return fault == nil && slices.Equal(lines(found[0].Data), lines([]byte(ending(invite, "\r\n"))))
}

func TestSniffersAndLogs(t *testing.T) {
	eachPasting(t, "call", isInvite)
	for name, raw := range samples(t, "call") {
		found, _ := read(raw)
		answered := slices.ContainsFunc(found, func(m Message) bool { return bytes.HasPrefix(m.Data, []byte("SIP/2.0 486 Busy Here\r\n")) })
		if want := !strings.HasSuffix(name, "kamailio.txt") && !strings.HasSuffix(name, "json.txt"); answered != want {
			t.Errorf("%s: the response is found: %t", name, answered)
		}
	}
}

func TestWhatLoggersAdd(t *testing.T) {
	const stamp = "Mar  2 09:30:00 sbc kamailio[812]: "
	const title = "T 192.0.2.1:5060 -> 192.0.2.2:5060 [AP] #1\n"
	cut := strings.Index(invite, "serted")
	for name, text := range map[string]string{
		"rsyslog":             stamp + "INFO: <script>: " + ending(invite, "#015#012") + "\n" + stamp + "INFO: done",
		"rsyslog, by line":    stamp + "INFO: " + ending(invite, "#015\n"+stamp),
		"journalctl":          stamp + "INFO: " + ending(invite, "\n"+strings.Repeat(" ", len(stamp))) + "\n" + stamp + "INFO: done",
		"a time on each line": "09:30:00.999 | rx " + ending(invite, "\n09:30:01.000 | "),
		"less":                ending(invite, "^M\n"),
		"a reply to an email": "You wrote:\n> " + ending(invite, "\n> ") + "\nIs it withheld?",
		"colours":             "\x1b[1;32m" + ending(invite, "\x1b[0m\n"),
		"a code fence":        "```\n" + invite + "```\n",
		"two TCP segments":    title + ending(invite[:cut], ".\n") + "\n#\n" + title + ending(invite[cut:], ".\n") + "\n#\n",
		"the same in dots":    title + "  " + ending(invite[:cut], "..") + "\n#\n" + title + "  " + ending(invite[cut:], "..") + "\n",
	} {
		if found, problems := read([]byte(text)); !isInvite(found) {
			t.Errorf("%s: %s %s", name, problems, fmt.Sprintf("%+v", found))
		}
	}
}

// What is missing could be the Privacy header, or the IAM's own restriction.
func TestAMessageThatLostSomethingSaysSo(t *testing.T) {
	body := "--b\r\nContent-Type: application/isup;version=itu-t92+\r\n\r\n" + string(octets.Of(iam)[2:]) + "\r\n--b--\r\n"
	sipI := string(capturetest.Invite("a", "<tel:+441632960001>", body, "Content-Type: multipart/mixed;boundary=b"))
	dotted := strings.Map(func(r rune) rune {
		if r < ' ' && r != '\n' {
			return '.'
		}
		return r
	}, sipI)
	for text, want := range map[string]string{
		ending(invite, "#015#012")[:300]:                            "cut short in its headers",
		ending(invite, "..")[:300]:                                  "cut short in its headers",
		strings.Replace(invite, "a.example;user", "a.exa\nmple", 1): "line 4 is not a header",
		sipI[:strings.IndexByte(sipI, 0)] + "\n-----\n" + sipI[:40]: "cut short in its body",
		dotted: "its ISUP body is shown as text",
	} {
		if found, problems := read([]byte(text)); len(found) != 1 || !strings.Contains(found[0].Lost, want) {
			t.Errorf("%.50q: %s %+v, want %q", text, problems, found, want)
		}
	}
	if found, _ := read([]byte("sent:\n" + sipI + "\n-----\n" + sipI)); len(found) != 2 || string(found[0].Data) != sipI || found[0].Lost != "" {
		t.Errorf("a binary body was changed: %+v", found)
	}
}
