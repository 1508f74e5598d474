package trunk

import (
	"fmt"
	"slices"

	"tandem/conf"
	"tandem/internal/base/mtp"
	"tandem/internal/media"
	"tandem/internal/translate/isupmap"
	"tandem/isup"
)

// Configure sets the trunks, which must all be ISUP trunks of this network. It
// may be called with calls up. A circuit that stays keeps its state, even in
// another trunk; a new one is reset; one that is left out goes when its call ends.
func (u *UserPart) Configure(trunks []*conf.Trunk) {
	for _, d := range u.destinations {
		for _, c := range d.all() {
			c.retired = true
			c.refresh()
		}
		d.groups, d.refuses = nil, [aspects]bool{}
	}

	previous := u.groups
	u.groups = make(map[string]*group, len(trunks))
	var found []mtp.PointCode
	var added [][]*circuit
	for _, t := range trunks {
		pc := t.ISUP.PointCode
		d := u.destinations[pc]
		if d == nil {
			d = &destination{UserPart: u, pointCode: pc, name: fmt.Sprint("point code ", pc), queries: map[*circuit]struct{}{}}
			u.destinations[pc], found = d, append(found, pc)
		}
		g := previous[t.Name]
		if g == nil || g.destination != d {
			g = &group{destination: d}
		}
		g.trunk, g.profile, g.media = t, isupmap.ProfileOf(t), u.media(t)
		if g.checker, _ = g.media.(media.Checker); g.checker == nil && t.ISUP.ContinuityCheck > 0 {
			u.monitor.Log.Error("the trunk's media gateway cannot check continuity, so no check will be made", "trunk", t.Name)
		}
		u.groups[t.Name], d.groups, d.lead = g, append(d.groups, g), g
		added = append(added, g.adopt())
	}

	for _, d := range u.destinations {
		var gone []*circuit
		for _, c := range d.all() {
			if c.retired && c.call == nil && c.state != releasing {
				gone = append(gone, c)
			}
		}
		d.remove(gone)
	}
	u.loop.Later(func() { // saved calls come first
		for _, circuits := range added {
			if circuits = only(circuits, (*circuit).unheardOf); len(circuits) > 0 {
				circuits[0].reset(circuits, atStartUp)
			}
		}
		for _, pc := range found {
			u.network.Watch(pc)
		}
	})
}

// adopt gives the group the circuits of its trunk, and returns those that are new.
func (g *group) adopt() (added []*circuit) {
	d := g.destination
	for _, cic := range g.trunk.ISUP.Circuits {
		if short := int(cic) + 1 - len(d.circuits); short > 0 {
			d.circuits = append(d.circuits, make([]*circuit, short)...)
		}
		c := d.circuits[cic]
		if c == nil {
			c = newCircuit(d, cic)
			d.circuits[cic], added = c, append(added, c)
		}
		c.group, c.retired = g, false
		c.refresh()
	}
	return added
}

// remove forgets retired circuits that have no call.
func (d *destination) remove(circuits []*circuit) {
	for _, c := range circuits {
		c.stopWaiting()
		c.clearAlarm()
		d.circuits[c.cic] = nil
	}
	d.withdraw(circuits, maintenance)
	d.withdraw(circuits, hardware)
	d.ask(d.withdraw(circuits, resets), resets, isup.GRS, atStartUp)

	if !slices.ContainsFunc(d.circuits, func(c *circuit) bool { return c != nil }) {
		d.userPartFound()
		d.endQueries()
		d.lead = nil
	}
}

// leave removes a retired circuit that has become idle, unless it is seized again at once.
func (c *circuit) leave() {
	if c.retired && c.state == idle && c.circuit(c.cic) == c {
		c.remove([]*circuit{c})
	}
}
