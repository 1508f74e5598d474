package trunk

import (
	"slices"

	"tandem/conf"
	"tandem/internal/core/transit"
	"tandem/internal/translate/isupmap"
	"tandem/interwork"
	"tandem/isup"
)

// relay passes on a message that changes no state, and reports whether the other leg can take it.
func (c *circuit) relay(m *isup.Message) bool {
	n, ok := c.group.profile.Notice(m)
	return ok && c.call != nil && c.state != reserved && c.port.Carriage().Relay(n.Carried)
}

// relayOrIgnore takes a CPG that goes forward or follows the answer, as for a call on hold.
func (c *circuit) relayOrIgnore(m *isup.Message) { c.relay(m) }

// notify sends the other leg's message. It does not wait for a link, lest it crowd out an answer.
func (c *circuit) notify(n interwork.Notice) {
	if c.state == reserved || len(c.call.backlog.messages) > 0 {
		return
	}
	m, sgm, lost := c.group.profile.Fit(n.Carried, func(cargo *transit.Cargo) isup.Message {
		return c.group.profile.Relay(interwork.Notice{Carried: cargo})
	})
	if c.port.Carriage().TooLarge(c.group.profile.Variant, lost); lost != nil { // a part could mean something else
		return
	}
	if c.post(m); sgm != nil {
		c.post(*sgm)
	}
}

// fit builds a message within MTP's limit, and counts what it has no room for.
func (c *circuit) fit(cargo *transit.Cargo, build func(*transit.Cargo) isup.Message) (m isup.Message, sgm *isup.Message, refusal isup.Cause) {
	m, sgm, lost := c.group.profile.Fit(cargo, build)
	c.port.Carriage().TooLarge(c.group.profile.Variant, lost)
	for _, it := range lost {
		refusal = max(refusal, it.Essential)
	}
	return m, sgm, refusal
}

// onward returns the trunks to which a message's unknown parameters might be passed
// on, as by a transit exchange. For an IAM, those are the trunks of its route.
func (c *circuit) onward(m *isup.Message) []*conf.Trunk {
	if m.Type == isup.SGM && c.call != nil && c.call.seizure != nil {
		m = &c.call.seizure.iam
	}
	switch {
	case m.Type == isup.IAM:
		setup, _ := c.group.profile.Setup(m)
		return c.exchange.Onward(c.group.trunk, *setup)
	case c.call != nil && c.port.Carriage().Far() != nil && (isupmap.Event(m) != nil && m.Type != isup.SUS && m.Type != isup.RES || transit.Relayed(m.Type) || m.Type == isup.SGM):
		return []*conf.Trunk{c.port.Carriage().Far()}
	}
	return nil
}

func (c *circuit) passesOn(m *isup.Message, code isup.ParamCode, onward []*conf.Trunk) bool {
	asks := isupmap.AsksToPass(m, code)
	return slices.ContainsFunc(onward, func(to *conf.Trunk) bool { return transit.PassesOn(c.group.trunk, to, code, asks) })
}
