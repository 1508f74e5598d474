package sip

import (
	"reflect"
	"slices"
	"strconv"

	"tandem/internal/core/transit"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/offer"
	"tandem/internal/wire/sdp"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/interwork"
	"tandem/isup"
)

// A fork is an early dialog of an INVITE of ours.
type fork struct {
	*dialog        // which outlives the rest
	first   []byte // the SDP of its first response that had any

	rseq      uint32 // of its last reliable response
	prackOwed bool   // for that one, whose offer awaits the caller's answer

	authorised interwork.EarlyMedia
	said       interwork.Progress // by its last response, before authorisation and direction are weighed
	heard      []byte             // its description when that was last weighed
	carried    []transit.Item     // by its last response, to know a repeat
	passed     progressNews       // what the other leg was last told of it
}

type progressNews struct {
	set, inBand, silent bool
	stage               interwork.Stage
	authorised          interwork.EarlyMedia
	cause               isup.Cause
}

func newsOf(p interwork.Progress) progressNews {
	return progressNews{true, p.InBand, p.Silent, p.Stage, p.EarlyMedia, p.Cause}
}

func (o *outgoing) fork(tag string) *fork {
	for _, f := range o.forks {
		if f.remoteTag == tag {
			return f
		}
	}
	return nil
}

// forkOf returns the early dialog of a response. Past the bound on forks, a
// provisional response has none.
func (l *leg) forkOf(resp *sipwire.Message) *fork {
	o := l.out
	f := o.fork(resp.To.Tag)
	switch {
	case f == nil && len(o.forks) >= transaction.MaxForks && !resp.Status.Final():
		return nil
	case f == nil:
		f = &fork{dialog: new(o.base)}
		o.forks = append(o.forks, f)
	case !resp.Status.Final():
		return f
	}
	f.establish(resp, o.tx.Flow, l.source) // a 2xx sets the route afresh (RFC 3261 13.2.2.4)
	return f
}

// follow makes a fork the one whose session the other leg knows, and reports whether it was not already.
func (l *leg) follow(f *fork) bool {
	if l.dialog == f.dialog {
		return false
	}
	l.leaveDialog()
	l.dialog, l.ours.failures = f.dialog, 0
	return true
}

// latest returns the fork's description, or nil if it has given none.
func (f *fork) latest() []byte {
	if f.media.State == offer.Replying {
		return f.media.Pending
	}
	return f.media.Theirs.Latest
}

// noMedia returns the cause for ending a call that the fork has answered with no stream
// in use, or zero. Only an offer may have none, and the answer to that (RFC 3264 5 and 6).
func (f *fork) noMedia() isup.Cause {
	theirs, err := sdp.Parse(f.latest())
	ours, _ := sdp.Parse(f.media.Ours)
	inUse := func(s sdp.Stream) bool { return s.Address.Port() != 0 }
	switch {
	case f.latest() == nil:
		return isup.CauseProtocolError
	case slices.ContainsFunc(theirs, inUse), !slices.ContainsFunc(ours, inUse):
		return 0
	case err != nil:
		return isup.CauseProtocolError
	}
	return isup.CauseBearerNotImplemented
}

// take notes the SDP of a response to the INVITE, and reports whether it is news.
// By RFC 3261 13.2.1 only the first counts, but a peer that changes it means to
// be heard there. One that repeats the first after an UPDATE does not.
func (f *fork) take(description []byte, reliable bool) (news bool) {
	media, before := &f.media, f.latest()
	settled := media.Exchanges > 0
	switch {
	case description == nil, settled && sdp.Equal(description, before), media.Exchanges > 1 && sdp.Equal(description, f.first):
	case media.State == offer.Replying:
		media.Pending = description
	case !settled && reliable:
		media.Take(offer.GetResponse, description)
	case media.State != offer.Asking:
		media.Amend(description)
	}
	if !settled && description != nil {
		f.first = description
	}
	return !sdp.Equal(f.latest(), before)
}

// pass returns the SDP for a Progress or Answer of the fork that is followed. Once
// the fork or the caller has moved on from the first exchange, it is no answer to
// the Setup, and any news goes as a Change.
func (l *leg) pass(f *fork, news bool) []byte {
	media := &f.media
	switch {
	case f.latest() == nil:
		return nil
	case media.State == offer.Replying:
		return media.Pending
	case media.Exchanges <= 1 && !media.TheyOffered && l.relay.errand == noErrand && !l.relay.awaited && !l.untold():
		return media.Theirs.Latest
	case news:
		l.passChange()
	}
	return nil
}

func reliableNumber(resp *sipwire.Message) (rseq uint32, ok bool) {
	rseq, ok = resp.Number(sipwire.RSeq)
	return rseq, ok && resp.Lists(sipwire.Require, tagReliable) && resp.To.Tag != ""
}

func (l *leg) sendPrack(d *dialog, rseq, cseq uint32, answer []byte) {
	tx, w := l.stack.transactions.Begin(d.next(sipwire.Prack), l, l)
	w.Number(sipwire.RAck, rseq, " ", strconv.FormatUint(uint64(cseq), 10), " ", string(sipwire.Invite))
	tx.Send(sipwire.Body{SDP: d.stamp(answer)})
}

// answerForks sends the PRACKs that have waited for the caller's answer.
func (l *leg) answerForks() {
	for _, f := range l.out.forks {
		if !f.prackOwed || l.relay.far.Latest == nil {
			continue
		}
		answer := l.answerTo(f.media.Pending)
		if answer == nil {
			answer = f.decline(f.media.Pending)
		}
		f.prackOwed = false
		f.media.Take(offer.SendAck, answer)
		l.sendPrack(f.dialog, f.rseq, l.out.base.localCSeq, answer)
	}
}

func (l *leg) provisional(resp *sipwire.Message) {
	o, f := l.out, l.forkOf(resp)
	if f == nil {
		return
	}
	rseq, reliable := reliableNumber(resp)
	if reliable && (f.prackOwed || f.rseq != 0 && rseq != f.rseq+1) { // a repeat, or one ahead of its turn (RFC 3262 4)
		return
	}
	body, _ := l.call.ReadBody(resp)
	news := f.take(body.SDP, reliable && o.canPrack())
	if reliable {
		if f.rseq, f.prackOwed = rseq, f.media.State == offer.Replying; !f.prackOwed {
			l.sendPrack(f.dialog, rseq, resp.CSeq, nil)
		}
	}
	f.authorised, f.said = l.call.ReadEarlyMedia(resp, f.authorised), l.call.ReadProgress(resp, body)
	p := f.weigh()
	items := slices.Collect(p.Carried.All())
	if n, ok := l.call.ReadNotice(body); ok && n.Carried.Type != isup.CPG {
		items = append(items, n.Carried.Items...)
	}
	fresh := items != nil && (reliable || !reflect.DeepEqual(items, f.carried))
	if f.carried, f.said.Carried = items, nil; fresh {
		defer l.relayISUP(resp, body)
	}
	if !reliable && !news && newsOf(p) == f.passed && (!fresh || p.Carried == nil) {
		return
	}
	p.Urges = f.prackOwed
	l.report(f, p, news, body.SDP != nil)
	l.answerForks()
}

// weigh returns the fork's progress, with what may be heard of it.
func (f *fork) weigh() interwork.Progress {
	f.heard = f.latest()
	return sipmap.Early(f.said, f.authorised, f.heard)
}

// report tells the other leg of a fork's progress. The call follows the fork that
// has last had something to be heard or, while none has, that last gave SDP.
func (l *leg) report(f *fork, p interwork.Progress, news, described bool) {
	o := l.out
	if l.dialog == nil || p.InBand || described && f.latest() != nil && !l.listening() {
		news = l.follow(f) || news
	}
	f.passed = newsOf(p)
	if l.dialog == f.dialog {
		p.SDP = l.pass(f, news)
	} else if l.listening() { // which another fork's ringing does not drown
		p.InBand, p.Silent, p.EarlyMedia = true, false, o.fork(l.dialog.remoteTag).authorised
	}
	o.progressed, o.alerted = true, o.alerted || p.Stage == interwork.Alerting
	l.port.Send(p)
}

// listening reports whether the fork that is followed has something to be heard.
func (l *leg) listening() bool {
	return l.dialog != nil && l.out.fork(l.dialog.remoteTag).passed.inBand
}

// earlyUpdate takes an UPDATE that has been granted, or the 2xx to our UPDATE or
// PRACK. Any of them can start or stop early media (RFC 5009 8).
func (l *leg) earlyUpdate(d *dialog, m *sipwire.Message) {
	f := l.out.fork(d.remoteTag)
	if f == nil || !f.passed.set {
		return
	}
	f.authorised = l.call.ReadEarlyMedia(m, f.authorised)
	// An UPDATE that moves the stream, or starts to send, does so to play something.
	if m.IsRequest() && !sdp.Equal(f.heard, f.latest()) && (f.passed.silent || moved(f.heard, f.latest())) {
		f.said.InBand = true
	}
	if p := f.weigh(); newsOf(p) != f.passed {
		if p.Stage == interwork.Forwarded { // which has been told
			f.said.Stage, p.Stage = interwork.Proceeding, interwork.Proceeding
		}
		l.report(f, p, false, false)
	}
}

func moved(before, after []byte) bool {
	was, _ := sdp.Parse(before)
	is, _ := sdp.Parse(after)
	return len(was) > 0 && len(is) > 0 && was[0].Address != is[0].Address
}

// forkEnded takes a 199 (RFC 6228). If the call was listening there, it turns to another fork.
func (l *leg) forkEnded(resp *sipwire.Message) {
	f := l.out.fork(resp.To.Tag)
	if f == nil {
		return
	}
	listening := l.dialog == f.dialog && f.passed.inBand
	f.canUpdate, f.authorised, f.passed.inBand = false, interwork.EarlyNone, false
	if l.dialog == f.dialog {
		l.leaveDialog()
	}
	if !listening {
		return
	}
	if i := slices.IndexFunc(l.out.forks, func(other *fork) bool { return other.passed.inBand }); i >= 0 {
		f = l.out.forks[i]
	}
	p := f.weigh()
	p.Stage = interwork.Proceeding
	l.report(f, p, false, false)
}
