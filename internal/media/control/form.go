package control

import (
	"cmp"
	"slices"
	"time"

	"tandem/internal/media"
	"tandem/internal/wire/mgcp"
)

// A form is how plainly a connection is asked for. A command that is refused for
// its options is sent again in plainer forms.
type form struct {
	without feature // what is known to be lacking
	dropped int     // indexes fallbacks
	packets int     // indexes packetTimes
}

// fallbacks lists what to leave out of a refused command, in turn. A return
// code does not say which option was at fault.
var fallbacks = [...]feature{0, echoControl, events, echoControl | events}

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
func (c *connection) plainer(class mgcp.Class, refused mode) bool {
	f := &c.trying
	if class == mgcp.BadMode && refused == inactive {
		c.endpoint.gateway.learn(inactiveMode)
		f.without |= inactiveMode
		return true
	}
	if class == mgcp.BadOption || class == mgcp.BadMedia {
		inUse := (echoControl | events) &^ f.without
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
	if class != mgcp.BadOption && class != mgcp.BadPacketTime || f.packets+1 == len(c.packetTimes(c.want)) {
		return false
	}
	if f.packets++; class == mgcp.BadOption {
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
