package trunk

import (
	"tandem/conf"
	"tandem/internal/base/mtp"
	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/interwork"
	"tandem/isup"
)

// Save implements saved.Saver.
func (l *call) Save(s *saved.Leg, _ *saved.Descriptions) {
	c := l.circuit
	if c == nil {
		return
	}
	s.Answered, s.Circuit = c.answered(), &saved.Circuit{
		Network: c.group.trunk.ISUP.Network.Name, PointCode: c.pointCode, CIC: c.cic, Variant: c.group.profile.Variant,
		Suspended: c.answered() && c.state != answered, ByNetwork: c.state == suspendedByNetwork, Blocked: c.blocks[maintenance].remote,
		Category: l.category, Calling: l.calling,
	}
}

// Inherit returns what resumes an earlier node's circuits, in the same event as the first Configure.
func (u *UserPart) Inherit() saved.Resume[*interwork.Port, interwork.Leg] { return u.resume }

// resume returns the leg of an answered call, and spares the circuit its reset. Otherwise it returns
// nil, and the far end is told by that reset, or by a REL if no trunk has the circuit now.
func (u *UserPart) resume(t *conf.Trunk, p *interwork.Port, call *saved.Call, side *saved.Leg) interwork.Leg {
	s := side.Circuit
	p.SetCircuit(int(s.CIC))
	var c *circuit
	if d := u.destinations[s.PointCode]; d != nil {
		c = d.circuit(s.CIC)
	}
	if c == nil {
		u.disown(t, s)
		return nil
	}
	if !side.Answered || c.group.trunk != t || !c.unheardOf() {
		return nil
	}
	return c.takeOn(p, call, side)
}

// unheardOf reports whether the circuit is new, and its first reset is yet to be asked for.
func (c *circuit) unheardOf() bool {
	return c.state == resetting && c.pending[resets] == nil && !c.retired
}

func (c *circuit) takeOn(p *interwork.Port, whole *saved.Call, side *saved.Leg) interwork.Leg {
	s := side.Circuit
	l := &call{incoming: side == &whole.In, gotACM: true, toldMedium: true, emergency: whole.Emergency, category: s.Category, calling: s.Calling}
	if l.line = media.Resume(p, l.incoming, side.Line, whole.Descriptions, c.attach(l)); l.line == nil {
		c.detach()
		return nil
	}
	c.port, c.blocks[maintenance].remote = p, s.Blocked
	switch {
	case s.ByNetwork:
		c.enter(suspendedByNetwork)
	case s.Suspended:
		c.enter(suspendedByUser)
	default:
		c.enter(answered)
	}
	return l.line
}

// disown releases a circuit that is in no trunk, once, when its exchange can be reached.
func (u *UserPart) disown(t *conf.Trunk, s *saved.Circuit) {
	rel := isup.Message{CIC: s.CIC, Type: isup.REL, Params: []isup.Param{ownCause(isup.CauseTemporaryFailure)}}
	data, err := rel.Append(s.Variant, nil)
	if err != nil {
		return
	}
	if u.disowned == nil {
		u.disowned = map[mtp.PointCode][]mtp.Message{}
	}
	u.disowned[s.PointCode] = append(u.disowned[s.PointCode], mtp.Message{
		DPC: s.PointCode, Service: mtp.ISUP, Priority: isup.REL.Priority(s.Variant), SLS: t.ISUP.Network.Format.SLS(uint32(s.CIC)), Data: data,
	})
	if len(u.disowned[s.PointCode]) == 1 && u.destinations[s.PointCode] == nil {
		u.network.Watch(s.PointCode)
	}
}

func (u *UserPart) releaseDisowned(pc mtp.PointCode) {
	for _, m := range u.disowned[pc] {
		_ = u.network.Send(m) // there is no circuit to time its answer
	}
	delete(u.disowned, pc)
}
