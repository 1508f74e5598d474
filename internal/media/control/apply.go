package control

import (
	"errors"
	"slices"
	"strings"
	"time"

	"tandem/internal/media"
	"tandem/internal/wire/sdp"
	"tandem/isup"
)

var errUnusable = errors.New("a response lacks a usable connection identifier or session description")

const (
	// maxRetries is how often a change is sent afresh after a transient error: for about 3 s.
	maxRetries = 5
	// answerWait is how long an answer waits for a silent or busy media gateway.
	answerWait = 20 * time.Second
)

// apply creates or modifies the connection, as the Set under way wants it.
func (c *connection) apply() {
	muted := c.inCheck()
	w := c.wish(shape(c.want, muted), c.trying)
	mode := w.mode
	c.endpoint.gateway.dialect.connect(c, w, func(r *outcome) {
		if c.id == "" && r.call != "" {
			c.call, c.endpoint.dirty = r.call, c.endpoint.dirty || r.class != success
		}
		switch {
		case r.class == success:
			c.mode, c.muted = mode, muted
			c.applied(r)
		case c.state == live && (c.id != "" || r.id == "") && c.plainer(r.class, mode):
		case c.id == "":
			c.notCreated(r)
		default:
			c.notModified(r)
		}
	})
}

func (c *connection) applied(r *outcome) {
	e, created := c.endpoint, c.id == ""
	if created {
		c.id = r.id
	}
	before := c.described
	c.described.PacketTime = 0 // it may have been of another request
	// After a change the earlier description serves, in place of a faulty one.
	if !c.readLocal(r.description) || c.id == "" {
		if c.agent.Monitor.BadInput(e.gateway.dialect.protocol(), e.gateway.name, errUnusable); created {
			e.dirty = true
			c.drop(unavailable)
			return
		}
	}
	if !c.loopback && sdp.IsFax(c.described.Formats) != sdp.IsFax(c.want.Formats) {
		c.unfit(before, created)
		return
	}
	if created {
		c.leftOut = except(c.want.Formats, receivable(c.want.Formats, c.described.Formats))
	}
	c.adopt()
	c.through, c.astray = c.through || c.have.Direction == sdp.SendRecv, false
	c.confirm()
	c.settle(0)
}

// unfit follows a command for T.38 that has left the connection with audio, or the reverse.
func (c *connection) unfit(before media.Local, created bool) {
	if created {
		c.endpoint.dirty = true
		c.drop(noBearer)
		return
	}
	c.described, c.astray = before, true
	c.giveUp(noBearer)
}

func (c *connection) notCreated(r *outcome) {
	e, meaning := c.endpoint, r.meaning()
	if c.loopback && r.class == badMode && c.modeFor(c.want, c.trying) == loopback {
		e.gateway.learn(loopMode)
	} else {
		e.gateway.refused(e, r)
	}
	e.dirty = e.dirty || meaning.create == unknown
	c.drop(meaning.cause)
}

// notModified leaves the Set under way if it is worth another try.
func (c *connection) notModified(r *outcome) {
	e, meaning := c.endpoint, r.meaning()
	// A refusal with no code is H.248's empty description, which comes of a command that was carried out.
	c.astray = c.astray || meaning.modify == unknown || r.code == 0
	e.doubted = e.doubted || meaning.modify == ambiguous
	// Silence has used up the time that a re-INVITE can be given.
	again := meaning.modify != declined && meaning.modify != missing && (r.class != unanswered || c.answering())
	if again && c.done != nil && (c.retry.count < maxRetries || c.answering()) {
		c.retry.later(e)
		return
	}
	e.gateway.refused(e, r)
	switch {
	case meaning.modify == missing:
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
	if e.pending != nil && e.pending.purpose == modifying {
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
	streams = slices.DeleteFunc(streams, func(s sdp.Stream) bool {
		return s.Media != "audio" && !sdp.IsFax(s.Formats) || !s.Address.IsValid() || s.Address.Port() == 0 || s.Address.Addr().IsUnspecified()
	})
	if len(streams) == 0 {
		return false
	}
	// One that can relay a fax may describe both kinds.
	s := streams[max(slices.IndexFunc(streams, func(s sdp.Stream) bool { return sdp.IsFax(s.Formats) == sdp.IsFax(c.want.Formats) }), 0)]
	// H.248 may give each format a description of its own (RFC 3525 7.1.8).
	for _, other := range streams {
		if other.Address == s.Address && other.Media == s.Media {
			s.Formats = slices.Concat(s.Formats, except(other.Formats, s.Formats))
		}
	}
	if c.described = (media.Local{Address: s.Address, Formats: s.Formats, PacketTime: s.PacketTime}); !sdp.IsFax(s.Formats) {
		c.voice = s.Formats
	}
	return true
}
