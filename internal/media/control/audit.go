package control

import (
	"strings"
	"time"

	"tandem/internal/wire/mgcp"
)

// denialTime is how long an endpoint must go on passing its audits, and yet
// refusing with code 400, before that is taken to mean that it has no connection.
const denialTime = 5 * time.Second

func auditOf(info mgcp.Key) mgcp.Message {
	return mgcp.Message{Verb: mgcp.AuditEndpoint, Params: []mgcp.Param{{Key: mgcp.KeyInfo, Value: string(info)}}}
}

// audit asks after the endpoint. Any response shows that the media gateway is alive.
func (e *endpoint) audit() {
	if c := e.current; c != nil {
		e.command(auditOf(mgcp.KeyConnection), c.audited)
		return
	}
	e.doubted = false
	if e.service == withdrawn || e.service == draining {
		// The RSIP that ends an outage may have come while we could not be reached.
		e.command(auditOf(mgcp.KeyRestartMethod), func(r *mgcp.Message) {
			if method := restartMethod(strings.ToLower(r.Get(mgcp.KeyRestartMethod))); e.returns.IsZero() && (method == restart || method == cancelGraceful) {
				e.reset(unproven)
			}
		})
		return
	}
	e.command(mgcp.Message{Verb: mgcp.AuditEndpoint}, func(r *mgcp.Message) {
		e.dirty = e.dirty || meaningOf(r).auep == missing // the sweep decides whether to block it
	})
}

// audited takes the endpoint's list of connections. A media gateway that
// restarts without an RSIP gives itself away only by having lost them.
func (c *connection) audited(r *mgcp.Message) {
	_, listed := r.Find(mgcp.KeyConnection)
	switch verdict := meaningOf(r).auep; {
	case c.state != live, c.done != nil: // the command that is due will tell
	case verdict == busy, verdict == unknown:
		c.endpoint.undecided()
	case verdict == missing, verdict == accepted && listed && !r.Lists(c.id):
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
	e.command(c.describe(shape(c.have, c.muted), c.form), func(r *mgcp.Message) {
		switch verdict := meaningOf(r).mdcx; {
		case verdict == accepted:
			c.readLocal(r.SDP)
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

func (c *connection) confirm() {
	c.confirmed = time.Now()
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
