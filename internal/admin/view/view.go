// Package view describes a gateway's links, trunks and circuits in terms that
// do not depend on their signalling. The API, and through it ctl and the status
// page, and the metrics all look through it: a new kind of trunk is added here.
//
// Its functions are called from outside the loop. Each holds the loop for one
// trunk at a time, so a view is not of a single instant.
package view

import (
	"slices"
	"time"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/base/monitor"
	"tandem/internal/gateway"
	"tandem/internal/wire/sigtran"
	"tandem/sip"
)

// A Node is a view of a whole gateway.
type Node struct {
	Status api.Status
	Links  api.Links
	Trunks []api.Trunk
}

// Of returns a view of g.
func Of(g *gateway.Gateway) Node {
	c := g.Config()
	n := Node{Links: Links(g), Trunks: trunks(g, c)}
	s := &n.Status
	*s = api.Status{Run: g.Run(), Started: g.Started.UTC(), Now: time.Now().UTC(), Config: c.File, ShowWithheld: c.Admin.ShowWithheld}
	g.Loop.Do(func() { s.Draining, s.ActiveCalls = g.Exchange.Draining(), g.Exchange.Active() })
	s.Links = share(n.Links.Links, func(l api.Link) bool { return l.State == api.LinkActive })
	s.Trunks = share(n.Trunks, func(t api.Trunk) bool { return t.Ready })
	alarms := g.Monitor.Alarms()
	s.Alarms, s.AlarmCount = append([]monitor.Alarm{}, alarms[:min(len(alarms), api.MaxAlarms)]...), len(alarms)

	s.Role, s.State = standing(g)

	switch {
	case s.Role == api.Standby:
		s.Reason = "standing by"
	case s.Draining:
		s.Reason = "draining"
	case !routable(c, n.Trunks):
		s.Reason = "no route has a trunk in service at both ends"
	default:
		s.Ready = true
	}
	return n
}

func standing(g *gateway.Gateway) (api.Role, *api.State) {
	s, saves := g.Standing()
	if !saves {
		return api.Active, nil
	}
	state := &api.State{
		Node: s.Name, Store: s.Store, Active: s.Active, Standbys: append([]string{}, s.Standbys...), Lag: s.Lag.Milliseconds(), SavedCalls: s.Saved,
	}
	if g.Active() {
		return api.Active, state
	}
	return api.Standby, state
}

func share[T any](all []T, inService func(T) bool) api.Share {
	s := api.Share{Total: len(all)}
	for _, each := range all {
		if inService(each) {
			s.InService++
		}
	}
	return s
}

// routable reports whether some call could both arrive and leave.
func routable(c *conf.Config, trunks []api.Trunk) bool {
	byName := make(map[string]api.Trunk, len(trunks))
	for _, t := range trunks {
		byName[t.Name] = t
	}
	takes := func(t *conf.Trunk) bool { return byName[t.Name].Ready }
	brings := func(t *conf.Trunk) bool {
		v := byName[t.Name]
		return v.Ready || v.Circuits == nil && v.Peers == nil // nothing is known against a trunk that only listens
	}
	return slices.ContainsFunc(c.Routes, func(r conf.Route) bool {
		return slices.ContainsFunc(r.To, takes) && slices.ContainsFunc(r.From, brings)
	})
}

// Links describes the signalling links and what lies beyond them.
func Links(g *gateway.Gateway) api.Links {
	all := api.Links{Links: []api.Link{}, Destinations: []api.Destination{}, MediaGateways: []api.MediaGateway{}}
	g.Loop.Do(func() {
		for _, n := range g.Networks() {
			status := n.Links.Status()
			for _, l := range status.Links {
				all.Links = append(all.Links, link("m3ua", n.Name, l))
			}
			for _, d := range status.Destinations {
				all.Destinations = append(all.Destinations, api.Destination{
					Network: n.Name, PointCode: uint32(d.PointCode), Available: d.Available, Links: append([]string{}, d.Links...),
					Discarded: d.Discarded,
				})
			}
		}
		for _, l := range g.Access.Links() {
			all.Links = append(all.Links, link("iua", "", l))
		}
		for _, m := range g.Media.Status() {
			all.MediaGateways = append(all.MediaGateways, api.MediaGateway{
				Address: m.Address, State: api.GatewayState(m.State), Since: m.Since.UTC(), Trunks: append([]string{}, m.Trunks...),
				Endpoints: api.Share{InService: m.Endpoints - m.OutOfService, Total: m.Endpoints}, Connections: m.Connections,
				Protocol: string(m.Protocol), Version: m.Version, Lacks: m.Lacks,
				Commands: m.Commands, Repeats: m.Repeats, Unanswered: m.Unanswered, Refused: m.Refused,
			})
		}
	})
	return all
}

func link(kind, network string, l sigtran.Status) api.Link {
	v := api.Link{
		Name: l.Name, Kind: kind, Network: network, State: api.LinkState(l.State.String()), Since: l.Since.UTC(), Reason: l.Reason,
		Endpoint: l.Endpoint.String(), Listen: l.Listen, Peer: l.Peer, Sent: l.Sent, Received: l.Received, Dropped: l.Dropped,
		Lost: l.Lost, Disabled: l.Disabled, Contexts: l.Contexts, Streams: l.Streams,
	}
	for _, p := range l.Paths {
		v.Paths = append(v.Paths, api.Path{Address: p.Address.String(), State: api.PathState(p.State), Primary: p.Primary})
	}
	return v
}

// Trunks describes the trunks in the configuration's order.
func Trunks(g *gateway.Gateway) []api.Trunk { return trunks(g, g.Config()) }

func trunks(g *gateway.Gateway, c *conf.Config) []api.Trunk {
	if !g.Active() {
		return []api.Trunk{}
	}
	peers := peersByTrunk(g)
	all := make([]api.Trunk, len(c.Trunks))
	for i, t := range c.Trunks {
		v := &all[i]
		*v = api.Trunk{Name: t.Name, Kind: string(t.Kind()), Role: t.CLI.Role.String(), Peers: peers[t.Name]}
		g.Loop.Do(func() {
			v.ActiveCalls = g.Exchange.ActiveOn(t.Name)
			v.Ready = t.SIP == nil && g.Ready(t)
			var registered bool
			if v.Blocked, registered = g.SIP.Standing(t.Name); t.SIP != nil && t.SIP.Register != nil {
				v.Registered = &registered
			}
		})
		if t.SIP != nil {
			// Asking the gateway would list every trunk's peers again for each trunk.
			v.Ready = !v.Blocked && slices.ContainsFunc(v.Peers, func(p api.Peer) bool { return p.State == api.PeerUp || p.State == api.PeerAvoided })
			continue
		}
		v.Circuits = make(map[api.CircuitState]int, len(api.CircuitStates))
		for _, state := range api.CircuitStates {
			v.Circuits[state] = 0
		}
		for _, circuit := range Circuits(g, t) {
			v.Circuits[circuit.State]++
		}
	}
	return all
}

func peersByTrunk(g *gateway.Gateway) map[string][]api.Peer {
	var all []sip.PeerStatus
	g.Loop.Do(func() { all = g.SIP.Peers() })
	peers := map[string][]api.Peer{}
	for _, p := range all {
		peer := api.Peer{Name: p.Peer, State: api.PeerState(p.State.String()), Probed: p.Probed, Dialogs: p.Dialogs}
		if p.Address.IsValid() {
			peer.Address = p.Address.String()
		}
		peers[p.Trunk] = append(peers[p.Trunk], peer)
	}
	return peers
}
