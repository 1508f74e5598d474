package audit

import (
	"net/netip"
	"slices"
	"strings"

	"tandem/internal/base/terminal"
	"tandem/internal/tool/capture"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
	"tandem/mapping"
)

const (
	placeFrom     = string(sipwire.From)
	placeAsserted = string(sipwire.PAssertedIdentity)
	placePrivacy  = string(sipwire.Privacy)
)

// A dialogEnd is the caller's side of a dialog on one hop. The source has no
// port, because each TCP connection has a new one.
type dialogEnd struct {
	callID, tag string
	from        netip.Addr
	to          netip.AddrPort // zero to stand for any
}

// A sipMessage is a message from the caller's side.
type sipMessage struct {
	*sipwire.Message
	initial bool // an INVITE outside a dialog
	privacy mapping.Privacy
	sdp     []byte
	isup    *isup.Message
}

func (a *auditor) takeSIP(in *capture.Message) *call {
	parsed, fault := sipwire.Parse(in.Data)
	if fault != nil && !headersWhole(parsed) {
		a.tally.unread[capture.MalformedSIP]++
		return nil
	}
	m := &sipMessage{Message: parsed}
	m.initial = m.IsRequest() && m.Method == sipwire.Invite && m.To.Tag == ""
	end := dialogEnd{callID: m.CallID, tag: m.From.Tag, from: in.Source.Addr()}
	if !m.IsRequest() {
		end.tag = m.To.Tag
	}
	anywhere := keyOf(end)
	end.to = in.Destination
	c := a.calls[keyOf(end)]
	switch {
	case c == nil && m.initial:
		c = a.open(in, keyOf(end), anywhere)
		c.Signalling, c.CallID = "sip", terminal.Excerpt(m.CallID, maxText)
		c.From, c.To = address(in.Source), address(in.Destination)
		called, _ := a.Policy.CalledOf(m.URI)
		c.Called = strings.Clone(string(called))
	case c == nil && (m.IsRequest() || end.tag != ""):
		c = a.calls[anywhere]
	}
	if c == nil {
		return nil
	}
	c.at = in.Frame
	if a.readBody(m, c.chosen); m.initial {
		a.classify(c, m)
	}
	if c.chosen {
		a.checkSIP(c, m)
	} else if m.initial {
		a.remember(c)
	}
	return c
}

// headersWhole reports whether a message that the gateway would refuse can still
// be audited. 5.4 itself prints From URIs that are not valid. Where the headers
// could not even be split, Parse keeps only those that a response repeats.
func headersWhole(m *sipwire.Message) bool {
	repeated := []sipwire.Name{sipwire.Via, sipwire.From, sipwire.To, sipwire.CallID, sipwire.CSeq}
	return m != nil && m.CallID != "" &&
		slices.ContainsFunc(m.Fields, func(f sipwire.Field) bool { return !slices.Contains(repeated, f.Name) })
}

func address(a netip.AddrPort) string {
	if !a.IsValid() {
		return "unknown"
	}
	return a.String()
}

// classify takes the latest INVITE's identity, since one that answers a challenge may differ.
func (a *auditor) classify(c *call, m *sipMessage) {
	loose := sipmap.ReadCaller(m.Message, &a.lenient)
	c.identity, c.loose = sipmap.ReadCaller(m.Message, &a.Policy).Identity, loose.Identity
	var noted mapping.Secrets
	if sipmap.NoteSecrets(&noted, m.Message); m.isup != nil {
		a.isup().NoteSecrets(&noted, m.isup)
	}
	a.gather(c, noted, loose, sipmap.ReadDiversion(m.Message, &a.Policy))
	if loose.Presentation.Class == mapping.Restricted {
		c.hide(user(m.From.URI)) // whatever its form
	}
	for _, id := range [...]*mapping.Identity{&c.identity, &c.loose} { // let go of the headers
		id.Network.Number = mapping.Number(strings.Clone(string(id.Network.Number)))
		id.Presentation.Number = mapping.Number(strings.Clone(string(id.Presentation.Number)))
	}
}

func (a *auditor) checkSIP(c *call, m *sipMessage) {
	m.privacy = mapping.ParsePrivacy(m.Lines(sipwire.Privacy))
	if m.initial {
		a.checkCall(c, placeFrom)
		if a.Interface == UK || a.Interface == ToForeign {
			a.checkSIPForm(c, m)
		}
		if m.isup != nil && m.isup.Type == isup.IAM {
			c.Signalling = "sip-i"
			a.checkBody(c, m.isup, m.privacy)
		}
		a.checkDigits(c, placeFrom)
	}
	if a.guarded() {
		a.guardSIP(c, m)
	}
}

// readBody counts what it cannot read, if the call is one that is audited.
func (a *auditor) readBody(m *sipMessage, audited bool) {
	body, fault := m.Parts()
	length, _ := m.Number(sipwire.ContentLength)
	// A body of an unknown type is still searched as text.
	legible := fault == nil || fault == sipwire.ErrUnsupportedBody && m.Get(sipwire.ContentEncoding) == ""
	if audited && m.initial && (!legible || int(length) > len(m.Body)) {
		a.tally.unread[unreadBody]++
	}
	if m.sdp = body.SDP; body.ISUP == nil {
		return
	}
	if inner, err := isup.DecodeBody(a.Variant, body.ISUP); err == nil {
		m.isup = &inner
	} else if audited {
		a.tally.unread[malformedISUP]++
	}
}

// checkSIPForm holds an INVITE to the forms of 5.4 and Table 6.5.1.3.2A.
func (a *auditor) checkSIPForm(c *call, m *sipMessage) {
	_, asserts := m.Lookup(sipwire.PAssertedIdentity)
	if !asserts && a.stepThree() {
		a.checkNetworkNumber(c, placeAsserted)
	}
	c.breachIf(asserts && c.identity.Network.Number == "", networkFormat, placeAsserted)
	for element := range m.List(sipwire.PAssertedIdentity) {
		n := a.Policy.FromSIP(mapping.SIPHeaders{Asserted: []string{element}}).Network.Number
		c.breachIf(n != "" && c.identity.Network.Number != "" && n != c.identity.Network.Number, twoNetworkNumbers, placeAsserted)
	}

	from, number := strings.ToLower(user(m.From.URI)), a.Policy.NumberOf(m.From.URI)
	c.breachIf(number == "" && from != "anonymous" && from != "unavailable", presentationFormat, placeFrom)
	if !a.stepThree() {
		return
	}
	if shown := c.identity.Presentation; number != "" && m.privacy&mapping.PrivacyUser == 0 {
		c.breachIf(shown.Number == "", anonymousName, placeFrom)
		c.breachIf(shown.Number != "" && shown.Class == mapping.Restricted, privacyUnstated, placeFrom)
	}
	c.breachIf(from == "unavailable" && asserts && m.privacy&(mapping.PrivacyID|mapping.PrivacyHeader) == 0, unavailableForm, placePrivacy)
	c.breachIf(m.privacy&^mapping.PrivacyNone != 0 && m.hasPrivacy("none"), privacyConflict, placePrivacy)
}

// hasPrivacy finds a value that ParsePrivacy drops or does not know.
func (m *sipMessage) hasPrivacy(value string) bool {
	return slices.ContainsFunc(m.Lines(sipwire.Privacy), func(line string) bool {
		return strings.Contains(strings.ToLower(line), value)
	})
}

func uriOf(element string) string {
	a, _ := sipwire.ParseAddress(element)
	return a.URI
}

// user returns a URI's user part, or what stands before its @ if it has no scheme.
func user(uri string) string {
	if u, _ := sipwire.ParseURI(uri); u.User != "" || sipwire.IsSIP(uri) {
		return strings.TrimSpace(u.User)
	}
	name, _, _ := strings.Cut(uri, "@")
	return name
}
