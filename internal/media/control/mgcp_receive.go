package control

import (
	"cmp"
	"errors"
	"hash/maphash"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/wire/mgcp"
	"tandem/interwork"
)

// A restartMethod says what an RSIP announces (RFC 3435 2.3.12).
type restartMethod string

const (
	restart        restartMethod = "restart"
	forced         restartMethod = "forced"
	graceful       restartMethod = "graceful"
	cancelGraceful restartMethod = "cancel-graceful"
	disconnected   restartMethod = "disconnected"
)

var errUnread = errors.New("the media gateway refuses a command without naming it; check media.version")

func methodOf(m *mgcp.Message) restartMethod {
	return restartMethod(strings.ToLower(m.Get(mgcp.KeyRestartMethod)))
}

func (a *Agent) receiveMGCP(s *socket, from netip.AddrPort, datagram []byte) {
	if len(datagram) > mgcp.MaxDatagram {
		a.Monitor.BadInput(monitor.MGCP, from.String(), errTooLong)
		return
	}
	for text := range mgcp.Split(string(datagram)) {
		m, err := mgcp.Parse(text)
		if err == nil && m.Verb == "" && m.ID == 0 {
			err = errUnread // osmo-mgw's answer to a version that it lacks
		}
		if err != nil {
			a.Monitor.BadInput(monitor.MGCP, from.String(), err)
		}
		a.Loop.Do(func() {
			if g := a.sender(s, from, monitor.MGCP, func(g *gateway) bool { return mgcpDialect{g}.owns(&m) }); g != nil {
				mgcpDialect{g}.receive(from, &m, text, err)
			} else if err == nil {
				a.Monitor.BadInput(monitor.MGCP, from.String(), errStranger)
			}
		})
	}
}

// owns reports whether a message names a transaction or endpoint of this media gateway.
func (d mgcpDialect) owns(m *mgcp.Message) bool {
	if m.Verb == "" {
		return d.sent(m.ID)
	}
	endpoints, exact := d.match(m.Endpoint)
	return exact && len(endpoints) > 0
}

func (d mgcpDialect) receive(from netip.AddrPort, m *mgcp.Message, text string, fault error) {
	if d.agent.Trace != nil {
		e, label := d.byName[strings.ToLower(m.Endpoint)], strings.Clone(string(m.Verb))
		if t := d.pending[m.ID]; m.Verb == "" {
			if label = strconv.Itoa(int(m.Code)); t != nil {
				e = t.endpoint
			}
		}
		d.trace(e, monitor.Packet{Remote: from, Label: label, Data: []byte(text)})
	}
	if fault == nil {
		d.checkSource(from)
	}
	switch {
	case fault == nil && m.Verb == "":
		d.heard()
		d.response(from, m)
	case fault == nil:
		d.request(from, m)
		d.heard()
	case errors.Is(fault, mgcp.ErrVersion):
		d.reply(from, m, mgcp.CodeBadVersion)
	case m.Verb != "":
		d.reply(from, m, mgcp.CodeProtocolError)
	}
}

func (d mgcpDialect) response(from netip.AddrPort, m *mgcp.Message) {
	switch {
	case m.Code.IsAck(): // we send no provisional response, so have no use for one
	case m.Code.IsProvisional():
		d.postponed(m.ID)
	default:
		if _, wanted := m.Find(mgcp.KeyAck); wanted {
			d.reply(from, m, mgcp.CodeAck)
		}
		d.respond(m.ID, func(*endpoint) *outcome { return mgcpOutcome(m) })
	}
}

// request takes a command from the media gateway, and answers a repeated one as before.
func (d mgcpDialect) request(from netip.AddrPort, m *mgcp.Message) {
	subject := [...]string{string(m.Verb), strings.ToLower(m.Endpoint), m.Get(mgcp.KeyRestartMethod), m.Get(mgcp.KeyConnection), m.Get(mgcp.KeyRequest)}
	id := identity{m.ID, maphash.Comparable(seed, subject)}
	if before := d.history.find(id); before != nil {
		d.send(nil, from, before.reply, labelOf(before.reply))
		return
	}
	endpoints, exact := d.match(m.Endpoint)
	if !exact && len(endpoints) > 0 {
		d.irregular("a command names a domain that none of the endpoints has")
	}
	d.history.add(id, d.reply(from, m, d.execute(m, endpoints, exact)))
	// Only now: a restarted endpoint takes no command until its RSIP is answered (4.4.6).
	for _, e := range endpoints {
		e.advance()
	}
}

func (d mgcpDialect) reply(to netip.AddrPort, m *mgcp.Message, result mgcp.Code) []byte {
	wire := (&mgcp.Message{Code: result, ID: m.ID}).Append(nil)
	d.send(nil, to, wire, labelOf(wire))
	return wire
}

func labelOf(response []byte) string { return string(response[:len("200")]) }

// execute carries out a command. One for endpoints that are not ours succeeds
// too, or it would be sent for ever. Unless it is exact, it may be meant for another
// media gateway at the same address, so the calls that it would end are audited instead.
func (d mgcpDialect) execute(m *mgcp.Message, endpoints []*endpoint, exact bool) mgcp.Code {
	var apply func(*endpoint)
	ends := false
	switch m.Verb {
	case mgcp.RestartInProgress:
		if apply, ends = d.restart(m); apply == nil {
			return mgcp.CodeUnknownRestart
		}
	case mgcp.DeleteConnection:
		apply, ends = func(e *endpoint) { deleted(e, m) }, true
	case mgcp.Notify:
		apply = func(e *endpoint) { notified(e, m) }
	default:
		return mgcp.CodeUnknownCommand
	}
	for _, e := range endpoints {
		if c := e.current; ends && !exact && c != nil && !m.Lists(c.id) {
			e.doubted = true
		} else {
			apply(e)
		}
	}
	return mgcp.CodeOK
}

// restart returns what an RSIP does to each endpoint, or nil, and whether that ends its call.
func (d mgcpDialect) restart(m *mgcp.Message) (apply func(*endpoint), ends bool) {
	switch cmp.Or(methodOf(m), restart) { // osmo-mgw names no method
	case restart:
		seconds, _ := strconv.ParseUint(m.Get(mgcp.KeyRestartDelay), 10, 20)
		d.forgetFeatures()
		return func(e *endpoint) { e.restarted(time.Duration(seconds) * time.Second) }, true
	case forced:
		return (*endpoint).withdraw, true
	case graceful: // a forced one follows its delay
		return func(e *endpoint) { e.drain(0) }, false
	case cancelGraceful:
		return (*endpoint).undrain, false
	case disconnected:
		return (*endpoint).reconnected, false
	}
	return nil, false
}

// notified takes an NTFY.
func notified(e *endpoint, m *mgcp.Message) {
	request, err := strconv.ParseUint(m.Get(mgcp.KeyRequest), 16, 32)
	inherited := e.current != nil && e.current.inherited && uint32(request) == e.current.request
	if err != nil || request == 0 || uint32(request) != e.player.asked.request() && !inherited {
		return
	}
	_, returns := tones(e)
	for event, params := range m.Observed() {
		switch {
		case event == returns:
			e.observed(uint32(request), toneReturned)
		case event == mgcp.OperationComplete, event == mgcp.OperationFailure:
			e.observed(uint32(request), toneEnded)
		case event == mgcp.FaxRelay && slices.Contains(params, "start"):
			e.observed(uint32(request), faxHeard)
		}
	}
	// Any notification stops the tone, and the endpoint then waits for a new request (4.4.1).
	e.player.failed = true
}

// deleted takes the news that the media gateway has given up a connection (2.3.8).
func deleted(e *endpoint, m *mgcp.Message) {
	c := e.current
	if c == nil {
		return
	}
	// It may be late news of the call before.
	if _, named := m.Find(mgcp.KeyConnection); named && !m.Lists(c.id) || !named && !strings.EqualFold(cmp.Or(m.Get(mgcp.KeyCall), c.call), c.call) {
		return
	}
	e.deleted((*interwork.MediaStats)(m.Figures()))
}

// match returns the endpoints that a name covers. A domain that none of them has is
// taken as the media gateway's other name, since it came from its address, but is not exact.
func (d mgcpDialect) match(pattern string) (_ []*endpoint, exact bool) {
	pattern = strings.ToLower(pattern)
	if e := d.byName[pattern]; e != nil {
		return []*endpoint{e}, true
	}
	local, domain, _ := strings.Cut(pattern, "@")
	var inDomain, elsewhere []*endpoint
	known := false
	for _, e := range d.endpoints {
		name, own, _ := strings.Cut(e.name, "@")
		ours := strings.EqualFold(own, domain)
		switch known = known || ours; {
		case !mgcp.Covers(local, name):
		case ours:
			inDomain = append(inDomain, e)
		default:
			elsewhere = append(elsewhere, e)
		}
	}
	if known {
		return inDomain, true
	}
	return elsewhere, false
}
