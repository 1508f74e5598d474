// Package mgcp reads and writes MGCP's messages (RFC 3435, whose clause numbers the comments give).
package mgcp

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Limits on what is read.
const (
	MaxDatagram    = 16 << 10 // RFC 3435 3.5.4 asks for 4,000
	maxParams      = 64
	maxIdentifier  = 32 // of a connection (3.2.2.5)
	maxTransaction = 999_999_999
)

var (
	errFirstLine = errors.New("the first line is neither a command nor a response")
	errParam     = errors.New("a parameter line has no colon, or there are too many")
)

// ErrVersion is returned for a command that is to be refused with CodeBadVersion.
var ErrVersion = errors.New("the protocol version is not MGCP 1.0")

// A Verb names a command.
type Verb string

// The commands.
const (
	CreateConnection    Verb = "CRCX"
	ModifyConnection    Verb = "MDCX"
	DeleteConnection    Verb = "DLCX"
	NotificationRequest Verb = "RQNT"
	Notify              Verb = "NTFY"
	AuditEndpoint       Verb = "AUEP"
	AuditConnection     Verb = "AUCX"
	RestartInProgress   Verb = "RSIP"
)

// A Key names a parameter (3.2.2).
type Key string

// The parameters.
const (
	KeyCall          Key = "C"
	KeyConnection    Key = "I"
	KeyOptions       Key = "L"
	KeyMode          Key = "M"
	KeyRequest       Key = "X"
	KeySignals       Key = "S"
	KeyEvents        Key = "R"
	KeyObserved      Key = "O"
	KeyInfo          Key = "F"
	KeyFigures       Key = "P"
	KeyAck           Key = "K"
	KeyRestartMethod Key = "RM"
	KeyRestartDelay  Key = "RD"
)

// A Param is one parameter line.
type Param struct {
	Key   Key
	Value string
}

// A Message is a command if it has a verb, and otherwise a response. The
// strings of one that was parsed are slices of its datagram.
type Message struct {
	Verb     Verb
	Endpoint string
	Version  string // to write, with any profile; empty for 1.0
	Code     Code
	ID       uint32
	Params   []Param
	SDP      string
}

// Split yields the messages piggybacked in a datagram (3.5.5).
func Split(datagram string) iter.Seq[string] {
	return func(yield func(string) bool) {
		start, end := 0, 0
		emit := func() bool {
			text := strings.TrimLeft(datagram[start:end], " \t\r\n")
			return text == "" || yield(text)
		}
		datagram = strings.TrimRight(datagram, "\x00")
		for line := range strings.Lines(datagram) {
			if strings.TrimSpace(line) == "." {
				if !emit() {
					return
				}
				start = end + len(line)
			}
			end += len(line)
		}
		emit()
	}
}

// Parse reads one message. After a fault past the transaction identifier, the
// message has its verb and identifier, so that it can be refused.
func Parse(text string) (Message, error) {
	var m Message
	line, rest, _ := strings.Cut(text, "\n")
	if err := m.readFirstLine(line); err != nil {
		return m, err
	}
	for rest != "" {
		line, rest, _ = strings.Cut(rest, "\n")
		if strings.TrimSpace(line) == "" {
			m.SDP = rest
			break
		}
		name, value, ok := strings.Cut(line, ":")
		if !ok || len(m.Params) == maxParams {
			return m, errParam
		}
		m.Params = append(m.Params, Param{Key(strings.ToUpper(strings.TrimSpace(name))), strings.TrimSpace(value)})
	}
	return m, nil
}

func (m *Message) readFirstLine(line string) error {
	var words [5]string
	n := 0
	for word := range strings.FieldsSeq(line) {
		if words[n], n = word, n+1; n == len(words) {
			break
		}
	}
	id, err := strconv.ParseUint(words[1], 10, 32)
	if err != nil || id > maxTransaction {
		return errFirstLine
	}
	if number, err := strconv.ParseUint(words[0], 10, 16); err == nil && len(words[0]) == 3 {
		m.Code, m.ID = Code(number), uint32(id)
		return nil
	}
	if len(words[0]) != 4 || strings.ContainsFunc(words[0], unprintable) {
		return errFirstLine
	}
	m.Verb, m.ID, m.Endpoint = Verb(strings.ToUpper(words[0])), uint32(id), words[2]
	if !strings.EqualFold(words[3], "MGCP") || words[4] != "1.0" && words[4] != "0.1" {
		return ErrVersion
	}
	return nil
}

func unprintable(r rune) bool { return r <= ' ' || r > '~' }

// Append writes the message.
func (m *Message) Append(b []byte) []byte {
	if m.Verb != "" {
		b = append(b, m.Verb...)
	} else {
		b = append(b, '0'+byte(m.Code/100), '0'+byte(m.Code/10%10), '0'+byte(m.Code%10))
	}
	b = strconv.AppendUint(append(b, ' '), uint64(m.ID), 10)
	if m.Verb != "" {
		b = append(append(append(b, ' '), m.Endpoint...), " MGCP "...)
		b = append(b, cmp.Or(m.Version, "1.0")...)
	} else if m.Code == CodeOK {
		b = append(b, " OK"...)
	}
	b = append(b, "\r\n"...)
	for _, p := range m.Params {
		if b = append(append(b, p.Key...), ':'); p.Value != "" {
			b = append(append(b, ' '), p.Value...)
		}
		b = append(b, "\r\n"...)
	}
	if m.SDP != "" {
		b = append(append(b, "\r\n"...), m.SDP...)
	}
	return b
}

// Find returns the first parameter with a key.
func (m *Message) Find(k Key) (value string, ok bool) {
	for _, p := range m.Params {
		if p.Key == k {
			return p.Value, true
		}
	}
	return "", false
}

// Get is Find, for a parameter that may as well be empty as absent.
func (m *Message) Get(k Key) string {
	value, _ := m.Find(k)
	return value
}

// ConnectionID returns the message's connection identifier, if it is fit to send back.
func (m *Message) ConnectionID() string {
	id := m.Get(KeyConnection)
	if len(id) > maxIdentifier || strings.ContainsFunc(id, unprintable) {
		return ""
	}
	return strings.Clone(id)
}

// Connections returns those that the message names, and whether it has a list, which may be empty.
func (m *Message) Connections() (ids []string, listed bool) {
	for _, p := range m.Params {
		if p.Key == KeyConnection {
			ids, listed = append(ids, strings.FieldsFunc(p.Value, func(r rune) bool { return r == ',' || r == ' ' || r == '\t' })...), true
		}
	}
	return ids, listed
}

// Lists reports whether the message names a connection.
func (m *Message) Lists(id string) bool {
	ids, _ := m.Connections()
	return slices.ContainsFunc(ids, func(listed string) bool { return strings.EqualFold(listed, id) })
}

// Figures count what a connection has carried.
type Figures struct {
	PacketsSent, PacketsReceived, PacketsLost uint64
	OctetsSent, OctetsReceived                uint64
	Jitter                                    time.Duration
}

// Figures returns the connection parameters (3.2.2.7), or nil if there are none.
func (m *Message) Figures() *Figures {
	list := m.Get(KeyFigures)
	if list == "" {
		return nil
	}
	stats := &Figures{}
	for item := range strings.SplitSeq(list, ",") {
		name, value, _ := strings.Cut(item, "=")
		// Duplicate packets make the loss negative, which reads as none.
		n, _ := strconv.ParseUint(strings.TrimSpace(value), 10, 64)
		switch strings.ToUpper(strings.TrimSpace(name)) {
		case "PS":
			stats.PacketsSent = n
		case "OS":
			stats.OctetsSent = n
		case "PR":
			stats.PacketsReceived = n
		case "OR":
			stats.OctetsReceived = n
		case "PL":
			stats.PacketsLost = n
		case "JI":
			stats.Jitter = time.Duration(min(n, math.MaxInt32)) * time.Millisecond
		}
	}
	return stats
}
