package interwork

import (
	"time"

	"tandem/internal/base/loop"
	"tandem/internal/base/sealed"
	"tandem/internal/core/outcome"
	"tandem/internal/core/transit"
	"tandem/isup"
)

// mediaWait is how long an ended call's record waits for a media gateway's figures.
const mediaWait = 500 * time.Millisecond

type callState uint8

const (
	collecting callState = iota // until the ingress leg's Setup
	admitted                    // until that leg has its media, and sends the Setup
	hunting                     // another trunk may yet be tried
	early                       // the egress leg has reported progress
	answered
	ended    // both legs are released; media figures are awaited
	finished // the record is out
)

// A call is two legs and what passes between them. The legs time their own
// waits, so the call needs no supervision timer. A node holds up to a million, so here
// and in the legs the small fields stand together, and what is seldom needed is behind a pointer.
type call struct {
	Record
	exchange   *Exchange
	in         Port
	out        *Port
	hunt       *hunt // until the answer
	media      ledger
	carriage   carriage
	timer      loop.Timer
	restored   *restoration
	connection *transit.Connection

	state    callState
	diverted bool  // by this gateway
	counted  bool  // by the whole gateway's gate
	unsaved  bool  // Options.Changed has been told
	awaited  int32 // media reports
}

func (c *call) party(p *Port) Party {
	if p == &c.in {
		return Caller
	}
	return Callee
}

func (c *call) handle(from *Port, e Event) {
	if c.state >= ended || from != &c.in && from != c.out {
		return
	}
	c.exchange.loop.Blame(c)
	if c.touch(); from == &c.in {
		c.forward(e)
	} else {
		c.backward(e)
	}
}

func (c *call) forward(e Event) {
	switch e := e.(type) {
	case *Setup:
		if c.state == collecting {
			c.admit(e)
		}
		if c.state == admitted && c.in.leg != nil {
			if len(e.SDP) > 0 {
				c.media.voices[callers].Offers(e.SDP)
			}
			if sealed.Open(c.In.Trunk.STIR).Verify != nil {
				c.verify(*e)
			} else {
				c.route(c.In.Trunk)
			}
		}
	case Release:
		if e.Own {
			c.Reason, e = c.legsReason(e), c.hunt.explain(e)
		}
		e.Carried = c.carry(&c.in, e.Carried)
		c.end(e, Caller)
	case Suspend, Resume:
		c.out.deliver(e)
	default:
		c.negotiate(callers, e)
	}
}

func (c *call) backward(e Event) {
	switch e := e.(type) {
	case Progress:
		if c.state == answered {
			return
		}
		c.state = early
		if e.Stage == Alerting && c.Alerted.IsZero() {
			c.Alerted = time.Now()
		}
		if e.Cause != 0 || e.Stage != Proceeding {
			c.hunt.announced = e.Cause
		}
		c.described(e.SDP)
		e.Carried = c.respond(e.Carried)
		c.in.deliver(e)
	case Answer:
		if c.state == answered {
			return
		}
		c.described(e.SDP)
		c.state, c.Answered, c.hunt = answered, time.Now(), nil
		c.timer.Stop()
		e.Carried = c.respond(e.Carried)
		c.in.deliver(e)
	case Release:
		if !c.retry(e) {
			if e.Own {
				c.Reason = c.legsReason(e)
			}
			e.Carried = c.carry(c.out, e.Carried)
			if e.Own || !transit.Alike(c.Out.Trunk, c.In.Trunk) { // whose caller has heard the announced cause itself
				e = c.hunt.explain(e)
			}
			c.end(e, Callee)
		}
	case Suspend, Resume:
		c.in.deliver(e)
	default:
		c.negotiate(callees, e)
	}
}

func (c *call) ownRelease(cause isup.Cause) Release {
	return Release{Cause: cause, Location: isup.LocationTransit}
}

// Abort implements loop.Owner.
func (c *call) Abort() { c.refuse(isup.CauseTemporaryFailure, outcome.Fault) }

func (c *call) end(r Release, by Party) {
	if c.state >= ended {
		return
	}
	if r.Own {
		by = Gateway
	}
	x := c.exchange
	if c.abandonName(); c.hunt != nil && c.hunt.stopAsking != nil {
		c.hunt.stopAsking()
	}
	c.state, c.hunt, c.media = ended, nil, ledger{}
	c.Ended, c.Cause, c.Location, c.ReleasedBy = c.endedAt(r), r.Cause, r.Location, by
	delete(x.calls, c.ID)
	if c.counted {
		x.whole.leave()
	}
	c.in.deliver(r)
	c.out.deliver(r)
	if c.awaited > 0 {
		x.loop.Start(&c.timer, mediaWait, c.finish)
		if x.options.Changed != nil {
			x.awaiting[c] = struct{}{}
		}
		return
	}
	c.timer.Stop()
	x.loop.Later(c.finish)
}

func (c *call) finish() {
	if c.state == finished {
		return
	}
	c.state = finished
	c.exchange.unrecorded--
	delete(c.exchange.awaiting, c)
	c.timer.Stop()
	if ended := c.exchange.options.Ended; ended != nil {
		ended(&c.Record)
	}
}
