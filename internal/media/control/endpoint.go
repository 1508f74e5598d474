package control

import (
	"slices"
	"time"

	"tandem/conf"
	"tandem/isup"
)

// A service is whether an endpoint can take calls.
type service uint8

const (
	inService service = iota
	unproven          // out, until the media gateway accepts a sweep
	draining          // out once its call has ended, as the media gateway has asked
	withdrawn         // out, until the media gateway says otherwise
)

// An endpoint is a circuit's end on a media gateway. It has no queue of
// commands: whenever none is pending, advance picks the one most needed.
type endpoint struct {
	gateway *gateway
	name    string
	config  *conf.MediaGateway // of the last trunk to have it
	trunk   *trunk             // nil once it has left the configuration

	service  service
	wasReset bool      // since the last report; its circuit is blocked however soon it is back
	refusal  int       // the code of its last sweep, if that put it out of service
	returns  time.Time // when a withdrawn endpoint was promised back, if it was
	leaves   time.Time // when a draining one goes, if that has been said

	pending   *transaction
	abandoned []uint32      // its last commands with no outcome
	current   *connection   // on the media gateway, or being made
	waiting   []*connection // for current to go; one for each open call at most

	player player
	check  *check

	chores   retry
	denied   time.Time // since when it has said 400 and yet passed its audits
	used     bool      // by a connection of this run
	dirty    bool      // it may hold connections that we do not know of
	littered bool      // it is withdrawn, and is to be swept all the same
	resting  bool      // a sweep has failed, and the next waits for an audit
	doubted  bool      // an audit is due
	queued   bool      // for a chore
}

func (e *endpoint) advance() {
	g, c := e.gateway, e.current
	switch {
	case g.state == Down && c != nil && c.state == closing:
		e.reset(unproven) // the sweep will delete it
	case e.pending != nil, g.state == Down:
	case c != nil && c.state == closing:
		c.delete()
	case c != nil && c.done != nil && !c.retry.paused():
		c.apply()
	case c != nil && c.muted != c.inCheck():
		c.followCheck()
	case e.signalDue():
		e.play()
	case c == nil && len(e.waiting) > 0 && e.dirty:
		if e.denied.IsZero() || !e.chores.paused() {
			e.sweep()
		}
	case c == nil && len(e.waiting) > 0:
		e.current, e.used = e.waiting[0], true
		e.waiting = slices.Delete(e.waiting, 0, 1)
		e.current.start()
	case !e.queued && e.chore() != nil:
		e.queued, g.chores = true, append(g.chores, e)
	}
	if e.service == draining && e.current == nil {
		e.changed()
	}
	g.work()
}

// chore returns the command that the endpoint needs when there is time, or nil.
func (e *endpoint) chore() func(*endpoint) {
	switch c := e.current; {
	case e.chores.paused(), c != nil && c.done != nil:
	case e.dirty && c == nil && !e.resting && (e.service != withdrawn || e.littered):
		return (*endpoint).sweep
	case e.doubted, c != nil && c.astray:
		return (*endpoint).audit
	}
	return nil
}

// reset forgets all that the endpoint was doing, and ends its calls.
func (e *endpoint) reset(s service) {
	if e.pending != nil {
		e.pending.abandon()
	}
	if e.current != nil {
		e.current.drop(failure)
	}
	e.turnAway(failure)
	e.endCheck(false)
	e.decided()
	e.dirty, e.littered, e.resting, e.returns, e.leaves = true, false, false, time.Time{}, time.Time{}
	e.service, e.wasReset = s, true
	e.changed()
}

// forget lets go of an endpoint that will send nothing more.
func (e *endpoint) forget() {
	e.chores.reset()
	e.player.reset()
	for _, id := range e.abandoned {
		delete(e.gateway.abandoned, id)
	}
}

func (e *endpoint) turnAway(cause isup.Cause) {
	for len(e.waiting) > 0 {
		e.waiting[0].drop(cause)
	}
}

func (e *endpoint) setService(s service) {
	if e.service != s {
		e.service = s
		e.changed()
	}
}

// blocked reports whether the endpoint's circuit should be blocked. That would
// end its call, so one that is draining is left until it is idle.
func (e *endpoint) blocked() bool {
	return e.service != inService && (e.service != draining || e.current == nil)
}

func (e *endpoint) changed() {
	if e.trunk != nil {
		e.trunk.changed(e.blocked())
	}
}

func (e *endpoint) idle() bool { return e.pending == nil && e.current == nil && len(e.waiting) == 0 }
