package sipwire

import (
	"cmp"
	"strings"
)

// A Method is a request's method.
type Method string

// The methods that a gateway takes part in.
const (
	Invite   Method = "INVITE"
	Ack      Method = "ACK"
	Cancel   Method = "CANCEL"
	Bye      Method = "BYE"
	Options  Method = "OPTIONS"
	Prack    Method = "PRACK"
	Update   Method = "UPDATE"
	Info     Method = "INFO"
	Register Method = "REGISTER"
)

// intern returns a method in upper case, which does not hold on to the line it was cut from.
func intern(method string) Method {
	for _, m := range [...]Method{Invite, Ack, Bye, Cancel, Prack, Update, Options, Info} {
		if len(method) == len(m) && strings.EqualFold(method, string(m)) {
			return m
		}
	}
	return Method(strings.ToUpper(strings.Clone(method)))
}

// A Name is a header's name. Those listed here are found under this spelling,
// whatever letter case or compact form they arrived in.
type Name string

// The headers that a gateway reads or writes.
const (
	Accept             Name = "Accept"
	Allow              Name = "Allow"
	Authorization      Name = "Authorization"
	CallID             Name = "Call-ID"
	CallInfo           Name = "Call-Info"
	Contact            Name = "Contact"
	ContentDisposition Name = "Content-Disposition"
	ContentEncoding    Name = "Content-Encoding"
	ContentID          Name = "Content-ID"
	ContentLength      Name = "Content-Length"
	ContentType        Name = "Content-Type"
	CSeq               Name = "CSeq"
	Date               Name = "Date"
	Diversion          Name = "Diversion"
	Expires            Name = "Expires"
	From               Name = "From"
	Geolocation        Name = "Geolocation"
	GeolocationRouting Name = "Geolocation-Routing"
	HistoryInfo        Name = "History-Info"
	Identity           Name = "Identity"
	IdentityInfo       Name = "Identity-Info"
	MaxForwards        Name = "Max-Forwards"
	MIMEVersion        Name = "MIME-Version"
	MinExpires         Name = "Min-Expires"
	MinSE              Name = "Min-SE"
	PAccessNetworkInfo Name = "P-Access-Network-Info"
	PAssertedIdentity  Name = "P-Asserted-Identity"
	PCalledPartyID     Name = "P-Called-Party-ID"
	PChargeInfo        Name = "P-Charge-Info"
	PChargingVector    Name = "P-Charging-Vector"
	PEarlyMedia        Name = "P-Early-Media"
	PPreferredIdentity Name = "P-Preferred-Identity"
	Priority           Name = "Priority"
	Privacy            Name = "Privacy"
	ProxyAuthenticate  Name = "Proxy-Authenticate"
	ProxyAuthorization Name = "Proxy-Authorization"
	RAck               Name = "RAck"
	Reason             Name = "Reason"
	RecordRoute        Name = "Record-Route"
	RemotePartyID      Name = "Remote-Party-ID"
	ReplyTo            Name = "Reply-To"
	Require            Name = "Require"
	ResourcePriority   Name = "Resource-Priority"
	RetryAfter         Name = "Retry-After"
	Route              Name = "Route"
	RSeq               Name = "RSeq"
	SessionExpires     Name = "Session-Expires"
	Supported          Name = "Supported"
	Timestamp          Name = "Timestamp"
	To                 Name = "To"
	Unsupported        Name = "Unsupported"
	UserToUser         Name = "User-to-User"
	Via                Name = "Via"
	Warning            Name = "Warning"
	WWWAuthenticate    Name = "WWW-Authenticate"
)

// spellings holds each name as we write it, in lower case, and in compact form.
var spellings = func() map[string]Name {
	m := map[string]Name{
		"c": ContentType, "e": ContentEncoding, "f": From, "i": CallID, "k": Supported,
		"l": ContentLength, "m": Contact, "t": To, "v": Via, "x": SessionExpires, "y": Identity,
	}
	for _, n := range []Name{
		Accept, Allow, CallID, CallInfo, Contact, ContentDisposition, ContentEncoding, ContentLength,
		ContentType, CSeq, Diversion, Expires, From, HistoryInfo, MaxForwards, MIMEVersion, MinSE,
		PAssertedIdentity, PChargeInfo, PChargingVector, PEarlyMedia, PPreferredIdentity, Priority, Privacy, RAck,
		Reason, RecordRoute, RemotePartyID, ReplyTo, Require, ResourcePriority, RetryAfter, Route, RSeq,
		SessionExpires, Supported, Timestamp, To, Unsupported, Via, Warning,
		Authorization, MinExpires, PCalledPartyID, ProxyAuthenticate, ProxyAuthorization, WWWAuthenticate,
		Date, Geolocation, GeolocationRouting, Identity, IdentityInfo, PAccessNetworkInfo, UserToUser, ContentID,
	} {
		m[string(n)], m[strings.ToLower(string(n))] = n, n
	}
	return m
}()

// canonical reports whether a name is well formed.
func canonical(name []byte) (Name, bool) {
	for _, n := range &usual {
		if len(n) == len(name) && string(n) == string(name) {
			return n, true
		}
	}
	if n, ok := spellings[string(name)]; ok {
		return n, true
	}
	other := string(name)
	return cmp.Or(spellings[strings.ToLower(other)], Name(other)), isToken(other)
}

// usual spares most headers the map.
var usual = [...]Name{Via, From, To, CallID, CSeq, ContentLength, MaxForwards, Contact, ContentType}

// IsKnown reports whether a header is one of those listed here, in any spelling.
func IsKnown(name string) bool { return spellings[strings.ToLower(name)] != "" }
