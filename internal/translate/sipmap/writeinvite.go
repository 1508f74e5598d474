package sipmap

import (
	"cmp"

	"tandem/conf"
	"tandem/internal/core/transit"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// An Invite is an INVITE in the making.
type Invite struct {
	URI, From, To string // From has no tag yet
	Hops          uint8

	call     *Call
	setup    *interwork.Setup
	identity mapping.SIPIdentity
	domain   string
	preview  bool
}

// Invite is Step Three for a call that leaves for the peer at host theirs. Our
// own host stands in the caller's URIs if the trunk has no domain.
func (c *Call) Invite(s *interwork.Setup, ours, theirs string) Invite {
	t := c.Trunk
	i := Invite{
		call: c, setup: s, identity: t.CLI.ToSIP(s.CLI), domain: cmp.Or(t.SIP.Domain, ours),
		Hops: uint8(min(max(s.Hops, 0), maxHops)),
	}
	called := c.user(s.Called) + writeSubaddress(s.CalledSubaddress)
	i.URI = c.phoneURI(called+c.portability(s), theirs)
	i.To = "<" + c.phoneURI(called, theirs) + ">"
	if cargo := s.Carried; cargo != nil && cargo.Signed != nil && cargo.Signed.To != s.Called { // a verifier reads To (RFC 8224 6.2)
		i.To = "<" + c.phoneURI(c.user(cargo.Signed.To), theirs) + ">"
	}
	switch id := i.identity; {
	case id.From != "":
		// Network details go with the Network Number, if that is sent.
		i.From = i.displayName() + i.caller(id.From, id.Asserted == "")
	case id.Anonymous:
		i.From = `"Anonymous" <` + mapping.AnonymousURI + ">"
	default:
		i.From = i.displayName() + "<" + mapping.UnavailableURI + ">"
	}
	return i
}

func (i *Invite) caller(n mapping.Number, withCategory bool) string {
	user := i.call.user(mapping.Called(n)) + writeSubaddress(i.setup.CallingSubaddress)
	if cpc := cpcOf(i.setup.Category); cpc != "" && withCategory && i.call.toNetwork() {
		user += ";cpc=" + cpc
	}
	return "<" + i.call.phoneURI(user+i.verstat(n), i.domain) + ">"
}

func (c *Call) toNetwork() bool { return c.Trunk.CLI.Role != mapping.Customer }

// Write adds the headers that describe the call, and returns the body. Its SDP
// is the Setup's, which the dialog has yet to make its own.
func (i *Invite) Write(w *sipwire.Writer) sipwire.Body {
	s, t := i.setup, i.call.Trunk.SIP
	i.writeNamePlus(w)
	if n := i.identity.Asserted; n != "" {
		w.Header(sipwire.PAssertedIdentity, i.displayName(), i.caller(n, true))
	}
	if privacy := i.identity.Privacy.String(); privacy != "" {
		w.Header(sipwire.Privacy, privacy)
	}
	i.writeNamePrivacy(w)
	i.writeSignature(w)
	i.writeDiversion(w)
	if s.Emergency {
		w.Header(sipwire.Priority, "emergency")
	}
	i.call.writePriority(w, s)
	if t.ChargingVector {
		i.writeChargingVector(w)
	}
	w.Header(sipwire.PEarlyMedia, "supported")
	body := i.call.iam(s)
	i.call.userData = s.Carried.Value(transit.UserData) != nil && s.Carried.Type != isup.IAM // what came in an IAM stays in one
	body.SDP, body.Others = s.SDP, i.call.writeCargo(w, s.Carried)
	return body
}

// writeChargingVector follows RFC 7315 4.6. A new identifier is kept in the
// Setup, so that it is the same for each peer that is tried.
func (i *Invite) writeChargingVector(w *sipwire.Writer) {
	s := i.setup
	if s.ChargingID == "" {
		s.ChargingID = sipwire.NewToken(24)
	}
	w.Header(sipwire.PChargingVector, "icid-value=", sipwire.QuoteIfNeeded(s.ChargingID), ";orig-ioi=", sipwire.QuoteIfNeeded(i.domain))
}

// Preview returns the INVITE that a call would leave with, less the headers
// that belong to its transaction and dialog.
func Preview(t *conf.Trunk, s interwork.Setup) []byte {
	const nowhere = "host.invalid"
	theirs := nowhere
	if len(t.SIP.Peers) > 0 {
		theirs = t.SIP.Peers[0].Host
	}
	var w sipwire.Writer
	i := (&Call{Trunk: t}).Invite(&s, nowhere, theirs)
	i.preview = true
	w.Request(sipwire.Invite, i.URI)
	w.Number(sipwire.MaxForwards, uint32(i.Hops))
	w.Header(sipwire.From, i.From)
	w.Header(sipwire.To, i.To)
	body := i.Write(&w)
	body.SDP = nil
	return w.Finish(body)
}
