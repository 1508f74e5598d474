package control

import (
	"net/netip"
	"time"
)

// denialTime is how long an endpoint must go on passing its audits, and yet
// refusing with MGCP's code 400, before that is taken to mean that it has no connection.
const denialTime = 5 * time.Second

// audit asks after the endpoint. Any response shows that the media gateway is alive.
func (e *endpoint) audit() {
	d := e.gateway.dialect
	if c := e.current; c != nil {
		d.audit(e, whatIsHeld, c.audited)
		return
	}
	e.doubted = false
	if e.service == withdrawn || e.service == draining {
		// The news that ends an outage may have come while we could not be reached.
		d.audit(e, isBack, func(r *outcome) {
			if e.returns.IsZero() && r.back {
				e.reset(unproven)
			}
		})
		return
	}
	d.audit(e, isThere, func(r *outcome) {
		e.dirty = e.dirty || r.meaning().audit == missing // the sweep decides whether to block it
	})
}

// audited takes the endpoint's list of connections. A media gateway that
// restarts without a word gives itself away only by having lost them.
func (c *connection) audited(r *outcome) {
	listed := r.listed
	switch verdict := r.meaning().audit; {
	case c.state != live, c.done != nil: // the command that is due will tell
	case verdict == busy, verdict == unknown:
		c.endpoint.undecided()
	case verdict == missing, verdict == accepted && listed && !r.holds(c.id):
		c.vanished()
	case verdict == accepted && listed && !c.astray:
		c.confirm()
	default:
		c.restate(verdict == accepted && !listed)
	}
}

// restate asks for the connection as it should already be. That shows whether
// it is there, and undoes a change whose outcome we never learnt. unlisted says
// that an audit has just succeeded, with no word of connections.
func (c *connection) restate(unlisted bool) {
	e := c.endpoint
	e.gateway.dialect.connect(c, c.wish(shape(c.have, c.muted), c.form), func(r *outcome) {
		switch verdict := r.meaning().modify; {
		case verdict == accepted:
			c.relocate(r.description)
			c.astray = false
			c.confirm()
		case verdict == missing, verdict == ambiguous && unlisted && e.deniedLong():
			c.vanished()
		case verdict == ambiguous && unlisted:
			e.doubted = true
			e.chores.later(e)
			e.gateway.doubtCalls()
		case verdict == declined && !c.astray:
			c.confirm()
		default:
			e.undecided()
		}
	})
}

// OnMove implements media.Mover.
func (c *connection) OnMove(moved func(netip.AddrPort)) { c.onMove = moved }

// relocate takes a description that no Set is waiting for.
func (c *connection) relocate(description string) {
	before := c.described.Address
	c.readLocal(description)
	if now := c.described.Address; now != before && c.onMove != nil {
		c.agent.Loop.Later(func() { c.onMove(now) })
	}
}

func (c *connection) confirm() {
	c.confirmed, c.inherited = time.Now(), false
	c.endpoint.decided()
}

func (c *connection) vanished() {
	e := c.endpoint
	e.dirty = true
	c.drop(failure)
	e.gateway.doubtCalls()
}

// deniedLong notes a code 400 from an endpoint that passes its audits, and
// reports whether there has been nothing else for denialTime.
func (e *endpoint) deniedLong() bool {
	if e.denied.IsZero() {
		e.denied = time.Now()
	}
	return time.Since(e.denied) >= denialTime
}

// undecided leaves a chore that is still needed to be tried again shortly.
func (e *endpoint) undecided() {
	e.denied = time.Time{}
	e.chores.later(e)
}

func (e *endpoint) decided() {
	e.doubted, e.denied = false, time.Time{}
	e.chores.reset()
}
