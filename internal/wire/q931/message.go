// Package q931 reads and writes the messages of DSS1 basic call control. Clause
// numbers are those of ITU-T Q.931. No error quotes a message's contents.
package q931

import (
	"errors"
	"fmt"
	"iter"
)

const (
	// Discriminator is the first octet of every message (4.2).
	Discriminator = 0x08
	// MaxMessage is the most that one Q.921 frame can carry.
	MaxMessage = 260
	// MaxCallRef is the highest call reference on a primary-rate line.
	MaxCallRef = 1<<15 - 1
)

// A CallRef names a call on one data link (4.3).
type CallRef struct {
	Value uint16
	// Reply is the flag: set in messages to the side that chose the value.
	Reply bool
	// Octets is 2 on a primary-rate line, though some equipment sends 1. It is 0 for the dummy reference.
	Octets uint8
}

// Ref returns the reference for a call that the sender begins. Zero is the global one.
func Ref(value uint16) CallRef { return CallRef{Value: value, Octets: 2} }

// Reverse returns the reference as the other side writes it.
func (r CallRef) Reverse() CallRef {
	r.Reply = !r.Reply
	return r
}

// Dummy reports whether the message belongs to no call.
func (r CallRef) Dummy() bool { return r.Octets == 0 }

// Global reports whether the message is about all calls.
func (r CallRef) Global() bool { return r.Octets > 0 && r.Value == 0 }

// An Element is an information element (4.5). One of a single octet has it as its ID, and no value.
type Element struct {
	ID      ElementID
	Codeset uint8 // as the shifts before it imply
	Value   []byte
}

// A Message is a Q.931 message.
type Message struct {
	Ref      CallRef
	Type     MessageType
	Elements []Element
	// Truncated is set if the last element runs past the end. It has the octets that there were.
	Truncated bool
}

// The faults for which a message is ignored (5.8.1 to 5.8.3.1).
var (
	ErrDiscriminator = errors.New("the protocol discriminator is not that of Q.931")
	ErrShort         = errors.New("the Q.931 message ends before its type")
	ErrLong          = fmt.Errorf("the Q.931 message is over %d octets", MaxMessage)
	ErrCallRef       = errors.New("the call reference is over two octets")
)

// Decode splits a message into its elements, whose values refer to b.
func Decode(b []byte) (m Message, err error) {
	switch {
	case len(b) > 0 && b[0] != Discriminator:
		return m, ErrDiscriminator
	case len(b) > 1 && b[1] > 2:
		return m, ErrCallRef
	case len(b) < 3 || len(b) < 3+int(b[1]):
		return m, ErrShort
	case len(b) > MaxMessage:
		return m, ErrLong
	}
	if m.Ref.Octets = b[1]; !m.Ref.Dummy() {
		m.Ref.Reply, m.Ref.Value = b[2]&0x80 != 0, uint16(b[2]&0x7F)
		if m.Ref.Octets == 2 {
			m.Ref.Value = m.Ref.Value<<8 | uint16(b[3])
		}
	}
	b = b[2+m.Ref.Octets:]
	m.Type = MessageType(b[0])
	if b = b[1:]; len(b) > 0 {
		m.Elements = make([]Element, 0, min(8, (len(b)+1)/2))
	}
	for e, at := range Elements(b) {
		m.Elements, m.Truncated = append(m.Elements, e), at.End > len(b)
	}
	return m, nil
}

// An Extent is where an element stands among some octets. It ends beyond them if the element is cut short.
type Extent struct{ Start, End int }

// Elements yields the elements of a message, or of ISUP's access transport. Their values refer to b.
func Elements(b []byte) iter.Seq2[Element, Extent] {
	const nonLocking, codesetBits = 0x08, 0x07
	return func(yield func(Element, Extent) bool) {
		var locked, codeset uint8
		for start := 0; start < len(b); {
			e, end := Element{ID: ElementID(b[start]), Codeset: codeset}, start+1
			codeset = locked
			switch {
			case e.ID.Shift(): // 4.5.3, 4.5.4
				if codeset = b[start] & codesetBits; b[start]&nonLocking == 0 {
					locked = codeset
				}
			case e.ID.Single():
			case end == len(b):
				e.Value, end = b[end:], end+1
			default:
				end += 1 + int(b[end])
				there := min(end, len(b))
				e.Value = b[start+2 : there : there]
			}
			if !yield(e, Extent{start, end}) {
				return
			}
			start = end
		}
	}
}

// Append encodes the message at the end of dst. The elements go in the order given.
func (m *Message) Append(dst []byte) []byte {
	dst = append(dst, Discriminator, m.Ref.Octets)
	var flag byte
	if m.Ref.Reply {
		flag = 0x80
	}
	switch m.Ref.Octets {
	case 1:
		dst = append(dst, flag|byte(m.Ref.Value))
	case 2:
		dst = append(dst, flag|byte(m.Ref.Value>>8), byte(m.Ref.Value))
	}
	dst = append(dst, byte(m.Type))
	for _, e := range m.Elements {
		if dst = append(dst, byte(e.ID)); !e.ID.Single() {
			dst = append(append(dst, byte(len(e.Value))), e.Value...)
		}
	}
	return dst
}

// All yields the values of the whole elements of codeset 0 that have an identifier.
func (m *Message) All(id ElementID) func(yield func([]byte) bool) {
	return func(yield func([]byte) bool) {
		for i, e := range m.Elements {
			if e.ID == id && e.Codeset == 0 && !m.Cut(i) && !yield(e.Value) {
				return
			}
		}
	}
}

// Find returns the first of them, which is the one that counts (5.8.5.2).
func (m *Message) Find(id ElementID) (value []byte, ok bool) {
	for value := range m.All(id) {
		return value, true
	}
	return nil, false
}

// Value is Find for an element that cannot be empty.
func (m *Message) Value(id ElementID) []byte {
	value, _ := m.Find(id)
	return value
}

// Has reports whether the message has an element.
func (m *Message) Has(id ElementID) bool {
	_, ok := m.Find(id)
	return ok
}

// Cut reports whether the element at an index runs past the end of the message.
func (m *Message) Cut(index int) bool { return m.Truncated && index == len(m.Elements)-1 }
