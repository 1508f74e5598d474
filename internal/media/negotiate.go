package media

import (
	"bytes"
	"net/netip"

	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// offer takes a change to the session. One that cannot be made leaves the call as it was.
func (l *Line) offer(e interwork.Offer) {
	before := l.session
	reject := func() {
		l.session = before
		l.port.Send(interwork.Reject{})
		l.refusedFax(e.SDP)
	}
	if !l.session.agreeTo(e.SDP) {
		reject()
		return
	}
	l.try(func() {
		l.keepForRepeat(e.SDP)
		l.port.Send(interwork.Accept{SDP: l.session.answer()})
	}, reject)
}

// keepForRepeat has a repeat attempt on another circuit start from the caller's latest description.
func (l *Line) keepForRepeat(description []byte) {
	if l.setup != nil {
		l.setup.SDP = description
	}
}

// ask makes a fresh offer. If the media gateway will not take more formats, it has those in use.
func (l *Line) ask() {
	before := l.session
	offer := func() { l.port.Send(interwork.Offer{SDP: l.session.offer()}) }
	l.asked = true
	l.session.widen()
	l.try(offer, func() {
		l.session = before
		offer()
	})
}

// change follows the far end, and then says what that has made of our own description.
func (l *Line) change(e interwork.Change) {
	if l.answered && !sdp.IsFax(l.session.formats) && describesFax(e.SDP) {
		l.changeToFax(e.SDP)
	} else if l.accept(e.SDP) {
		l.keepForRepeat(e.SDP)
		if l.asked { // to take back the formats just offered would only have us asked again
			l.follow(l.sayIfMoved)
		} else {
			l.follow(l.describe)
		}
	}
}

// follow is set for a description that cannot be refused. If the media gateway
// refuses it, the call ends only if its parties would talk and not be heard.
func (l *Line) follow(then func()) {
	want, have := l.settings(), l.made
	held := l.answered && want.Direction&sdp.SendOnly == 0
	if held || want.Direction&^have.Direction == 0 && want.Remote == have.Remote && want.Formats[0] == have.Formats[0] {
		l.try(then, then)
	} else {
		l.set(then)
	}
}

// describe says nothing twice, or two circuits would tell each other for ever.
func (l *Line) describe() {
	before := l.session.said
	if now := l.session.offer(); !bytes.Equal(now, before) {
		l.port.Send(interwork.Change{SDP: now})
	}
}

// sayIfMoved is for a media gateway that moves the stream on hearing the far end's description.
func (l *Line) sayIfMoved() {
	if s := &l.session; s.told != s.local.Address {
		l.describe()
	}
}

// watchForMoves has the far end told of a move that was made in a change whose outcome went astray.
func (l *Line) watchForMoves() {
	connection := l.connection
	mover, ok := connection.(Mover)
	if !ok {
		return
	}
	mover.OnMove(func(to netip.AddrPort) {
		if l.connection != connection {
			return
		}
		l.at = to
		l.inTurn(func() {
			// Otherwise an answer is still to come, and what follows that will tell.
			if l.session.local.Address = l.at; l.answered && !l.fax.asked {
				l.sayIfMoved()
			}
		})
	})
}

// accept takes a description that cannot be refused, if there is one. One that does not fit ends the call,
// unless it only turns the stream down while another fork, or the answer, may yet take it,
// or the stream is a fax's.
func (l *Line) accept(description []byte) bool {
	ringing := l.incoming && !l.answered
	if len(description) > 0 && !l.session.agreeTo(description) && (!ringing || !l.session.takeRefusal(description)) {
		if !l.leaveFax() {
			l.fail(isup.CauseBearerNotImplemented)
		}
		return false
	}
	return !l.closed
}
