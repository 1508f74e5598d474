package gateway

import (
	"slices"

	"tandem/internal/circuits"
	"tandem/internal/core/saved"
	"tandem/isup"
)

// orders returns what an operator has told the node. It is called inside the loop.
func (g *Gateway) orders() *saved.Orders {
	o := &saved.Orders{Draining: g.Exchange.Draining() && !g.stopping, Circuits: map[string][]isup.CIC{}}
	for _, t := range g.Config().Trunks {
		if owner := g.Circuits(t); owner != nil {
			for _, c := range owner.Circuits(t.Name) {
				if c.LocallyBlocked {
					o.Circuits[t.Name] = append(o.Circuits[t.Name], c.CIC)
				}
			}
		} else if blocked, _ := g.SIP.Standing(t.Name); blocked {
			o.SIPTrunks = append(o.SIPTrunks, t.Name)
		}
	}
	links := g.Access.Links()
	for _, n := range g.Networks() {
		links = append(links, n.Links.Status().Links...)
	}
	for _, l := range links {
		if l.Disabled {
			o.DisabledLinks = append(o.DisabledLinks, l.Name)
		}
	}
	return o
}

// obey is the inverse of orders. It passes over whatever has left the configuration.
func (g *Gateway) obey(o *saved.Orders) {
	if o.Empty() {
		return
	}
	blocked := 0
	for _, t := range g.Config().Trunks {
		if saved := o.Circuits[t.Name]; len(saved) > 0 && t.SIP == nil {
			own := t.Circuits()
			if cics := slices.DeleteFunc(saved, func(cic isup.CIC) bool { return !slices.Contains(own, int(cic)) }); len(cics) > 0 {
				blocked += len(cics)
				_ = g.Circuits(t).Maintain(t.Name, circuits.Block, cics) // they are all the trunk's
			}
		}
	}
	for _, name := range o.SIPTrunks {
		g.SIP.Block(name, true)
	}
	for _, name := range o.DisabledLinks {
		if l := g.Link(name); l != nil {
			l.SetDisabled(true)
		}
	}
	g.Exchange.SetDraining(o.Draining)
	g.node.saver.ordersChanged = true
	g.Monitor.Log.Warn("an operator's earlier orders still stand",
		"draining", o.Draining, "blocked_circuits", blocked, "blocked_trunks", o.SIPTrunks, "disabled_links", o.DisabledLinks)
}
