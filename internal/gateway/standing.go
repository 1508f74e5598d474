package gateway

import (
	"slices"
	"time"
)

// StoodDown delivers what to do next, once the gateway is no longer the active
// one. It has fallen silent and released nothing, and must be closed.
func (g *Gateway) StoodDown() <-chan Sequel {
	if g.node == nil {
		return nil
	}
	return g.node.sequel
}

// Active reports whether the gateway has started, and has not stood down.
func (g *Gateway) Active() bool { return g.active.Load() }

// SetReplacement says whether this process waits for the admin addresses of another, which is to exit once it has handed over.
func (g *Gateway) SetReplacement(is bool) {
	if g.node != nil {
		g.node.replacement.Store(is)
	}
}

// AdminWanted reports whether this node stands by, and the active one waits for admin addresses that they share.
func (g *Gateway) AdminWanted() bool {
	return g.node != nil && !g.Active() && g.node.store.Standing().Active.WaitsFor(g.node.card)
}

// A Standing is a node's place among those that share saved state.
type Standing struct {
	Name     string
	Store    string
	Active   string // the active node's name, once it is known to have the calls and its admin addresses
	Standbys []string
	// Lag is how long the oldest unsaved change has waited.
	Lag   time.Duration
	Saved int // calls
}

// Standing reports false if the gateway saves nothing.
func (g *Gateway) Standing() (s Standing, saves bool) {
	n := g.node
	if n == nil {
		return s, false
	}
	others := n.store.Standing()
	s = Standing{Name: n.name, Store: n.subject, Lag: n.saver.lag(), Saved: int(n.saver.count.Load())}
	if others.Active.Started && !others.Active.WaitsFor(n.card) {
		s.Active = others.Active.Name
	}
	if g.Active() {
		s.Active = n.name
		for _, each := range others.Standbys {
			s.Standbys = append(s.Standbys, each.Name)
		}
		slices.Sort(s.Standbys)
	}
	return s, true
}
