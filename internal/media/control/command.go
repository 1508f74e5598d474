package control

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"tandem/internal/wire/mgcp"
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
func (g *gateway) request(from netip.AddrPort, m *mgcp.Message) {
	if result, repeated := g.history.Find(m); repeated {
		g.reply(from, m, result)
		return
	}
	endpoints, exact := g.match(m.Endpoint)
	if !exact && len(endpoints) > 0 {
		g.irregular("a command names a domain that none of the endpoints has")
	}
	result := g.execute(m, endpoints, exact)
	g.history.Add(m, result)
	g.reply(from, m, result)
	// Only now: a restarted endpoint takes no command until its RSIP is answered (4.4.6).
	for _, e := range endpoints {
		e.advance()
	}
}

func (g *gateway) reply(to netip.AddrPort, m *mgcp.Message, result mgcp.Code) {
	g.send(nil, to, (&mgcp.Message{Code: result, ID: m.ID}).Append(nil), strconv.Itoa(int(result)))
}

// execute carries out a command. One for endpoints that are not ours succeeds
// too, or it would be sent for ever. Unless it is exact, it may be meant for another
// media gateway at the same address, so the calls that it would end are audited instead.
func (g *gateway) execute(m *mgcp.Message, endpoints []*endpoint, exact bool) mgcp.Code {
	var apply func(*endpoint)
	ends := false
	switch m.Verb {
	case mgcp.RestartInProgress:
		if apply, ends = g.restart(m); apply == nil {
			return mgcp.CodeUnknownRestart
		}
	case mgcp.DeleteConnection:
		apply, ends = func(e *endpoint) { e.deleted(m) }, true
	case mgcp.Notify:
		apply = func(e *endpoint) { e.notified(m) }
	default:
		return mgcp.CodeUnknownCommand
	}
	for _, e := range endpoints {
		if c := e.current; ends && !exact && c != nil && !m.Lists(c.id) {
			e.doubted = true
		} else {
			apply(e)
		}
	}
	return mgcp.CodeOK
}

// restart returns what an RSIP does to each endpoint, or nil, and whether that ends its call.
func (g *gateway) restart(m *mgcp.Message) (apply func(*endpoint), ends bool) {
	// osmo-mgw names no method.
	method := cmp.Or(restartMethod(strings.ToLower(m.Get(mgcp.KeyRestartMethod))), restart)
	switch method {
	case restart:
		apply = func(e *endpoint) { e.reset(unproven) }
		if seconds, _ := strconv.ParseUint(m.Get(mgcp.KeyRestartDelay), 10, 20); seconds > 0 {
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
				e.turnAway(failure)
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
	}
	return apply, method == restart || method == forced
}

// deleted takes the news that the media gateway has given up a connection (2.3.8).
func (e *endpoint) deleted(m *mgcp.Message) {
	c := e.current
	if c == nil {
		return
	}
	// It may be late news of the call before.
	if _, named := m.Find(mgcp.KeyConnection); named && !m.Lists(c.id) || !named && !strings.EqualFold(cmp.Or(m.Get(mgcp.KeyCall), c.call), c.call) {
		return
	}
	if e.pending != nil {
		e.pending.abandon()
	}
	c.stats, e.dirty = statsOf(m), true
	c.drop(failure)
}

// match returns the endpoints that a name covers. A domain that none of them has is
// taken as the media gateway's other name, since it came from its address, but is not exact.
func (g *gateway) match(pattern string) (_ []*endpoint, exact bool) {
	pattern = strings.ToLower(pattern)
	if e := g.byName[pattern]; e != nil {
		return []*endpoint{e}, true
	}
	local, domain, _ := strings.Cut(pattern, "@")
	var inDomain, elsewhere []*endpoint
	known := false
	for _, e := range g.endpoints {
		name, own, _ := strings.Cut(e.name, "@")
		ours := strings.EqualFold(own, domain)
		switch known = known || ours; {
		case !mgcp.Covers(local, name):
		case ours:
			inDomain = append(inDomain, e)
		default:
			elsewhere = append(elsewhere, e)
		}
	}
	if known {
		return inDomain, true
	}
	return elsewhere, false
}
