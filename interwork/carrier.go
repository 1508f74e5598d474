package interwork

import (
	"tandem/conf"
	"tandem/internal/core/transit"
	"tandem/isup"
)

// Carriage is for a leg whose messages have cargo.
func (p *Port) Carriage() transit.Carriage { return carrier{p} }

type carrier struct{ *Port }

func (k carrier) Relay(carried *transit.Cargo) bool {
	p, c := k.Port, k.call
	if p.leg == nil || c.out == nil || p != &c.in && p != c.out {
		return false
	}
	x, cargo := c.crossing(p, carried)
	cleared, _ := x.Clear(cargo)
	if c.noteLeft(cleared); cleared == nil && len(cargo.Items) == 0 {
		cleared = cargo
	}
	if !x.Admits(cargo, cleared) {
		return false
	}
	// A later trunk of the hunt may be less trusted than the one for which it is cleared.
	from, to := p, c.out
	if p == c.out {
		to = &c.in
	}
	c.exchange.loop.Later(func() {
		if c.state < ended && (from == c.out || to == c.out) {
			c.exchange.loop.Blame(c)
			to.deliver(Notice{cleared})
		}
	})
	return true
}

func (k carrier) Far() *conf.Trunk {
	if k.Port == &k.call.in {
		return k.call.Out.Trunk
	}
	return k.call.In.Trunk
}

func (k carrier) TooLarge(v isup.Variant, items []transit.Item) {
	for _, it := range items {
		k.call.noteLeft(&transit.Cargo{Left: []transit.Left{{Item: it.Label(v), Why: transit.TooLarge}}})
	}
}

func (k carrier) Connection() *transit.Connection {
	if k.call.connection == nil {
		k.call.connection = new(transit.Connection)
	}
	return k.call.connection
}
