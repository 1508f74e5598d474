package sipmap

import (
	"cmp"
	"encoding/hex"
	"regexp"
	"strconv"
	"strings"

	"tandem/internal/core/transit"
	"tandem/internal/translate/isupmap"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
	"tandem/mapping"
)

// TagUserData is the option tag with which a caller makes its user data essential (RFC 7433 4.1).
const TagUserData = "uui"

// maxUserData is ISDN's limit, with the protocol discriminator.
const maxUserData = 129

func header(kind transit.Kind, name sipwire.Name, value string) transit.Item {
	return transit.Item{Kind: kind, Name: string(name), Value: []byte(value)}
}

// cargo adds to that of any encapsulated message what the headers of any message can bring.
func (c *Call) cargo(m *sipwire.Message, inner *transit.Cargo) *transit.Cargo {
	cargo := inner
	for _, f := range m.Fields {
		if name := c.Trunk.Pass.Wanted(string(f.Name)); name != "" {
			cargo = cargo.With(header(transit.NamedHeader, sipwire.Name(name), f.Value))
		}
	}
	for _, it := range readUserData(m) {
		if m.Method == sipwire.Invite && m.IsRequest() && m.Lists(sipwire.Require, TagUserData) {
			it.Essential = isup.CauseFacilityRejected
		}
		if it.Kind != transit.UserData || inner.Value(transit.UserData) == nil {
			cargo = cargo.With(it)
		}
	}
	return cargo
}

// readUserData follows RFC 7434 8 and 9. What is not ISDN's can still cross to another SIP trunk.
func readUserData(m *sipwire.Message) (items []transit.Item) {
	var isdn []transit.Item
	for value := range m.List(sipwire.UserToUser) {
		text, params := sipwire.SplitParams(value)
		is := func(name string, values ...string) bool {
			given := strings.ToLower(params.Get(name))
			return given == "" || given == values[0] || given == values[len(values)-1]
		}
		data, err := hex.DecodeString(strings.Trim(text, `"`))
		switch ours := is("purpose", "isdn-uui", "isdn-interwork") && is("content", "isdn-uui") && is("encoding", "hex"); {
		case ours && err == nil && len(data) > 0 && len(data) <= maxUserData:
			isdn = append(isdn, transit.Item{Kind: transit.UserData, Value: data})
		case text != "":
			items = append(items, header(transit.OtherUserData, sipwire.UserToUser, value))
		}
	}
	if len(isdn) == 1 { // of several, nobody can tell which is meant
		items = append(items, isdn...)
	}
	return items
}

// inviteCargo adds what only the first INVITE can bring.
func (c *Call) inviteCargo(m *sipwire.Message, body sipwire.Body, inner *transit.Cargo) *transit.Cargo {
	cargo := c.cargo(m, inner)
	var references string
	for _, f := range m.Fields {
		switch f.Name {
		case sipwire.PAccessNetworkInfo:
			cargo = cargo.With(header(transit.AccessNetwork, f.Name, f.Value))
		case sipwire.Geolocation, sipwire.GeolocationRouting:
			cargo, references = cargo.With(header(transit.Geolocation, f.Name, f.Value)), references+f.Value
		default:
		}
	}
	for value := range m.List(sipwire.CallInfo) { // RFC 7852
		if a, _ := sipwire.ParseAddress(value); strings.HasPrefix(strings.ToLower(a.Params.Get("purpose")), "emergencycalldata.") {
			cargo, references = cargo.With(header(transit.Geolocation, sipwire.CallInfo, value)), references+value
		}
	}
	for _, part := range body.Others {
		if part.IsLocation() || part.IsNamedIn(references) {
			cargo = cargo.With(transit.Item{Kind: transit.LocationBody, Name: part.Type, ID: part.ID, Value: part.Data})
		}
	}
	for value := range m.List(sipwire.ResourcePriority) {
		if resourceValue.MatchString(value) && !strings.EqualFold(value, c.Trunk.SIP.EmergencyPriority) {
			cargo = cargo.With(header(transit.Priority, sipwire.ResourcePriority, value))
		}
	}
	return c.withSignatures(m, cargo)
}

var resourceValue = regexp.MustCompile(`^[\w-]{1,24}\.[\w-]{1,24}$`)

func (c *Call) numberIn(uri string) mapping.Number {
	called, _ := c.Trunk.CLI.CalledOf(uri)
	if n, ok := called.Number(); ok && n.Possible() {
		return n
	}
	return ""
}

func (c *Call) asserted(m *sipwire.Message) (n mapping.Number) {
	for value := range m.List(sipwire.PAssertedIdentity) {
		a, _ := sipwire.ParseAddress(value)
		n = cmp.Or(n, c.numberIn(a.URI))
	}
	return n
}

// answerCargo adds the connected line, which a 2xx asserts as an INVITE does the caller (RFC 3325 9.1).
func (c *Call) answerCargo(m *sipwire.Message, body sipwire.Body, inner *transit.Cargo) *transit.Cargo {
	cargo := c.cargo(m, inner)
	var line mapping.Line
	if line.Number = c.asserted(m); line.Number != "" {
		line.Class = mapping.Available
	}
	if withholds(m) || line.Number != "" && body.ISUP != nil && c.event(body) == nil { // a body that cannot be read may have said so
		line.Class = mapping.Restricted
	}
	if line == (mapping.Line{}) {
		return cargo
	}
	cargo = cmp.Or(cargo, &transit.Cargo{})
	cargo.Connected = isupmap.StricterLine(cargo.Connected, line)
	if line.Number != "" && cargo.Connected.Number != line.Number { // a proxy may have changed it
		cargo.Connected.Number, cargo.Connected.Source = line.Number, mapping.NetworkProvided
	}
	return cargo
}

func withholds(m *sipwire.Message) bool {
	private := mapping.ParsePrivacy(m.Lines(sipwire.Privacy))&^mapping.PrivacyNone != 0
	for party := range remoteParties(m) {
		private = private || party.marks&privateURI != 0
	}
	return private
}

// responseCargo is for a response other than the answer, whose sender can withhold its number already.
func (c *Call) responseCargo(m *sipwire.Message, inner *transit.Cargo) *transit.Cargo {
	cargo := c.cargo(m, inner)
	if !m.IsRequest() && withholds(m) {
		cargo = cmp.Or(cargo, &transit.Cargo{})
		cargo.Connected = mapping.Line{Number: c.asserted(m), Class: mapping.Restricted}
	}
	return cargo
}

// withTarget adds where a 181 says that the call has gone: the last entry of History-Info, if that has a cause (RFC 7544 6).
// Where the encapsulated ISUP names it too, either can withhold it, as may one that is unread.
func (c *Call) withTarget(m *sipwire.Message, cargo *transit.Cargo, unread bool) *transit.Cargo {
	var last string
	for text := range m.List(sipwire.HistoryInfo) {
		last = text
	}
	h := newHistory(m, &c.Trunk.CLI)
	e := h.readEntry(last, nil)
	if _, diverted := reasonOfCause(e.cause); !diverted || !e.line.Number.Possible() {
		return cargo
	}
	cargo = cmp.Or(cargo, &transit.Cargo{})
	if cargo.Unnamed || unread || withholds(m) {
		e.line.Class = mapping.Restricted
	}
	if e.line.Class == mapping.Restricted && !cargo.Unnamed { // the body's own mark says otherwise
		cargo = cargo.Without(transit.Redirection...)
	}
	cargo.Target = isupmap.StricterLine(cargo.Target, e.line)
	return cargo
}

// answeredElsewhere keeps a telephone from logging a missed call (RFC 3326 3.1).
const answeredElsewhere = `SIP;cause=200;text="Call completed elsewhere"`

var reasonProtocol = regexp.MustCompile(`^[A-Za-z][\w.-]{0,15}$`)

// releaseCargo adds the reasons that are not Q.850's. Their text is anybody's, and stays behind.
func (c *Call) releaseCargo(m *sipwire.Message, inner *transit.Cargo) (cargo *transit.Cargo, elsewhere bool) {
	cargo = c.responseCargo(m, inner)
	for reason := range m.List(sipwire.Reason) {
		protocol, params := sipwire.SplitParams(reason)
		cause, err := strconv.ParseUint(params.Get("cause"), 10, 12)
		value := protocol + ";cause=" + strconv.FormatUint(cause, 10)
		if err != nil || strings.EqualFold(protocol, "Q.850") || !reasonProtocol.MatchString(protocol) {
			continue
		}
		if strings.EqualFold(value, "SIP;cause=200") {
			value, elsewhere = answeredElsewhere, true
		}
		cargo = cargo.With(header(transit.Reason, sipwire.Reason, value))
	}
	return cargo, elsewhere
}
