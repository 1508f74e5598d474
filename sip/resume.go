package sip

import (
	"math/rand/v2"
	"slices"
	"time"

	"tandem/conf"
	"tandem/internal/core/saved"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sdp"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
	"tandem/interwork"
	"tandem/isup"
)

const leastMargin = 16

// margin is added to a saved CSeq or SDP version, in case later ones were sent and never
// saved. It grows with time, so that two nodes that resume the same dialog in turn differ too,
// even if the first lived only long enough to check it.
func margin(since saved.Instant) uint32 {
	const most, step = 1 << 23, 10 * time.Millisecond
	return leastMargin + uint32(min(max(time.Since(since.Time())/step, 0), most))
}

// resume returns the leg of a dialog that another node had. The trunk may have
// left the configuration. If the call was not answered on this leg, it clears it and returns nil.
func (s *Stack) resume(t *conf.Trunk, p *interwork.Port, call *saved.Call, side *saved.Leg) interwork.Leg {
	v, texts := side.Dialog, call.Descriptions
	ahead := margin(call.Saved)
	d := &dialog{
		callID: v.CallID, local: v.Local, remote: v.Remote, remoteTag: v.RemoteTag, target: v.Target, routes: v.Routes,
		flow: s.resumeFlow(&v.Flow), localCSeq: v.LocalCSeq + ahead, remoteCSeq: v.RemoteCSeq, canUpdate: v.CanUpdate,
		origin: sdp.OriginOf(v.SessionID, v.Version+ahead),
		media:  offer.Session{Ours: texts.Text(v.Ours), Theirs: texts.Voice(v.Theirs), TheyOffered: v.TheyOffered, Exchanges: 1},
	}
	l := &leg{stack: s, port: p, call: sipmap.Call{Trunk: t}, dialog: d, state: confirmed, caller: side == &call.Out}
	l.call.Resume(v)
	l.setSource(s.sourceOf(t, v))
	p.SetCallID(v.CallID)

	var waiting *transaction.Server
	if r := v.Unanswered; r != nil {
		waiting = s.transactions.ResumeServer(r.Head, r.Source, s.resumeFlow(&r.Reply), v.Tag, l)
	}
	if !side.Answered {
		l.clearUnanswered(waiting, v.Invite)
		return nil
	}
	if waiting != nil { // the peer tries again (RFC 3261 14.1)
		waiting.Begin(sipwire.StatusServerError).Number(sipwire.RetryAfter, 1+rand.Uint32N(2))
		waiting.Send(sipwire.Body{})
	}
	l.setTag(v.Tag)
	l.relay.far, l.inherited = texts.Voice(v.Far), inheritance{lastCSeq: d.localCSeq, unsettled: v.Unsettled}
	l.resumeSession(v.Timer)
	return l
}

// resumeFlow moves a flow to one of this node's listeners, unless it is at one.
func (s *Stack) resumeFlow(v *saved.Flow) transport.Flow {
	f := v.Restore()
	if !slices.ContainsFunc(s.transport.Endpoints(), func(e transport.Endpoint) bool { return e.Addr == f.Local }) {
		if route, ok := s.transport.Route(transport.Endpoint{Protocol: f.Protocol, Addr: f.Remote}); ok {
			f.Local = route.Local
		}
	}
	return f
}

// sourceOf finds a dialog's peer. One that the configuration or the DNS does not
// give, or not yet, is made up, and heard as if a reload had dropped it.
func (s *Stack) sourceOf(t *conf.Trunk, v *saved.Dialog) *source {
	d, at := s.directory.Load(), v.Peer
	if !at.IsValid() {
		at = v.Flow.Remote
		if src := d.inBlock(at.Addr()); src != nil && src.Scope() == t.Name {
			return src
		}
	}
	for _, src := range d.byIP[at.Addr()] {
		if src.Scope() == t.Name && (src.endpoint.Addr == at || !v.Peer.IsValid()) {
			return src
		}
	}
	owner := s.byName[t.Name]
	if owner == nil {
		owner = &trunk{stack: s, conf: t}
	}
	src := &source{
		trunk: owner, peer: &peer{trunk: owner}, tlsName: v.Flow.Name, dropped: true, idle: time.Now(),
		place: place{endpoint: transport.Endpoint{Protocol: v.Flow.Protocol, Addr: at}},
	}
	s.dropped = append(s.dropped, src)
	s.index()
	return src
}

// resumeSession gives a peer that refreshes a whole interval, since its last refresh may have gone unsaved.
func (l *leg) resumeSession(t saved.Timer) {
	s := &l.session
	s.interval, s.least, s.weRefresh, s.agreed = t.Interval, t.Least, t.WeRefresh, t.Agreed
	l.extendSession()
	if left := time.Until(t.Expires.Time()); s.interval != 0 && s.weRefresh && left > 0 {
		s.expires = time.Now().Add(max(left, transaction.Timeout))
		l.start(&s.timer, (left / 2).Round(time.Second), (*leg).refresh)
	}
}

// clearUnanswered refuses the peer's INVITE, or cancels ours. If that is not over
// soon, the call was answered after it was saved, and only a BYE will end it.
func (l *leg) clearUnanswered(theirs *transaction.Server, ours *saved.OurInvite) {
	s, d := l.stack, l.dialog
	l.state, l.release = lingering, &interwork.Release{Cause: isup.CauseTemporaryFailure, Location: isup.LocationTransit, Own: true}
	over := func() bool { return true }
	switch {
	case theirs != nil:
		theirs.Send(l.call.WriteFailure(theirs.Begin(l.final(l.call.FailureStatus(*l.release))), *l.release))
		over = theirs.Finished
	case ours != nil:
		tx := s.transactions.ResumeClient(transaction.Request{
			Method: sipwire.Invite, URI: ours.URI, From: d.local, To: ours.To, CallID: d.callID, CSeq: ours.CSeq, Flow: s.resumeFlow(&ours.Flow),
		}, ours.Branch, l, stray{l.source, d.localCSeq, l.release.Cause, ours.Offerless})
		tx.Cancel(sipmap.Reasons(*l.release))
		over = func() bool {
			_, branch := tx.Pending()
			return branch == "" || d.remoteTag == ""
		}
	}
	l.start(&l.timer, 4*transaction.T1, func(l *leg) {
		if over() {
			l.end()
		} else {
			l.sendBye()
		}
	})
}
