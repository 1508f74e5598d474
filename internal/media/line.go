package media

import (
	"net/netip"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/core/outcome"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// maxWaiting bounds the events held while the media gateway is busy.
const maxWaiting = 16

// A Circuit is where a line ends.
type Circuit struct {
	Loop    *loop.Loop
	Gateway Gateway
	Number  int
	// Leg is given events without SDP, and never one that is only about SDP.
	// Nothing reaches it after a Release in either direction.
	Leg interwork.Leg
}

// A Line is one call's use of a circuit.
type Line struct {
	circuit    Circuit
	port       *interwork.Port
	connection Connection
	session    session
	fax        fax
	made       Settings         // the last that the media gateway took
	at         netip.AddrPort   // where it was last known to be
	setup      *interwork.Setup // of an outgoing call, until it can no longer move

	incoming, alerted, answered, ringback bool
	heardEarly                            bool // the far side may hear the caller before it answers
	farTones                              bool // an exchange serves the called party, and rings without saying so
	accepted                              bool // the offer was ours, and an Accept has answered it
	asked                                 bool // for a fresh offer, which is yet to be answered
	busy                                  bool // a Set is under way
	closed, silenced                      bool // toward the call, and toward the leg
	waiting                               []passage
}

type passage struct {
	event   interwork.Event
	fromLeg bool
	task    func() // of the line's own, in place of an event
}

// Incoming opens a call for a leg that was seized by the far end. The leg then
// Sends a Setup, or a Release.
func Incoming(x *interwork.Exchange, from *conf.Trunk, c Circuit) *Line {
	l := &Line{circuit: c, incoming: true}
	l.port = x.Open(from, l)
	l.port.SetCircuit(c.Number)
	return l
}

// Outgoing returns the leg that a trunk's Seize should return, for a circuit
// that it has reserved. The circuit's own leg must send nothing on the wire
// until it is given the Setup. It may be given a Release instead.
func Outgoing(port *interwork.Port, s *interwork.Setup, c Circuit) *Line {
	l := &Line{port: port, setup: s}
	c.Loop.Blame(l) // the call does not know of the line yet, so could not free its circuit
	l.Move(c)
	return l
}

// Move takes an outgoing call to another circuit, for a repeat attempt before
// any Progress or Answer. The new circuit's leg is given the Setup again.
func (l *Line) Move(c Circuit) {
	if l.closed { // a Release is on its way, and will reach the new leg
		l.circuit = c
		return
	}
	l.disconnect()
	l.circuit, l.busy = c, false
	l.port.SetCircuit(c.Number)
	waiting := l.waiting
	l.waiting = nil
	l.take(passage{event: l.setup})
	for _, p := range waiting {
		l.take(p)
	}
}

// Port returns the call's port, for tracing. A leg that is about to release a call
// may Send its Setup there, for the record, without troubling the media gateway.
func (l *Line) Port() *interwork.Port { return l.port }

// Send passes on an event from the circuit's leg.
func (l *Line) Send(e interwork.Event) { l.take(passage{event: e, fromLeg: true}) }

// Deliver implements interwork.Leg.
func (l *Line) Deliver(e interwork.Event) { l.take(passage{event: e}) }

// Abort implements loop.Owner.
func (l *Line) Abort() { l.release(isup.CauseTemporaryFailure, outcome.Fault) }

func (l *Line) take(p passage) {
	switch r, ends := p.event.(interwork.Release); {
	case ends && p.fromLeg:
		l.silenced = true
		l.port.Send(r)
		l.close()
	case l.closed:
	case ends:
		l.toLeg(r)
		l.close()
	case !l.busy:
		l.step(p)
	case isNotice(p.event) && len(l.waiting) >= maxWaiting/2: // not worth the call
	case len(l.waiting) < maxWaiting:
		l.waiting = append(l.waiting, p)
	default:
		l.fail(isup.CauseResourceUnavailable)
	}
}

// inTurn has a task take its turn among the events.
func (l *Line) inTurn(task func()) {
	l.circuit.Loop.Blame(l)
	l.take(passage{task: task})
}

func isNotice(e interwork.Event) bool {
	_, is := e.(interwork.Notice)
	return is
}

// step does what one event needs of the media, and then passes it on.
func (l *Line) step(p passage) {
	if l.fax.asked && l.duringFaxOffer(p.event) {
		return
	}
	switch e := p.event.(type) {
	case nil:
		p.task()
	case *interwork.Setup:
		l.begin(e)
	case interwork.Progress:
		l.progress(e)
	case interwork.Answer:
		l.answer(e)
	case interwork.Offer:
		l.offer(e)
	case interwork.Accept:
		if l.asked = false; l.accept(e.SDP) {
			l.accepted = true
			l.follow(l.sayIfMoved)
		}
	case interwork.Reject:
		l.asked = false
	case interwork.Ask:
		l.ask()
	case interwork.Change:
		l.change(e)
	case interwork.Suspend, interwork.Resume, interwork.Notice:
		if p.fromLeg {
			l.port.Send(e)
		} else {
			l.toLeg(e)
		}
	}
}

func (l *Line) begin(s *interwork.Setup) {
	if l.incoming && !l.port.Admit(s) {
		return // overload must not reach the media gateway
	}
	streams, err := sdp.Parse(s.SDP)
	l.session = session{abilities: abilitiesOf(l.circuit.Gateway)}
	s.Bearer = l.session.bearerOf(streams, s.Bearer)
	l.session.start(s.Bearer)
	if len(s.SDP) > 0 && (err != nil || !l.session.agree(s.SDP, streams)) {
		l.fail(isup.CauseBearerNotImplemented)
		return
	}
	var connection Connection
	connection = l.circuit.Gateway.Open(l.circuit.Number, func(cause isup.Cause) {
		if l.connection == connection {
			l.fail(cause)
		}
	})
	l.connection = connection
	l.listenForFax()
	l.watchForMoves()
	l.port.AwaitMedia()
	l.set(func() {
		if l.incoming {
			s.SDP = l.session.offer()
			l.port.Send(s)
			return
		}
		bare := *s
		bare.SDP = nil
		l.toLeg(&bare)
	})
}

func (l *Line) progress(e interwork.Progress) {
	if !l.incoming {
		l.setup, e.SDP = nil, l.backward()
		l.port.Send(e)
		return
	}
	if !l.accept(e.SDP) {
		return
	}
	// The caller hears ringing from us unless the far side plays something.
	if e.Stage == interwork.Forwarded && len(e.SDP) == 0 {
		l.farTones = false // the call has left that exchange
	}
	l.farTones = !e.Silent && (l.farTones || e.Path.ISUPAllTheWay && len(e.SDP) > 0)
	l.alerted = e.Stage == interwork.Alerting || l.alerted && e.Stage == interwork.Proceeding
	l.heardEarly = e.EarlyMedia.Allows(interwork.EarlyForward)
	switch {
	case e.InBand, l.farTones:
		l.ringback = false
	case e.Stage == interwork.Alerting, l.alerted && e.Silent:
		l.ringback = !l.session.data
	}
	e.SDP = nil
	l.set(func() {
		l.toLeg(e)
		l.sayIfMoved()
	})
}

func (l *Line) answer(e interwork.Answer) {
	if !l.accept(e.SDP) {
		return
	}
	if l.session.refused {
		l.fail(isup.CauseBearerNotImplemented)
		return
	}
	l.setup, l.answered, l.ringback = nil, true, false
	l.set(func() {
		if l.incoming {
			e.SDP = nil
			l.toLeg(e)
		} else {
			e.SDP = l.backward()
			l.port.Send(e)
		}
		l.sayIfMoved()
	})
}

// backward returns the description for an outgoing call's Progress or Answer.
func (l *Line) backward() []byte {
	if l.accepted {
		return nil // it would be taken for a second offer
	}
	return l.session.answer()
}

func (l *Line) settings() Settings {
	s := l.session.settings()
	switch { // early media goes only toward the caller, unless it is authorised
	case l.answered, l.heardEarly:
	case l.incoming:
		s.Direction &= sdp.RecvOnly
	default:
		s.Direction &= sdp.SendOnly
	}
	if !s.Remote.IsValid() {
		s.Direction &^= sdp.SendOnly
	}
	s.Ringback, s.Answered, s.Fax = l.ringback, l.answered, l.faxUse()
	return s
}

// set brings the connection up to date, and then carries on.
func (l *Line) set(then func()) { l.try(then, nil) }

// try is set with another way on, should the media gateway leave the connection as it was.
func (l *Line) try(then, otherwise func()) {
	connection, settings := l.connection, l.settings()
	l.busy = true
	connection.Set(settings, func(local Local, failure isup.Cause) {
		if l.connection != connection {
			return // closed or moved meanwhile
		}
		l.circuit.Loop.Blame(l)
		l.busy = false
		switch {
		case failure == 0:
			if l.session.local, l.made, l.at = local, settings, local.Address; sdp.IsFax(settings.Formats) && l.fax.before == nil {
				l.fax.stage = faxSettled
			}
			then()
		case failure != isup.CauseTemporaryFailure && otherwise != nil:
			otherwise()
		default:
			l.fail(failure)
		}
		for len(l.waiting) > 0 && !l.busy {
			next := l.waiting[0]
			l.waiting = l.waiting[1:]
			l.step(next)
		}
	})
}

func (l *Line) toLeg(e interwork.Event) {
	number := l.circuit.Number
	l.circuit.Loop.Later(func() {
		_, ends := e.(interwork.Release)
		if !l.silenced && (ends || l.circuit.Number == number) {
			l.silenced = ends
			l.circuit.Leg.Deliver(e)
		}
	})
}

func (l *Line) fail(cause isup.Cause) { l.release(cause, outcome.Media) }

// release ends the call in both directions.
func (l *Line) release(cause isup.Cause, why outcome.Reason) {
	r := interwork.Release{Cause: cause, Location: isup.LocationTransit, Own: true, Reason: why}
	l.port.Send(r)
	l.toLeg(r)
	l.close()
}

func (l *Line) close() {
	l.closed, l.setup, l.waiting = true, nil, nil
	l.fax.timer.Stop()
	l.disconnect()
}

func (l *Line) disconnect() {
	if connection := l.connection; connection != nil {
		l.connection = nil
		connection.Close(l.port.ReportMedia)
	}
}
