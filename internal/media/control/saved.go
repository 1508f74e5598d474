package control

import (
	"cmp"
	"strings"

	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/isup"
)

// Save implements media.Keeper.
func (c *connection) Save() *saved.Connection {
	if c.state != live || c.id == "" {
		return nil
	}
	s := &saved.Connection{
		Gateway: c.endpoint.config.Gateway, Endpoint: c.endpoint.name, Call: c.call, ID: c.id,
		Mode: string(c.mode), Without: uint16(c.form.without), Packets: c.form.packets, LeftOut: c.leftOut,
	}
	if c.listening() {
		s.Request = c.request
	}
	c.endpoint.gateway.dialect.save(s)
	return s
}

// Resume implements media.Resumer. It must come before the endpoint's first sweep, which
// then waits for the call to end. A change may have gone unsaved, so the connection starts astray.
func (t *trunk) Resume(circuit int, s *saved.Connection, made media.Settings, local media.Local, lost func(isup.Cause)) media.Connection {
	e := t.endpoints[circuit]
	if e == nil || e.current != nil || e.config.Gateway != s.Gateway || !strings.EqualFold(e.name, s.Endpoint) || !e.gateway.dialect.resume(s) {
		return nil
	}
	c := &connection{
		agent: t.agent, endpoint: e, state: live, call: s.Call, id: s.ID, lost: lost,
		want: made, have: made, described: local, voice: local.Formats, leftOut: s.LeftOut, mode: mode(s.Mode), through: true, astray: true, inherited: true,
		request: cmp.Or(s.Request, t.agent.newRequest()), ownPackets: media.Settings{}.Packets(e.config.PacketTime), packetTime: local.PacketTime,
	}
	c.form = form{without: feature(s.Without), packets: max(min(s.Packets, len(c.packetTimes(made))-1), 0)}
	e.current, e.used = c, true
	return c
}

// Discard has a saved connection deleted, if it is on an endpoint that no trunk has
// any longer. It can do nothing for a media gateway that has left the configuration too.
func (a *Agent) Discard(s *saved.Connection) {
	if g, name := a.gateways[s.Gateway], strings.ToLower(s.Endpoint); g != nil && g.byName[name] == nil && g.dialect.resume(s) {
		e := &endpoint{gateway: g, name: s.Endpoint, config: g.config, dirty: true, used: true}
		g.byName[name], g.endpoints = e, append(g.endpoints, e)
	}
}

// Halt closes the sockets, and leaves the connections for another node. It is called once the loop has closed.
func (a *Agent) Halt() {
	for _, s := range a.sockets {
		s.Close()
	}
	a.readers.Wait()
}
