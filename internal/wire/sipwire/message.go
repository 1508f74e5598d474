// Package sipwire reads and writes SIP messages. It does no I/O.
//
// Header values stay text, because a dialog must return tags, routes and Vias
// as they arrived. Whatever is sent goes through a Writer.
package sipwire

import (
	"iter"
	"strconv"
	"strings"
)

// A Message is a request or a response. The headers that identify its
// transaction and dialog have been checked. Each string holds on to at most
// the header that it came from, so keeping one does not keep the message.
type Message struct {
	Method Method // in a response, that of the request
	Status Status // zero in a request
	URI    string // the Request-URI

	Via      Hop // the topmost
	From, To Address
	CallID   string
	CSeq     uint32

	Fields []Field // every header, in order
	Body   []byte
}

// A Field is one header line.
type Field struct {
	Name  Name
	Value string
}

// IsRequest tells a request from a response.
func (m *Message) IsRequest() bool { return m.Status == 0 }

// Label names the message in a ladder, by its method or status.
func (m *Message) Label() string {
	const longest = 16
	switch {
	case !m.IsRequest():
		return m.Status.String()
	case len(m.Method) > longest:
		return "?"
	}
	return string(m.Method)
}

// Lookup returns the first line of a header.
func (m *Message) Lookup(name Name) (string, bool) {
	for i := range m.Fields {
		if m.Fields[i].Name == name {
			return m.Fields[i].Value, true
		}
	}
	return "", false
}

// Get returns the first line of a header, or "".
func (m *Message) Get(name Name) string {
	v, _ := m.Lookup(name)
	return v
}

// Lines returns every line of a header.
func (m *Message) Lines(name Name) []string {
	var lines []string
	for i := range m.Fields {
		if m.Fields[i].Name == name {
			lines = append(lines, m.Fields[i].Value)
		}
	}
	return lines
}

// List yields the comma-separated elements of all the lines of a header.
func (m *Message) List(name Name) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := range m.Fields {
			if m.Fields[i].Name != name {
				continue
			}
			for rest := m.Fields[i].Value; rest != ""; {
				var element string
				if element, rest = cut(rest, ','); element != "" && !yield(element) {
					return
				}
			}
		}
	}
}

// Lists reports whether a token is an element of a header, in any letter case.
func (m *Message) Lists(name Name, token string) bool {
	for element := range m.List(name) {
		if strings.EqualFold(element, token) {
			return true
		}
	}
	return false
}

// Number returns the value of a header that is a number before any parameters.
func (m *Message) Number(name Name) (uint32, bool) {
	value, _ := SplitParams(m.Get(name))
	if value == "" {
		return 0, false
	}
	n, err := strconv.ParseUint(value, 10, 32)
	return uint32(n), err == nil
}

// Contact returns the URI of the first Contact, or "" if it is no SIP URI.
func (m *Message) Contact() string {
	first, _ := cut(m.Get(Contact), ',')
	if a, ok := ParseAddress(first); ok && IsSIP(a.URI) {
		return a.URI
	}
	return ""
}

// CanAnswer reports whether m is a request from which a response can be built,
// however malformed it is otherwise.
func (m *Message) CanAnswer() bool {
	return m != nil && m.IsRequest() && m.Method != Ack && m.Via.Host != ""
}
