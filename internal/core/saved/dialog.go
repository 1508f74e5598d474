package saved

import (
	"net/netip"

	"tandem/internal/wire/sipwire/transport"
)

// A Dialog is a SIP leg.
type Dialog struct {
	CallID    string   `cbor:"1,keyasint"`
	Tag       string   `cbor:"2,keyasint"`
	Local     string   `cbor:"3,keyasint,omitempty"`
	Remote    string   `cbor:"4,keyasint,omitempty"`
	RemoteTag string   `cbor:"5,keyasint,omitempty"`
	Target    string   `cbor:"6,keyasint,omitempty"`
	Routes    []string `cbor:"7,keyasint,omitempty"`
	Flow      Flow     `cbor:"8,keyasint"`
	// Peer is the address that the trunk knows the far end by. A source of accept_from has none.
	Peer       Address `cbor:"9,keyasint"`
	LocalCSeq  uint32  `cbor:"10,keyasint,omitempty"`
	RemoteCSeq uint32  `cbor:"11,keyasint,omitempty"`
	CanUpdate  bool    `cbor:"12,keyasint,omitempty"`

	// SessionID and Version are those of our o= line.
	SessionID   uint32      `cbor:"13,keyasint,omitempty"`
	Version     uint32      `cbor:"14,keyasint,omitempty"`
	Ours        Description `cbor:"15,keyasint,omitempty"`
	Theirs      Voice       `cbor:"16,keyasint"`
	TheyOffered bool        `cbor:"17,keyasint,omitempty"`
	Far         Voice       `cbor:"18,keyasint"`

	Timer Timer `cbor:"19,keyasint"`

	Encapsulated bool `cbor:"20,keyasint,omitempty"`
	UserData     bool `cbor:"21,keyasint,omitempty"`

	// Unanswered is the peer's request that awaits our final response.
	Unanswered *TheirRequest `cbor:"22,keyasint,omitempty"`
	// Invite is ours that began the call, until its final response.
	Invite *OurInvite `cbor:"23,keyasint,omitempty"`
	// Unsettled says that an exchange was open, so the other leg may have a description that the peer never agreed.
	Unsettled bool `cbor:"24,keyasint,omitempty"`
}

// A Timer is a session timer, with its intervals in seconds.
type Timer struct {
	Interval  uint32  `cbor:"1,keyasint,omitempty"`
	Least     uint32  `cbor:"2,keyasint,omitempty"`
	WeRefresh bool    `cbor:"3,keyasint,omitempty"`
	Agreed    bool    `cbor:"4,keyasint,omitempty"`
	Expires   Instant `cbor:"5,keyasint,omitempty"`
}

// TheirRequest is as much of a request as its response needs.
type TheirRequest struct {
	Head   []byte  `cbor:"1,keyasint"`
	Source Address `cbor:"2,keyasint"`
	Reply  Flow    `cbor:"3,keyasint"`
}

// OurInvite is as much of an INVITE as its CANCEL needs.
type OurInvite struct {
	Branch    string `cbor:"1,keyasint"`
	URI       string `cbor:"2,keyasint"`
	To        string `cbor:"3,keyasint"`
	CSeq      uint32 `cbor:"4,keyasint"`
	Flow      Flow   `cbor:"5,keyasint"`
	Offerless bool   `cbor:"6,keyasint,omitempty"`
}

// A Flow is a transport.Flow, less what belongs to one connection.
type Flow struct {
	Protocol transport.Protocol    `cbor:"1,keyasint,omitempty"`
	Local    Address               `cbor:"2,keyasint"`
	Remote   Address               `cbor:"3,keyasint"`
	Public   netip.Addr            `cbor:"4,keyasint,omitzero"`
	Name     string                `cbor:"5,keyasint,omitempty"`
	Redial   uint16                `cbor:"6,keyasint,omitempty"`
	Accepted bool                  `cbor:"7,keyasint,omitempty"`
	Contact  transport.ContactForm `cbor:"8,keyasint,omitempty"`
}

// FlowOf returns the stored form.
func FlowOf(f transport.Flow) Flow {
	return Flow{f.Protocol, f.Local, f.Remote, f.Public, f.Name, f.Redial, f.Accepted, f.Contact}
}

// Restore is the inverse of FlowOf.
func (f *Flow) Restore() transport.Flow {
	return transport.Flow{
		Protocol: f.Protocol, Local: f.Local, Remote: f.Remote, Public: f.Public,
		Name: f.Name, Redial: f.Redial, Accepted: f.Accepted, Contact: f.Contact,
	}
}
