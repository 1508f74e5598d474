package trunk

import (
	"fmt"
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/core/outcome"
	"tandem/interwork"
	"tandem/isup"
)

// A circuit is one speech channel to a destination.
type circuit struct {
	*destination
	group   *group
	cic     isup.CIC
	state   state
	retired bool // left out of the configuration

	reservation reservation // the far end's, until its IAM
	blocks      [blockKinds]block
	folded      bool // our hardware block is told as a maintenance block
	pending     [aspects]*request

	call      *call
	port      *interwork.Port // of the call, and kept for its ladder until the circuit is free
	farewell  []isup.Param    // of the REL being repeated
	stopCheck func()          // ends a continuity check's loop or tone
	past      aftermath

	timer  loop.Timer // the state's own
	guard  loop.Timer // T5, T8 or T34, which are not the state's
	expire func()

	alarmed string // the subject of its alarm, if one stands
	place   int    // in the group's idle heap, or -1
	rank    int64
}

func newCircuit(d *destination, cic isup.CIC) *circuit {
	c := &circuit{destination: d, cic: cic, state: resetting, place: -1}
	c.expire = func() {
		c.loop.Blame(c)
		states[c.state].expired(c)
	}
	return c
}

func (c *circuit) receive(m *isup.Message) {
	if m.Type != isup.SGM && inAnyState[m.Type] == nil {
		c.passOnHeld()
	}
	if m.Type == isup.RLC && c.owedRLC() && c.call != nil {
		c.irregular(c.cic, "a second RLC for the call before")
		return
	}
	row := &states[c.state]
	switch handle := row.takes[m.Type]; {
	case inAnyState[m.Type] != nil:
		inAnyState[m.Type](c, m)
	case !supported[m.Type], !m.Type.Known(c.group.profile.Variant):
		c.unsupported(m)
	case handle == nil:
		row.otherwise(c, m)
	case m.Type == isup.IAM || c.compatible(m): // an IAM must first win its circuit
		handle(c, m)
	}
}

// enter changes state, and starts the new state's timer.
func (c *circuit) enter(s state) {
	if !states[s].gathering {
		c.stopWaiting()
	}
	c.state, c.farewell = s, nil
	c.startTimer()
	if s == idle {
		c.port = nil
		c.clearAlarm()
		if c.retired {
			c.loop.Later(c.leave)
		}
	}
	c.refresh()
}

func (c *circuit) startTimer() {
	if t := states[c.state].timer; t != 0 {
		c.loop.Start(&c.timer, c.group.timer(t), c.expire)
	} else {
		c.timer.Stop()
	}
}

func (c *circuit) startGuard(t timer, expired func(*circuit)) {
	c.loop.Start(&c.guard, c.group.timer(t), func() {
		c.loop.Blame(c)
		expired(c)
	})
}

func (c *circuit) stopWaiting() {
	c.timer.Stop()
	c.endCheck()
	delete(c.queries, c) // the reply would speak of the state before
}

func (c *circuit) answered() bool { return states[c.state].answered }

// seizing reports whether our IAM has gone, and nothing has come back.
func (c *circuit) seizing() bool { return c.state == awaitingTone || c.state == awaitingACM }

func (c *circuit) send(m isup.Message) error {
	m.CIC = c.cic
	err := c.destination.send(m, c.port)
	if err == nil && (m.Type == isup.REL || m.Type == isup.RSC) {
		c.past.owed, c.past.asked = c.past.owed+1, time.Now()
	}
	return err
}

func (c *circuit) say(t isup.MessageType, params ...isup.Param) {
	c.post(isup.Message{Type: t, Params: params})
}

// post sends a message whose loss the timers will make good.
func (c *circuit) post(m isup.Message) { _ = c.send(m) }

func (c *circuit) subject() string { return fmt.Sprintf("%s circuit %d", c.group.trunk.Name, c.cic) }

// ignore takes a message that is in order but calls for nothing.
func (*circuit) ignore(*isup.Message) {}

// outOfTurn counts a message that is in the wrong place, but leaves no doubt of what it means.
func (c *circuit) outOfTurn(m *isup.Message) {
	c.irregular(c.cic, "%v in state %s", m.Type, states[c.state].name)
}

// discard takes a message that is out of place, where that does no harm (2.9.5.1 e).
func (c *circuit) discard(m *isup.Message) {
	c.badInput(c.cic, fmt.Errorf("unexpected %v in state %s", m.Type, states[c.state].name))
}

// disagree takes a message which shows that the two ends differ about the circuit (2.9.5.1 e).
func (c *circuit) disagree(m *isup.Message) {
	c.discard(m)
	if c.pending[hardware] == nil || !c.blocks[hardware].local { // else our CGB will clear it
		c.resetAlone()
	}
}

// Abort implements loop.Owner.
func (c *circuit) Abort() {
	c.dropFor(outcome.Fault, isup.CauseTemporaryFailure)
	c.resetAlone()
}

// raise sets the one alarm that belongs to the circuit itself.
func (c *circuit) raise(kind monitor.AlarmKind, detail string) {
	if c.alarmed == "" {
		c.alarmed = c.subject()
	}
	c.monitor.Raise(kind, c.alarmed, detail)
}

func (c *circuit) clearAlarm() {
	if c.alarmed != "" {
		c.monitor.Clear(alarmUnequipped, c.alarmed)
		c.monitor.Clear(alarmContinuity, c.alarmed)
		c.alarmed = ""
	}
}
