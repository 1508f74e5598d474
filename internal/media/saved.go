package media

import (
	"cmp"

	"tandem/internal/core/saved"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// A Keeper is a Connection that a media gateway keeps when this node has gone.
type Keeper interface {
	// Save returns nil if the connection has not been made.
	Save() *saved.Connection
}

// A Resumer is a Gateway whose connections are Keepers.
type Resumer interface {
	// Resume takes on a connection that another node made, and in its own time makes
	// sure that it is there and as described. It returns nil if it is not the circuit's.
	Resume(circuit int, s *saved.Connection, made Settings, local Local, lost func(isup.Cause)) Connection
}

// Save implements saved.Saver, for the line and its circuit's leg.
func (l *Line) Save(s *saved.Leg, d *saved.Descriptions) {
	if leg, ok := l.circuit.Leg.(saved.Saver); ok {
		leg.Save(s, d)
	}
	if s.Answered = s.Answered && l.answered && !l.closed; !s.Answered {
		return
	}
	v := *cmp.Or(l.fax.before, &l.session) // the next node makes our offer again
	for _, p := range l.waiting {
		if e, is := p.event.(interwork.Change); is { // another circuit's line would not say it twice
			v.agreeTo(e.SDP)
		}
	}
	s.Line = &saved.Line{
		Data: v.data, Said: d.Add(v.said), Offered: d.Add(v.offered().text), At: v.offered().ours, Fax: uint8(l.fax.stage),
		Local: saved.Stream{Address: v.local.Address, Formats: v.local.Formats, PacketTime: v.local.PacketTime},
		Remote: saved.Stream{
			Address: v.remote, Formats: v.formats, Direction: v.direction, PacketTime: v.packetTime, MaxPacketTime: v.maxPacketTime,
		},
	}
	if keeper, ok := l.connection.(Keeper); ok {
		s.Line.Connection = keeper.Save()
	}
}

// Resume returns the line of an answered call that another node had, or nil if
// the circuit's media no longer goes the same way. It sends nothing.
func Resume(port *interwork.Port, incoming bool, s *saved.Line, d saved.Descriptions, c Circuit) *Line {
	if s == nil || len(s.Remote.Formats) == 0 {
		return nil
	}
	l := &Line{circuit: c, port: port, incoming: incoming, answered: true, fax: fax{stage: min(faxStage(s.Fax), faxSettled)}, session: session{
		abilities: abilitiesOf(c.Gateway), data: s.Data, told: s.Local.Address, said: d.Text(s.Said),
		local:  Local{Address: s.Local.Address, Formats: s.Local.Formats, PacketTime: s.Local.PacketTime},
		remote: s.Remote.Address, formats: s.Remote.Formats, direction: s.Remote.Direction,
		packetTime: s.Remote.PacketTime, maxPacketTime: s.Remote.MaxPacketTime,
	}}
	if text := d.Text(s.Offered); text != nil {
		streams, _ := sdp.Parse(text)
		l.session.among = &severalStreams{text, streams, s.At}
	}
	l.made = l.settings()

	lost := func(cause isup.Cause) {
		if l.connection != nil {
			l.fail(cause)
		}
	}
	switch resumer, controlled := c.Gateway.(Resumer); {
	case controlled && s.Connection != nil:
		l.connection = resumer.Resume(c.Number, s.Connection, l.made, l.session.local, lost)
	case !controlled && s.Connection == nil:
		l.connection = c.Gateway.Open(c.Number, lost)
	}
	if l.connection == nil {
		return nil
	}
	l.listenForFax()
	l.watchForMoves()
	l.pursueFaxAfter(faxPause)
	port.AwaitMedia()
	return l
}
