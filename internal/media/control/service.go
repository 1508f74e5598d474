package control

import (
	"time"

	"tandem/interwork"
)

// This file has what a media gateway may announce of an endpoint, by RSIP or ServiceChange.

// restarted says that it has lost its connections, and is in service after a delay.
func (e *endpoint) restarted(delay time.Duration) {
	if delay == 0 {
		e.reset(unproven)
		return
	}
	e.reset(withdrawn)
	e.returns = time.Now().Add(delay)
}

// restored says that it is in service, and may well have kept its connection.
func (e *endpoint) restored() {
	if e.undrain(); e.service != inService {
		e.reset(unproven)
		return
	}
	e.dirty = e.dirty || e.current == nil
	e.reconnected()
}

// reconnected says that it has been out of touch.
func (e *endpoint) reconnected() { e.doubted, e.resting = e.current != nil || e.blocked(), false }

// reregistered says that it has been out of touch, and may have told another controller that it is back in
// service. If it is still to go with no delay, it does so once idle (RFC 3525 7.2.8), as a sweep will find.
func (e *endpoint) reregistered() {
	switch {
	case e.service != draining, !e.leaves.IsZero():
	case e.current == nil:
		e.reset(unproven)
	default:
		e.undrain()
		e.dirty = true
	}
	e.reconnected()
}

// withdraw says that it has lost its connections, and is out of service.
func (e *endpoint) withdraw() { e.reset(withdrawn) }

// broken is withdraw for an endpoint whose connection is left for us to delete.
func (e *endpoint) broken() {
	littered := e.littered || e.current != nil
	e.withdraw()
	e.littered = littered
}

// drain says that it is to take no new call. With a delay, the call that it has ends then.
func (e *endpoint) drain(delay time.Duration) {
	if e.service == withdrawn {
		return
	}
	e.turnAway(failure)
	if e.setService(draining); delay > 0 {
		e.leaves = time.Now().Add(delay)
	}
}

func (e *endpoint) undrain() {
	if e.leaves = (time.Time{}); e.service == draining {
		e.setService(inService)
	}
}

// deleted says that the media gateway has given up its current connection.
func (e *endpoint) deleted(stats *interwork.MediaStats) {
	if e.pending != nil {
		e.pending.abandon()
	}
	e.current.stats, e.dirty = stats, true
	e.current.drop(failure)
}
