// Package trunk is the ISUP leg of a call: circuits, and the procedures of
// ITU-T Q.764, whose clause numbers appear in the comments.
//
// A [UserPart] knows some destinations. Each has circuits, which trunks divide
// into groups. A circuit is in one of the states of states.go, which lists what
// each state takes and how long it waits. Everything runs inside the event loop.
package trunk

import (
	"errors"
	"fmt"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/media"
	"tandem/interwork"
	"tandem/isup"
)

// Options are a UserPart's links to the rest of the gateway. All but Media are required.
type Options struct {
	Loop     *loop.Loop
	Monitor  *monitor.Monitor
	Exchange *interwork.Exchange
	Network  mtp.Network
	// Media returns a trunk's media gateway. The default is its static one.
	Media func(*conf.Trunk) media.Gateway
}

// A UserPart runs the ISUP trunks of one signalling network. It is an
// [mtp.User] and an [interwork.Trunk].
type UserPart struct {
	loop     *loop.Loop
	monitor  *monitor.Monitor
	exchange *interwork.Exchange
	network  mtp.Network
	media    func(*conf.Trunk) media.Gateway

	destinations map[mtp.PointCode]*destination
	groups       map[string]*group
	disowned     map[mtp.PointCode][]mtp.Message // RELs for saved calls whose circuits are in no trunk

	buffer []byte // for the message being sent
	// untraced is an IAM being handled, which waits for its call to be opened.
	untraced struct {
		circuit *circuit
		packet  monitor.Packet
	}
}

// New returns a user part with no trunks.
func New(o Options) *UserPart {
	if o.Media == nil {
		o.Media = func(t *conf.Trunk) media.Gateway { return media.Static(t.Media.Static) }
	}
	return &UserPart{
		loop: o.Loop, monitor: o.Monitor, exchange: o.Exchange, network: o.Network, media: o.Media,
		destinations: map[mtp.PointCode]*destination{}, groups: map[string]*group{},
	}
}

// groupMessages are for a range of circuits, of which the first need not be ours.
var groupMessages = [256]func(*destination, *isup.Message){
	isup.GRS:  (*destination).groupReset,
	isup.GRA:  (*destination).groupResetAcknowledged,
	isup.CGB:  (*destination).groupBlocking,
	isup.CGU:  (*destination).groupBlocking,
	isup.CGBA: (*destination).groupBlockingAcknowledged,
	isup.CGUA: (*destination).groupBlockingAcknowledged,
	isup.CQM:  (*destination).queried,
	isup.CQR:  (*destination).queryAnswered,
}

var errNoTrunk = errors.New("no trunk leads to this point code")

// Receive implements mtp.User.
func (u *UserPart) Receive(in mtp.Message) {
	d := u.destinations[in.OPC]
	if d == nil || d.lead == nil {
		u.monitor.BadInput(monitor.ISUP, fmt.Sprint("point code ", in.OPC), errNoTrunk)
		return
	}
	d.heard()
	m, err := isup.Decode(d.lead.profile.Variant, in.Data)
	if m.Flaw == isup.FlawDamaged && !namesCaller(m.Type) {
		err = nil
	}
	if err == nil && m.Flaw != 0 {
		d.irregular(m.CIC, "%v with %v", m.Type, m.Flaw)
	}
	packet := monitor.Packet{
		Protocol: monitor.ISUP, Label: m.Type.String(), Data: in.Data,
		OPC: in.OPC, DPC: in.DPC, Network: in.Network, Priority: in.Priority, SLS: in.SLS,
	}
	trunk, c := d.groupOf(m.CIC).trunk, d.circuit(m.CIC)
	switch handle := groupMessages[m.Type]; {
	case err != nil: // a format error gets no reply (2.9.5)
		u.exchange.Trace(trunk, nil, packet)
		d.badInput(m.CIC, err)
	case handle != nil:
		u.exchange.Trace(trunk, nil, packet)
		handle(d, &m)
	case c == nil:
		u.exchange.Trace(trunk, nil, packet)
		d.unknownCircuit(&m)
	default:
		u.loop.Blame(c)
		u.untraced.circuit, u.untraced.packet = c, packet
		if m.Type != isup.IAM {
			u.traceArrival()
		}
		c.receive(&m)
		u.traceArrival()
	}
}

// namesCaller reports whether what is lost from a message might have withheld a number.
func namesCaller(t isup.MessageType) bool { return t == isup.IAM || t == isup.INF || t == isup.SGM }

func (u *UserPart) traceArrival() {
	if c := u.untraced.circuit; c != nil {
		u.untraced.circuit = nil
		u.exchange.Trace(c.group.trunk, c.port, u.untraced.packet)
	}
}

// Notify implements mtp.User.
func (u *UserPart) Notify(dpc mtp.PointCode, s mtp.Status) {
	if s == mtp.Available {
		u.releaseDisowned(dpc)
	}
	d := u.destinations[dpc]
	if d == nil {
		return
	}
	switch s {
	case mtp.Available:
		d.resume()
	case mtp.Unavailable:
		d.pause()
	case mtp.UserPartUnavailable:
		d.userPartLost()
	case mtp.Congested:
		for _, g := range d.groups {
			g.linkCongested()
		}
	}
}

// Seize implements interwork.Trunk.
func (u *UserPart) Seize(t *conf.Trunk, p *interwork.Port, s *interwork.Setup) (interwork.Leg, isup.Cause) {
	g := u.groups[t.Name]
	switch {
	case g == nil || !g.destination.reachable():
		return nil, isup.CauseNetworkOutOfOrder
	case !s.Emergency && g.sheds():
		return nil, isup.CauseCongestion
	case len(g.idle) == 0:
		return nil, isup.CauseNoCircuit
	}
	out := &call{}
	out.line = media.Outgoing(p, s, g.idle[0].reserve(out, p))
	return out.line, 0
}
