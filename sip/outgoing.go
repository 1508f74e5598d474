package sip

import (
	"slices"
	"time"

	"tandem/conf"
	"tandem/internal/core/outcome"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/auth"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
)

// maxInvites bounds the INVITEs sent for one call on one trunk.
const maxInvites = 8

// outgoing is the state of an INVITE of ours that has no final response.
type outgoing struct {
	setup   *interwork.Setup
	tx      *transaction.Client
	base    dialog // what each fork starts from
	tried   []*source
	invites int // sent so far, less those that only added credentials
	forks   []*fork

	heard      bool // this INVITE has had a response
	progressed bool // the other leg has been told, so no other peer may be tried
	alerted    bool
}

func (o *outgoing) offerless() bool { return o.base.media.State == offer.Asking }

// canPrack is false where a reliable response would bring an offer that its PRACK
// must answer, and the caller cannot until the call is answered.
func (o *outgoing) canPrack() bool { return !o.offerless() || o.setup.AnswersEarly }

// Seize implements interwork.Trunk.
func (s *Stack) Seize(t *conf.Trunk, p *interwork.Port, setup *interwork.Setup) (interwork.Leg, isup.Cause) {
	trunk := s.byName[t.Name]
	switch {
	case trunk == nil:
		return nil, isup.CauseTemporaryFailure
	case trunk.blocked && (!setup.Emergency || !p.Hunt().LastResort()):
		return nil, isup.CauseNoCircuit
	}
	l := &leg{stack: s, port: p, call: sipmap.Call{Trunk: t}, state: calling, caller: true, tag: sipwire.NewTag()}
	l.out = &outgoing{setup: setup, base: dialog{callID: newCallID()}}
	l.learn(setup.SDP, nil)
	l.session.interval = seconds(t.SIP.SessionExpires)
	s.loop.Blame(l) // once its INVITE has left, only the leg can take it back
	if !l.tryPeer(trunk) {
		return nil, isup.CauseNetworkOutOfOrder
	}
	l.setTag(l.tag)
	p.SetCallID(l.out.base.callID)
	return l, 0
}

// tryPeer sends the INVITE to the next address, and reports whether there was one.
func (l *leg) tryPeer(t *trunk) bool {
	o := l.out
	for o.invites < maxInvites {
		src := t.choose(o.tried, o.setup.Emergency)
		if src == nil {
			break
		}
		o.tried = append(o.tried, src)
		if target := l.port.Hunt().Target(); target.Trunk != nil && target.Peer != src.endpoint.Addr {
			continue // a redirection names one peer
		}
		if !slices.Contains(l.settings().Peers, src.peer.SIPPeer) {
			continue // a reload has added it, and the identity was cleared for the trunk as it was
		}
		if f, ok := src.flow(); ok {
			l.setSource(src)
			o.base.flow = f
			l.sendInvite()
			return true
		}
	}
	return false
}

func (l *leg) sendInvite() {
	o, d, settings := l.out, &l.out.base, l.settings()
	invite := l.call.Invite(o.setup, transport.Host(d.flow.Ours().Addr()), l.source.peer.hostPort)
	d.local, d.remote, d.target = invite.From+";tag="+l.tag, invite.To, invite.URI
	r := d.next(sipwire.Invite)
	o.invites++
	l.port.SetPeer(d.flow.Remote)
	r.Hops = invite.Hops
	tx, w := l.stack.transactions.Begin(r, l, l)
	o.tx, o.forks, o.heard, l.dialog = tx, nil, false, nil
	d.media = offer.Session{}
	description := l.relay.far.Wanted()
	if description == nil {
		d.media.Take(offer.SendQuestion, nil)
	} else {
		d.media.Take(offer.SendOffer, description)
	}

	writeContact(w, d.flow)
	body := invite.Write(w)
	reliable := settings.Prack != conf.PrackOff && o.canPrack()
	writeAbilities(w, reliable)
	if reliable && settings.Prack == conf.PrackRequired {
		w.Header(sipwire.Require, tagReliable)
	}
	w.Header(sipwire.Accept, l.call.Accept())
	l.askSession(w)
	body.SDP = d.stamp(description)
	tx.Send(body)
	l.awaitResponse()
}

func (l *leg) awaitResponse() {
	l.start(&l.timer, l.settings().ResponseTimeout, func(l *leg) { l.peerSilent(transaction.TimedOut) })
}

func (l *leg) peerSilent(why transaction.Failure) {
	r := interwork.Release{Cause: isup.CauseTimerExpired, Location: isup.LocationBeyond, Own: true, Status: 408}
	if why == transaction.Unreachable {
		r.Cause, r.Status, r.Reason = isup.CauseTemporaryFailure, 0, outcome.Unreachable
	}
	if l.source.state(time.Now()) == PeerUp {
		l.stack.monitor.Log.Warn("SIP peer did not respond to a call", "peer", l.source.subject())
	}
	l.source.avoid(avoidFor)
	l.out.tx.Silence()
	l.abandon(r)
	l.failOver(r)
}

func (l *leg) failOver(r interwork.Release) {
	if l.out.progressed || !l.tryPeer(l.source.trunk) {
		l.port.Send(r)
		l.end()
	}
}

// abandon cancels the INVITE, and leaves whatever comes of it to be cleared away.
func (l *leg) abandon(r interwork.Release) {
	l.out.tx.User = l.stray(r.Cause)
	l.out.tx.Cancel(sipmap.Reasons(r))
}

func (l *leg) inviteResponse(resp *sipwire.Message) {
	o := l.out
	switch {
	case resp.Status.Success():
		l.final(resp.Status)
		l.inviteAnswered(resp)
		return
	case resp.Status.Final():
		l.final(resp.Status)
		l.inviteFailed(resp)
		return
	case !o.heard:
		o.heard = true
		l.start(&l.timer, ringLimit(l.call.Trunk, o.setup), (*leg).noAnswer)
	}
	switch resp.Status {
	case sipwire.StatusTrying:
	case sipwire.StatusDialogTerminated:
		l.forkEnded(resp)
	default:
		l.provisional(resp)
	}
}

func (l *leg) noAnswer() {
	if l.out.alerted {
		l.fail(isup.CauseNoAnswer)
	} else {
		l.fail(isup.CauseNoUserResponding)
	}
}

func (l *leg) inviteFailed(resp *sipwire.Message) {
	o, r := l.out, l.call.ReadRelease(resp)
	o.tx.User, o.tx.Party = l.stray(isup.CauseNonSelectedUser), l.source.trunk
	if !o.progressed && o.invites < maxInvites && l.raiseInterval(resp) {
		l.sendInvite()
		return
	}
	if wait, ok := retryAfter(resp); ok && resp.Status == sipwire.StatusUnavailable {
		l.source.avoid(wait)
	}
	// A redirection that leads nowhere leaves the route's other trunks, unless it is news of a changed number.
	r.Elsewhere = auth.Challenges(resp.Status) || l.follows(resp) && !l.redirect(resp) && r.NewNumber.Number == ""
	if peersFault(resp.Status, r.Cause) {
		l.failOver(r)
		return
	}
	l.port.Send(r)
	l.end()
}

// peersFault reports whether another peer might do better: this one is congested
// or out of service, and has said nothing of the called party.
func peersFault(status sipwire.Status, cause isup.Cause) bool {
	switch cause {
	case isup.CauseNoCircuit, isup.CauseCongestion, isup.CauseCircuitNotAvailable, isup.CauseResourceUnavailable:
		return status < 600
	case isup.CauseNetworkOutOfOrder, isup.CauseTemporaryFailure, isup.CauseTimerExpired:
		return status >= 500 && status < 600 || status == sipwire.StatusTimeout
	default:
		return false
	}
}

func retryAfter(resp *sipwire.Message) (time.Duration, bool) {
	text := resp.Get(sipwire.RetryAfter)
	n := 0
	for _, c := range []byte(text) { // a comment or parameters may follow
		if c < '0' || c > '9' || n > 1<<20 {
			break
		}
		n = 10*n + int(c-'0')
	}
	return time.Duration(n) * time.Second, text != ""
}

func (l *leg) inviteAnswered(resp *sipwire.Message) {
	o, f := l.out, l.forkOf(resp)
	body, _ := l.call.ReadBody(resp)
	if body.SDP == nil && f.media.Exchanges == 0 {
		body.SDP = f.first // which came unreliably
	}
	news := f.take(body.SDP, true)
	switched := l.follow(f)
	o.tx.User = l.stray(isup.CauseNonSelectedUser)
	l.timer.Stop()
	l.state, l.out, l.ours.failures, f.first, f.heard, f.carried = confirmed, nil, 0, nil, nil, nil
	l.takeSession(resp)

	if f.media.State == offer.Replying {
		l.awaitAnswer(o.tx, resp.CSeq)
	} else {
		l.ack(o.tx, resp.CSeq, nil)
	}
	if cause := f.noMedia(); cause != 0 { // nobody could be heard, and yet the call would be charged
		l.failFor(outcome.Media, cause)
		return
	}
	answer := l.call.ReadAnswer(resp, body)
	answer.SDP = l.pass(f, news || switched)
	l.port.Send(answer)
	if f.media.State == offer.Replying && l.relay.far.Latest != nil { // the caller has answered another fork's offer
		l.answerInAck()
	}
}
