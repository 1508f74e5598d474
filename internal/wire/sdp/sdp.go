// Package sdp reads and writes session descriptions (RFC 4566, RFC 3264). It
// works on lines, so what it does not understand passes through unharmed.
package sdp

import (
	"bytes"
	"errors"
	"iter"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Limits on a description that is parsed.
const (
	maxStreams = 16
	maxFormats = 128
)

// ErrMalformed is the error for a description that cannot be read.
var ErrMalformed = errors.New("malformed session description")

// A Direction is the way that media flows, as seen by the description's sender.
type Direction uint8

// The directions.
const (
	Inactive Direction = 0
	SendOnly Direction = 1
	RecvOnly Direction = 2
	SendRecv           = SendOnly | RecvOnly
)

var directionNames = [...]string{"inactive", "sendonly", "recvonly", "sendrecv"}

func (d Direction) String() string { return directionNames[d] }

// Reverse returns the direction as seen from the other end.
func (d Direction) Reverse() Direction { return d&SendOnly<<1 | d&RecvOnly>>1 }

// A Stream is one m= section.
type Stream struct {
	Media, Protocol string
	// Address is invalid where the description gives a host name.
	Address   netip.AddrPort
	Direction Direction
	// Formats is for RTP and T.38, in order of preference; First is the first as written.
	Formats []Format
	First   string
	// PacketTime and MaxPacketTime are zero unless they are given, and within reason.
	PacketTime, MaxPacketTime time.Duration
}

// Flow is the stream's direction, less what its address rules out: a port of zero
// refuses the stream, and the address 0.0.0.0 is a hold in RFC 2543's manner.
func (s Stream) Flow() Direction {
	switch {
	case s.Address.Port() == 0:
		return Inactive
	case s.Address.Addr().IsUnspecified():
		return s.Direction &^ RecvOnly
	}
	return s.Direction
}

// lines yields the type and value of each line, with any line ending.
func lines(body []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		for len(body) > 0 {
			start := 0
			for start < len(body) && (body[start] == ' ' || body[start] == '\t' || isLineEnd(body[start])) {
				start++
			}
			end := start
			for end < len(body) && !isLineEnd(body[end]) {
				end++
			}
			line := body[start:end]
			body = body[end:]
			if len(line) >= 2 && line[1] == '=' && !yield(line[0], line[2:]) {
				return
			}
		}
	}
}

func isLineEnd(c byte) bool { return c == '\r' || c == '\n' }

// Parse returns a description's streams. It needs only the c= and m= lines, so
// it reads MGCP's short form too.
func Parse(body []byte) ([]Stream, error) {
	var streams []Stream
	session := Stream{Direction: SendRecv}
	current := &session
	for kind, raw := range lines(body) {
		switch kind {
		case 'v': // H.248 may give several descriptions as alternatives
			current = &session
		case 'm':
			s := session
			if !s.readMedia(string(raw)) || len(streams) == maxStreams {
				return nil, ErrMalformed
			}
			streams = append(streams, s)
			current = &streams[len(streams)-1]
		case 'c':
			raw = bytes.TrimSpace(raw)
			host, _, _ := bytes.Cut(raw[bytes.LastIndexByte(raw, ' ')+1:], []byte("/"))
			addr, _ := netip.ParseAddr(string(host))
			current.Address = netip.AddrPortFrom(addr.WithZone("").Unmap(), current.Address.Port())
		case 'a':
			current.readAttribute(string(bytes.TrimSpace(raw)))
		}
	}
	if len(streams) == 0 {
		return nil, ErrMalformed
	}
	for i := range streams {
		streams[i].settleParams()
	}
	return streams, nil
}

func (s *Stream) readMedia(line string) bool {
	fields := strings.Fields(line)
	if len(fields) < 4 || len(fields) > maxFormats {
		return false
	}
	portText, _, _ := strings.Cut(fields[1], "/")
	port, err := strconv.ParseUint(portText, 10, 16)
	s.Media, s.Protocol, s.First = fields[0], fields[2], fields[3]
	s.Address = netip.AddrPortFrom(s.Address.Addr(), uint16(port))
	s.Formats = make([]Format, 0, len(fields)-3)
	if strings.EqualFold(s.Media, "image") && strings.EqualFold(s.Protocol, "udptl") && strings.EqualFold(s.First, "t38") {
		s.Formats = append(s.Formats, T38.Format())
	}
	for _, field := range fields[3:] {
		payload, err := strconv.ParseUint(field, 10, 7)
		if err == nil && !slices.ContainsFunc(s.Formats, func(f Format) bool { return f.Payload == uint8(payload) }) {
			s.Formats = append(s.Formats, Format{Codec: staticCodec(uint8(payload)), Payload: uint8(payload)})
		}
	}
	return err == nil
}

func (s *Stream) readAttribute(line string) {
	for d, name := range directionNames {
		if strings.EqualFold(line, name) {
			s.Direction = Direction(d)
		}
	}
	switch name, value, _ := strings.Cut(line, ":"); name {
	case "ptime":
		s.PacketTime = packetTime(value)
	case "maxptime":
		s.MaxPacketTime = packetTime(value)
	case "rtpmap":
		if f, encoding := s.format(value); f != nil {
			f.Codec = codecNamed(encoding)
		}
	case "fmtp":
		if f, params := s.format(value); f != nil {
			f.addParams(params)
		}
	default:
		if IsFax(s.Formats) {
			s.Formats[0].readFaxAttribute(name, value)
		}
	}
}

func packetTime(text string) time.Duration {
	const least, most = 5, 200 // RFC 3551 4.2 has receivers take up to 200 ms
	whole, _, _ := strings.Cut(strings.TrimSpace(text), ".")
	if ms, err := strconv.Atoi(whole); err == nil && ms >= least && ms <= most {
		return time.Duration(ms) * time.Millisecond
	}
	return 0
}
