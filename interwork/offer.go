package interwork

import (
	"bytes"
	"time"

	"tandem/internal/wire/sdp"
)

// Two parties whose every answer is new would be told of each other for ever.
// After some changes in a row one is asked for an offer, which settles both at
// once. If even that fails, they are told again only after a pause.
const (
	changesBeforeAsking = 4
	maxChanges          = 12
	changesApart        = 30 * time.Second // are not in a row
)

// A dealing is the kind of exchange that is open between the legs.
type dealing uint8

const (
	quiet     dealing = iota
	offering          // a party's Offer awaits its reply
	asking            // a party's Ask does
	settling          // the call's own Ask does
	solicited         // the Offer that answered an Ask does, and cannot be refused
	proxied           // an Offer that the call made for a party does, or one whose leg has gone
)

// A ledger holds each party's latest description, and keeps the legs to one
// exchange at a time. It outlasts a change of egress leg.
type ledger struct {
	voices [2]sdp.Voice // by side
	open   dealing
	by     side // that made the Offer, or is to

	changes    uint8
	lastChange time.Duration // since the call began

	pending *proposal
}

// A proposal is an offer that is open.
type proposal struct {
	offer  []byte
	before sdp.Voice // of its side, should it be refused
}

func (m *ledger) proposed() proposal {
	if m.pending == nil {
		return proposal{}
	}
	return *m.pending
}

// A side is 0 for the caller, and 1 for the callee.
type side uint8

const callers, callees side = 0, 1

func (s side) other() side { return 1 - s }

func (c *call) tell(to side, e Event) {
	if to == callers {
		c.in.deliver(e)
	} else {
		c.out.deliver(e)
	}
}

// negotiate takes an Offer, Accept, Reject, Ask or Change.
func (c *call) negotiate(from side, e Event) {
	m := &c.media
	switch e := e.(type) {
	case Offer:
		c.offered(from, e)
	case Ask:
		if m.open != quiet || c.out == nil {
			c.tell(from, Reject{Glare: true})
			return
		}
		m.open, m.by, m.changes = asking, from.other(), 0
		c.tell(m.by, e)
	case Accept:
		if m.awaits(from) {
			c.accepted(from, e.SDP)
		} else if from == callers && m.open == quiet {
			c.firstAnswer(e.SDP)
		}
	case Reject:
		if m.awaits(from) {
			c.rejected(from, e)
		} else if m.expectsOffer(from) {
			c.declined(from, e)
		}
	case Change:
		m.voices[from].Offers(e.SDP)
		c.changed(from)
	}
}

func (m *ledger) awaits(reply side) bool {
	return (m.open == offering || m.open == solicited || m.open == proxied) && m.by != reply
}

func (m *ledger) expectsOffer(from side) bool {
	return (m.open == asking || m.open == settling) && m.by == from
}

func (m *ledger) begin(kind dealing, by side, offer []byte) {
	m.open, m.by, m.pending = kind, by, &proposal{offer, m.voices[by]}
	m.voices[by].Offers(offer)
}

func (m *ledger) end() { m.open, m.pending = quiet, nil }

// withdraw undoes the open offer, unless its party has moved on since.
func (m *ledger) withdraw() {
	if v := &m.voices[m.by]; bytes.Equal(v.Latest, m.proposed().offer) {
		*v = m.proposed().before
	}
	m.end()
}

func (c *call) offered(from side, e Offer) {
	switch m := &c.media; {
	case m.expectsOffer(from):
		m.begin(solicited, from, e.SDP)
	case m.open != quiet || c.out == nil:
		c.tell(from, Reject{Glare: true})
		return
	default:
		m.changes = 0
		m.begin(offering, from, e.SDP)
	}
	c.tell(from.other(), e)
}

func (c *call) accepted(from side, answer []byte) {
	m := &c.media
	kind, to, own := m.open, m.by, &m.voices[from]
	switch {
	case len(answer) > 0:
		own.Answers(answer, m.proposed().offer)
	case kind != proxied && own.Latest != nil:
		if answer = sdp.Answer(m.proposed().offer, own.Wanted()); answer == nil {
			m.withdraw()
			c.tell(from, Change{m.voices[to].Wanted()})
			c.tell(to, Reject{})
			return
		}
	}
	if m.end(); kind == proxied {
		c.changed(from)
	} else {
		c.tell(to, Accept{answer})
	}
}

func (c *call) rejected(from side, e Reject) {
	switch m := &c.media; m.open {
	case solicited:
		c.tell(from, Change{m.proposed().offer})
		c.accepted(from, nil)
	case proxied:
		m.withdraw()
	default:
		m.withdraw()
		c.tell(m.by, e)
	}
}

// declined takes the Reject of an Ask. An INVITE with no offer should not fail for
// want of a fresh one (RFC 6337 5.2.5), so the party's last description serves.
func (c *call) declined(from side, e Reject) {
	m := &c.media
	switch offer := m.voices[from].Wanted(); {
	case m.open == settling:
		m.end()
	case e.Glare || offer == nil:
		m.end()
		c.tell(from.other(), e)
	default:
		m.begin(proxied, from, offer)
		c.tell(from.other(), Offer{offer})
	}
}

// changed passes on a party's latest description.
func (c *call) changed(from side) {
	m, now := &c.media, time.Since(c.Started)
	if now-m.lastChange >= changesApart || c.state != answered {
		m.changes = 0
	}
	if from == callers && c.hunt != nil && c.hunt.offerless {
		return
	}
	if m.changes >= maxChanges {
		c.exchange.loop.Start(&c.timer, changesApart, func() {
			c.exchange.loop.Blame(c)
			c.changed(callers)
			c.changed(callees)
		})
		return
	}
	m.changes, m.lastChange = m.changes+1, now
	if m.changes >= changesBeforeAsking && m.open == quiet {
		m.open, m.by = settling, from.other()
		c.tell(m.by, Ask{})
	}
	c.tell(from.other(), Change{m.voices[from].Wanted()})
}

// firstAnswer takes the answer of a caller that made no offer. The egress leg is
// not ready for it if the offer was an earlier leg's, and its own is still to come.
func (c *call) firstAnswer(answer []byte) {
	m := &c.media
	m.voices[callers].Answers(answer, m.voices[callees].Latest)
	if c.hunt == nil || !c.hunt.offerless {
		c.out.deliver(Accept{answer})
	}
}

// described takes the SDP of a Progress or Answer. If that is the leg's first
// offer and the caller has answered already, it will not answer again.
func (c *call) described(description []byte) {
	if len(description) == 0 {
		return
	}
	caller, callee := &c.media.voices[callers], &c.media.voices[callees]
	if !c.hunt.offerless && caller.Latest != nil {
		callee.Answers(description, caller.Latest)
		return
	}
	callee.Offers(description)
	if c.hunt.offerless = false; caller.Latest != nil {
		c.out.deliver(Accept{caller.Latest})
	}
}

// leaveDealing settles an open exchange whose egress leg has gone.
func (c *call) leaveDealing() {
	switch m := &c.media; {
	case m.open == quiet:
	case m.awaits(callers): // the reply is still to come, and is for the next leg
		m.open = proxied
	default:
		if m.open == offering {
			m.withdraw()
		}
		m.end()
		c.in.deliver(Reject{Glare: true})
	}
}
