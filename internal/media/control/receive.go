package control

import (
	"errors"
	"net/netip"
	"slices"

	"tandem/internal/base/monitor"
	"tandem/internal/wire/h248"
)

var errStranger = errors.New("not from a configured media gateway; if it is one's other address, list it in media.also_from")

// receive is called by a socket's reader, outside the loop.
func (a *Agent) receive(s *socket, from netip.AddrPort, datagram []byte) {
	var spoken []monitor.Protocol
	if known := a.known.Load(); known != nil {
		spoken = (*known)[from.Addr()]
	}
	switch {
	case spoken == nil: // a stranger's flood must not so much as enter the loop
		a.Monitor.BadInput(s.protocol, from.String(), errStranger)
	case len(spoken) == 1 && spoken[0] == monitor.H248, len(spoken) > 1 && h248.Resembles(string(datagram)):
		a.receiveH248(s, from, datagram)
	default:
		a.receiveMGCP(s, from, datagram)
	}
}

// sender returns the media gateway that a message is from, or nil. It may use any port, but a
// host may have several media gateways, not all of them ours. So from another port the
// message itself must show whose it is.
func (a *Agent) sender(s *socket, from netip.AddrPort, p monitor.Protocol, owns func(*gateway) bool) *gateway {
	if g := a.gateways[from]; g != nil && g.socket == s && g.dialect.protocol() == p {
		return g
	}
	var named, listing []*gateway
	for address, g := range a.gateways {
		listed := slices.Contains(g.config.AlsoFrom, from.Addr())
		switch {
		case g.socket != s, g.dialect.protocol() != p, !listed && address.Addr() != from.Addr():
		case from == g.peer:
			return g
		case owns(g):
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

func (g *gateway) checkSource(from netip.AddrPort) {
	if from != g.config.Gateway && from != g.peer && !g.socket.reliable && !slices.Contains(g.config.AlsoFrom, from.Addr()) {
		g.irregular("a message comes from another port than the one in media." + string(g.dialect.protocol()))
	}
}

// moveTo has commands sent to an address that the media gateway has named, and
// reports whether that is one of its own. If not, they go where the settings say.
func (g *gateway) moveTo(to netip.AddrPort) bool {
	own := to.Port() != 0 && (to.Addr() == g.config.Gateway.Addr() || slices.Contains(g.config.AlsoFrom, to.Addr()))
	if !own {
		to = g.config.Gateway
	}
	if to != g.peer {
		g.mislaid()
	}
	g.peer, g.moved = to, to
	return own
}
