package trunk

import (
	"tandem/internal/core/outcome"
	"tandem/internal/core/transit"
	"tandem/internal/media"
	"tandem/internal/translate/isupmap"
	"tandem/interwork"
	"tandem/isup"
)

// A call is the ISUP leg of one call. A repeat attempt takes it to another circuit.
type call struct {
	circuit *circuit // nil once it has ended
	line    *media.Line
	backlog backlog

	// Incoming.
	seizure    *seizure // until the call is offered
	incoming   bool
	told       news // the last progress sent
	toldMedium bool // the transmission medium used has been sent

	// Outgoing.
	repeats   uint8
	emergency bool
	checked   bool // each circuit that it tries has its continuity checked
	spared    bool // it has outlived one REL that was taken for the last call's
	gotACM    bool
	category  isup.Category
	held      *isup.Message // a backward message that waits for its SGM
	calling   []byte        // the Calling Party Number as it was sent, for an INR
}

// Deliver implements interwork.Leg.
func (l *call) Deliver(e interwork.Event) {
	c := l.circuit
	if c == nil {
		return
	}
	c.loop.Blame(c)
	switch e := e.(type) {
	case *interwork.Setup:
		if c.state == reserved {
			c.dial(e)
		}
	case interwork.Progress:
		c.progress(e)
	case interwork.Answer:
		c.answer(e)
	case interwork.Suspend:
		if c.answered() {
			c.insist(isupmap.SUS(e))
		}
	case interwork.Resume:
		if c.answered() {
			c.insist(isupmap.RES(e))
		}
	case interwork.Notice:
		c.notify(e)
	case interwork.Release:
		if c.detach(); c.state == reserved {
			c.enter(idle)
		} else {
			rel, _, _ := c.fit(e.Carried, func(cargo *transit.Cargo) isup.Message {
				e.Carried = cargo
				return c.group.profile.REL(e)
			})
			c.release(rel.Params...)
		}
	}
}

// attach puts a call on the circuit, and describes the circuit to its media line.
func (c *circuit) attach(l *call) media.Circuit {
	c.call, l.circuit = l, c
	return media.Circuit{Loop: c.loop, Gateway: c.group.media, Number: int(c.cic), Leg: l}
}

func (c *circuit) detach() *call {
	l := c.call
	if l != nil {
		c.call, l.circuit, l.seizure, l.held = nil, nil, nil, nil
		l.backlog.clear()
	}
	return l
}

// end tells the circuit's call, if it has one, that it is over. Like drop and
// displace, it sends nothing to the far end and leaves the next state to its caller.
func (c *circuit) end(r interwork.Release) {
	if l := c.detach(); l != nil {
		l.line.Send(r)
	}
}

func (c *circuit) drop(cause isup.Cause) { c.end(ownRelease(cause)) }

// dropFor is drop where the cause would not tell the reason.
func (c *circuit) dropFor(why outcome.Reason, cause isup.Cause) {
	r := ownRelease(cause)
	r.Reason = why
	c.end(r)
}

func ownRelease(cause isup.Cause) interwork.Release {
	return interwork.Release{Cause: cause, Location: isup.LocationTransit, Own: true}
}

// displace clears the circuit of its call, which goes on elsewhere if it can.
func (c *circuit) displace() {
	if c.repeatable() {
		c.repeatAttempt()
	} else {
		c.drop(isup.CauseTemporaryFailure)
	}
}
