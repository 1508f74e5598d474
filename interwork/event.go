package interwork

import (
	"tandem/internal/core/attest"
	"tandem/internal/core/outcome"
	"tandem/internal/core/transit"
	"tandem/isup"
	"tandem/mapping"
)

// An Event passes from one leg of a call to the other. It is one of *Setup,
// Progress, Answer, Offer, Accept, Reject, Ask, Change, Suspend, Resume, Notice and Release.
//
// The ingress leg sends one *Setup. The egress leg sends any number of Progress
// and at most one Answer. Either may send the rest.
//
// Session descriptions follow RFC 3264. If the Setup has an offer, the SDP of a
// Progress or Answer is its answer: it may be absent, repeated, or different
// after a fork, and the latest one holds. If the Setup has none, the first SDP
// to come back is the offer, and the ingress leg owes an Accept. Once that first
// exchange is over, either leg may send an Offer, and is owed an Accept or Reject;
// or an Ask, and is owed an Offer or Reject; or a Change, and is owed nothing.
//
// Carried is what a message has beside an event's own fields. A leg gives all that
// it has read, and is given only what has been cleared for its trunk.
//
// Whichever event brought it, the description that a leg was given last is the
// other party's latest, unless the leg rejects it. The leg sees that its own party learns it.
type Event interface{ event() }

// DefaultHops is the hop budget of a call whose signalling has none.
const DefaultHops = 70

// A Setup starts a call.
type Setup struct {
	// Called is empty if what was dialled is no number; the call is then refused.
	Called mapping.Called
	// Caller is set by the ingress leg. The egress leg never sees it: it is given
	// CLI instead, and must pass that through its trunk's ToSIP or ToISUP.
	Caller mapping.Caller
	CLI    mapping.Decision
	// NameClaim is set by an ingress leg whose signalling has a calling name that
	// a network vouches for. The egress leg sends Name, which is cleared for its
	// trunk; its NameClaim has no text, and serves only to pass the indicator on.
	NameClaim mapping.NameClaim
	Name      mapping.Name
	// Diversion and CallingSubaddress reach the egress leg already cleared for its trunk.
	Diversion                           mapping.Diversion
	CallingSubaddress, CalledSubaddress Subaddress
	// SubaddressOwner is the number to which the signalling ties the calling
	// subaddress, in any form. If it is empty, that is the number presented.
	SubaddressOwner string
	// Secrets are begun by the ingress leg, and the egress leg never sees them.
	Secrets mapping.Secrets
	// Verdict is nil unless the ingress trunk verifies callers. Signature is what the egress leg is to sign, if anything.
	Verdict   *attest.Verdict
	Signature *attest.Signature

	// RoutingNumber and PortabilityChecked are RFC 4694's rn and npdi.
	RoutingNumber      mapping.Called
	PortabilityChecked bool

	Category  isup.Category
	Emergency bool
	// Hops is how many more nodes the call may pass, in the unit of Max-Forwards.
	// The ingress leg gives it as received, and the exchange counts it down.
	Hops int
	// ChargingID is the icid-value of P-Charging-Vector, if one was received.
	// It reaches only a trunk that is trusted with withheld numbers.
	ChargingID string

	Bearer     Bearer
	Satellites uint8
	Path       Path
	SDP        []byte
	// AnswersEarly says of a Setup with no offer that the caller can answer one before the call is answered.
	AnswersEarly bool
	Carried      *transit.Cargo
}

// A Bearer is the kind of connection that a call needs.
type Bearer uint8

// The bearers.
const (
	Audio        Bearer = iota // 3.1 kHz
	Speech                     // may be compressed
	Unrestricted               // 64 kbit/s data
)

func (b Bearer) String() string { return [...]string{"3.1kHz", "speech", "64k"}[b] }

// A Path is what one end of a call says about the connection on its side. The
// zero value suits plain SIP.
type Path struct {
	ISUPAllTheWay bool // its signalling says that no interworking was met
	Interworked   bool // its signalling says otherwise; plain SIP says neither
	ISDNAccess    bool
	EchoControl   bool // an echo control device is already in the path
}

// A Subaddress is the contents of a Q.931 subaddress element: the type octet,
// and then at most 20 octets.
type Subaddress []byte

// A Stage is how far an unanswered call has come.
type Stage uint8

// The stages.
const (
	Proceeding Stage = iota // the address is complete, or there is other news
	Alerting
	Forwarded
)

// EarlyMedia is the directions in which media may flow before the answer (RFC 5009).
type EarlyMedia uint8

// The authorisations. The zero value says nothing.
const (
	EarlyNone     EarlyMedia = 4
	EarlyBackward            = EarlyNone | 1 // toward the caller
	EarlyForward             = EarlyNone | 2
	EarlyBoth                = EarlyBackward | EarlyForward
)

// Allows reports whether e includes a direction.
func (e EarlyMedia) Allows(direction EarlyMedia) bool { return e&direction == direction }

// Progress is news of a call before it is answered. After the first, the call
// is no longer offered to other trunks if it fails.
type Progress struct {
	Stage Stage
	// InBand says that the far side is playing tones or an announcement.
	InBand bool
	// Silent says that it will play no ringing tone, as an exchange otherwise would.
	Silent bool
	// EarlyMedia is what the far side has authorised, if it has said.
	EarlyMedia EarlyMedia
	// Urges says that the SDP is an offer, and that the far side waits for its answer.
	Urges bool
	// Cause is set if that announcement tells of a failure.
	Cause isup.Cause
	// Reason goes with Forwarded.
	Reason   mapping.DiversionReason
	NoCharge bool
	Path     Path
	SDP      []byte
	Carried  *transit.Cargo
}

// Answer says that the called party has answered.
type Answer struct {
	NoCharge bool
	Path     Path
	SDP      []byte
	Carried  *transit.Cargo
}

// An Offer proposes a change to the session.
type Offer struct{ SDP []byte }

// Accept answers an offer. A leg that cannot ask its party yet sends one with no
// SDP, and tells the party later. The call then answers from its last description.
type Accept struct{ SDP []byte }

// Reject refuses an Offer, and the session stays as it was.
type Reject struct {
	Glare bool // it crossed another, and may be tried again
}

// Ask asks for a fresh offer, with all that the other party can do.
type Ask struct{}

// A Change is a description that a party is using already, and that the other has yet to learn.
type Change struct{ SDP []byte }

// Suspend says that a party has hung up or unplugged without clearing.
type Suspend struct{ ByNetwork bool }

// Resume ends a Suspend.
type Resume struct{ ByNetwork bool }

// A Notice is a message that changes no state, such as a key press or a charge. A leg relays one through [Port.Carriage].
type Notice struct{ Carried *transit.Cargo }

// Release ends a call. A leg that has sent or been given one gets nothing more.
type Release struct {
	Cause    isup.Cause
	Location isup.Location
	// Status is the SIP status behind the cause, if there is one. A SIP leg
	// prefers it to a mapped one, so that SIP to SIP loses nothing.
	Status mapping.Status
	// NewNumber may go with cause 22, and is Unclassified if it came with no mark.
	// It reaches the ingress leg already cleared for its trunk.
	NewNumber mapping.Line
	// Own is set when this gateway, not the leg's peer, ended the call.
	Own bool
	// Reason goes with Own where the cause would not tell it.
	Reason outcome.Reason
	// Elsewhere says that the trunk could not be used, whatever the cause, so that the next is tried.
	Elsewhere bool
	// Overload is set when this gateway is shedding load: the leg tells its
	// peer to ease off, with Retry-After or the automatic congestion level.
	Overload bool
	Carried  *transit.Cargo
}

func (*Setup) event()   {}
func (Progress) event() {}
func (Answer) event()   {}
func (Offer) event()    {}
func (Accept) event()   {}
func (Reject) event()   {}
func (Ask) event()      {}
func (Change) event()   {}
func (Suspend) event()  {}
func (Resume) event()   {}
func (Notice) event()   {}
func (Release) event()  {}
