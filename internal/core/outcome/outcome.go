// Package outcome holds what a call's record says of the gateway's own part in
// it: the route that it chose, and why it ended the call, if it did.
package outcome

import (
	"tandem/isup"
	"tandem/mapping"
)

// A Route names a route as it was written when a call took it.
type Route struct {
	Prefix mapping.Called `json:"prefix,omitempty" cbor:"1,keyasint,omitempty"`
	Table  string         `json:"table,omitempty" cbor:"3,keyasint,omitempty"`
	// Line is in Table, or with none in the configuration file.
	Line int32 `json:"line,omitempty" cbor:"2,keyasint,omitempty"`
	// ByCaller is set if the route takes only some calling numbers, so that naming it tells of the caller's.
	ByCaller bool `json:"by_caller,omitempty" cbor:"4,keyasint,omitempty"`
}

// A Reason says why the gateway itself refused or ended a call.
type Reason string

// The reasons.
const (
	InvalidNumber Reason = "invalid_number"
	HopLimit      Reason = "hop_limit"
	Screening     Reason = "screening"
	NotSubscribed Reason = "not_subscribed"
	Signature     Reason = "signature"
	Anonymous     Reason = "anonymous"
	NoRoute       Reason = "no_route"
	Barred        Reason = "barred"
	CannotCarry   Reason = "cannot_carry"

	Draining     Reason = "draining"
	Overload     Reason = "overload"
	GatewayLimit Reason = "gateway_limit"
	TrunkLimit   Reason = "trunk_limit"
	TrunkRemoved Reason = "trunk_removed"

	NoCircuit    Reason = "no_circuit"
	FarCongested Reason = "far_end_congested"
	Unreachable  Reason = "unreachable"
	Timeout      Reason = "timeout"
	RingTimeout  Reason = "ring_timeout"
	Media        Reason = "media"
	Signalling   Reason = "signalling"

	Released Reason = "released"
	Takeover Reason = "takeover"
	Fault    Reason = "internal_fault"
)

// Meanings puts each reason into words.
var Meanings = map[Reason]string{
	InvalidNumber: "the called number is missing, incomplete or no number",
	HopLimit:      "the call has passed too many nodes, and may be in a loop",
	Screening:     "the caller ID failed screening",
	NotSubscribed: "the customer dialled a prefix for a service that it does not have",
	Signature:     "the caller's signature failed verification",
	Anonymous:     "the called customer rejects anonymous calls",
	NoRoute:       "no route takes the number",
	Barred:        "the route rejects the call",
	CannotCarry:   "the trunk cannot carry something that the call needs",
	Draining:      "the gateway was draining",
	Overload:      "the gateway was shedding load",
	GatewayLimit:  "the gateway was at its limit of calls or rate",
	TrunkLimit:    "a trunk was at its limit of calls or rate",
	TrunkRemoved:  "a reload had removed the trunk",
	NoCircuit:     "the trunk had no free circuit, or was blocked",
	FarCongested:  "the far exchange had reported congestion",
	Unreachable:   "the trunk had no link or peer in service",
	Timeout:       "a peer did not respond in time",
	RingTimeout:   "the call was not answered in time",
	Media:         "no media path could be agreed or made",
	Signalling:    "a leg failed, or its peer broke the protocol",
	Released:      "an operator released the call, or the gateway stopped",
	Takeover:      "the call did not outlive its node",
	Fault:         "an internal fault; see the log",
}

// OfLeg returns the reason for which a leg, or a trunk that was asked for one, gives a cause of its own.
func OfLeg(cause isup.Cause) Reason {
	switch cause {
	case isup.CauseInvalidNumberFormat:
		return InvalidNumber
	case isup.CauseNoCircuit, isup.CauseCircuitNotAvailable:
		return NoCircuit
	case isup.CauseCongestion:
		return FarCongested
	case isup.CauseNetworkOutOfOrder:
		return Unreachable
	case isup.CauseTimerExpired:
		return Timeout
	case isup.CauseNoAnswer, isup.CauseNoUserResponding:
		return RingTimeout
	case isup.CauseResourceUnavailable, isup.CauseBearerNotImplemented, isup.CauseIncompatibleDestination:
		return Media
	default:
		return Signalling
	}
}
