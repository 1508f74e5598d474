package control

import (
	"net/netip"
	"slices"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/media"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

type connectionState uint8

const (
	opened  connectionState = iota // until its first Set
	waiting                        // for its endpoint
	live                           // being made, or made
	closing                        // to be deleted
	gone
)

// A connection is a call's stream, or a continuity loop. Its callbacks run
// through Loop.Later, so a call cannot re-enter its endpoint.
type connection struct {
	agent    *Agent
	endpoint *endpoint // nil if the circuit has none
	state    connectionState
	loopback bool
	timer    loop.Timer // while waiting, or answering

	call, id     string // the media gateway's names for it
	want, have   media.Settings
	trying, form form  // of want, and of have
	retry        retry // of the Set under way
	mode         mode
	through      bool // it has carried both directions
	muted        bool // for a continuity check
	astray       bool // it may not be as have says
	inherited    bool // from another node, and not yet checked
	confirmed    time.Time
	canceller    string // the echo canceller's state, as H.248 has set it

	request uint32 // for news of a fax
	heard   bool   // so there is no more to listen for
	onFax   func()
	onMove  func(netip.AddrPort)

	described  media.Local   // as the media gateway last put it
	voice      []sdp.Format  // as it last put those of audio, which a call may go back to after T.38
	leftOut    []sdp.Format  // of those that it was created with, by the response
	ownPackets time.Duration // the trunk's setting when the call began
	packetTime time.Duration // in use
	stats      *interwork.MediaStats

	done   func(media.Local, isup.Cause) // of the Set under way
	lost   func(isup.Cause)
	closed func(*interwork.MediaStats)
}

// Set implements media.Connection.
func (c *connection) Set(s media.Settings, done func(media.Local, isup.Cause)) {
	e := c.endpoint
	c.want, c.done = s, done
	switch {
	case c.state == live:
		c.change()
	case c.state == closing: // with the agent
		c.settle(failure)
	case c.state == gone, e == nil, e.service != inService, e.gateway.state == Down, c.agent.closing:
		c.drop(failure)
		return
	default:
		c.state, e.waiting = waiting, append(e.waiting, c)
	}
	if e.advance(); c.state == waiting {
		c.agent.Loop.Start(&c.timer, 2*e.gateway.config.Timeout, func() { c.drop(failure) })
	}
}

// change begins a Set on a connection that has been made.
func (c *connection) change() {
	a, b := c.have, c.want
	samePackets := a.Packets(c.ownPackets) == b.Packets(c.ownPackets)
	if c.trying = c.form; !samePackets {
		c.trying.packets = 0
	}
	switch {
	case samePackets && a.Direction == b.Direction && a.Remote == b.Remote && a.EchoCancel == b.EchoCancel && a.Fax == b.Fax && slices.Equal(a.Formats, b.Formats):
		c.have = b
		c.settle(0)
	case c.answering():
		c.agent.Loop.Start(&c.timer, answerWait, c.answerOverdue)
	case c.endpoint.gateway.state == Down:
		c.giveUp(unavailable)
	}
}

// Close implements media.Connection.
func (c *connection) Close(done func(*interwork.MediaStats)) {
	c.done, c.lost, c.closed = nil, nil, done
	if c.state != live && c.state != closing {
		c.drop(0)
		return
	}
	c.timer.Stop()
	c.state = closing
	c.endpoint.advance()
}

// settle completes the Set under way, if there is one.
func (c *connection) settle(cause isup.Cause) {
	c.timer.Stop()
	c.retry.reset()
	if done := c.done; done != nil {
		local := media.Local{Address: c.described.Address, Formats: c.formats(), PacketTime: c.packetTime}
		c.done = nil
		c.agent.Loop.Later(func() { done(local, cause) })
	}
}

// drop ends the connection with no further command, and tells whoever waits on it.
func (c *connection) drop(cause isup.Cause) {
	if e := c.endpoint; c.state == waiting {
		e.waiting = slices.DeleteFunc(e.waiting, func(w *connection) bool { return w == c })
	} else if c.state == live || c.state == closing {
		if e.current = nil; e.player.asked.listener == c && !e.player.failed {
			e.player.asked = signal{} // what it may yet report is ignored
		}
		e.decided()
	}
	c.timer.Stop()
	c.retry.reset()
	lost, closed := c.lost, c.closed
	c.state, c.lost, c.closed = gone, nil, nil
	switch {
	case closed != nil:
		c.agent.Loop.Later(func() { closed(c.stats) })
	case c.done != nil:
		c.settle(cause)
	case lost != nil:
		c.agent.Loop.Later(func() { lost(cause) })
	}
}

func (c *connection) start() {
	e := c.endpoint
	c.timer.Stop()
	c.state, c.request, c.ownPackets = live, c.agent.newRequest(), media.Settings{}.Packets(e.config.PacketTime)
	c.trying.without = e.gateway.lacks
	if !c.want.EchoCancel {
		c.trying.without &^= echoControl // a data call always asks: a canceller would ruin it
	}
	c.apply()
}

func (c *connection) delete() {
	c.endpoint.gateway.dialect.delete(c, func(r *outcome) {
		c.endpoint.dirty = c.endpoint.dirty || r.class != success
		c.stats = r.stats
		c.drop(failure)
	})
}
