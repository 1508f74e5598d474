package sip

import (
	"cmp"
	"net/netip"
	"strings"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transaction"
	"tandem/internal/wire/sipwire/transport"
)

const (
	allowed     = "INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, INFO"
	tagReliable = "100rel"
	tagTimer    = "timer"
)

// receiver keeps transport.Receiver's methods out of the Stack's own.
type receiver struct{ *Stack }

func (r receiver) Knows(ip netip.Addr) bool { return r.directory.Load().knows(ip) }

func (r receiver) Receive(a transport.Arrival) {
	handle := func() {
		switch {
		case a.Skimmed:
			r.skimmed(a)
		case a.IsRequest():
			r.request(a)
		default:
			r.response(a)
		}
	}
	if a.More {
		r.loop.DoFirst(handle)
	} else {
		r.loop.Do(handle)
	}
}

func (s *Stack) response(a transport.Arrival) {
	src := s.directory.Load().find(a.Flow, 0)
	var scope string
	if src != nil {
		scope = src.Scope()
	}
	if !s.transactions.Response(a, scope) && src != nil {
		transaction.Note(src.trunk, a)
		s.orphanedResponse(a, src)
	}
}

func (s *Stack) request(a transport.Arrival) {
	src := s.directory.Load().find(a.Flow, cmp.Or(a.Via.Port, a.Flow.Protocol.DefaultPort()))
	l := s.legs[a.To.Tag]
	var d *dialog
	if l != nil && l.hears(src, a.Flow) {
		d = l.dialogOf(a.Message)
	}
	if a.To.Tag == "" && len(s.orphans) > 0 {
		if o := s.orphans[idOf(a.Message)]; o != nil && o.state == called && o.hears(src, a.Flow) {
			src = o.source // a CANCEL or a repeat belongs to the trunk that took the INVITE
		}
	}
	var party transaction.Party = l
	switch {
	case d != nil:
		src = l.source
	case src == nil:
		s.badInput(a.Flow, transport.ErrStranger)
		transport.Refuse(s.transport, a.Message, a.Flow, transport.ErrStranger)
		return
	default:
		party = src
	}
	s.advise(src, a.Message)
	if a.Flow.Public = src.trunk.conf.SIP.PublicAddress; a.Flow.Accepted {
		a.Flow.Name = src.tlsName // in case we have to dial back
	}
	if a.Flow.Protocol == transport.TLS {
		a.Flow.Contact = secureContact(a.Message, d)
	}
	tx := s.transactions.Request(a, party)
	if tx == nil {
		return
	}
	s.handling = tx
	switch {
	case d != nil:
		s.loop.Blame(l)
		transaction.Note(l, a)
		l.request(d, tx, a.Flow)
	case a.Method == sipwire.Invite && a.To.Tag == "" && !src.dropped:
		s.invited(tx, a, src)
	default:
		transaction.Note(party, a)
		s.outsideDialog(tx, src)
	}
	s.handling = nil
}

func (s *Stack) badInput(f transport.Flow, err error) {
	s.monitor.BadInput(monitor.SIP, transport.Endpoint{Protocol: f.Protocol, Addr: f.Remote}.String(), err)
}

// outsideDialog gives a request for another trunk's dialog the same answer as
// one for no dialog at all.
func (s *Stack) outsideDialog(tx *transaction.Server, src *source) {
	switch req, t := tx.Request, src.trunk.conf; {
	case req.To.Tag != "":
		tx.Reply(sipwire.StatusNoSuchCall)
	case src.dropped:
		tx.Reply(sipwire.StatusForbidden)
	case req.Method == sipwire.Register && t.SIP.Challenge != nil:
		src.trunk.registered(tx)
	case refuseUnknown(tx, t):
	case req.Method != sipwire.Options:
		tx.Reply(sipwire.StatusNoSuchCall)
	case s.exchange.Draining(), src.trunk.blocked:
		tx.Reply(sipwire.StatusUnavailable) // so that the peer's probes send its calls elsewhere
	default:
		answerOptions(tx, t)
	}
}

func answerOptions(tx *transaction.Server, t *conf.Trunk) {
	w := tx.Begin(sipwire.StatusOK)
	writeAbilities(w, t.SIP.Prack != conf.PrackOff)
	w.Header(sipwire.Accept, (&sipmap.Call{Trunk: t}).Accept())
	tx.Send(sipwire.Body{})
}

func writeAbilities(w *sipwire.Writer, reliable bool) {
	w.Header(sipwire.Allow, allowed)
	if reliable {
		w.Header(sipwire.Supported, tagReliable, ", ", tagTimer, ", histinfo")
	} else {
		w.Header(sipwire.Supported, tagTimer, ", histinfo")
	}
}

// refuseUnknown answers a request whose method or required extensions we lack
// (RFC 3261 8.2.1 and 8.2.2.3), and reports whether it has.
func refuseUnknown(tx *transaction.Server, t *conf.Trunk) bool {
	switch tx.Request.Method {
	case sipwire.Invite, sipwire.Bye, sipwire.Options, sipwire.Prack, sipwire.Update, sipwire.Info:
	case sipwire.Register, "SUBSCRIBE", "NOTIFY", "REFER", "MESSAGE", "PUBLISH":
		tx.Begin(sipwire.StatusMethodNotAllowed).Header(sipwire.Allow, allowed)
		tx.Send(sipwire.Body{})
		return true
	default:
		tx.Reply(sipwire.StatusNotImplemented)
		return true
	}
	unknown := unsupported(tx.Request, t)
	if unknown == nil || tx.Request.Method == sipwire.Bye { // a call can always be ended
		return false
	}
	tx.Begin(sipwire.StatusBadExtension).Header(sipwire.Unsupported, strings.Join(unknown, ", "))
	tx.Send(sipwire.Body{})
	return true
}

func unsupported(req *sipwire.Message, t *conf.Trunk) []string {
	var unknown []string
	for tag := range req.List(sipwire.Require) {
		switch strings.ToLower(tag) {
		case tagTimer, "histinfo", "resource-priority", "geolocation", sipmap.TagUserData:
		case tagReliable:
			if t.SIP.Prack == conf.PrackOff {
				unknown = append(unknown, tag)
			}
		default:
			unknown = append(unknown, tag)
		}
	}
	return unknown
}

// refuse answers a request whose contents cannot be used.
func (l *leg) refuse(tx *transaction.Server, fault *sipwire.Fault) {
	l.stack.badInput(tx.Flow, fault)
	w := tx.Begin(fault.Status)
	w.Warn(fault.Text)
	if fault.Status == sipwire.StatusUnsupportedMedia {
		w.Header(sipwire.Accept, l.call.Accept())
	}
	tx.Send(sipwire.Body{})
}
