package dss1

import (
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sigtran/iua"
	"tandem/isup"
)

// AlarmDataLink stands while the signalling gateway can be reached, but not the PBX beyond it.
const AlarmDataLink monitor.AlarmKind = "dss1_data_link_down"

// establishEvery is longer than Q.921 takes to give up.
const establishEvery = 5 * time.Second

// A linkState is the state of a line's data link.
type linkState uint8

const (
	unreachable  linkState = iota // the carrier is not active
	establishing                  // asked for, and asked again until it is
	established
)

func (l *line) carrierChanged() {
	l.retry.Stop()
	l.Monitor.Clear(AlarmDataLink, l.trunk.Name) // the association has its own
	l.linkLost(unreachable)
	if l.address.carrier.Active() {
		l.establish()
	}
}

func (l *line) establish() {
	l.link = establishing
	l.request(iua.Primitive{Kind: iua.EstablishRequest})
	l.Loop.Start(&l.retry, establishEvery, func() {
		l.Monitor.Raise(AlarmDataLink, l.trunk.Name, "the data link cannot be established")
		l.establish()
	})
}

// indicated takes a primitive from the signalling gateway.
func (l *line) indicated(p iua.Primitive) {
	switch p.Kind {
	case iua.ReleaseIndication, iua.ReleaseConfirm:
		l.Monitor.Raise(AlarmDataLink, l.trunk.Name, "the data link was released: "+p.Reason.String())
		if l.link == established {
			l.linkLost(establishing)
			l.establish()
		}
	case iua.EstablishIndication:
		l.linkUp()
	default: // a message shows that the link is up as well as a confirmation does
		if l.link != established {
			l.linkUp()
		}
		if p.Kind == iua.DataIndication {
			l.receive(p.Data)
		}
	}
}

// linkLost keeps the answered calls for T309, and ends the others (5.8.9).
func (l *line) linkLost(next linkState) {
	wasUp := l.link == established
	if l.link = next; !wasUp {
		return
	}
	l.restart.abandon()
	for c := range l.eachCall {
		if c.state != q931.Active {
			c.lose(isup.CauseTemporaryFailure)
			continue
		}
		c.enquiry.Stop()
		c.awaitLink()
	}
}

func (c *call) awaitLink() {
	c.start(&c.timer, c.line.timers().T309, func(c *call) { c.lose(isup.CauseDestinationOutOfOrder) })
}

// linkUp follows the data link's return, or its reset. Messages may have been
// lost, so the PBX is asked about each call that has no timer to mend that (5.8.8, 5.8.9).
func (l *line) linkUp() {
	l.link = established
	l.retry.Stop()
	l.Monitor.Clear(AlarmDataLink, l.trunk.Name)
	for c := range l.eachCall {
		switch c.state {
		case q931.OverlapSending:
			c.fail(isup.CauseTemporaryFailure, isup.CauseTemporaryFailure)
		case q931.Active:
			c.timer.Stop()
			c.enquire()
		case q931.OutgoingProceeding, q931.CallDelivered, q931.IncomingProceeding, q931.CallReceived:
			c.enquire()
		default:
		}
	}
	l.restart.abandon()
	l.restartNext()
}
