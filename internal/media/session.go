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

var dataFormats = []sdp.Format{sdp.Clearmode.Format()}

// A session is a circuit's side of offer and answer (RFC 3264).
type session struct {
	abilities Abilities
	local     Local
	told      netip.AddrPort // our address, as last described
	said      []byte         // that description
	remote    netip.AddrPort
	formats   []sdp.Format
	direction sdp.Direction // what the far end allows us
	data      bool          // a 64 kbit/s call
	refused   bool          // the far end has turned the stream down, before the answer

	packetTime, maxPacketTime time.Duration // the far end's

	among *severalStreams // if ours is not the only one in the offer that we are answering
}

type severalStreams struct {
	text    []byte
	streams []sdp.Stream
	ours    int
}

func (s *session) offered() severalStreams {
	if s.among == nil {
		return severalStreams{}
	}
	return *s.among
}

func (s *session) start(bearer interwork.Bearer) {
	s.data, s.formats, s.direction = bearer == interwork.Unrestricted, dataFormats, sdp.SendRecv
	if !s.data {
		s.formats = s.abilities.formats()
	}
}

// bearerOf returns the bearer that a first offer asks for.
func (s *session) bearerOf(streams []sdp.Stream, stated interwork.Bearer) interwork.Bearer {
	for _, stream := range streams {
		for _, f := range stream.Formats {
			switch {
			case !usable(stream):
			case f.Codec == sdp.Clearmode:
				return interwork.Unrestricted
			case s.abilities.has(f) && stated != interwork.Unrestricted:
				return stated
			}
		}
	}
	return stated
}

func usable(s sdp.Stream) bool {
	return s.Media == "audio" && strings.EqualFold(s.Protocol, "RTP/AVP") && s.Address.IsValid() && s.Address.Port() != 0
}

func usableForFax(s sdp.Stream) bool {
	return sdp.IsFax(s.Formats) && s.Address.IsValid() && s.Address.Port() != 0
}

// agree takes the far end's offer or answer. If nothing in it fits, it reports false and the
// session stays as it was. Given both audio and T.38, the call keeps to the kind that it has.
func (s *session) agree(body []byte, streams []sdp.Stream) bool {
	at, formats := -1, []sdp.Format(nil)
	for i, stream := range streams {
		if chosen := s.choose(stream); chosen != nil && (at < 0 || sdp.IsFax(chosen) == sdp.IsFax(s.formats) && sdp.IsFax(chosen) != sdp.IsFax(formats)) {
			at, formats = i, chosen
		}
	}
	if at < 0 {
		return false
	}
	stream := streams[at]
	if s.formats, s.remote, s.direction = formats, stream.Address, stream.Flow().Reverse(); s.remote.Addr().IsUnspecified() {
		s.remote = netip.AddrPort{}
	}
	s.packetTime, s.maxPacketTime, s.refused = stream.PacketTime, stream.MaxPacketTime, false
	if s.among = nil; len(streams) > 1 {
		s.among = &severalStreams{body, streams, at}
	}
	return true
}

// choose returns the formats that we would use of a stream, or nil.
func (s *session) choose(stream sdp.Stream) []sdp.Format {
	if usableForFax(stream) && s.abilities.T38 && !s.data {
		return stream.Formats[:1]
	}
	chosen := slices.IndexFunc(stream.Formats, func(f sdp.Format) bool {
		// The codec in use stays usable, though a reload has taken it off the list.
		return s.data && f.Codec == sdp.Clearmode || !s.data && (s.abilities.has(f) || isVoice(f) && f.Codec == s.formats[0].Codec)
	})
	if chosen < 0 || !usable(stream) {
		return nil
	}
	formats := append(make([]sdp.Format, 0, 2), s.abilities.suit(stream.Formats[chosen], stream.Formats))
	events := indexOf(stream.Formats, formats[0].Codec.Events())
	if events < 0 { // many peers have the usual clock with every codec
		events = indexOf(stream.Formats, sdp.TelephoneEvent)
	}
	if events >= 0 && !s.data {
		formats = append(formats, stream.Formats[events])
	}
	return formats
}

func indexOf(formats []sdp.Format, c sdp.Codec) int {
	return slices.IndexFunc(formats, func(f sdp.Format) bool { return f.Codec == c })
}

func isVoice(f sdp.Format) bool { return !f.Codec.IsEvents() && f.Codec != sdp.T38 }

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

// widen brings back every format for a fresh offer, with the codec in use first. A fax is left to finish.
func (s *session) widen() {
	if s.data || sdp.IsFax(s.formats) {
		return
	}
	all := slices.Clone(s.formats)
	for _, f := range s.keepingPayloads(s.abilities.formats()) {
		if indexOf(all, f.Codec) < 0 {
			all = append(all, f)
		}
	}
	s.formats = append(slices.DeleteFunc(slices.Clone(all), func(f sdp.Format) bool { return !isVoice(f) }), slices.DeleteFunc(all, isVoice)...)
}

// keepingPayloads returns formats for an offer, in which those in use stay as they are (RFC 3264 8.3.2).
func (s *session) keepingPayloads(formats []sdp.Format) (kept []sdp.Format) {
	for _, f := range formats {
		if i := indexOf(s.formats, f.Codec); i >= 0 {
			f = s.formats[i]
		} else {
			f = f.Beside(slices.Concat(s.formats, kept))
		}
		kept = append(kept, f)
	}
	return kept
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
	}, s.offered().streams, s.offered().ours)
	return s.said
}
