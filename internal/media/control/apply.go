package control

import (
	"errors"
	"strings"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/media"
	"tandem/internal/wire/mgcp"
	"tandem/internal/wire/sdp"
	"tandem/isup"
)

var errUnusable = errors.New("a response lacks a usable connection identifier or session description")

const (
	// maxRetries is how often an MDCX is sent afresh after a transient error: for about 3 s.
	maxRetries = 5
	// answerWait is how long an answer waits for a silent or busy media gateway.
	answerWait = 20 * time.Second
)

// apply creates or modifies the connection, as the Set under way wants it.
func (c *connection) apply() {
	muted := c.inCheck()
	s := shape(c.want, muted)
	mode := c.modeFor(s, c.trying)
	c.endpoint.command(c.describe(s, c.trying), func(r *mgcp.Message) {
		switch {
		case r.Code.Success():
			c.mode, c.muted = mode, muted
			c.applied(r)
		case c.state == live && c.plainer(r.Code.Class(), mode):
		case c.id == "":
			c.notCreated(r)
		default:
			c.notModified(r)
		}
	})
}

func (c *connection) applied(r *mgcp.Message) {
	e, created := c.endpoint, c.id == ""
	if created {
		c.id = r.ConnectionID()
	}
	c.described.PacketTime = 0 // it may have been of another request
	// After an MDCX the earlier description serves, in place of a faulty one.
	if !c.readLocal(r.SDP) || c.id == "" {
		if c.agent.Monitor.BadInput(monitor.MGCP, e.gateway.name, errUnusable); created {
			e.dirty = true
			c.drop(unavailable)
			return
		}
	}
	if created {
		c.leftOut = except(c.want.Formats, receivable(c.want.Formats, c.described.Formats))
	}
	c.adopt()
	c.through, c.astray = c.through || c.have.Direction == sdp.SendRecv, false
	c.confirm()
	c.settle(0)
}

func (c *connection) notCreated(r *mgcp.Message) {
	e, meaning := c.endpoint, meaningOf(r)
	if c.loopback && r.Code.Class() == mgcp.BadMode && c.modeFor(c.want, c.trying) == loopback {
		e.gateway.learn(loopMode)
	} else {
		e.gateway.refused(e, r.Code)
	}
	e.dirty = e.dirty || meaning.crcx == unknown
	c.drop(meaning.cause)
}

// notModified leaves the Set under way if it is worth another try.
func (c *connection) notModified(r *mgcp.Message) {
	e, meaning := c.endpoint, meaningOf(r)
	c.astray = c.astray || meaning.mdcx == unknown
	e.doubted = e.doubted || meaning.mdcx == ambiguous
	// Silence has used up the time that a re-INVITE can be given.
	again := meaning.mdcx != declined && meaning.mdcx != missing && (r.Code != mgcp.CodeUnanswered || c.answering())
	if again && c.done != nil && (c.retry.count < maxRetries || c.answering()) {
		c.retry.later(e)
		return
	}
	e.gateway.refused(e, r.Code)
	switch {
	case meaning.mdcx == missing:
		c.vanished()
	case meaning.cause == failure: // which would say that the connection has gone
		c.giveUp(unavailable)
	default:
		c.giveUp(meaning.cause)
	}
}

// giveUp fails the Set under way, and leaves the connection as it was.
func (c *connection) giveUp(cause isup.Cause) {
	c.want = c.have
	c.settle(cause)
}

// answering reports whether to fail the Set under way would lose a call that has just been answered.
func (c *connection) answering() bool { return c.want.Answered && !c.have.Answered }

func (c *connection) answerOverdue() {
	e := c.endpoint
	if e.pending != nil && e.pending.verb == mgcp.ModifyConnection {
		e.pending.abandon()
	}
	c.giveUp(unavailable)
	e.advance()
}

// readLocal notes the media gateway's description. One that has not changed may be left out.
func (c *connection) readLocal(body string) bool {
	if c.loopback || strings.TrimSpace(body) == "" {
		return c.loopback || c.described.Address.IsValid()
	}
	streams, _ := sdp.Parse([]byte(body))
	for _, s := range streams {
		if s.Media == "audio" && s.Address.IsValid() && s.Address.Port() != 0 && !s.Address.Addr().IsUnspecified() {
			c.described = media.Local{Address: s.Address, Formats: s.Formats, PacketTime: s.PacketTime}
			return true
		}
	}
	return false
}
