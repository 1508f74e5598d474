package media

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"time"

	"tandem/internal/wire/sdp"
	"tandem/interwork"
)

// What a circuit offers.
var (
	voiceFormats = []sdp.Format{{Codec: sdp.PCMA, Payload: 8}, {Codec: sdp.PCMU, Payload: 0}, {Codec: sdp.TelephoneEvent, Payload: 101}}
	dataFormats  = []sdp.Format{{Codec: sdp.Clearmode, Payload: 97}}
)

// A session is a circuit's side of offer and answer (RFC 3264).
type session struct {
	data      bool // a 64 kbit/s call
	local     Local
	told      netip.AddrPort // our address, as last described
	said      []byte         // that description
	refused   bool           // the far end has turned the stream down, before the answer
	remote    netip.AddrPort
	formats   []sdp.Format
	direction sdp.Direction // what the far end allows us

	packetTime, maxPacketTime time.Duration // the far end's

	// The streams of the offer that we are answering, if ours is not the only one.
	offered   []sdp.Stream
	offerText []byte
	at        int
}

func (s *session) start(bearer interwork.Bearer) {
	s.data, s.formats, s.direction = bearer == interwork.Unrestricted, voiceFormats, sdp.SendRecv
	if s.data {
		s.formats = dataFormats
	}
}

// bearerOf returns the bearer that a first offer asks for.
func bearerOf(streams []sdp.Stream, stated interwork.Bearer) interwork.Bearer {
	for _, stream := range streams {
		for _, f := range stream.Formats {
			switch {
			case !usable(stream):
			case f.Codec == sdp.Clearmode:
				return interwork.Unrestricted
			case (f.Codec == sdp.PCMA || f.Codec == sdp.PCMU) && stated != interwork.Unrestricted:
				return stated
			}
		}
	}
	return stated
}

func usable(s sdp.Stream) bool {
	return s.Media == "audio" && strings.EqualFold(s.Protocol, "RTP/AVP") && s.Address.IsValid() && s.Address.Port() != 0
}

// agree takes the far end's offer or answer. If nothing in it fits, it reports
// false and the session stays as it was.
func (s *session) agree(body []byte, streams []sdp.Stream) bool {
	fits := func(f sdp.Format) bool {
		return s.data && f.Codec == sdp.Clearmode || !s.data && (f.Codec == sdp.PCMA || f.Codec == sdp.PCMU)
	}
	for i, stream := range streams {
		chosen := slices.IndexFunc(stream.Formats, fits)
		if chosen < 0 || !usable(stream) {
			continue
		}
		s.formats = append(make([]sdp.Format, 0, 2), stream.Formats[chosen])
		if events := slices.IndexFunc(stream.Formats, isEvents); events >= 0 && !s.data {
			s.formats = append(s.formats, stream.Formats[events])
		}
		if s.remote, s.direction = stream.Address, stream.Flow().Reverse(); s.remote.Addr().IsUnspecified() {
			s.remote = netip.AddrPort{}
		}
		s.packetTime, s.maxPacketTime, s.refused = stream.PacketTime, stream.MaxPacketTime, false
		if s.offered, s.offerText, s.at = nil, nil, i; len(streams) > 1 {
			s.offered, s.offerText = streams, body
		}
		return true
	}
	return false
}

func isEvents(f sdp.Format) bool { return f.Codec == sdp.TelephoneEvent }

func (s *session) agreeTo(body []byte) bool {
	streams, err := sdp.Parse(body)
	return err == nil && s.agree(body, streams)
}

// takeRefusal takes a description in which every port is zero, and reports whether this is one.
func (s *session) takeRefusal(body []byte) bool {
	streams, err := sdp.Parse(body)
	if err != nil || slices.ContainsFunc(streams, func(s sdp.Stream) bool { return s.Address.Port() != 0 }) {
		return false
	}
	s.refused, s.direction = true, sdp.Inactive
	return true
}

// widen brings back every format for a fresh offer. Those in use stay first, and
// keep their payload types (RFC 3264 8.3.2).
func (s *session) widen() {
	if s.data {
		return
	}
	all := slices.Clone(s.formats)
	for _, f := range voiceFormats {
		if !slices.ContainsFunc(all, func(used sdp.Format) bool { return used.Codec == f.Codec || used.Payload == f.Payload }) {
			all = append(all, f)
		}
	}
	s.formats = append(slices.DeleteFunc(slices.Clone(all), isEvents), slices.DeleteFunc(all, func(f sdp.Format) bool { return !isEvents(f) })...)
}

func (s *session) settings() Settings {
	return Settings{
		Direction: s.direction, Remote: s.remote, Formats: s.formats, EchoCancel: !s.data,
		PacketTime: s.packetTime, MaxPacketTime: s.maxPacketTime,
	}
}

// answer returns our answer, or our first offer if the far end has made none.
func (s *session) answer() []byte { return s.describe(s.direction) }

// offer is both ways whatever the far end last allowed: a circuit never holds (RFC 6337 5.3).
func (s *session) offer() []byte { return s.describe(sdp.SendRecv) }

func (s *session) describe(direction sdp.Direction) []byte {
	s.told = s.local.Address
	s.said = sdp.Write(sdp.Stream{
		Address: s.told, Formats: s.local.Formats, Direction: direction,
		PacketTime: cmp.Or(s.local.PacketTime, s.settings().Packets(0)),
	}, s.offered, s.at)
	return s.said
}
