package control

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/internal/wire/h248"
	"tandem/internal/wire/sdp"
)

// h248Dialect is a controller's side of RFC 3525, whose clause numbers the comments give.
// A connection is a context, which is its call, with the circuit's termination and an
// RTP termination, which is its id.
//
// The circuit's termination comes first in every transaction, and leaves a context last. So
// whatever we have made can be found by its name. And should the media gateway have restarted
// and given our numbers to another call, the transaction fails before it touches that call.
type h248Dialect struct {
	*gateway
	settings *conf.H248

	inUse    int       // the version
	theirs   int       // that of its last message
	switched time.Time // when one was last refused
	mid      string    // its own name

	// RFC 3525 writes an empty Signals descriptor with braces, and later texts without.
	braces, bracesSettled bool
}

// The items of Annex E's packages, and of H.248.2's for telling kinds of call apart.
const (
	echoCanceller = "tdmc/ec"
	ringingTone   = "cg/rt"
	checkSignal   = "ct/ct"
	checkResponse = "ct/rsp"
	checkResult   = "ct/cmp"
	callTone      = "ctyp/dtone"
)

var h248Modes = map[mode]h248.Token{
	inactive: h248.Inactive, sendOnly: h248.SendOnly, recvOnly: h248.ReceiveOnly, sendRecv: h248.SendReceive, loopback: h248.Loopback,
}

func (*h248Dialect) protocol() monitor.Protocol { return monitor.H248 }

func (d *h248Dialect) version() string { return strconv.Itoa(d.inUse) }

func (d *h248Dialect) configure(settings *conf.H248) {
	if d.settings == nil || d.settings.MaxVersion != settings.MaxVersion {
		d.inUse = cmp.Or(settings.MaxVersion, d.inUse, 1)
	}
	d.settings = settings
}

func (d *h248Dialect) latest() int { return cmp.Or(d.settings.MaxVersion, h248.MaxVersion) }

// switchVersion follows a refusal of ours. The media gateway may have agreed on one with our last run.
func (d *h248Dialect) switchVersion() {
	if d.switched = time.Now(); d.theirs != d.inUse && d.theirs > 1 && d.theirs <= d.latest() {
		d.inUse = d.theirs
	} else {
		d.inUse = d.inUse%d.latest() + 1
	}
}

func (d *h248Dialect) write(m h248.Message) []byte {
	switch own := d.socket.address; {
	case d.settings.MID != "":
		m.MID = d.settings.MID
	case own.Addr().IsUnspecified():
		m.MID = "tandem"
	default:
		m.MID = h248.MID(own)
	}
	if d.settings.Long {
		return m.Append(make([]byte, 0, 1024), h248.Long)
	}
	return m.Append(make([]byte, 0, 256), h248.Compact)
}

// command sends one action. If its version is refused, it is sent in the others.
func (d *h248Dialect) command(e *endpoint, p purpose, a h248.Action, done func(*outcome)) {
	var send func(left int)
	send = func(left int) {
		sentIn := 0
		e.command(p, string(a.Commands[len(a.Commands)-1].Verb), func(id uint32) []byte {
			sentIn = d.inUse
			return d.write(h248.Message{Version: sentIn, Transactions: []h248.Transaction{{Kind: h248.Request, ID: id, Actions: []h248.Action{a}}}})
		}, func(r *outcome) {
			if r.code != int(h248.CodeBadVersion) || left == 0 {
				done(r)
				return
			}
			if sentIn == d.inUse {
				d.switchVersion()
			}
			send(left - 1)
		})
	}
	send(d.latest() - 1)
}

func action(c h248.Context, commands ...h248.Command) h248.Action {
	return h248.Action{Context: c, Commands: commands}
}

// contextOf returns the null context for a connection that has none, or for no connection.
func contextOf(c *connection) (context h248.Context) {
	if c != nil {
		context, _ = h248.ParseContext(c.call)
	}
	return context
}

// presence fails unless the termination is in the action's context.
func presence(termination string) h248.Command {
	return h248.CommandFor(h248.AuditValue, termination, h248.Audit.Of())
}

func (d *h248Dialect) connect(c *connection, w wish, done func(*outcome)) {
	local, halfMade := d.localOf(c, w), c.id == "" && c.call != ""
	d.connectAt(c, w, local, func(r *outcome) {
		switch verdict := r.meaning().modify; {
		case c.state != live:
			done(r)
		case halfMade && r.class == noConnection: // the refusal named a context, and yet left none
			c.call = ""
			d.connectAt(c, w, local, done)
		// A change that went astray may have given up the port. 510 says that as well as any code (7.1.8).
		case c.astray && local.Address.Port() != 0 && (verdict == declined || r.class == exhausted):
			local.Address = anywhere(local.Address.Addr())
			d.connectAt(c, w, local, done)
		default:
			done(r)
		}
	})
}

func (d *h248Dialect) connectAt(c *connection, w wish, local sdp.Stream, done func(*outcome)) {
	p, a := modifying, action(cmp.Or(contextOf(c), h248.ChooseContext), d.circuitCommand(c, w))
	if c.id == "" {
		p = creating
	}
	sent := ""
	if !c.loopback {
		rtp := h248.CommandFor(h248.Modify, c.id, h248.Media.Of(streamOf(w, local)))
		if p == creating {
			rtp.Verb, rtp.Terminations[0] = h248.Add, h248.Choose
		}
		if a.Commands = append(a.Commands, rtp); local.Address.Port() != 0 {
			sent = sdp.Brief(local)
		}
	}
	d.command(c.endpoint, p, a, func(r *outcome) {
		if r.class == success && r.sendsNothing && w.Remote.IsValid() {
			r.class = badMedia
		}
		if r.class == success {
			c.canceller = cancellerOf(w)
			// A reply need not repeat a Local that left nothing open.
			if r.description = cmp.Or(r.description, sent); c.loopback && r.call != "" {
				r.id = c.endpoint.name
			}
		}
		done(r)
	})
}

// anywhere leaves an address of some family, and the port, to the media gateway's choice.
func anywhere(like netip.Addr) netip.AddrPort {
	if like.Is4() {
		return netip.AddrPortFrom(netip.IPv4Unspecified(), 0)
	}
	return netip.AddrPortFrom(netip.IPv6Unspecified(), 0)
}

func cancellerOf(w wish) string {
	switch {
	case w.without&echoControl != 0:
		return ""
	case w.EchoCancel:
		return "on"
	}
	return "off"
}

func (d *h248Dialect) circuitCommand(c *connection, w wish) h248.Command {
	name, canceller := c.endpoint.name, cancellerOf(w)
	// To set it again might make it start learning afresh, or undo what a modem's tone has done.
	if c.id != "" && (canceller == c.canceller || canceller == "") {
		return presence(name)
	}
	c.canceller = ""
	control := h248.LocalControl.Of(h248.Mode.Is(h248.SendReceive))
	if w.mode == loopback {
		control.Items[0].Is = h248.Loopback
	}
	if canceller != "" {
		control.Items = append(control.Items, h248.Property(echoCanceller, canceller))
	}
	command := h248.CommandFor(h248.Add, name, h248.Media.Of(h248.Stream.Set("1", control)))
	if contextOf(c).Specific() { // it may be left from a creation that was refused half way
		command.Verb = h248.Modify
	}
	if w.mode == transponder {
		command.Descriptors = append(command.Descriptors, h248.Signals.Of(h248.Item{Name: checkResponse}))
	}
	return command
}

func streamOf(w wish, local sdp.Stream) h248.Item {
	control := h248.LocalControl.Of(h248.Mode.Is(h248Modes[w.mode]))
	if len(w.Formats) > 1 && w.without&reservation == 0 { // or it would pick one (7.1.7)
		control.Items = append(control.Items, h248.ReservedValue.Set("ON"))
	}
	stream := h248.Stream.Set("1", control, h248.Local.Describing(sdp.Brief(local)))
	if w.Remote.IsValid() {
		stream.Items = append(stream.Items, h248.Remote.Describing(sdp.Brief(sdp.Stream{Address: w.Remote, Formats: w.Formats, PacketTime: w.packetTime})))
	}
	return stream
}

// localOf returns what the media gateway is to receive. Its address and payload types stay
// as the far end has been told them, except that T.38 and audio may have a port each.
func (d *h248Dialect) localOf(c *connection, w wish) sdp.Stream {
	told := c.described
	local := sdp.Stream{Address: told.Address, PacketTime: w.packetTime}
	switch {
	case c.id == "":
		local.Address = anywhere(cmp.Or(w.Remote.Addr(), d.config.Gateway.Addr()))
	case sdp.IsFax(w.Formats) != sdp.IsFax(told.Formats):
		local.Address = netip.AddrPortFrom(told.Address.Addr(), 0)
	}
	kept := slices.DeleteFunc(slices.Concat(told.Formats, c.voice), func(f sdp.Format) bool { return !has(w.Formats, f) })
	for _, f := range w.Formats {
		switch i := index(kept, f); {
		case i >= 0 && f.Codec == sdp.T38:
			f = kept[i]
		case f.Codec == sdp.T38: // its attributes are for each end to state
			f.Params = ""
		case i >= 0:
			f.Payload = kept[i].Payload
		default:
			f = f.Beside(slices.Concat(kept, local.Formats))
		}
		local.Formats = append(local.Formats, f)
	}
	return local
}

func (*h248Dialect) optional(c *connection, s media.Settings) feature {
	switch {
	case c.loopback:
		return responder
	case len(s.Formats) > 1:
		return reservation
	}
	return 0
}

// loopMode prefers the signal of E.10.5, which serves a two-wire circuit too.
func (*h248Dialect) loopMode(_ *endpoint, without feature) mode {
	if without&responder != 0 {
		return loopback
	}
	return transponder
}

func (d *h248Dialect) delete(c *connection, done func(*outcome)) {
	e, a := c.endpoint, action(contextOf(c))
	if !c.loopback {
		a.Commands = append(a.Commands, presence(e.name), h248.CommandFor(h248.Subtract, c.id, h248.Audit.Of(h248.Item{Token: h248.Statistics})))
	}
	a.Commands = append(a.Commands, h248.CommandFor(h248.Subtract, e.name, h248.Audit.Of()))
	// Nothing says that a signal ends with its context.
	e.player.failed = e.player.failed || c.mode == transponder
	d.command(e, deleting, a, done)
}

func (d *h248Dialect) play(e *endpoint, s signal, done func(*outcome)) {
	events, tone := h248.Item{Token: h248.Events}, ""
	request := strconv.FormatUint(uint64(s.request()), 10)
	switch {
	case s.check != nil:
		events, tone = h248.Events.Set(request, h248.Item{Name: checkResult}), checkSignal
	case s.ringing:
		tone = ringingTone
	case s.listener != nil:
		events = h248.Events.Set(request, h248.Item{Name: callTone})
	case e.current != nil && e.current.mode == transponder:
		tone = checkResponse
	}
	send := func(signals h248.Item, done func(*outcome)) {
		d.command(e, playing, action(contextOf(e.current), h248.CommandFor(h248.Modify, e.name, events, signals)), done)
	}
	if tone != "" {
		send(h248.Signals.Of(h248.Item{Name: tone}), done)
		return
	}
	var silence func(braces, last bool)
	silence = func(braces, last bool) {
		send(h248.Item{Token: h248.Signals, Braces: braces}, func(r *outcome) {
			// No one code says that the spelling is at fault, and a ringing tone must not outlast the answer.
			if !last && (r.class == unanswered || r.meaning().play == declined) {
				silence(!braces, true)
				return
			}
			if r.class == success && d.inUse == 1 {
				d.braces, d.bracesSettled = braces, true
			}
			done(r)
		})
	}
	silence(d.braces && d.inUse == 1, d.bracesSettled || d.inUse != 1)
}

func (d *h248Dialect) save(s *saved.Connection) {
	if s.H248Version = d.inUse; d.peer != d.config.Gateway {
		moved := d.peer
		s.Moved = &moved
	}
}

func (d *h248Dialect) resume(s *saved.Connection) bool {
	if context, _ := h248.ParseContext(s.Call); s.H248Version < 1 || !context.Specific() || !specific(s.ID) {
		return false
	}
	if d.state == Starting {
		if d.inUse = min(s.H248Version, d.latest()); s.Moved != nil {
			d.moveTo(*s.Moved)
		}
	}
	return true
}

// specific reports whether a name is that of one termination.
func specific(name string) bool { return name != "" && !strings.ContainsAny(name, "*$") }
