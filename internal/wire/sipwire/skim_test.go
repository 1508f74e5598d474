package sipwire

import (
	"bytes"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func refusalOf(m *Message) string {
	var w Writer
	w.Response(m, netip.MustParseAddrPort("192.0.2.9:1"), StatusUnavailable, TurnAwayTag(m))
	return string(w.Finish(Body{}))
}

// compareWithSkim takes a message that Parse has accepted.
func compareWithSkim(t *testing.T, data []byte, whole *Message) {
	m := new(Skimmer).Skim(data)
	if m == nil {
		return
	}
	if got, want := refusalOf(m), refusalOf(whole); got != want || m.Via != whole.Via || m.URI != whole.URI {
		t.Fatalf("skimmed, it gets\n%s\nand whole\n%s", got, want)
	}
	for _, name := range []Name{Priority, ResourcePriority, PAssertedIdentity, PCalledPartyID} {
		if !slices.Equal(m.Lines(name), whole.Lines(name)) {
			t.Fatalf("skimmed, %s is %q", name, m.Lines(name))
		}
	}
}

const plainInvite = "INVITE sip:+441632960123@gw.example SIP/2.0\r\n" +
	"v: SIP/2.0/UDP a.example;branch=z9hG4bK1;rport\r\nVia: SIP/2.0/UDP b.example;branch=z9hG4bK2\r\n" +
	"f: <sip:a@a.example>;tag=1\r\nTO : <sip:b@gw.example>\r\ni: x\r\nCSeq: 1 INVITE\r\npriority: emergency\r\n\r\n"

func TestSkimTakesOnlyAPlainFirstInvite(t *testing.T) {
	var s Skimmer
	data := []byte(plainInvite)
	whole, fault := Parse(data)
	if m := s.Skim(data); m == nil || fault != nil || m.Get(Priority) != "emergency" {
		t.Fatalf("skimmed %+v: %v", m, fault)
	}
	compareWithSkim(t, data, whole)
	for what, change := range map[string][2]string{
		"a re-INVITE":      {"gw.example>", "gw.example>;tag=2"},
		"a folded header":  {"priority: emergency", "priority:\r\n emergency: x"},
		"another method":   {"INVITE sip", "UPDATE sip"},
		"no Call-ID":       {"i: x\r\n", ""},
		"no end":           {"\r\n\r\n", "\r\n"},
		"too many headers": {"i: x\r\n", "i: x\r\n" + strings.Repeat("k: a\r\n", MaxHeaders)},
	} {
		if s.Skim([]byte(strings.Replace(plainInvite, change[0], change[1], 1))) != nil {
			t.Errorf("%s was skimmed", what)
		}
	}
}

func TestOnlyTheAckOfATurnedAwayCallGoesUnread(t *testing.T) {
	m, _ := Parse([]byte(plainInvite))
	_, head, _ := bytes.Cut([]byte(refusalOf(m)), crlf)
	for start, want := range map[string]bool{"ACK sip:gw SIP/2.0\r\n": true, "BYE sip:gw SIP/2.0\r\n": false} {
		if AcksTurnAway(append([]byte(start), head...)) != want {
			t.Errorf("%q: want %t", start, want)
		}
	}
	if AcksTurnAway([]byte("ACK sip:gw SIP/2.0\r\nTo: <sip:gw>;tag=" + NewTag() + "\r\n\r\n")) {
		t.Error("an ordinary ACK goes unread")
	}
}
