package mgcp

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"tandem/isup"
)

// A restartMethod says what an RSIP announces (RFC 3435 2.3.12).
type restartMethod string

const (
	restart        restartMethod = "restart"
	forced         restartMethod = "forced"
	graceful       restartMethod = "graceful"
	cancelGraceful restartMethod = "cancel-graceful"
	disconnected   restartMethod = "disconnected"
)

// request takes a command from the media gateway, and answers a repeated one as before.
func (g *gateway) request(m *message) {
	result, repeated := g.history.find(m.id)
	if !repeated {
		result = g.execute(m)
		g.history.add(m.id, result)
	}
	g.reply(m, result)
	// Only now: a restarted endpoint takes no command until its RSIP is answered (4.4.6).
	if !repeated && m.verb != notify {
		for _, e := range g.match(m.endpoint) {
			e.advance()
		}
	}
}

func (g *gateway) reply(m *message, result code) {
	g.send(nil, (&message{code: result, id: m.id}).append(nil), strconv.Itoa(int(result)))
}

func (g *gateway) execute(m *message) code {
	switch m.verb {
	case restartInProgress:
		return g.restart(m)
	case deleteConnection:
		g.deleted(m)
		return codeOK
	case notify: // we ask for no event, but some are reported unasked
		return codeOK
	default:
		return codeUnknownCommand
	}
}

// restart takes an RSIP. One for endpoints that are not ours succeeds too, or it would be sent for ever.
func (g *gateway) restart(m *message) code {
	var apply func(*endpoint)
	// osmo-mgw names no method.
	switch cmp.Or(restartMethod(strings.ToLower(m.get(keyRestartMethod))), restart) {
	case restart:
		apply = func(e *endpoint) { e.reset(unproven) }
		if seconds, _ := strconv.ParseUint(m.get(keyRestartDelay), 10, 20); seconds > 0 {
			apply = func(e *endpoint) {
				e.reset(withdrawn)
				e.returns = time.Now().Add(time.Duration(seconds) * time.Second)
			}
		}
		g.forgetFeatures()
	case forced:
		apply = func(e *endpoint) { e.reset(withdrawn) }
	case graceful:
		apply = func(e *endpoint) {
			if e.service != withdrawn {
				e.turnAway(isup.CauseTemporaryFailure)
				e.setService(draining)
			}
		}
	case cancelGraceful:
		apply = func(e *endpoint) {
			if e.service == draining {
				e.setService(inService)
			}
		}
	case disconnected:
		apply = func(e *endpoint) { e.doubted, e.resting = e.current != nil || e.blocked(), false }
	default:
		return codeUnknownRestart
	}
	for _, e := range g.match(m.endpoint) {
		apply(e)
	}
	return codeOK
}

// deleted takes the news that the media gateway has given up a connection (2.3.8).
func (g *gateway) deleted(m *message) {
	_, named := m.find(keyConnection)
	for _, e := range g.match(m.endpoint) {
		c := e.current
		if c == nil || named && !m.lists(c.id) {
			continue
		}
		if e.pending != nil {
			e.pending.abandon()
		}
		c.stats, e.dirty = m.figures(), true
		c.drop(isup.CauseTemporaryFailure)
	}
}
