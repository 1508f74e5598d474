package gateway

import (
	"fmt"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/core/saved"
	"tandem/interwork"
	"tandem/mapping"
)

const (
	// Restored calls are checked at 500 a second.
	checkEvery, checkStep = 20 * time.Millisecond, 10
	// lostFor is how long the alarm for lost calls stands.
	lostFor = time.Hour
)

// restore is called inside the loop, just before the parts are first configured. Each call
// is a later step of the same event: after that configuration, and before its resets.
func (n *node) restore(e *estate, c *conf.Config) {
	g, s := n.gateway, n.saver
	resume := g.inherit()
	s.strays, s.aliveAt = e.strays, e.alive.At.Time()
	if e.fault != nil {
		g.Monitor.Raise(alarmLost, n.subject, fmt.Sprintf("not all saved state could be read, and %d calls were restored: %v", len(e.calls), e.fault))
		g.Loop.Start(new(loop.Timer), lostFor, func() { g.Monitor.Clear(alarmLost, n.subject) })
	}

	trunks, ids := map[string]*conf.Trunk{}, make([]uint64, len(e.calls))
	for _, t := range c.Trunks {
		trunks[t.Name] = t
	}
	s.count.Store(int64(len(e.calls)))
	for i, c := range e.calls {
		s.marks[c.ID], ids[i] = stored, c.ID
		g.Loop.Later(func() {
			in, out := g.trunkOf(&c.In, trunks), g.trunkOf(&c.Out, trunks)
			g.Exchange.Keeper().Restore(c, max(c.Saved, e.alive.At).Time(), in, out, resume)
		})
	}
	g.Loop.Later(func() {
		g.obey(&e.orders)
		n.begin()
	})

	// The newest come first, as the likeliest to have changed unsaved.
	var timer loop.Timer
	var check func()
	check = func() {
		for done := 0; done < checkStep && len(ids) > 0; ids = ids[:len(ids)-1] {
			id := ids[len(ids)-1]
			if g.Exchange.Call(id) != nil {
				done++
				g.Loop.Later(func() { g.Exchange.Keeper().Check(id) })
			}
		}
		if len(ids) > 0 {
			g.Loop.Start(&timer, checkEvery, check)
		}
	}
	g.Loop.Start(&timer, checkEvery, check)
}

// trunkOf returns a saved leg's trunk, or nil if it reached none. If that has left the
// configuration or is now of another kind, it makes one up that serves to release and record the call.
func (g *Gateway) trunkOf(l *saved.Leg, trunks map[string]*conf.Trunk) *conf.Trunk {
	if l.Trunk == "" {
		return nil
	}
	t := trunks[l.Trunk]
	if t != nil && (l.Dialog == nil || t.SIP != nil) && (l.Channel == nil || t.DSS1 != nil) &&
		(l.Circuit == nil || t.ISUP != nil && t.ISUP.Network.Name == l.Circuit.Network) {
		return t
	}
	c, p := g.Config(), l.Policy
	t = &conf.Trunk{Name: l.Trunk, CLI: mapping.Policy{
		Role: p.Role, Country: c.Country, RespectsPrivacy: p.RespectsPrivacy, Service: mapping.Service{Display: p.Display},
	}}
	switch {
	case l.Circuit != nil:
		t.ISUP = &conf.ISUP{Network: &conf.Network{}, PointCode: l.Circuit.PointCode, Variant: l.Circuit.Variant}
		if n := g.Network(l.Circuit.Network); n != nil {
			t.ISUP.Network = n.first
		}
	case l.Channel != nil:
		t.DSS1 = &conf.DSS1{Link: conf.Link{Name: l.Channel.Link}, Interface: l.Channel.Interface}
	default:
		t.SIP = &conf.SIPTrunk{}
	}
	return t
}

// inherit returns what resumes a leg of any kind.
func (g *Gateway) inherit() saved.Resume[*interwork.Port, interwork.Leg] {
	resumeDialog := g.SIP.Inherit()
	return func(t *conf.Trunk, p *interwork.Port, c *saved.Call, side *saved.Leg) (leg interwork.Leg) {
		switch {
		case side.Dialog != nil:
			leg = resumeDialog(t, p, c, side)
		case side.Channel != nil:
			leg = g.Access.Resume(t, p, c, side)
		case side.Circuit != nil && g.Network(side.Circuit.Network) != nil:
			resumeCircuit := g.Network(side.Circuit.Network).ISUP.Inherit()
			leg = resumeCircuit(t, p, c, side)
		case side.Circuit != nil:
			p.SetCircuit(int(side.Circuit.CIC))
		}
		if leg == nil && side.Line != nil && side.Line.Connection != nil {
			g.Media.Discard(side.Line.Connection)
		}
		return leg
	}
}
