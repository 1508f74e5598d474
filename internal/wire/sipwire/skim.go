package sipwire

import (
	"bytes"
	"unsafe"
)

// A Skimmer reads enough of an INVITE to refuse it for overload, and allocates nothing.
// The zero value is ready.
type Skimmer struct{ m Message }

// Skim returns nil for all but a plainly written INVITE that begins a call. The message
// has only the headers that a response repeats, and those that tell an emergency call.
// Its strings are data's own memory, so nothing of it may be kept.
func (s *Skimmer) Skim(data []byte) *Message {
	rest, ok := bytes.CutPrefix(data, []byte(Invite+" "))
	if !ok {
		return nil
	}
	line, rest, _ := bytes.Cut(rest, []byte{'\n'})
	uri, ok := bytes.CutSuffix(line, []byte(" "+version+"\r"))
	m := &s.m
	*m = Message{Method: Invite, URI: borrow(uri), Fields: m.Fields[:0]}
	for n := 0; ok && !bytes.HasPrefix(rest, crlf); n++ {
		line, rest, ok = bytes.Cut(rest, []byte{'\n'})
		colon := bytes.IndexByte(line, ':')
		if colon < 1 || isBlank(line[0]) || n == MaxHeaders {
			return nil
		}
		switch name, _ := canonical(bytes.TrimSpace(line[:colon])); name {
		case Via, From, To, CallID, CSeq, Priority, ResourcePriority, PAssertedIdentity, PCalledPartyID:
			m.Fields = append(m.Fields, Field{name, borrow(bytes.TrimSpace(line[colon+1:]))})
		default:
		}
	}
	if !ok || !isVisible(m.URI) || m.identify() != nil || m.To.Tag != "" {
		return nil
	}
	return m
}

func borrow(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

var (
	turnAwayMark = NewToken(8)
	markedTag    = []byte("tag=" + turnAwayMark)
)

// TurnAwayTag is a StatelessTag for a failure whose ACK need not be read.
func TurnAwayTag(m *Message) string { return turnAwayMark + StatelessTag(m) }

// AcksTurnAway reports whether a message is such an ACK.
func AcksTurnAway(data []byte) bool {
	return bytes.HasPrefix(data, []byte(Ack+" ")) && bytes.Contains(data, markedTag)
}
