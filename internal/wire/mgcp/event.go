package mgcp

import (
	"iter"
	"strings"
)

// An Event is the name of an event or signal, in lower case and without its package.
type Event string

// The events and signals (RFC 3660 2.1, 2.3).
const (
	RingbackTone      Event = "rt"
	OperationComplete Event = "oc"
	OperationFailure  Event = "of"
	FaxRelay          Event = "t38" // RFC 5347 2.2.3
)

// Observed yields the events that a notification reports, in order (3.2.2.12), each with its parameters.
func (m *Message) Observed() iter.Seq2[Event, []string] {
	return func(yield func(Event, []string) bool) {
		list, depth, start := strings.ToLower(m.Get(KeyObserved))+",", 0, 0
		for i, r := range list {
			switch {
			case r == '(':
				depth++
			case r == ')':
				depth--
			case r == ',' && depth == 0:
				name, params, _ := strings.Cut(list[start:i], "(")
				name, _, _ = strings.Cut(name[strings.IndexByte(name, '/')+1:], "@")
				name, start = strings.TrimSpace(name), i+1
				if name != "" && !yield(Event(name), strings.FieldsFunc(params, func(r rune) bool { return strings.ContainsRune(", )", r) })) {
					return
				}
			}
		}
	}
}
