// Package dss1map translates between Q.931 messages and the call model. It is
// pure, and serves DSS1 trunks and the tools alike. Every message is built
// afresh from the model. Clause numbers are those of ETSI EN 300 092-1.
package dss1map

import (
	"bytes"
	"slices"

	"tandem/conf"
	"tandem/internal/base/nametext"
	"tandem/internal/wire/q931"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// A Profile is how one trunk speaks DSS1.
type Profile struct {
	policy *mapping.Policy
	dss1   *conf.DSS1
	rings  bool // its media gateway can play ringing tone
}

// ProfileOf returns the profile of a DSS1 trunk.
func ProfileOf(t *conf.Trunk) Profile { return Profile{&t.CLI, t.DSS1, t.Media.Controlled() != nil} }

var capabilities = [...]q931.Capability{
	interwork.Audio: q931.Audio, interwork.Speech: q931.Speech, interwork.Unrestricted: q931.Unrestricted,
}

// Setup reads a SETUP, with the called number as far as it goes. A cause other
// than zero says why the call cannot be carried; the Setup is filled in even then.
func (p Profile) Setup(m *q931.Message) (*interwork.Setup, Dialling, isup.Cause) {
	var d Dialling
	d.Add(m)
	s := &interwork.Setup{
		Called: p.Called(d), Caller: p.caller(m), Diversion: p.diversion(m),
		CallingSubaddress: subaddress(m, q931.IDCallingSubaddress), CalledSubaddress: subaddress(m, q931.IDCalledSubaddress),
		Category: isup.CategoryOrdinary, Hops: interwork.DefaultHops, Path: path(m, q931.OriginNotISDN), Carried: p.Cargo(m),
	}
	p.noteSecrets(&s.Secrets, m)
	bearer, err := q931.ParseBearer(m.Value(q931.IDBearer))
	i := slices.Index(capabilities[:], bearer.Capability)
	if err != nil || i < 0 || bearer.Rate != q931.Circuit64 {
		return s, d, isup.CauseBearerNotImplemented
	}
	s.Bearer = interwork.Bearer(i)
	return s, d, 0
}

func subaddress(m *q931.Message, id q931.ElementID) interwork.Subaddress {
	if value := m.Value(id); q931.ValidSubaddress(value) {
		return bytes.Clone(value)
	}
	return nil
}

func path(m *q931.Message, notISDN q931.Description) interwork.Path {
	endToEnd := !m.Says(q931.NotEndToEnd)
	return interwork.Path{ISUPAllTheWay: endToEnd, Interworked: !endToEnd, ISDNAccess: endToEnd && !m.Says(notISDN)}
}

// reasons gives the code of each reason in a redirecting number.
var reasons = [...]uint8{
	mapping.DivertedUnknown: 0, mapping.DivertedBusy: 1, mapping.DivertedNoReply: 2, mapping.DivertedUnconditional: 15,
	mapping.DeflectedAlerting: 10, mapping.DeflectedImmediate: 10, mapping.DivertedUnreachable: 9,
}

func (p Profile) diversion(m *q931.Message) mapping.Diversion {
	n, err := q931.ParseNumber(m.Value(q931.IDRedirectingNumber))
	if err != nil {
		return mapping.Diversion{}
	}
	line := mapping.Line{Number: p.claimed(n), Class: mapping.Restricted}
	if n.Presentation == q931.Allowed {
		line.Class = mapping.Available
	}
	reason := mapping.DiversionReason(max(slices.Index(reasons[:], n.Reason), 0))
	return mapping.Diversion{Count: 1, Original: line, Last: line, OriginalReason: reason, Reason: reason}
}

// Offer returns the elements of the SETUP for a Setup that has been cleared for this trunk.
func (p Profile) Offer(s *interwork.Setup, channel uint8) []q931.Element {
	bearer := q931.Bearer{Capability: capabilities[s.Bearer], Rate: q931.Circuit64}
	if s.Bearer != interwork.Unrestricted {
		if bearer.Layer1 = q931.ALaw; p.dss1.MuLaw {
			bearer.Layer1 = q931.MuLaw
		}
	}
	out := append(make([]q931.Element, 0, 8), bearer.Element(), q931.Only(channel).Element())
	out = append(out, describePath(s.Path, q931.OriginNotISDN)...)
	if text := nametext.ASCII(s.Name.Display(), nametext.Max); text != "" {
		out = append(out, q931.Element{ID: q931.IDDisplay, Value: []byte(text)})
	}
	for _, l := range Delivered(p.policy, s.CLI) {
		out = append(out, p.present(l).Element(q931.IDCallingNumber))
	}
	if q931.ValidSubaddress(s.CallingSubaddress) {
		out = append(out, q931.Element{ID: q931.IDCallingSubaddress, Value: s.CallingSubaddress})
	}
	out = append(out, p.calledNumber(s.Called).Element(q931.IDCalledNumber))
	if q931.ValidSubaddress(s.CalledSubaddress) {
		out = append(out, q931.Element{ID: q931.IDCalledSubaddress, Value: s.CalledSubaddress})
	}
	if d := s.Diversion; d.Count > 0 {
		n := p.present(d.Last)
		if n.HasReason = true; int(d.Reason) < len(reasons) {
			n.Reason = reasons[d.Reason]
		}
		out = append(out, n.Element(q931.IDRedirectingNumber))
	}
	return append(out, q931.Element{ID: q931.IDSendingComplete})
}

// describePath returns the progress indicator for a far party that is not on an ISDN access.
func describePath(path interwork.Path, notISDN q931.Description) []q931.Element {
	switch {
	case path.Interworked:
		return []q931.Element{q931.NotEndToEnd.Element()}
	case !path.ISDNAccess:
		return []q931.Element{notISDN.Element()}
	}
	return nil
}
