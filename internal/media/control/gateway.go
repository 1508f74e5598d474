package control

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
)

const (
	// window bounds the chores under way, so that sweeping thousands of endpoints
	// floods nobody. Calls' commands do not count, and never wait for a place.
	window = 16
	// recheckEvery is how many audits pass between tries of endpoints that are out of service.
	recheckEvery = 6
	// refusalPause is the least time between logged refusals.
	refusalPause = 10 * time.Second
)

// A gateway is one media gateway, which several trunks may share.
type gateway struct {
	agent   *Agent
	name    string
	trunk   *conf.Trunk // the first to use it
	config  *conf.MediaGateway
	dialect dialect
	socket  *socket
	peer    netip.AddrPort // where commands go
	moved   netip.AddrPort // where it last said that they should

	endpoints []*endpoint
	byName    map[string]*endpoint // in lower case
	pending   map[uint32]*transaction
	abandoned map[uint32]*transaction
	ended     [recent]uint32 // each identifier at its remainder
	history   history

	chores  []*endpoint
	working int

	state     State
	since     time.Time
	silent    *endpoint  // where a command went unanswered, with nothing heard since
	suspected time.Time  // when that was given up
	quiet     time.Time  // and when it was sent
	vigil     loop.Timer // while it is down and its calls are kept
	timer     loop.Timer
	audits    int
	cursor    int // the endpoint audited last
	doubted   time.Time

	lacks   feature
	played  feature // the signals that it has accepted
	ignored feature // one whose request has just gone unanswered
	logged  time.Time
	counts  Counts
}

// send reports whether the system has taken the message. One that it has not is one more that is lost.
func (g *gateway) send(e *endpoint, to netip.AddrPort, wire []byte, label string) bool {
	g.trace(e, monitor.Packet{Sent: true, Remote: to, Label: label, Data: wire})
	_, err := g.socket.WriteToUDPAddrPort(wire, to)
	return err == nil
}

func (g *gateway) trace(e *endpoint, p monitor.Packet) {
	if g.agent.Trace == nil {
		return
	}
	trunk := g.trunk
	if e != nil && e.trunk != nil {
		trunk = e.trunk.config
	}
	p.Protocol, p.Local = g.dialect.protocol(), g.socket.address
	g.agent.Trace(trunk, p)
}

// work starts the chores that there is room for.
func (g *gateway) work() {
	for g.working < window && len(g.chores) > 0 {
		e := g.chores[0]
		g.chores, e.queued = g.chores[1:], false
		// An endpoint that is busy asks again when it is done.
		if chore := e.chore(); chore != nil && e.pending == nil && g.state != Down {
			chore(e)
			e.pending.chore = true
			g.working++
		}
	}
	g.agent.checkDrained()
}

func (g *gateway) advanceAll() {
	for _, e := range g.endpoints {
		e.advance()
	}
}

// tick is the periodic audit.
func (g *gateway) tick() {
	g.audits++
	now := time.Now()
	for _, e := range g.endpoints {
		switch recheck := g.audits%recheckEvery == 0; {
		case !e.returns.IsZero() && !now.Before(e.returns):
			e.reset(unproven)
		case !e.leaves.IsZero() && !now.Before(e.leaves):
			e.broken()
		case e.resting && (recheck || e.service == inService):
			e.resting = false
		case recheck && e.blocked():
			e.doubted = e.service != unproven
		default:
			continue
		}
		e.advance()
	}
	if g.prune(); len(g.endpoints) == 0 {
		g.agent.remove(g)
		return
	}
	g.probe()
	g.agent.Loop.Start(&g.timer, g.config.Audit, g.tick)
}

// prune forgets the endpoints that have left the configuration and have nothing more to do.
func (g *gateway) prune() {
	g.endpoints = slices.DeleteFunc(g.endpoints, func(e *endpoint) bool {
		if e.trunk != nil || !e.idle() || e.check != nil || e.used && e.dirty && (e.service == inService || g.vigil.Running()) {
			return false
		}
		e.dirty, e.doubted, e.service = false, false, withdrawn
		delete(g.byName, strings.ToLower(e.name))
		e.forget()
		return true
	})
}

// probe audits the next endpoint in turn. It prefers one whose connection has
// not been heard of lately, which would show a restart.
func (g *gateway) probe() {
	chosen := -1
	for step := range g.endpoints {
		i := (g.cursor + 1 + step) % len(g.endpoints)
		e := g.endpoints[i]
		if e.pending != nil || e == g.silent && len(g.endpoints) > 1 {
			continue
		}
		if e.current != nil && e.current.state == live && (g.silent != nil || time.Since(e.current.confirmed) >= g.config.Audit) {
			chosen = i
			break
		}
		if chosen < 0 && e.idle() {
			chosen = i
		}
	}
	if chosen >= 0 {
		g.cursor = chosen
		g.endpoints[chosen].audit()
	}
}

// doubtCalls has every connection checked, since one has been lost.
func (g *gateway) doubtCalls() {
	if time.Since(g.doubted) < g.config.Audit {
		return
	}
	g.doubted = time.Now()
	g.agent.Loop.Later(func() {
		for _, e := range g.endpoints {
			if e.current != nil {
				e.doubted = true
				e.advance()
			}
		}
	})
}

// learn notes features that the media gateway lacks, so that it is not asked for them again.
func (g *gateway) learn(lacking feature) {
	if lacking &^= g.lacks; lacking != 0 {
		g.lacks |= lacking
		g.agent.Monitor.Log.Warn("the media gateway lacks a feature", "gateway", g.name, "feature", lacking.names())
	}
}

// forgetFeatures allows for a media gateway that comes back with other software or settings.
func (g *gateway) forgetFeatures() { g.lacks, g.played, g.ignored = 0, 0, 0 }

// irregular counts a message that is obeyed although it is not as expected.
func (g *gateway) irregular(what string) {
	g.counts.Irregular++
	g.agent.Monitor.Irregular(g.dialect.protocol(), g.name, what)
}

func (g *gateway) refused(e *endpoint, r *outcome) {
	if r.class == unanswered {
		return // it is counted as unanswered
	}
	g.counts.Refused++
	if time.Since(g.logged) >= refusalPause {
		g.logged = time.Now()
		g.agent.Monitor.Log.Warn("the media gateway refused a connection", "gateway", g.name, "endpoint", e.name, "code", r.code)
	}
}
