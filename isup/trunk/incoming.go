package trunk

import (
	"errors"
	"slices"

	"tandem/conf"
	"tandem/internal/core/transit"
	"tandem/internal/media"
	"tandem/internal/translate/isupmap"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// A seizure is an IAM that later messages may add to. It passes through
// collect, identify and offer, and each of those may wait for something.
type seizure struct {
	iam      isup.Message
	checking bool // a COT is awaited
	urgent   int  // how many of its first signals made an emergency number that waited for more
}

func (s *seizure) replace(p isup.Param) {
	for i := range s.iam.Params {
		if s.iam.Params[i].Code == p.Code {
			s.iam.Params[i] = p
			return
		}
	}
	s.iam.Add(p)
}

var errBlocked = errors.New("a call came on a circuit that we have blocked")

// admits reports whether the far end may seize the circuit. Only a test call may use one
// blocked for maintenance. Any other shows that it knows of no block, ours or its own (2.8.2.3).
func (c *circuit) admits(test bool) bool {
	c.farEndMovedOn()
	if !test {
		c.forgetRemoteBlocks()
	}
	if !c.blocks[hardware].local && (test || !c.blocks[maintenance].local) {
		return true
	}
	if c.pending[maintenance] == nil && c.pending[hardware] == nil { // else it merely crossed ours
		c.badInput(c.cic, errBlocked)
	}
	c.restateBlocks([]*circuit{c}, maintenance, hardware)
	return false
}

// seized takes an IAM on a circuit that has no call.
func (c *circuit) seized(iam *isup.Message) {
	if category, _ := iam.Octet(isup.ParamCallingCategory); !c.admits(isup.Category(category) == isup.CategoryTest) {
		return
	}
	if c.turnsAway(iam) {
		return
	}
	objection := c.examine(iam)
	if objection.action != isup.DiscardMessage {
		l := &call{incoming: true, seizure: &seizure{iam: *iam}}
		l.line = media.Incoming(c.exchange, c.group.trunk, c.attach(l))
		c.port = l.line.Port()
		c.traceArrival()
	}
	if !c.obey(objection, iam) {
		return
	}
	c.beginCheck(iam)
	if indicators, _ := isup.ParseOptionalForwardCall(iam.Value(isup.ParamOptionalForwardCall)); indicators.Segmented {
		c.enter(awaitingSegment)
	} else {
		c.collect()
	}
}

// turnsAway refuses an IAM of which only the called number has been read, if the gateway is far behind.
func (c *circuit) turnsAway(iam *isup.Message) bool {
	g := c.group
	if g.trunk.ISUP.Overlap != nil || !c.exchange.TurnsAway(g.trunk, func() (called mapping.Called) {
		if n, ok := iam.Number(isup.ParamCalledNumber); ok {
			called, _ = g.profile.Called(n)
		}
		return called
	}) {
		return false
	}
	c.traceArrival()
	c.monitor.TurnedAway(g.trunk.Name)
	c.release(g.profile.REL(interwork.Release{Cause: isup.CauseCongestion, Location: isup.LocationTransit, Overload: true}).Params...)
	return true
}

// seizedInstead takes an IAM or CRM from a far end that has finished with what we still wait for.
func (c *circuit) seizedInstead(m *isup.Message) {
	c.outOfTurn(m)
	c.enter(idle)
	c.receive(m)
}

// offer hands the call on, unless a continuity check holds it back.
func (c *circuit) offer() {
	l := c.call
	if l.seizure.checking {
		c.enter(awaitingContinuity)
		return
	}
	setup, refusal := c.group.profile.Setup(&l.seizure.iam)
	if refusal == 0 && !c.available && !c.emergency() {
		refusal = isup.CauseNetworkOutOfOrder // its answer could not be sent back
	}
	c.describeConnection(setup)
	l.seizure = nil
	c.enter(offered)
	if refusal != 0 {
		c.port.Send(setup) // so that the call's record has its numbers
		c.fail(refusal)
		return
	}
	l.line.Send(setup)
}

// describeConnection lets "64 kbit/s preferred" go on, as a clear channel that serves either
// medium, if every trunk of its route can take it. Otherwise it falls back here (2.5).
func (c *circuit) describeConnection(s *interwork.Setup) {
	connection := c.port.Carriage().Connection()
	if *connection = c.group.profile.Connection(&c.call.seizure.iam); !connection.Preferred {
		return
	}
	unrestricted := *s
	unrestricted.Bearer = interwork.Unrestricted
	onward := c.port.Onward(unrestricted)
	connection.FellBack = len(onward) == 0 || slices.ContainsFunc(onward, func(t *conf.Trunk) bool {
		return t.ISUP == nil || !t.ISUP.Fallback || t.Divert.Any()
	})
	if !connection.FellBack {
		s.Bearer = interwork.Unrestricted
	}
}

// news is the part of a Progress that the far end need be told only once.
type news struct {
	stage            interwork.Stage
	inBand, noCharge bool
	cause            isup.Cause
}

func (c *circuit) progress(e interwork.Progress) {
	if c.state != offered && c.state != addressComplete {
		return
	}
	n, profile := news{e.Stage, e.InBand, e.NoCharge, e.Cause}, c.group.profile
	send := func(build func(interwork.Progress) isup.Message, cargo *transit.Cargo) {
		c.sendBackward(cargo, func(cargo *transit.Cargo) isup.Message {
			with := e
			with.Carried = cargo
			return build(with)
		})
		c.call.told = n
	}
	cargo := e.Carried
	if c.state == offered {
		if cargo.Value(transit.Param(isup.ParamEvent)) != nil { // it came as a CPG, and follows as one
			send(profile.ACM, nil)
		} else if send(profile.ACM, cargo); cargo.IsAlike() {
			e.Stage, cargo = interwork.Proceeding, nil // which has told of any diversion as it was told to us
		} else {
			cargo = cargo.TargetAlone()
		}
		c.enter(addressComplete)
	}
	if n != c.call.told || e.Stage == interwork.Forwarded || c.owesMedium() || cargo != nil && len(cargo.Items) > 0 {
		send(profile.CPG, cargo)
	}
}

// earlyACM keeps the far end's T7 from ending a call that is slow to ring (RFC 3398 8.2.8).
func (c *circuit) earlyACM() { c.progress(interwork.Progress{}) }

func (c *circuit) answer(e interwork.Answer) {
	if c.state == offered && c.group.ansi() { // which has no CON
		c.progress(interwork.Progress{NoCharge: e.NoCharge, Path: e.Path})
	}
	build := c.group.profile.ANM
	switch c.state {
	case offered:
		build = c.group.profile.CON
	case addressComplete:
	default:
		return
	}
	c.sendBackward(e.Carried, func(cargo *transit.Cargo) isup.Message {
		e.Carried = cargo
		return build(e)
	})
	c.enter(answered)
}

func (c *circuit) owesMedium() bool {
	return c.port.Carriage().Connection().FellBack && !c.call.toldMedium
}

func (c *circuit) sendBackward(cargo *transit.Cargo, build func(*transit.Cargo) isup.Message) {
	connection := *c.port.Carriage().Connection()
	m, sgm, _ := c.fit(cargo, func(cargo *transit.Cargo) isup.Message {
		m := build(cargo)
		if c.owesMedium() {
			m.Add(isupmap.MediumUsed(connection))
		}
		if connection.Counted && (m.Type == isup.CON || m.Type == isup.ANM) {
			m.Add(isupmap.History(connection))
		}
		return m
	})
	c.call.toldMedium = c.call.toldMedium || c.owesMedium()
	if c.insist(m); sgm != nil {
		c.insist(*sgm)
	}
}
