// Package sipmap translates between SIP messages and the call model. It has no
// sockets, timers or dialogs, so a message from a file or a capture is read
// exactly as a live one is.
//
// What is sent is built from the call model alone: a header is copied only as a cleared item of its cargo.
package sipmap

import (
	"strings"

	"tandem/conf"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// A Call translates the messages of one leg. Only Trunk need be set, and it must
// be a SIP trunk.
type Call struct {
	Trunk *conf.Trunk

	requestURI      string // of the INVITE, if it was received
	encapsulated    bool   // the INVITE carried ISUP, so the rest do too
	addressComplete bool   // an ACM has been sent
	userData        bool   // the INVITE had a User-to-User header
	signed          bool   // it had a signature of ours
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
	if c.requestURI = m.URI; !c.readCalled(c.calledURI(m), s) {
		return nil, errScheme
	}
	readCallerParams(m, s)
	s.Caller.Unmarked = body.ISUP == nil && m.Get(sipwire.Privacy) == ""
	NoteSecrets(&s.Secrets, m)
	if policy.Role == mapping.Customer && withholdsInTo(m, policy, s.Called) {
		s.Caller.Wish = mapping.Withhold
	}
	if body.ISUP != nil {
		fault = c.readIAM(m, body, s)
	}
	s.Carried, c.userData = c.inviteCargo(m, body, s.Carried), m.Get(sipwire.UserToUser) != ""
	return s, fault
}

// OrdinaryNumber reads only the called number of an INVITE. It gives none if anything marks an emergency.
func (c *Call) OrdinaryNumber(m *sipwire.Message) mapping.Called {
	uri := c.calledURI(m)
	if c.markedEmergency(m) || !sipwire.IsSIP(uri) && !strings.HasPrefix(uri, "tel:") {
		return ""
	}
	for identity := range identityURIs(m) {
		if strings.Contains(strings.ToLower(identity), "cpc") { // which spares most the parsing
			u, _ := sipwire.ParseURI(identity)
			if cpc, _ := userParam(u, "cpc"); strings.EqualFold(cpc, "emergency") {
				return ""
			}
		}
	}
	called, _ := c.Trunk.CLI.CalledOf(uri)
	return called
}

func (c *Call) readCalled(uri string, s *interwork.Setup) bool {
	policy := &c.Trunk.CLI
	u, _ := sipwire.ParseURI(uri)
	if u.Scheme != "tel" && !sipwire.IsSIP(uri) {
		service, _, _ := strings.Cut(uri, ".")
		if !strings.EqualFold(service, "urn:service:sos") || len(policy.Emergency) == 0 { // RFC 5031
			return false
		}
		s.Called = mapping.Called(strings.ReplaceAll(string(policy.Emergency[0]), "x", "0"))
		return true
	}
	s.Called, _ = policy.CalledOf(uri)
	s.CalledSubaddress = readSubaddress(u)
	_, s.PortabilityChecked = userParam(u, "npdi")
	s.RoutingNumber = c.routingNumber(u)
	return true
}

// readCallerParams takes cpc from an asserted identity, or else from From. It prefers
// the subaddress in From, which goes with the number that is displayed.
func readCallerParams(m *sipwire.Message, s *interwork.Setup) {
	var cpc string
	for uri := range identityURIs(m) {
		u, _ := sipwire.ParseURI(uri)
		if cpc == "" {
			cpc, _ = userParam(u, "cpc")
		}
		if subaddress := readSubaddress(u); subaddress != nil && (s.CallingSubaddress == nil || uri == m.From.URI) {
			s.CallingSubaddress, s.SubaddressOwner = subaddress, userOf(uri)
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
