package sdp

import (
	"bytes"
	"cmp"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// Write describes one stream, of audio or T.38. As an answer it takes the place of
// offered[at] and refuses the other streams; for an offer, offered is nil.
func Write(own Stream, offered []Stream, at int) []byte {
	b := make([]byte, 0, 512)
	b = append(b, "v=0\r\no=- 0 0 "...)
	b = appendAddress(b, own.Address.Addr())
	b = append(b, "\r\ns=-\r\nc="...)
	b = appendAddress(b, own.Address.Addr())
	b = append(b, "\r\nt=0 0\r\n"...)
	if len(offered) == 0 {
		offered, at = []Stream{own}, 0
	}
	own.PacketTime = cmp.Or(own.PacketTime, 20*time.Millisecond)
	for i, s := range offered {
		if i != at {
			b = append(b, "m="+s.Media+" 0 "+s.Protocol+" "+s.First+"\r\n"...)
			continue
		}
		b = appendStream(b, own, strconv.Itoa(int(own.Address.Port())))
		b = append(append(append(b, "a="...), own.Direction.String()...), "\r\n"...)
	}
	return bytes.Clone(b) // which a call keeps, so it has no room to spare
}

// Brief describes a stream to an H.248 media gateway (RFC 3525 7.1.8), with no direction.
// An unspecified address, a port of zero and a packet time of zero are left to its choice.
func Brief(s Stream) string {
	b, port := appendAddress(append(make([]byte, 0, 256), "v=0\r\nc="...), s.Address.Addr()), "$"
	if s.Address.Addr().IsUnspecified() {
		b = append(b[:len("v=0\r\nc=IN IP4 ")], '$')
	}
	if s.Address.Port() != 0 {
		port = strconv.Itoa(int(s.Address.Port()))
	}
	return string(appendStream(append(b, "\r\n"...), s, port))
}

func appendAddress(b []byte, addr netip.Addr) []byte {
	if addr = addr.Unmap(); addr.Is6() {
		return addr.WithZone("").AppendTo(append(b, "IN IP6 "...))
	}
	return addr.AppendTo(append(b, "IN IP4 "...))
}

func appendStream(b []byte, s Stream, port string) []byte {
	if IsFax(s.Formats) {
		b = append(b, "m=image "+port+" udptl t38\r\n"...)
		for attribute := range strings.FieldsSeq(s.Formats[0].Params) {
			b = append(b, "a="+strings.ReplaceAll(attribute, ",", " ")+"\r\n"...)
		}
		return b
	}
	number := func(before string, n int) { b = strconv.AppendInt(append(b, before...), int64(n), 10) }
	b = append(append(append(b, "m=audio "...), port...), " RTP/AVP"...)
	for _, f := range s.Formats {
		number(" ", int(f.Payload))
	}
	for _, f := range s.Formats {
		number("\r\na=rtpmap:", int(f.Payload))
		b = append(append(b, ' '), f.Codec.String()...)
		if number("/", f.Codec.Rate()); f.Codec.IsEvents() {
			f.Params = "0-15"
		}
		if f.Params != "" {
			number("\r\na=fmtp:", int(f.Payload))
			b = append(append(b, ' '), f.Params...)
		}
	}
	if s.PacketTime != 0 {
		number("\r\na=ptime:", int(s.PacketTime.Milliseconds()))
	}
	return append(b, "\r\n"...)
}
