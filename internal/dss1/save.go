package dss1

import (
	"tandem/conf"
	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/internal/wire/q931"
	"tandem/interwork"
)

// Save implements saved.Saver.
func (c *call) Save(s *saved.Leg, _ *saved.Descriptions) {
	if c.channel == nil {
		return
	}
	s.Answered, s.Channel = c.state == q931.Active, &saved.Channel{
		Link: c.line.trunk.DSS1.Link.Name, Interface: c.line.address.id, Number: c.channel.number, Reference: c.ref.Value, Length: c.ref.Octets,
	}
}

// Resume returns the leg of an answered call that another node had, which is kept as if its
// data link had failed (5.8.9). Otherwise it returns nil, and has the channel restarted.
func (s *Stack) Resume(t *conf.Trunk, p *interwork.Port, whole *saved.Call, side *saved.Leg) interwork.Leg {
	v := side.Channel
	p.SetCircuit(int(v.Number))
	l := s.byTrunk[t.Name]
	if l == nil || !l.isAt(v) {
		for _, l = range s.lines {
			if l.isAt(v) {
				l.doubt(v.Number)
			}
		}
		return nil
	}
	ch := l.channel(int(v.Number))
	if ch == nil || ch.call != nil || !side.Answered {
		l.doubt(v.Number)
		return nil
	}

	c := l.newCall(ch)
	c.port, c.ref = p, q931.CallRef{Value: v.Reference, Reply: side == &whole.In, Octets: v.Length}
	if c.far = media.Resume(p, c.ref.Reply, side.Line, whole.Descriptions, c.circuit()); c.far == nil {
		ch.call = nil
		l.doubt(v.Number)
		return nil
	}
	l.calls[keyOf(c.ref)], c.state, ch.doubtful = c, q931.Active, false
	c.awaitLink()
	return c.far
}

func (l *line) isAt(v *saved.Channel) bool {
	return l.trunk.DSS1.Link.Name == v.Link && l.address.id == v.Interface
}

// doubt has a channel restarted, even one that has left the trunk.
func (l *line) doubt(number uint8) {
	if int(number) < len(l.channels) && l.channels[number].call == nil {
		l.channels[number].doubtful = true
	}
}
