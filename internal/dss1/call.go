package dss1

import (
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/core/outcome"
	"tandem/internal/core/transit"
	"tandem/internal/media"
	"tandem/internal/translate/dss1map"
	"tandem/internal/wire/q931"
	"tandem/interwork"
	"tandem/isup"
)

// A call is one call reference, and the channel that it holds for as long as it lasts.
type call struct {
	line    *line
	channel *channel    // nil once it has ended
	far     *media.Line // toward the other party; nil once that is released
	port    *interwork.Port
	ref     q931.CallRef // as we write it
	state   q931.State

	timer    loop.Timer     // the state's, or T309
	repeat   []q931.Element // of the message that the timer may send
	repeated bool

	enquiry    loop.Timer // T322
	enquiredIn q931.State

	// From the PBX.
	setup    *interwork.Setup // until its number is whole
	dialling dss1map.Dialling
	data     bool // it has no use for tones
	audible  bool // the PBX has been told to listen

	// To the PBX.
	refused channelSet // by the PBX, on earlier attempts
	crossed bool       // a SETUP from the PBX has asked for the same channel
	inBand  bool       // the PBX is playing tones
}

func (l *line) newCall(ch *channel) *call {
	ch.call = &call{line: l, channel: ch}
	return ch.call
}

func (c *call) circuit() media.Circuit {
	return media.Circuit{Loop: c.line.Loop, Gateway: c.line.media, Number: int(c.channel.number), Leg: c}
}

func (c *call) start(t *loop.Timer, d time.Duration, expired func(*call)) {
	c.line.Loop.Start(t, d, func() {
		c.line.Loop.Blame(c)
		expired(c)
	})
}

func (c *call) send(t q931.MessageType, elements ...q931.Element) {
	c.line.send(c.port, c.ref, t, elements...)
}

// load adds a cargo to a message's elements, and counts what has no room.
func (c *call) load(t q931.MessageType, own []q931.Element, cargo *transit.Cargo) []q931.Element {
	all, lost := c.line.profile.Load(t, own, cargo)
	c.port.Carriage().TooLarge(isup.ITU, lost)
	return all
}

// releaseOf reads a clearing message.
func (c *call) releaseOf(m *q931.Message) interwork.Release {
	r := dss1map.Release(m)
	r.Carried = c.line.profile.Cargo(m)
	return r
}

// Deliver implements interwork.Leg. Suspend and Resume have no message on a primary-rate line.
func (c *call) Deliver(e interwork.Event) {
	if c.far == nil {
		return
	}
	c.line.Loop.Blame(c)
	switch e := e.(type) {
	case *interwork.Setup:
		if c.state == q931.Null {
			c.dial(e)
		}
	case interwork.Progress:
		c.progress(e)
	case interwork.Answer:
		c.answer(e)
	case interwork.Release:
		c.far = nil
		c.disconnect(dss1map.Cause(e), e.Carried)
	}
}

// Abort implements loop.Owner.
func (c *call) Abort() {
	c.tell(interwork.Release{Cause: isup.CauseTemporaryFailure, Location: isup.LocationPublicRemote, Own: true, Reason: outcome.Fault})
	c.lose(isup.CauseTemporaryFailure)
}

// tell releases the other party, if that is still to do. It sends the PBX nothing.
func (c *call) tell(r interwork.Release) {
	far := c.far
	if c.far = nil; far == nil {
		return
	}
	if c.setup != nil { // so that the call's record has its numbers
		far.Port().Send(c.takeSetup())
	}
	far.Send(r)
}

// drop is tell for a cause of our own.
func (c *call) drop(cause isup.Cause) {
	c.tell(interwork.Release{Cause: cause, Location: isup.LocationPublicRemote, Own: true})
}

// fail clears the call toward both parties.
func (c *call) fail(far, near isup.Cause) {
	c.drop(far)
	c.disconnect(own(near), nil)
}

// lose ends a call that cannot be cleared with the PBX, and has its channel restarted.
func (c *call) lose(cause isup.Cause) {
	c.drop(cause)
	if ch := c.channel; ch != nil && c.state != q931.Null {
		ch.doubtful = ch.equipped
		c.line.Loop.Later(c.line.restartNext)
	}
	c.end()
}

// end frees the channel and the call reference.
func (c *call) end() {
	l := c.line
	if c.channel == nil {
		return
	}
	c.timer.Stop()
	c.enquiry.Stop()
	delete(l.calls, keyOf(c.ref))
	c.channel.call, c.channel, c.state = nil, nil, q931.Null
	if l.retired {
		l.Loop.Later(l.leave)
	}
}
