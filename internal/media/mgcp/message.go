package mgcp

import (
	"errors"
	"iter"
	"math"
	"strconv"
	"strings"
	"time"

	"tandem/interwork"
)

// Limits on what is read.
const (
	maxDatagram    = 16 << 10 // RFC 3435 3.5.4 asks for 4,000
	maxParams      = 64
	maxIdentifier  = 32 // of a connection (3.2.2.5)
	maxTransaction = 999_999_999
)

var (
	errFirstLine = errors.New("the first line is neither a command nor a response")
	errParam     = errors.New("a parameter line has no colon, or there are too many")
	errVersion   = errors.New("the protocol version is not MGCP 1.0")
)

// A verb names a command.
type verb string

const (
	createConnection    verb = "CRCX"
	modifyConnection    verb = "MDCX"
	deleteConnection    verb = "DLCX"
	notificationRequest verb = "RQNT"
	notify              verb = "NTFY"
	auditEndpoint       verb = "AUEP"
	restartInProgress   verb = "RSIP"
)

// A key names a parameter (3.2.2).
type key string

const (
	keyCall          key = "C"
	keyConnection    key = "I"
	keyOptions       key = "L"
	keyMode          key = "M"
	keyRequest       key = "X"
	keySignals       key = "S"
	keyInfo          key = "F"
	keyFigures       key = "P"
	keyAck           key = "K"
	keyRestartMethod key = "RM"
	keyRestartDelay  key = "RD"
)

type param struct {
	key   key
	value string
}

// A message is a command if it has a verb, and otherwise a response. The
// strings of one that was parsed are slices of its datagram.
type message struct {
	verb     verb
	endpoint string
	code     code
	id       uint32
	params   []param
	sdp      string
}

// split yields the messages piggybacked in a datagram (3.5.5).
func split(datagram string) iter.Seq[string] {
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

// parse reads one message. After a fault past the transaction identifier, the
// message has its verb and identifier, so that it can be refused.
func parse(text string) (message, error) {
	var m message
	line, rest, _ := strings.Cut(text, "\n")
	if err := m.readFirstLine(line); err != nil {
		return m, err
	}
	for rest != "" {
		line, rest, _ = strings.Cut(rest, "\n")
		if strings.TrimSpace(line) == "" {
			m.sdp = rest
			break
		}
		name, value, ok := strings.Cut(line, ":")
		if !ok || len(m.params) == maxParams {
			return m, errParam
		}
		m.params = append(m.params, param{key(strings.ToUpper(strings.TrimSpace(name))), strings.TrimSpace(value)})
	}
	return m, nil
}

func (m *message) readFirstLine(line string) error {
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
		m.code, m.id = code(number), uint32(id)
		return nil
	}
	if len(words[0]) != 4 || strings.ContainsFunc(words[0], unprintable) {
		return errFirstLine
	}
	m.verb, m.id, m.endpoint = verb(strings.ToUpper(words[0])), uint32(id), words[2]
	if !strings.EqualFold(words[3], "MGCP") || words[4] != "1.0" && words[4] != "0.1" {
		return errVersion
	}
	return nil
}

func unprintable(r rune) bool { return r <= ' ' || r > '~' }

// append writes the message.
func (m *message) append(b []byte) []byte {
	if m.verb != "" {
		b = append(b, m.verb...)
	} else {
		b = append(b, '0'+byte(m.code/100), '0'+byte(m.code/10%10), '0'+byte(m.code%10))
	}
	b = strconv.AppendUint(append(b, ' '), uint64(m.id), 10)
	if m.verb != "" {
		b = append(append(append(b, ' '), m.endpoint...), " MGCP 1.0"...)
	} else if m.code == codeOK {
		b = append(b, " OK"...)
	}
	b = append(b, "\r\n"...)
	for _, p := range m.params {
		if b = append(append(b, p.key...), ':'); p.value != "" {
			b = append(append(b, ' '), p.value...)
		}
		b = append(b, "\r\n"...)
	}
	if m.sdp != "" {
		b = append(append(b, "\r\n"...), m.sdp...)
	}
	return b
}

func (m *message) find(k key) (value string, ok bool) {
	for _, p := range m.params {
		if p.key == k {
			return p.value, true
		}
	}
	return "", false
}

func (m *message) get(k key) string {
	value, _ := m.find(k)
	return value
}

// connectionID returns the message's connection identifier, if it is fit to send back.
func (m *message) connectionID() string {
	id := m.get(keyConnection)
	if len(id) > maxIdentifier || strings.ContainsFunc(id, unprintable) {
		return ""
	}
	return strings.Clone(id)
}

// lists reports whether the message names a connection.
func (m *message) lists(id string) bool {
	for _, p := range m.params {
		for listed := range strings.SplitSeq(p.value, ",") {
			if p.key == keyConnection && strings.EqualFold(strings.TrimSpace(listed), id) {
				return true
			}
		}
	}
	return false
}

// figures returns the connection parameters (3.2.2.7), or nil if there are none.
func (m *message) figures() *interwork.MediaStats {
	list := m.get(keyFigures)
	if list == "" {
		return nil
	}
	stats := &interwork.MediaStats{}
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
