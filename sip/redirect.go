package sip

import (
	"cmp"
	"strings"

	"tandem/internal/core/routing"
	"tandem/internal/wire/sipwire"
	"tandem/internal/wire/sipwire/transport"
)

// follows reports whether a failure redirects the call, and the trunk lets it. A
// 305 names a proxy, and a 380 a service that is described in its body.
func (l *leg) follows(resp *sipwire.Message) bool {
	const multipleChoices, movedTemporarily = 300, 302
	return l.settings().FollowRedirects && resp.Status >= multipleChoices && resp.Status <= movedTemporarily
}

// redirect hands a 3xx's contacts to the call, and reports whether any will be tried.
// Only a configured peer is, so that no response can aim a call at a third party.
func (l *leg) redirect(resp *sipwire.Message) bool {
	s := l.out.setup
	here := routing.Target{
		Trunk: l.call.Trunk, Peer: l.source.endpoint.Addr,
		Address: routing.Address{Called: s.Called, RoutingNumber: s.RoutingNumber, Checked: s.PortabilityChecked},
	}
	var targets []routing.Target
	for _, contact := range l.call.ReadContacts(resp, here.Address) {
		if src := l.stack.peerAt(contact.URI); src != nil {
			targets = append(targets, routing.Target{Trunk: src.trunk.conf, Peer: src.endpoint.Addr, Address: contact.Address})
		}
	}
	return l.port.Hunt().Redirect(here, targets)
}

// peerAt finds the peer that a URI names, by its address or by its name as configured.
func (s *Stack) peerAt(u sipwire.URI) *source {
	ip, numeric := u.IP()
	for _, t := range s.trunks {
		for _, p := range t.peers {
			if u.Scheme == "sips" && p.Protocol != transport.TLS {
				continue
			}
			port, named := cmp.Or(u.Port, p.Protocol.DefaultPort()), strings.EqualFold(u.Host, p.Host)
			src := p.choose(func(src *source) bool {
				at := src.endpoint.Addr
				return (numeric && at.Addr() == ip || named) && at.Port() == port || named && !numeric && u.Port == 0
			})
			if src != nil {
				return src
			}
		}
	}
	return nil
}
