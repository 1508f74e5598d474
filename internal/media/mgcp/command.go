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

// match returns the endpoints that a name covers. A domain that none of them has
// is taken as the media gateway's other name, since it came from its address.
func (g *gateway) match(pattern string) []*endpoint {
	pattern = strings.ToLower(pattern)
	if e := g.byName[pattern]; e != nil {
		return []*endpoint{e}
	}
	local, domain, _ := strings.Cut(pattern, "@")
	var inDomain, elsewhere []*endpoint
	known := false
	for _, e := range g.endpoints {
		name, own, _ := strings.Cut(e.name, "@")
		ours := strings.EqualFold(own, domain)
		switch known = known || ours; {
		case !covers(local, name):
		case ours:
			inDomain = append(inDomain, e)
		default:
			elsewhere = append(elsewhere, e)
		}
	}
	if known {
		return inDomain
	}
	return elsewhere
}

// covers matches a local name term by term. A last * covers all that is below it (2.1.2).
func covers(pattern, name string) bool {
	for {
		want, patternRest, morePattern := strings.Cut(pattern, "/")
		term, nameRest, moreName := strings.Cut(name, "/")
		if want != "*" && !strings.EqualFold(want, term) && !inRange(want, term) {
			return false
		}
		if !morePattern || !moreName {
			return !morePattern && (!moreName || want == "*")
		}
		pattern, name = patternRest, nameRest
	}
}

// inRange matches a term against one such as "ds1-[1,3-5]" (E.5).
func inRange(pattern, term string) bool {
	prefix, list, ok := strings.Cut(strings.TrimSuffix(pattern, "]"), "[")
	if !ok || len(term) < len(prefix) || !strings.EqualFold(term[:len(prefix)], prefix) {
		return false
	}
	n, err := strconv.Atoi(term[len(prefix):])
	for part := range strings.SplitSeq(list, ",") {
		from, to, _ := strings.Cut(part, "-")
		first, err1 := strconv.Atoi(from)
		last, err2 := strconv.Atoi(cmp.Or(to, from))
		if cmp.Or(err, err1, err2) == nil && first <= n && n <= last {
			return true
		}
	}
	return false
}

// maxHistory bounds the responses kept. Past it the oldest goes early.
const maxHistory = 16384

// A history holds our recent responses (3.5.1).
type history struct {
	results map[uint32]code
	order   []answered
}

type answered struct {
	id uint32
	at time.Time
}

func (h *history) find(id uint32) (code, bool) {
	for len(h.order) > 0 && (len(h.order) > maxHistory || time.Since(h.order[0].at) >= historyTime) {
		delete(h.results, h.order[0].id)
		h.order = h.order[1:]
	}
	result, ok := h.results[id]
	return result, ok
}

func (h *history) add(id uint32, result code) {
	if h.results == nil {
		h.results = map[uint32]code{}
	}
	h.results[id], h.order = result, append(h.order, answered{id, time.Now()})
}
