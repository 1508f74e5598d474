package control

import "time"

// vigilPause is the most time between tries of a silent media gateway whose calls are being kept.
const vigilPause = time.Second

// heard notes a sign of life.
func (g *gateway) heard() {
	// If it answers the next command at once, it was not silent: it ignores that request.
	if g.ignored != 0 && time.Since(g.suspected) < firstRepeat {
		g.learn(g.ignored)
	}
	g.silent, g.ignored = nil, 0
	if was := g.state; was != Up {
		g.state, g.since = Up, time.Now()
		g.vigil.Stop()
		g.agent.Monitor.Clear(alarmDown, g.name)
		if was == Down {
			g.advanceAll()
		}
	}
}

// missed notes a command that went unanswered. One endpoint's silence proves
// little, so the media gateway is down only if another is then silent too.
func (g *gateway) missed(t *transaction) {
	switch {
	case g.agent.closing:
	case g.state == Down && g.peer == g.moved: // each of its addresses has a turn
		g.peer = g.config.Gateway
	case g.state == Down:
		g.peer = g.moved
	case g.silent == nil:
		g.silent, g.suspected, g.quiet = t.endpoint, time.Now(), t.sent
		g.probe()
	case !t.sent.Before(g.suspected) && (t.endpoint != g.silent || len(g.endpoints) == 1):
		g.state, g.since = Down, time.Now()
		g.agent.Monitor.Raise(alarmDown, g.name, "it does not answer; its idle circuits are blocked, and its calls are released after keep_calls")
		g.forgetFeatures()
		for _, e := range g.endpoints {
			e.cutOff()
		}
		g.keepVigil()
	}
}

// cutOff keeps a call that has its connection, since voice does not need its commands.
// Any other endpoint goes out of service.
func (e *endpoint) cutOff() {
	c := e.current
	if c == nil || c.state != live || c.id == "" || c.loopback {
		e.reset(unproven)
		return
	}
	if e.pending != nil {
		e.pending.abandon()
	}
	e.turnAway(failure)
	e.endCheck(false)
	e.decided()
	e.doubted = true
	if c.done != nil && !c.answering() {
		c.giveUp(unavailable)
	}
}

// keepVigil tries a media gateway that is down, until its calls can be kept no longer.
func (g *gateway) keepVigil() {
	left := g.config.KeepCalls - time.Since(g.quiet)
	if left <= 0 {
		for _, e := range g.endpoints {
			if e.current != nil {
				e.reset(unproven)
			}
		}
		return
	}
	if len(g.pending) == 0 {
		g.probe()
	}
	g.agent.Loop.Start(&g.vigil, min(left, vigilPause), g.keepVigil)
}
