package control

import (
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"tandem/internal/base/monitor"
	"tandem/internal/wire/mgcp"
)

var (
	errStranger = errors.New("not from a configured media gateway; if it is one's other address, list it in media.also_from")
	errUnread   = errors.New("the media gateway refuses a command without naming it; check media.version")
)

func (a *Agent) receive(s *socket, from netip.AddrPort, datagram []byte) {
	// A stranger's flood must not so much as enter the loop.
	if known := a.known.Load(); known == nil || !(*known)[from.Addr()] {
		a.Monitor.BadInput(monitor.MGCP, from.String(), errStranger)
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
			if g := a.sender(s, from, &m); g != nil {
				g.receive(from, &m, text, err)
			} else if err == nil {
				a.Monitor.BadInput(monitor.MGCP, from.String(), errStranger)
			}
		})
	}
}

// sender returns the media gateway that a message is from, or nil. It may use any
// port (RFC 3435 3.5), but a host may have several media gateways, not all of them
// ours. So from another port the message itself must show whose it is.
func (a *Agent) sender(s *socket, from netip.AddrPort, m *mgcp.Message) *gateway {
	if g := a.gateways[from]; g != nil && g.socket == s {
		return g
	}
	var named, listing []*gateway
	for address, g := range a.gateways {
		listed := slices.Contains(g.config.AlsoFrom, from.Addr())
		switch {
		case g.socket != s, !listed && address.Addr() != from.Addr():
		case g.owns(m):
			named = append(named, g)
		case listed:
			listing = append(listing, g)
		}
	}
	switch {
	case len(named) == 1:
		return named[0]
	case len(named) == 0 && len(listing) == 1:
		return listing[0]
	}
	return nil
}

// owns reports whether a message names a transaction or endpoint of this media gateway.
func (g *gateway) owns(m *mgcp.Message) bool {
	if m.Verb == "" {
		_, late := g.abandoned[m.ID]
		return late || g.pending[m.ID] != nil || m.ID != 0 && g.ended[m.ID%recent] == m.ID
	}
	endpoints, exact := g.match(m.Endpoint)
	return exact && len(endpoints) > 0
}

func (g *gateway) receive(from netip.AddrPort, m *mgcp.Message, text string, fault error) {
	if g.agent.Trace != nil {
		e, label := g.byName[strings.ToLower(m.Endpoint)], strings.Clone(string(m.Verb))
		if t := g.pending[m.ID]; m.Verb == "" {
			if label = strconv.Itoa(int(m.Code)); t != nil {
				e = t.endpoint
			}
		}
		g.trace(e, monitor.Packet{Remote: from, Label: label, Data: []byte(text)})
	}
	if fault == nil && from != g.config.Gateway && !slices.Contains(g.config.AlsoFrom, from.Addr()) {
		g.irregular("a message comes from another port than the one in media.mgcp")
	}
	switch {
	case fault == nil && m.Verb == "":
		g.heard()
		g.response(from, m)
	case fault == nil:
		g.request(from, m)
		g.heard()
	case errors.Is(fault, mgcp.ErrVersion):
		g.reply(from, m, mgcp.CodeBadVersion)
	case m.Verb != "":
		g.reply(from, m, mgcp.CodeProtocolError)
	}
}
