package interwork

import (
	"net/netip"
	"time"

	"tandem/conf"
	"tandem/internal/core/attest"
	"tandem/internal/core/outcome"
	"tandem/internal/core/routing"
	"tandem/internal/core/transit"
	"tandem/isup"
	"tandem/mapping"
)

// A Record is what is known of a call, as plain data. It holds withheld numbers.
type Record struct {
	ID uint64 // unique in one run of the gateway
	// Run is that in which the call began, if it has outlived a node. Takeovers
	// counts the times, and Outage is how long in all no node had the call.
	Run       string
	Outage    time.Duration
	Takeovers int
	// A time is zero if the call has not come so far. Sent is when it first left on a trunk.
	Started, Sent, Alerted, Answered, Ended time.Time

	In, Out Side
	// Tried lists the trunks that were left for another.
	Tried []Attempt
	// Route is the last that the call took, or that rejected it.
	Route outcome.Route

	// Dialled is the called number as it arrived, and Called as it left.
	Dialled, Called mapping.Called
	// RoutingNumber is the one that the call left with, and Portability says how that was found.
	RoutingNumber mapping.Called
	Portability   routing.Result
	Caller        mapping.Caller
	CLI           mapping.Decision
	Diversion     mapping.Diversion
	Secrets       mapping.Secrets
	Name          NameLookup
	// Verdict is nil unless the ingress trunk verifies callers, and Signature unless the gateway has signed the call.
	Verdict   *attest.Verdict
	Signature *attest.Signature
	// Left names what was not carried, for its size or for privacy.
	Left []transit.Left

	Decided   bool // CLI is valid
	Bearer    Bearer
	Emergency bool

	Cause      isup.Cause
	Location   isup.Location
	ReleasedBy Party
	// Reason is set if that was the gateway.
	Reason outcome.Reason

	// Ladder holds the call's first messages.
	Ladder []Step
}

// A Side is one leg of a call.
type Side struct {
	Trunk  *conf.Trunk // nil on the way out if no trunk was tried
	CallID string
	Media  *MediaStats
	// Of a SIP leg: where the INVITE came from or last went, and its final status.
	Peer   netip.AddrPort
	Status mapping.Status

	HasCircuit bool
	Circuit    int
}

// An Attempt is a trunk on which a call did not get through.
type Attempt struct {
	Trunk string
	Cause isup.Cause
}

// MediaStats are a media gateway's figures for one connection.
type MediaStats struct {
	PacketsSent, PacketsReceived, PacketsLost uint64
	OctetsSent, OctetsReceived                uint64
	Jitter                                    time.Duration
}

// A Party is one of the three that take part in a call.
type Party uint8

// The parties.
const (
	Gateway Party = iota
	Caller
	Callee
)

func (p Party) String() string { return [...]string{"gateway", "caller", "callee"}[p] }

// A Step is one message of a ladder.
type Step struct {
	Label string
	After time.Duration // since the call started
	With  Party         // Caller or Callee
	Sent  bool
}

// maxLadder bounds the memory of a call that is refreshed for hours.
const maxLadder = 32

// ladderToAnswer is the length of most ladders for most of the call.
const ladderToAnswer = 8
