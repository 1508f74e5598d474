// Package saved is the stored form of what outlives a node: its calls, and what
// an operator has told it. It holds withheld numbers.
//
// Each value is CBOR with numbered fields. Within a version a field may be
// added, and none is removed, renumbered or given another meaning.
package saved

import (
	"net/netip"
	"time"

	"tandem/internal/base/mtp"
	"tandem/internal/core/outcome"
	"tandem/internal/core/routing"
	"tandem/internal/core/transit"
	"tandem/isup"
	"tandem/mapping"
)

// A Call is two legs, and the record so far.
type Call struct {
	Run   string  `cbor:"1,keyasint"`
	ID    uint64  `cbor:"2,keyasint"`
	Saved Instant `cbor:"3,keyasint"`

	In  Leg `cbor:"4,keyasint"`
	Out Leg `cbor:"5,keyasint"`
	// Descriptions holds each session description once, however many parts refer to it.
	Descriptions Descriptions `cbor:"6,keyasint,omitempty"`

	Started  Instant `cbor:"7,keyasint"`
	Sent     Instant `cbor:"8,keyasint,omitempty"`
	Alerted  Instant `cbor:"9,keyasint,omitempty"`
	Answered Instant `cbor:"10,keyasint,omitempty"`

	Dialled       mapping.Called `cbor:"11,keyasint,omitempty"`
	Called        mapping.Called `cbor:"12,keyasint,omitempty"`
	RoutingNumber mapping.Called `cbor:"13,keyasint,omitempty"`
	Portability   routing.Result `cbor:"14,keyasint,omitempty"`
	Bearer        uint8          `cbor:"15,keyasint,omitempty"`
	Emergency     bool           `cbor:"16,keyasint,omitempty"`

	Caller    Caller     `cbor:"17,keyasint"`
	CLI       Decision   `cbor:"18,keyasint"`
	Diversion *Diversion `cbor:"19,keyasint,omitempty"`
	Secrets   Secrets    `cbor:"20,keyasint,omitempty"`
	Name      *Name      `cbor:"21,keyasint,omitempty"`
	Carriage  Carriage   `cbor:"22,keyasint"`

	Tried  []Attempt      `cbor:"23,keyasint,omitempty"`
	Left   []transit.Left `cbor:"24,keyasint,omitempty"`
	Ladder []Step         `cbor:"25,keyasint,omitempty"`

	Takeovers int           `cbor:"26,keyasint,omitempty"`
	Outage    time.Duration `cbor:"27,keyasint,omitempty"`

	Verdict   *Verdict   `cbor:"28,keyasint,omitempty"`
	Signature *Signature `cbor:"29,keyasint,omitempty"`

	Route outcome.Route `cbor:"30,keyasint,omitzero"`
}

// An Instant is microseconds since 1970, or zero for no time.
type Instant int64

// At returns the Instant of a time.
func At(t time.Time) Instant {
	if t.IsZero() {
		return 0
	}
	return Instant(t.UnixMicro())
}

// Time is the inverse of At.
func (i Instant) Time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(i))
}

// A Name is the outcome of a look-up of the calling name.
type Name struct {
	Source string        `cbor:"1,keyasint,omitempty"`
	Result string        `cbor:"2,keyasint,omitempty"`
	Shown  mapping.Class `cbor:"3,keyasint,omitempty"`
	Held   time.Duration `cbor:"4,keyasint,omitempty"`
}

// Carriage is what clears a call's later messages.
type Carriage struct {
	Secrets      Secrets `cbor:"1,keyasint,omitempty"`
	CalleeHidden bool    `cbor:"2,keyasint,omitempty"`
	Unnamed      bool    `cbor:"3,keyasint,omitempty"`
	UserData     bool    `cbor:"4,keyasint,omitempty"`
	Diverted     bool    `cbor:"5,keyasint,omitempty"`
}

// An Attempt is a trunk that was left for another.
type Attempt struct {
	Trunk string     `cbor:"1,keyasint"`
	Cause isup.Cause `cbor:"2,keyasint"`
}

// A Step is one message of a ladder.
type Step struct {
	_     struct{} `cbor:",toarray"`
	Label string
	After time.Duration
	With  uint8
	Sent  bool
}

// A Leg is one side of a call. Of Dialog, Circuit and Channel it has one, or none if no trunk was reached.
type Leg struct {
	Trunk  string `cbor:"1,keyasint,omitempty"`
	Policy Policy `cbor:"2,keyasint"`
	Voice  Voice  `cbor:"3,keyasint"` // of its party
	// Answered says that the answer has passed on this leg. Any other is saved only to be cleared.
	Answered bool `cbor:"4,keyasint,omitempty"`

	Dialog  *Dialog  `cbor:"5,keyasint,omitempty"`
	Circuit *Circuit `cbor:"6,keyasint,omitempty"`
	Channel *Channel `cbor:"7,keyasint,omitempty"`
	Line    *Line    `cbor:"8,keyasint,omitempty"` // of an answered circuit or channel

	// For the record of a dialog.
	Peer   Address        `cbor:"9,keyasint,omitzero"`
	Status mapping.Status `cbor:"10,keyasint,omitempty"`
}

// A Policy is what a record needs of a trunk that has left the configuration.
type Policy struct {
	Role            mapping.Role    `cbor:"1,keyasint,omitempty"`
	RespectsPrivacy bool            `cbor:"2,keyasint,omitempty"`
	Display         mapping.Display `cbor:"3,keyasint,omitempty"`
}

// A Circuit is an ISUP leg.
type Circuit struct {
	Network   string        `cbor:"1,keyasint"`
	PointCode mtp.PointCode `cbor:"2,keyasint"`
	CIC       isup.CIC      `cbor:"3,keyasint"`
	Variant   isup.Variant  `cbor:"4,keyasint,omitempty"`

	Suspended bool `cbor:"5,keyasint,omitempty"`
	ByNetwork bool `cbor:"6,keyasint,omitempty"`
	Blocked   bool `cbor:"7,keyasint,omitempty"` // by the far end

	// For an INR.
	Category isup.Category `cbor:"8,keyasint,omitempty"`
	Calling  []byte        `cbor:"9,keyasint,omitempty"`
}

// A Channel is a DSS1 leg.
type Channel struct {
	Link      string `cbor:"1,keyasint"`
	Interface uint32 `cbor:"2,keyasint,omitempty"`
	Number    uint8  `cbor:"3,keyasint"`
	// The call reference, and how many octets it takes.
	Reference uint16 `cbor:"4,keyasint,omitempty"`
	Length    uint8  `cbor:"5,keyasint,omitempty"`
}

// An Address is stored as its octets and then its port, low octet first.
type Address = netip.AddrPort
