package control

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	"tandem/internal/media"
	"tandem/internal/wire/sdp"
)

// A form is how plainly a connection is asked for. A command that is refused for
// its options is sent again in plainer forms.
type form struct {
	without feature // what is known to be lacking
	dropped int     // indexes fallbacks
	packets int     // indexes packetTimes
}

// fallbacks lists what to leave out of a refused command, in turn, since a code does not say
// which option was at fault. It has each set of these, the smaller and less missed first.
var fallbacks = func() []feature {
	sets := []feature{0}
	for _, f := range [...]feature{responder, faxDetection, formatOptions, echoControl, reservation, events} {
		for _, set := range sets {
			sets = append(sets, set|f)
		}
	}
	slices.SortStableFunc(sets, func(a, b feature) int { return bits.OnesCount(uint(a)) - bits.OnesCount(uint(b)) })
	return sets
}()

// A mode is the flow of a connection, by its name in RFC 3435 3.2.2.6. The directions have SDP's.
type mode string

const (
	inactive    mode = "inactive"
	sendOnly    mode = "sendonly"
	recvOnly    mode = "recvonly"
	sendRecv    mode = "sendrecv"
	loopback    mode = "loopback"
	transponder mode = "conttest"
)

func (c *connection) modeFor(s media.Settings, f form) mode {
	switch {
	case c.loopback:
		return c.endpoint.gateway.dialect.loopMode(c.endpoint, f.lacking())
	case s.Direction != sdp.Inactive || f.without&inactiveMode == 0:
		return mode(s.Direction.String())
	case s.Remote.IsValid() && (c.id == "" || c.mode == sendOnly):
		return sendOnly // a caller must not be heard before the answer
	}
	return recvOnly
}

// wish returns some settings in a form.
func (c *connection) wish(s media.Settings, f form) wish {
	w := wish{Settings: s, mode: c.modeFor(s, f), packetTime: c.packetTimes(s)[f.packets], without: f.lacking()}
	if w.without&events != 0 {
		w.Formats = slices.DeleteFunc(slices.Clone(w.Formats), isEvents)
	}
	if sdp.IsFax(w.Formats) {
		w.packetTime = 0
	}
	return w
}

func (f form) lacking() feature { return f.without | fallbacks[f.dropped] }

// packetTimes lists what to ask for, in turn. Zero leaves the choice to the media
// gateway, and comes last, since osmo-mgw then goes by the time that it has just refused.
func (c *connection) packetTimes(s media.Settings) []time.Duration {
	times := append(make([]time.Duration, 0, 4), s.Packets(c.ownPackets))
	for _, next := range [...]time.Duration{c.ownPackets, media.Settings{}.Packets(0)} {
		if !slices.Contains(times, next) {
			times = append(times, next)
		}
	}
	return append(times, 0)
}

// plainer moves on to a form that might escape a refusal, if one is left.
func (c *connection) plainer(why class, refused mode) bool {
	f := &c.trying
	if why == badMode && refused == inactive {
		c.endpoint.gateway.learn(inactiveMode)
		f.without |= inactiveMode
		return true
	}
	if sdp.IsFax(c.want.Formats) && c.id != "" {
		return false // the options have served until now
	}
	if why == badOption || why == badMedia {
		inUse := (echoControl | events | c.endpoint.gateway.dialect.optional(c, c.want)) &^ f.without
		if !slices.ContainsFunc(c.want.Formats, isEvents) {
			inUse &^= events
		}
		for next := f.dropped + 1; next < len(fallbacks); next++ {
			if fallbacks[next]&^inUse == 0 {
				f.dropped = next
				return true
			}
		}
	}
	if why != badOption && why != badPacketTime || c.loopback || f.packets+1 == len(c.packetTimes(c.want)) {
		return false
	}
	if f.packets++; why == badOption {
		f.dropped = 0
	}
	return true
}

// adopt notes the form in which the Set under way was accepted, and what the
// media gateway said of the packet time.
func (c *connection) adopt() {
	f := c.trying
	learnt := fallbacks[f.dropped]
	if c.want.Remote.IsValid() {
		learnt &^= events // the fault may be this far end's
	}
	times := c.packetTimes(c.want)
	asked := times[f.packets]
	if slices.Contains(times[:f.packets], c.ownPackets) {
		learnt |= ownPacketTime // only to be logged: it may depend on the codec
	}
	c.endpoint.gateway.learn(learnt)
	if c.packetTime != 0 && asked == c.packetTimes(c.have)[c.form.packets] {
		asked = 0 // what it made of that stands
	}
	c.packetTime = cmp.Or(c.described.PacketTime, asked, c.packetTime, media.Settings{}.Packets(0))
	c.have, c.form = c.want, form{without: f.lacking(), packets: f.packets}
}
