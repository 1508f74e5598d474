package trunk

import (
	"bytes"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/translate/isupmap"
	"tandem/isup"
)

// A link that fails takes some messages with it, and the timers that make good
// the loss send others twice. This file keeps either from harming a call.

// doubtful is how long a message may be on its way, or lie in a link that has failed unnoticed.
const doubtful = 10 * time.Second

// An aftermath is what a circuit remembers of its releases.
type aftermath struct {
	// The far end's last REL, until it shows that our RLC reached it.
	cause      []byte
	released   time.Time
	refusal    bool // it turned a call away, and nothing suggests that the RLC was lost
	unanswered bool // the RLC could not be sent

	owed    int32     // RLCs, for our RELs and RSCs
	asked   time.Time // when the last of those was sent
	hungUp  bool      // our REL ended an answered call, for which the far end may have sent its own
	crossed bool      // our REL followed an IAM that the far end may not have seen yet
}

// farEndMovedOn notes that the far end is waiting for no RLC.
func (c *circuit) farEndMovedOn() { c.past.cause, c.past.unanswered, c.past.hungUp = nil, false, false }

func (c *circuit) noteRelease(rel *isup.Message, answered bool) {
	p, cause := &c.past, rel.Value(isup.ParamCause)
	again := c.call == nil && p.refusal && bytes.Equal(cause, p.cause)
	p.refusal = answered && (c.seizing() || again)
	p.cause, p.released, p.unanswered, p.hungUp = cause, time.Now(), !answered, false
}

// repeatsRelease reports whether a REL that follows our IAM is the last call's:
// an exchange that has not had its RLC ignores the IAM, and sends the REL again (2.9.6).
func (c *circuit) repeatsRelease(rel *isup.Message) bool {
	p, interval := &c.past, c.group.timer(t1)
	switch age := time.Since(p.released); {
	case !c.seizing():
		return false
	case p.hungUp: // then it is the first REL that was lost
		return isupmap.ReleaseOf(rel).Cause == isup.CauseNormalClearing && time.Since(p.asked) < 2*interval
	case p.cause == nil || !bytes.Equal(rel.Value(isup.ParamCause), p.cause):
		return false
	case p.refusal: // two calls are often refused alike
		return (age - interval).Abs() < min(inFlight, interval/4)
	default:
		return age < c.group.timer(t5)
	}
}

// spare tries a call again after the last one's REL. Another circuit is safer, in
// case the far end did take the IAM. But that may be in the same plight, and this one no longer is.
func (c *circuit) spare() {
	c.irregular(c.cic, "the last call's REL again")
	l := c.detach()
	if !l.spared && len(c.group.idle) > 0 {
		c.group.retry(l)
		c.enter(idle)
	} else {
		c.enter(idle)
		c.group.retryOn(c, l)
	}
	l.spared = true
}

// owedRLC counts an RLC in, and reports whether it answers something that we have lately sent.
func (c *circuit) owedRLC() bool {
	if c.past.owed == 0 {
		return false
	}
	c.past.owed--
	return time.Since(c.past.asked) < doubtful
}

// seizedEarly takes an IAM or CRM in place of an RLC. The far end has freed the
// circuit, and our next REL would end its new call.
func (c *circuit) seizedEarly(m *isup.Message) {
	if c.past.crossed && time.Since(c.past.asked) < inFlight {
		return // a dual seizure, which our REL is about to clear
	}
	c.seizedInstead(m)
}

// A backlog is those of a call's messages that the network would not take.
type backlog struct {
	messages []isup.Message
	retry    loop.Timer
	resume   *resumption // if the last message sent was a RES
}

type resumption struct {
	message isup.Message
	sent    time.Time
}

// maxBacklog holds an IAM's digits, one to a SAM.
const maxBacklog = 2 * maxSignals

func (b *backlog) clear() {
	b.retry.Stop()
	b.messages = nil
}

// insist sends a message of the call that no timer of ours would repeat.
func (c *circuit) insist(m isup.Message) {
	b := &c.call.backlog
	if b.resume = nil; m.Type == isup.RES {
		b.resume = &resumption{m, time.Now()}
	}
	if len(b.messages) == 0 && c.send(m) == nil {
		return
	}
	b.messages = append(b.messages[max(len(b.messages)+1-maxBacklog, 0):], m)
	c.awaitRoom()
}

func (c *circuit) awaitRoom() {
	if b := &c.call.backlog; c.available && !b.retry.Running() {
		c.loop.Start(&b.retry, inFlight, func() {
			c.loop.Blame(c)
			c.sendBacklog()
		})
	}
}

func (c *circuit) sendBacklog() {
	for b := &c.call.backlog; len(b.messages) > 0; b.messages = b.messages[1:] {
		if c.send(b.messages[0]) != nil {
			c.awaitRoom()
			return
		}
	}
}

// doubtDelivery takes what was sent just before the destination failed to be lost.
func (c *circuit) doubtDelivery() {
	if time.Since(c.past.released) < doubtful {
		c.past.refusal = false
	}
	if c.call == nil {
		return
	}
	// Without its RES the far end would release the call, and a second does no harm.
	if b := &c.call.backlog; len(b.messages) == 0 && b.resume != nil && time.Since(b.resume.sent) < doubtful {
		b.messages = append(b.messages, b.resume.message)
	}
}

// catchUp says what could not be said while the destination was unavailable.
func (c *circuit) catchUp() {
	if c.past.unanswered {
		c.past.unanswered = false
		c.say(isup.RLC)
	}
	if c.state == releasing {
		c.repeatRelease()
	} else if c.call != nil {
		c.sendBacklog()
	}
}
