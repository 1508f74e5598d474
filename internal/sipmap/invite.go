// Package sipmap translates between SIP messages and the call model. It has no
// sockets, timers or dialogs, so a message from a file or a capture is read
// exactly as a live one is.
//
// What is sent is built from the call model alone: no header is copied across.
package sipmap

import (
	"cmp"
	"strings"

	"tandem/conf"
	"tandem/internal/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// A Call translates the messages of one leg. Only Trunk need be set, and it must
// be a SIP trunk.
type Call struct {
	Trunk *conf.Trunk

	encapsulated    bool // the INVITE carried ISUP, so the rest do too
	addressComplete bool // an ACM has been sent
}

const (
	maxHops       = 255 // RFC 3261 20.22
	maxChargingID = 128
)

var errScheme = &sipwire.Fault{Status: sipwire.StatusUnsupportedScheme, Text: "the Request-URI must be sip, sips or tel"}

// ReadInvite is Step One for an INVITE that starts a call.
func (c *Call) ReadInvite(m *sipwire.Message) (*interwork.Setup, *sipwire.Fault) {
	body, fault := c.ReadBody(m)
	if fault != nil {
		return nil, fault
	}
	policy := &c.Trunk.CLI
	s := &interwork.Setup{
		Caller:     ReadCaller(m, policy),
		Diversion:  ReadDiversion(m, policy),
		Category:   isup.CategoryOrdinary,
		Emergency:  c.markedEmergency(m),
		Hops:       interwork.DefaultHops,
		ChargingID: chargingID(m),
		SDP:        body.SDP,
	}
	if hops, ok := m.Number(sipwire.MaxForwards); ok {
		s.Hops = int(min(hops, maxHops))
	}
	if !c.readCalled(m.URI, s) {
		return nil, errScheme
	}
	readCallerParams(m, s)
	s.Caller.Unmarked = body.ISUP == nil && m.Get(sipwire.Privacy) == ""
	if body.ISUP != nil {
		fault = c.readIAM(body, s)
	}
	if s.Diversion.Count > 0 {
		hideCaller(&s.Diversion, m, s.Caller, *policy)
	}
	return s, fault
}

func (c *Call) readCalled(uri string, s *interwork.Setup) bool {
	policy := &c.Trunk.CLI
	u, _ := sipwire.ParseURI(uri)
	if u.Scheme != "tel" && !sipwire.IsSIP(uri) {
		service, _, _ := strings.Cut(uri, ".")
		if !strings.EqualFold(service, "urn:service:sos") || len(policy.Emergency) == 0 { // RFC 5031
			return false
		}
		s.Called = policy.Emergency[0]
		return true
	}
	s.Called, _ = policy.CalledOf(uri)
	s.CalledSubaddress = readSubaddress(u)
	_, s.PortabilityChecked = userParam(u, "npdi")
	if rn, ok := userParam(u, "rn"); ok {
		s.RoutingNumber = routingNumber(rn, policy.Country)
	}
	return true
}

// routingNumber allows the hexadecimal digits of RFC 4694 4.
func routingNumber(rn string, home mapping.CountryCode) mapping.Called {
	const longest = 32
	if n, ok := mapping.ParseCalled(rn, home); ok {
		return n
	}
	rn = strings.ToUpper(strings.ReplaceAll(rn, "-", ""))
	if len(rn) > longest || strings.Trim(strings.TrimPrefix(rn, "+"), "0123456789ABCDEF") != "" || rn == "+" {
		return ""
	}
	return mapping.Called(rn)
}

// readCallerParams takes cpc and isub from an asserted identity, or else from From.
func readCallerParams(m *sipwire.Message, s *interwork.Setup) {
	var cpc string
	for uri := range identityURIs(m) {
		u, _ := sipwire.ParseURI(uri)
		if cpc == "" {
			cpc, _ = userParam(u, "cpc")
		}
		if s.CallingSubaddress == nil {
			s.CallingSubaddress = readSubaddress(u)
		}
	}
	s.Category = categoryOf(cpc)
	s.Emergency = s.Emergency || strings.EqualFold(cpc, "emergency")
}

func (c *Call) markedEmergency(m *sipwire.Message) bool {
	agreed := c.Trunk.SIP.EmergencyPriority
	return agreed != "" && m.Lists(sipwire.ResourcePriority, agreed) || m.Lists(sipwire.Priority, "emergency")
}

func chargingID(m *sipwire.Message) string {
	id := sipwire.Params(m.Get(sipwire.PChargingVector)).Get("icid-value")
	if len(id) > maxChargingID {
		return ""
	}
	return strings.Clone(id)
}

// An Invite is an INVITE in the making.
type Invite struct {
	URI, From, To string // From has no tag yet
	Hops          uint8

	call     *Call
	setup    *interwork.Setup
	identity mapping.SIPIdentity
	domain   string
}

// Invite is Step Three for a call that leaves for the peer at host theirs. Our
// own host stands in the caller's URIs if the trunk has no domain.
func (c *Call) Invite(s *interwork.Setup, ours, theirs string) Invite {
	t := c.Trunk
	i := Invite{
		call: c, setup: s, identity: t.CLI.ToSIP(s.CLI), domain: cmp.Or(t.SIP.Domain, ours),
		Hops: uint8(min(max(s.Hops, 0), maxHops)),
	}
	called := c.calledUser(s.Called) + writeSubaddress(s.CalledSubaddress)
	i.URI = c.phoneURI(called+c.portability(s), theirs)
	i.To = "<" + c.phoneURI(called, theirs) + ">"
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
	user := string(n) + writeSubaddress(i.setup.CallingSubaddress)
	if cpc := cpcOf(i.setup.Category); cpc != "" && withCategory && i.call.toNetwork() {
		user += ";cpc=" + cpc
	}
	return "<" + i.call.phoneURI(user, i.domain) + ">"
}

func (c *Call) toNetwork() bool { return c.Trunk.CLI.Role != mapping.Customer }

// portability is RFC 4694's parameters, which mean nothing to a customer.
func (c *Call) portability(s *interwork.Setup) string {
	var params string
	if !c.toNetwork() {
		return ""
	}
	if s.PortabilityChecked {
		params = ";npdi"
	}
	if rn := s.RoutingNumber; rn.Global() {
		params += ";rn=" + string(rn)
	} else if rn != "" {
		params += ";rn=" + escape(string(rn)) + ";rn-context=" + c.context()
	}
	return params
}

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
	i.writeDiversion(w)
	if s.Emergency {
		w.Header(sipwire.Priority, "emergency")
		if t.EmergencyPriority != "" {
			w.Header(sipwire.ResourcePriority, t.EmergencyPriority)
		}
	}
	if t.ChargingVector {
		i.writeChargingVector(w)
	}
	w.Header(sipwire.PEarlyMedia, "supported")
	body := i.call.iam(s)
	body.SDP = s.SDP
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
	w.Request(sipwire.Invite, i.URI)
	w.Number(sipwire.MaxForwards, uint32(i.Hops))
	w.Header(sipwire.From, i.From)
	w.Header(sipwire.To, i.To)
	body := i.Write(&w)
	body.SDP = nil
	return w.Finish(body)
}
