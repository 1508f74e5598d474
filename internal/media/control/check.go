package control

import (
	"tandem/internal/media"
	"tandem/internal/wire/sdp"
)

// A check is a continuity check that we make.
type check struct {
	request uint32            // what its notification will quote
	done    func(passed bool) // nil once it is stopped
}

// CanCheck implements media.Checker.
func (t *trunk) CanCheck(circuit int) bool {
	e := t.endpoints[circuit]
	return e == nil || e.gateway.lacks&checkTone == 0
}

// Check implements media.Checker.
func (t *trunk) Check(circuit int, done func(passed bool)) (stop func()) {
	k, e := &check{done: done}, t.endpoints[circuit]
	if e == nil || e.service != inService || e.gateway.state == Down || t.agent.closing {
		t.agent.Loop.Later(func() { k.report(false) })
		return func() { k.done = nil }
	}
	e.endCheck(false)
	k.request, e.check = t.agent.newRequest(), k
	e.advance()
	return func() {
		if k.done = nil; e.check == k {
			e.check = nil
			e.advance()
		}
	}
}

func (k *check) report(passed bool) {
	if k.done != nil {
		k.done(passed)
	}
}

func (e *endpoint) endCheck(passed bool) {
	if k := e.check; k != nil {
		e.check = nil
		e.gateway.agent.Loop.Later(func() { k.report(passed) })
	}
}

func (c *connection) inCheck() bool { return c.endpoint.check != nil && !c.loopback }

// followCheck mutes the connection for a continuity check, or restores it. Only the second must succeed.
func (c *connection) followCheck() {
	c.astray = c.astray || c.muted
	c.muted = !c.muted
	c.restate(false)
}

// shape returns the settings to ask for. While a continuity check is muting the connection,
// the echo canceller would take out the returned tone, and the caller would hear it.
func shape(s media.Settings, muted bool) media.Settings {
	if muted {
		s.Direction, s.EchoCancel = s.Direction&^sdp.SendOnly, false
	}
	return s
}
