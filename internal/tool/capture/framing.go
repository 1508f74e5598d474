package capture

import (
	"bytes"

	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/wire/h248"
	"tandem/internal/wire/sigtran"
	"tandem/internal/wire/sipwire"
)

// content is what a TCP stream carries.
type content uint8

const (
	unknown content = iota
	sipContent
	sigtranContent
)

// maxStartLine is how much is kept of a stream in which no message has begun.
const maxStartLine = 2048

// consume adds octets that are in order, and delivers the messages that they complete.
func (d *decoder) consume(s *stream, at stamp, b []byte) {
	if len(s.buffer) > 0 {
		s.buffer = append(s.buffer, b...)
		b = s.buffer
	}
	rest := b
	for len(rest) > 0 {
		if !s.aligned {
			if rest = d.align(s, rest); !s.aligned {
				break
			}
		}
		size, ok := s.measure(rest)
		if ok && size == 0 {
			break
		}
		if s.aligned = false; !ok {
			d.unread(MalformedSIP)
			_, rest, _ = bytes.Cut(rest, []byte{'\n'})
			s.lost, s.framer = true, sipwire.Framer{}
			continue
		}
		s.content, s.lost = sipContent, false
		if isSIGTRAN(rest) {
			s.content = sigtranContent
		}
		d.whole(origin{stamp: at, flow: s.flow}, rest[:size])
		rest = rest[size:]
	}
	switch {
	case len(rest) == 0:
		s.buffer = nil
	case len(rest) != len(s.buffer):
		s.buffer = bytes.Clone(rest)
	}
}

// align skips to the next message. If none has begun, it keeps what might be the start of one.
func (d *decoder) align(s *stream, b []byte) []byte {
	start := -1
	if s.content == sigtranContent && !s.lost && isSIGTRAN(b) {
		start = 0
	}
	if start < 0 && s.content != sigtranContent {
		start = findSIP(b)
	}
	if start < 0 && s.content != sipContent {
		start = findTransfer(b)
	}
	if s.aligned = start >= 0; !s.aligned {
		start = max(len(b)-maxStartLine, 0)
	}
	// Line ends between messages are keep-alives (RFC 5626 3.5.1).
	if s.content != unknown && !s.lost && len(bytes.Trim(b[:start], "\r\n\x00")) > 0 {
		s.lost = true
		if s.content == sipContent {
			d.unread(MalformedSIP)
		} else {
			d.unread(MalformedSIGTRAN)
		}
	}
	return b[start:]
}

// measure returns the size of the message that b begins with, or zero if it is not all there.
func (s *stream) measure(b []byte) (size int, ok bool) {
	if !isSIGTRAN(b) {
		size, fault := s.framer.Next(b)
		return size, fault == nil
	}
	if size = int(be.Uint32(b[4:])); size > len(b) {
		return 0, true
	}
	return size, true
}

// whole takes one message of any kind that is carried straight over a transport.
func (d *decoder) whole(o origin, b []byte) {
	switch {
	case isSIGTRAN(b):
		d.sigtran(o, b)
	case isSIP(b):
		d.sip(o, b)
	default:
		d.h248(o, b)
	}
}

func (d *decoder) h248(o origin, b []byte) {
	if d.options.Everything && h248.Resembles(string(b)) {
		d.deliver(o, monitor.H248, mtp.Message{Data: b})
	}
}

func (d *decoder) sip(o origin, b []byte) { d.deliver(o, monitor.SIP, mtp.Message{Data: b}) }

const sipVersion = "SIP/2.0"

var sipMethods = [...]string{
	"INVITE", "PRACK", "ACK", "BYE", "CANCEL", "UPDATE", "INFO", "OPTIONS",
	"REGISTER", "REFER", "NOTIFY", "SUBSCRIBE", "MESSAGE", "PUBLISH",
}

// isSIP reports whether a datagram has a SIP start line.
func isSIP(b []byte) bool {
	b = bytes.TrimLeft(b, "\r\n")
	if len(b) == 0 || b[0] < 'A' || b[0] > 'Z' {
		return false
	}
	line, _, _ := bytes.Cut(b, []byte{'\n'})
	return bytes.HasPrefix(line, []byte(sipVersion+" ")) || bytes.HasSuffix(bytes.TrimRight(line, "\r "), []byte(" "+sipVersion))
}

// beginsLikeSIP is isSIP for a packet that may have lost the end of its first line.
func beginsLikeSIP(b []byte) bool {
	word, _, found := bytes.Cut(b[:min(len(b), len("SUBSCRIBE "))], []byte{' '})
	return found && (string(word) == sipVersion || MethodAtEnd(word) == 0)
}

// findSIP returns the offset of the first start line, or -1. A line end need
// not come before it, because a body need not end with one.
func findSIP(b []byte) int {
	for from := 0; ; {
		at := bytes.Index(b[from:], []byte(sipVersion))
		if at < 0 {
			return -1
		}
		at += from
		from = at + len(sipVersion)
		after := b[from:]
		if len(after) >= len(" 200") && after[0] == ' ' && after[1] >= '1' && after[1] <= '6' {
			return at
		}
		if at > 0 && b[at-1] == ' ' && bytes.HasPrefix(after, []byte("\r\n")) {
			if start := MethodAtEnd(b[:max(bytes.LastIndexByte(b[:at-1], ' '), 0)]); start >= 0 {
				return start
			}
		}
	}
}

// MethodAtEnd returns the offset of the method with which b ends, or -1.
func MethodAtEnd(b []byte) int {
	for _, method := range sipMethods {
		if start := len(b) - len(method); start >= 0 && string(b[start:]) == method {
			return start
		}
	}
	return -1
}

const sigtranHeader = 8

// isSIGTRAN reports whether b begins with a likely common header (RFC 4666 3.1).
func isSIGTRAN(b []byte) bool {
	const version, lastClass = 1, 14
	return len(b) >= sigtranHeader && b[0] == version && b[1] == 0 && b[2] <= lastClass &&
		be.Uint32(b[4:]) >= sigtranHeader && be.Uint32(b[4:]) <= sigtran.MaxMessage
}

// findTransfer returns the offset of the first M3UA or IUA message that carries signalling, or -1.
func findTransfer(b []byte) int {
	for from := 0; ; from++ {
		at := bytes.Index(b[from:], []byte{1, 0})
		if at < 0 {
			return -1
		}
		if from += at; isSIGTRAN(b[from:]) {
			if kind := sigtran.Kind(be.Uint16(b[from+2:])); kind == m3uaData || kind == iuaRequest || kind == iuaIndication {
				return from
			}
		}
	}
}
