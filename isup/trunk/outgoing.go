package trunk

import (
	"errors"
	"time"

	"tandem/internal/base/mtp"
	"tandem/internal/core/outcome"
	"tandem/internal/core/transit"
	"tandem/internal/media"
	"tandem/internal/translate/isupmap"
	"tandem/interwork"
	"tandem/isup"
)

// maxRepeats bounds the circuits that one call tries after its first.
const maxRepeats = 3

// emergencyRing stands in for T9, so that an emergency call can wait in a queue.
const emergencyRing = time.Hour

func (c *circuit) reserve(l *call, port *interwork.Port) media.Circuit {
	c.enter(reserved)
	c.port = port
	return c.attach(l)
}

func (c *circuit) dial(s *interwork.Setup) {
	l, g, check := c.call, c.group, isup.CheckNotRequired
	if l.checked = c.canCheck() && (l.checked || !s.Emergency && g.checksNext()); l.checked {
		check = isup.CheckOnThisCircuit
	}
	var err error
	iam, sgm, refusal := c.fit(s.Carried, func(cargo *transit.Cargo) (iam isup.Message) {
		with := *s
		with.Carried = cargo
		iam, err = g.profile.CircuitIAM(&with, *c.port.Carriage().Connection(), check)
		return iam
	})
	if refusal != 0 && !s.Emergency {
		c.dropFor(outcome.CannotCarry, refusal)
		c.enter(idle)
		return
	}
	var sams []isup.Message
	if settings := g.trunk.ISUP; err == nil && settings.IAMDigits > 0 && !s.Emergency {
		sams = isupmap.Overlap(&iam, settings.IAMDigits, settings.SAMDigits)
	}
	if err == nil {
		err = c.send(iam)
	}
	if err != nil {
		c.drop(causeOfUnsent(err))
		c.enter(idle)
		return
	}
	l.category, l.calling, l.emergency = s.Category, iam.Value(isup.ParamCallingNumber), s.Emergency
	if sgm != nil {
		c.insist(*sgm)
	}
	for _, sam := range sams {
		c.insist(sam)
	}
	if l.checked {
		c.sendTone(awaitingTone, (*circuit).callChecked)
	} else {
		c.enter(awaitingACM)
	}
}

func causeOfUnsent(err error) isup.Cause {
	switch {
	case errors.Is(err, isup.ErrEncode):
		return isup.CauseInvalidNumberFormat
	case errors.Is(err, mtp.ErrCongested):
		return isup.CauseCongestion
	default:
		return isup.CauseNetworkOutOfOrder
	}
}

// progressed takes an ACM or a CPG, in either order. T9 runs from the first.
func (c *circuit) progressed(m *isup.Message) {
	l := c.call
	if l.gotACM == (m.Type == isup.ACM) {
		c.outOfTurn(m)
	}
	l.gotACM = l.gotACM || m.Type == isup.ACM
	if c.state == awaitingACM {
		c.enter(awaitingAnswer)
		if l.emergency {
			c.loop.Start(&c.timer, emergencyRing, c.expire)
		}
	}
	c.backward(m)
}

// connected takes a CON or an ANM, whether or not an ACM came before it.
func (c *circuit) connected(m *isup.Message) {
	if c.call.gotACM == (m.Type == isup.CON) && !c.group.ansi() {
		c.outOfTurn(m)
	}
	c.enter(answered)
	c.backward(m)
}

func (c *circuit) backward(m *isup.Message) {
	c.farEndMovedOn()
	if !c.holdForSegment(m) {
		c.passOn(m)
	}
}

func (c *circuit) passOn(m *isup.Message) {
	c.group.profile.NoteConnection(c.port.Carriage().Connection(), m)
	c.call.line.Send(c.group.profile.Event(m))
}

// overloaded takes an OLM, with which the far end turns a call away (2.9.9).
func (c *circuit) overloaded(*isup.Message) { c.fail(isup.CauseCongestion) }

// dualSeizure takes an IAM or CRM that crossed our IAM. The end that controls the circuit
// ignores the other's, and the other gives way without a REL (2.9.1.4).
func (c *circuit) dualSeizure(iam *isup.Message) {
	if !c.controlled() {
		c.giveWay(iam)
	}
}

// giveWay takes our call elsewhere, and treats the message as an idle circuit would.
func (c *circuit) giveWay(m *isup.Message) {
	c.repeatAttempt()
	c.enter(idle)
	c.receive(m)
}

func (c *circuit) repeatable() bool { return c.state == reserved || c.seizing() }

// repeatAttempt moves the call to another circuit of the trunk (2.8.1).
func (c *circuit) repeatAttempt() {
	if l := c.detach(); l != nil {
		c.group.retry(l)
	}
}

// retry gives a call another circuit. Failing that, the call ends with a cause
// that sends it to the next trunk of its route.
func (g *group) retry(l *call) {
	if len(g.idle) == 0 {
		l.line.Send(ownRelease(isup.CauseNoCircuit))
		return
	}
	g.retryOn(g.idle[0], l)
}

func (g *group) retryOn(c *circuit, l *call) {
	if l.repeats == maxRepeats || c.place < 0 || !g.destination.reachable() {
		l.line.Send(ownRelease(isup.CauseNoCircuit))
		return
	}
	l.repeats++
	l.line.Move(c.reserve(l, l.line.Port()))
}
