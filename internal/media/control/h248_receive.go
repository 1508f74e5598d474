package control

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/wire/h248"
	"tandem/interwork"
)

const (
	// maxAcked bounds the transactions that one acknowledgement is followed for. It only saves work.
	maxAcked = 1024
	// maxSegments bounds the parts of a reply. Those to our commands are a few hundred bytes.
	maxSegments = 16
)

// h248Classes has the error codes that do not simply mean that the command would fail again.
var h248Classes = map[h248.Code]class{
	402: incompatible, 406: incompatible, 504: incompatible,
	410: noConnection, 411: noConnection, 431: noConnection, 435: noConnection,
	430: outOfService, 529: outOfService, 531: outOfService,
	412: exhausted, 432: exhausted, 434: exhausted, 510: exhausted, 526: exhausted,
	413: overloaded, 511: overloaded, 530: overloaded,
	502: restarting, 503: restarting, 505: restarting, 521: restarting,
	500: interrupted, 506: interrupted,
	441: badMedia, 474: badMedia, 515: badMedia,
	517: badMode,
	440: badOption, 444: badOption, 445: badOption, 446: badOption, 449: badOption, 450: badOption, 452: badOption,
	454: badOption, 455: badOption, 501: badOption, 513: badOption, 534: badOption,
}

func h248Outcome(reply *h248.Transaction, e *endpoint) *outcome {
	r := &outcome{class: success}
	for _, a := range reply.Actions {
		if a.Context.Specific() {
			r.call = a.Context.String()
		}
		for _, c := range a.Commands {
			if len(c.Terminations) == 0 || strings.EqualFold(c.Terminations[0], e.name) {
				if state := c.Descriptors.Get(h248.ServiceStates).Is; c.Verb == h248.AuditValue && (state == h248.OutOfService || state == h248.Test) {
					r.class = outOfService
				}
			} else {
				r.readRTP(c, e.current)
			}
		}
	}
	if f := reply.FirstFailure(); f != nil {
		r.class, r.code = h248Classes[f.Code], int(f.Code)
	}
	return r
}

func (r *outcome) readRTP(reply h248.Command, c *connection) {
	if name := reply.Terminations[0]; reply.Verb == h248.Add && reply.Failure == nil && r.call != "" && specific(name) {
		r.id = strings.Clone(name)
	}
	local, described := reply.Descriptors.Find(h248.Local)
	if r.description = local.Text; described && local.Braces && local.Text == "" {
		r.class = badMedia // it can reserve none of the formats (7.1.8)
	}
	remote := reply.Descriptors.Get(h248.Remote)
	r.sendsNothing = remote.Braces && remote.Text == ""
	if reply.Verb == h248.Subtract && c != nil && len(c.have.Formats) > 0 {
		r.stats = (*interwork.MediaStats)(h248.FiguresOf(reply.Descriptors, c.have.Formats[0].Codec.Rate()))
	}
}

func (a *Agent) receiveH248(s *socket, from netip.AddrPort, datagram []byte) {
	text := string(datagram)
	m, err := h248.Parse(text)
	var fault *h248.SyntaxError
	if errors.As(err, &fault) {
		a.Monitor.BadInput(monitor.H248, from.String(), err)
	}
	a.Loop.Do(func() {
		if g := a.sender(s, from, monitor.H248, func(g *gateway) bool { return g.dialect.(*h248Dialect).owns(&m) }); g != nil {
			g.dialect.(*h248Dialect).receive(from, &m, text, fault)
		} else if err == nil {
			a.Monitor.BadInput(monitor.H248, from.String(), errStranger)
		}
	})
}

// owns goes by the sender's name, since the media gateways of one host may well name their terminations alike.
func (d *h248Dialect) owns(m *h248.Message) bool {
	if len(m.Transactions) > 0 && (m.Transactions[0].Kind == h248.Reply || m.Transactions[0].Kind == h248.Pending) {
		return d.sent(m.Transactions[0].ID)
	}
	named := h248.AddressOf(m.MID)
	return m.MID != "" && (strings.EqualFold(m.MID, d.mid) || named == d.config.Gateway || d.mid == "" && d.state != Up)
}

func (d *h248Dialect) receive(from netip.AddrPort, m *h248.Message, text string, fault *h248.SyntaxError) {
	if d.agent.Trace != nil {
		e, label := d.subject(m)
		d.trace(e, monitor.Packet{Remote: from, Label: label, Data: []byte(text)})
	}
	if d.theirs = m.Version; len(m.Transactions) > 0 {
		d.checkSource(from)
		if d.mid != m.MID && (m.Transactions[0].Kind == h248.Reply || from == d.peer) {
			d.mid = strings.Clone(m.MID)
		}
	}
	for i := range m.Transactions {
		switch t := &m.Transactions[i]; t.Kind {
		case h248.Request:
			d.request(from, m, t)
			d.heard()
		case h248.Reply:
			d.heard()
			d.replied(from, m.Version, t)
		case h248.Pending:
			d.heard()
			d.postponed(t.ID)
		default:
			d.acknowledged(t.Acked)
		}
	}
	if m.Failure != nil {
		d.unread(from, m.Failure.Code)
	}
	if fault != nil {
		d.refuse(from, m, fault)
	}
}

// subject returns the endpoint that a message is about, if one, and its name for a trace.
func (d *h248Dialect) subject(m *h248.Message) (*endpoint, string) {
	if len(m.Transactions) == 0 {
		return nil, string(h248.Error)
	}
	t := &m.Transactions[0]
	if t.Kind == h248.Request && len(t.Actions[0].Commands) > 0 {
		c := t.Actions[0].Commands[0]
		return d.byName[strings.ToLower(strings.Join(c.Terminations, ","))], string(c.Verb)
	}
	label := string(t.Kind)
	if f := t.FirstFailure(); f != nil {
		label = fmt.Sprint(label, " ", f.Code)
	}
	if ours := d.pending[t.ID]; ours != nil {
		return ours.endpoint, label
	}
	return nil, label
}

// say sends a transaction that awaits nothing, and returns it as sent.
func (d *h248Dialect) say(to netip.AddrPort, version int, t h248.Transaction) []byte {
	wire := d.write(h248.Message{Version: version, Transactions: []h248.Transaction{t}})
	d.send(nil, to, wire, string(t.Kind))
	return wire
}

func (d *h248Dialect) replied(from netip.AddrPort, version int, reply *h248.Transaction) {
	t := d.pending[reply.ID]
	if reply.Segment != 0 {
		d.say(from, version, h248.Transaction{Kind: h248.SegmentReply, ID: reply.ID, Segment: reply.Segment, Last: reply.Last})
		if t != nil {
			if reply = t.join(reply); reply == nil {
				return
			}
		}
	}
	if reply.AckNow || t != nil && t.provisional { // D.1.4
		d.say(from, version, h248.Transaction{Kind: h248.Ack, Acked: []h248.Range{{First: reply.ID, Last: reply.ID}}})
	}
	d.respond(reply.ID, func(e *endpoint) *outcome { return h248Outcome(reply, e) })
}

// join keeps a segment of the reply, and returns the whole once it has them all.
func (t *transaction) join(segment *h248.Transaction) *h248.Transaction {
	at, known := slices.BinarySearchFunc(t.segments, segment.Segment, func(s *h248.Transaction, n uint16) int { return int(s.Segment) - int(n) })
	if known || segment.Segment > maxSegments {
		return nil
	}
	t.segments = slices.Insert(t.segments, at, segment)
	if last := t.segments[len(t.segments)-1]; !last.Last || int(last.Segment) != len(t.segments) {
		return nil
	}
	whole := &h248.Transaction{Kind: h248.Reply, ID: t.id}
	for _, s := range t.segments {
		if whole.Actions, whole.AckNow = append(whole.Actions, s.Actions...), whole.AckNow || s.AckNow; s.Failure != nil {
			whole.Failure = s.Failure
		}
	}
	return whole
}

func (d *h248Dialect) acknowledged(ranges []h248.Range) {
	left := maxAcked
	for _, r := range ranges {
		for id := uint64(r.First); id <= uint64(r.Last) && left > 0; id, left = id+1, left-1 {
			d.history.acknowledge(uint32(id))
		}
	}
}

// unread takes the refusal of a whole message, which does not say whose it was. So it is no sign of life.
func (d *h248Dialect) unread(from netip.AddrPort, code h248.Code) {
	if code != h248.CodeBadVersion {
		d.agent.Monitor.BadInput(monitor.H248, from.String(), fmt.Errorf("the media gateway refuses a whole message with error %d; check media.encoding and media.mid", code))
		return
	}
	// Others that were sent in the last version are still being refused.
	if time.Since(d.switched) >= 2*firstRepeat {
		d.switchVersion()
		d.irregular("the media gateway refuses a version of H.248, so another is tried; set media.version to spare it that")
	}
	d.mislaid()
}

// refuse answers what could not be read (8.2.2). An error or a reply gets no answer, or two nodes might go on for ever.
func (d *h248Dialect) refuse(to netip.AddrPort, m *h248.Message, fault *h248.SyntaxError) {
	refusal := &h248.Failure{Code: fault.Code}
	switch {
	case fault.Kind == h248.Request:
		d.say(to, m.Version, h248.Transaction{Kind: h248.Reply, ID: fault.ID, Failure: refusal})
	case fault.Kind == h248.Reply:
		d.heard()
		d.respond(fault.ID, func(*endpoint) *outcome { return &outcome{class: interrupted, code: int(fault.Code)} })
	case m.MID != "" && m.Failure == nil && fault.Kind == "":
		d.send(nil, to, d.write(h248.Message{Version: d.inUse, Failure: refusal}), string(h248.Error))
	}
}
