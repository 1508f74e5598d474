package sip

import (
	"tandem/internal/core/saved"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sipwire/transaction"
)

// Save implements saved.Saver. An exchange that is open is saved as if it had been refused.
func (l *leg) Save(s *saved.Leg, texts *saved.Descriptions) {
	if l.state > confirmed {
		return
	}
	d := l.dialog
	if d == nil {
		d = &l.out.base
	}
	far, t := l.relay.far, &l.session
	if l.relay.errand == toOffer {
		far = l.relay.before
	}
	v := &saved.Dialog{
		CallID: d.callID, Tag: l.tag, Local: d.local, Remote: d.remote, RemoteTag: d.remoteTag, Target: d.target, Routes: d.routes,
		Flow: saved.FlowOf(d.flow), Peer: l.source.endpoint.Addr, LocalCSeq: d.localCSeq, RemoteCSeq: d.remoteCSeq, CanUpdate: d.canUpdate,
		Ours: texts.Add(d.media.Ours), Theirs: texts.AddVoice(d.media.Theirs), TheyOffered: d.media.TheyOffered, Far: texts.AddVoice(far),
		Timer: saved.Timer{Interval: t.interval, Least: t.least, WeRefresh: t.weRefresh, Agreed: t.agreed, Expires: saved.At(t.expires)},
	}
	v.SessionID, v.Version = d.origin.Numbers()
	v.Unsettled = d.media.State != offer.Free || l.relay.awaited || l.inherited.unsettled
	l.call.Save(v)
	s.Dialog, s.Answered = v, l.state == confirmed

	switch {
	case l.state == called:
		v.Unanswered = saveRequest(l.in.tx)
	case l.state == calling:
		if r, branch := l.out.tx.Pending(); branch != "" {
			v.Invite = &saved.OurInvite{Branch: branch, URI: r.URI, To: r.To, CSeq: r.CSeq, Flow: saved.FlowOf(r.Flow), Offerless: l.out.offerless()}
		}
	case l.theirs.waiting != nil:
		v.Unanswered = saveRequest(l.theirs.waiting)
	}
}

func saveRequest(tx *transaction.Server) *saved.TheirRequest {
	head, source := tx.Head()
	return &saved.TheirRequest{Head: head, Source: source, Reply: saved.FlowOf(tx.Flow)}
}
