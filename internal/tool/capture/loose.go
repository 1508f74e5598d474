package capture

import (
	"bytes"

	"tandem/internal/wire/upperpdu"
)

// Loose reads frames that come with no file, and so with no link type: those of a hex dump.
type Loose struct {
	*decoder
	trial *decoder
	tried []Message
}

// NewLoose is Read for frames that are given one at a time.
func NewLoose(o Options, each func(*Message) error) *Loose {
	l := &Loose{decoder: newDecoder(o, each)}
	l.trial = newDecoder(o, func(m *Message) error {
		l.tried = append(l.tried, *m)
		return nil
	})
	return l
}

// Frame reads b if it is recognisably a frame, whole or not, and reports whether it is.
func (l *Loose) Frame(number int, b []byte) bool {
	o := origin{stamp: stamp{frame: number}}
	switch at, whole := findIP(b); {
	case isUpperPDU(b):
		l.upperPDU(o, b)
	case at >= 0:
		o.snapped = !whole
		l.ip(o, b[at:])
	case !isOtherEthernet(b):
		return false
	}
	l.stats.Frames++
	return true
}

// Close delivers what was waiting for other frames.
func (l *Loose) Close() (Stats, error) { return l.finish() }

// IsWholeFrame reports whether b is one frame, with nothing missing or left over.
func IsWholeFrame(b []byte) bool {
	if _, whole := findIP(b); whole || !isUpperPDU(b) {
		return whole
	}
	_, m, _ := upperpdu.Parse(b)
	return isSIGTRAN(m) && int(be.Uint32(m[4:])) == len(m)
}

func isUpperPDU(b []byte) bool {
	h, _, ok := upperpdu.Parse(b)
	return ok && h.Dissector != "" && b[0] == 0
}

func isOtherEthernet(b []byte) bool {
	const least, arp, slowProtocols, lldp = 42, 0x0806, 0x8809, 0x88cc
	if len(b) < least {
		return false
	}
	kind := be.Uint16(b[ethernetSize-2:])
	return kind == arp || kind == slowProtocols || kind == lldp
}

// findIP returns the place of the first IP header, or -1. That serves for any link type. A header
// is known by a length that fits the frame, by the EtherType before it, or by its checksum.
func findIP(b []byte) (at int, whole bool) {
	const longestLink, checkBits, shortestFrame = 128, 4, 60
	for at := range min(longestLink, len(b)-ipv4Size+1) {
		h := b[at:]
		var size int
		var protocol byte
		var kind uint16
		switch {
		case h[0]>>4 == 4 && h[0]&0x0f >= ipv4Size/4:
			size, protocol, kind = int(be.Uint16(h[2:])), h[9], etherIPv4
		case h[0]>>4 == 6 && len(h) >= ipv6Size:
			size, protocol, kind = ipv6Size+int(be.Uint16(h[4:])), h[6], etherIPv6
		default:
			continue
		}
		fits := size >= ipv4Size && size <= len(h) && len(b) <= max(at+size, shortestFrame)+checkBits
		typed := at >= ethernetSize && be.Uint16(b[at-2:]) == kind || at == cooked2Size && be.Uint16(b) == kind
		if typed || isCarrier(protocol) && (fits || at == 0 && kind == etherIPv6 && size > len(h) && be.Uint16(h[4:]) < 1<<11) || kind == etherIPv4 && sums(h[:ipv4Size]) {
			return at, fits
		}
	}
	return -1, false
}

func isCarrier(protocol byte) bool {
	return bytes.IndexByte([]byte{protoIPv4, protoTCP, protoUDP, protoIPv6, protoFragment, protoGRE, protoESP, protoOptions, protoSCTP}, protocol) >= 0
}

// sums checks an IPv4 header that has no options (RFC 1071).
func sums(header []byte) bool {
	sum := 0
	for i := 0; i < len(header); i += 2 {
		sum += int(be.Uint16(header[i:]))
	}
	return header[0] == 0x45 && sum%0xffff == 0
}

// Layer reads b as each layer below IP that can be copied by itself. Their headers
// prove little, so a reading counts only if all its messages are sound.
// The result is good until the next call.
func (l *Loose) Layer(b []byte, sound func(*Message) bool) []Message {
	const checkBits, pseudoHeader = 2, 4
	d, o := l.trial, origin{}
	from := func(n int) []byte { return b[min(n, len(b)):] }
	for _, read := range []func(){
		func() { d.series(b) },
		func() { d.sctp(o, b) },
		func() { d.sctp(o, append(make([]byte, sctpSize), b...)) }, // a chunk
		func() { d.series(from(udpSize)) },
		func() { d.series(from(tcpHeaderLength(b))) },
		func() { d.mtp3(o, b) },
		func() { d.mtp2(o, b, false) },
		func() { d.mtp2(o, b[:max(len(b)-checkBits, 0)], false) },
		func() { d.mtp2(o, b, true) },
		func() { d.mtp2(o, from(pseudoHeader), len(b) > 1 && b[1] == 1) },
		func() { d.lapd(o, b) },
		func() { d.lapd(o, from(cookedSize)) },
	} {
		l.tried, d.seen = l.tried[:0], seenChunks{}
		read()
		good := len(l.tried) > 0
		for i := range l.tried {
			good = good && sound(&l.tried[i])
		}
		if good {
			return l.tried
		}
	}
	return nil
}

func tcpHeaderLength(b []byte) int {
	if len(b) < tcpSize {
		return len(b)
	}
	return int(b[12]>>4) * 4
}

// series takes the messages of a stream that begins with one, and ends with one.
func (d *decoder) series(b []byte) {
	if !isSIGTRAN(b) && !isSIP(b) {
		return
	}
	s := stream{aligned: true}
	if d.consume(&s, stamp{}, b); s.aligned && isSIP(b) && len(s.buffer) == len(b) {
		d.sip(origin{}, b) // a datagram needs no Content-Length
	}
}
