package control

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/internal/media"
	"tandem/internal/wire/mgcp"
	"tandem/internal/wire/sdp"
)

// A feature is something that a media gateway may lack. Features combine as a set.
type feature uint8

const (
	echoControl feature = 1 << iota
	events
	inactiveMode
	loopMode
	ringback
	checkTone
	ownPacketTime
)

func (f feature) names() []string {
	var names []string
	for i, name := range [...]string{"echo control", "telephone-event", "inactive mode", "loopback mode", "ring-back", "continuity tone", "packet time"} {
		if f&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// A mode is a connection's mode (RFC 3435 3.2.2.6). The directions have SDP's names.
type mode string

const (
	inactive    mode = "inactive"
	sendOnly    mode = "sendonly"
	recvOnly    mode = "recvonly"
	loopback    mode = "loopback"
	transponder mode = "conttest"
)

func (c *connection) modeFor(s media.Settings, f form) mode {
	switch {
	case c.loopback && c.endpoint.config.CheckTone != c.endpoint.config.ReturnTone:
		return transponder
	case c.loopback:
		return loopback
	case s.Direction != sdp.Inactive || f.without&inactiveMode == 0:
		return mode(s.Direction.String())
	case s.Remote.IsValid() && (c.id == "" || c.mode == sendOnly):
		return sendOnly // a caller must not be heard before the answer
	}
	return recvOnly
}

// describe returns the CRCX or MDCX that makes the connection as described.
func (c *connection) describe(s media.Settings, f form) mgcp.Message {
	formats, without, packetTime := s.Formats, f.lacking(), c.packetTimes(s)[f.packets]
	if without&events != 0 {
		formats = slices.DeleteFunc(slices.Clone(formats), isEvents)
	}
	m := mgcp.Message{Verb: mgcp.CreateConnection, Params: append(make([]mgcp.Param, 0, 4), mgcp.Param{Key: mgcp.KeyCall, Value: c.call})}
	if c.id != "" {
		m.Verb, m.Params = mgcp.ModifyConnection, append(m.Params, mgcp.Param{Key: mgcp.KeyConnection, Value: c.id})
	}
	if list := options(packetTime, formats, s.EchoCancel, without); list != "" {
		m.Params = append(m.Params, mgcp.Param{Key: mgcp.KeyOptions, Value: list})
	}
	m.Params = append(m.Params, mgcp.Param{Key: mgcp.KeyMode, Value: string(c.modeFor(s, f))})
	if s.Remote.IsValid() {
		// The mode alone governs the flow, and nothing of the far end's own text is passed on.
		m.SDP = string(sdp.Write(sdp.Stream{Address: s.Remote, Formats: formats, Direction: sdp.SendRecv, PacketTime: packetTime}, nil, 0))
	}
	return m
}

// options writes LocalConnectionOptions (3.2.2.10).
func options(packetTime time.Duration, formats []sdp.Format, echoCancel bool, without feature) string {
	list := make([]string, 0, 4)
	if packetTime != 0 {
		list = append(list, "p:"+strconv.FormatInt(packetTime.Milliseconds(), 10))
	}
	if len(formats) > 0 {
		names := make([]string, len(formats))
		for i, f := range formats {
			names[i] = f.Codec.String()
		}
		list = append(list, "a:"+strings.Join(names, ";"))
	}
	switch {
	case without&echoControl != 0:
	case echoCancel:
		list = append(list, "e:on")
	default:
		list = append(list, "e:off", "s:off")
	}
	return strings.Join(list, ", ")
}

func isEvents(f sdp.Format) bool { return f.Codec == sdp.TelephoneEvent }

// formats returns those to describe. Some media gateways name only the codec in use once
// a call is up, so a fresh offer lacks only one that the connection was created without.
func (c *connection) formats() []sdp.Format {
	formats := receivable(c.want.Formats, c.described.Formats)
	if !c.through {
		return formats
	}
	spare := slices.DeleteFunc(except(except(c.want.Formats, formats), c.leftOut), isEvents)
	if i := slices.IndexFunc(formats, isEvents); i >= 0 {
		return slices.Insert(formats, i, spare...)
	}
	return append(formats, spare...)
}

// except returns the formats whose codecs the others lack.
func except(formats, others []sdp.Format) (rest []sdp.Format) {
	for _, f := range formats {
		if !has(others, f) {
			rest = append(rest, f)
		}
	}
	return rest
}

func has(list []sdp.Format, f sdp.Format) bool {
	return slices.ContainsFunc(list, func(other sdp.Format) bool { return other.Codec == f.Codec })
}

// receivable returns the formats asked for that the media gateway described, in
// its order and with its payload types. If it named none of the codecs, yet took
// the command, they stand as asked. Events are promised only on its word.
func receivable(asked, described []sdp.Format) []sdp.Format {
	var formats []sdp.Format
	for _, f := range described {
		if !isEvents(f) && has(asked, f) && !has(formats, f) {
			formats = append(formats, f)
		}
	}
	if formats == nil {
		formats = slices.DeleteFunc(slices.Clone(asked), isEvents)
	}
	if i := slices.IndexFunc(described, isEvents); i >= 0 && has(asked, described[i]) {
		formats = append(formats, described[i])
	}
	return formats
}
