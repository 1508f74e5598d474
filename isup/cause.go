package isup

import "strconv"

// A Cause says why a call failed or ended (Q.850 Table 1).
type Cause uint8

// The causes that a gateway sends or acts on.
const (
	CauseUnallocatedNumber       Cause = 1
	CauseNoRouteToNetwork        Cause = 2
	CauseNoRoute                 Cause = 3
	CauseNormalClearing          Cause = 16
	CauseUserBusy                Cause = 17
	CauseNoUserResponding        Cause = 18
	CauseNoAnswer                Cause = 19
	CauseSubscriberAbsent        Cause = 20
	CauseCallRejected            Cause = 21
	CauseNumberChanged           Cause = 22
	CauseRedirected              Cause = 23
	CauseAnonymousRejected       Cause = 24
	CauseRoutingError            Cause = 25
	CauseNonSelectedUser         Cause = 26
	CauseDestinationOutOfOrder   Cause = 27
	CauseInvalidNumberFormat     Cause = 28
	CauseFacilityRejected        Cause = 29
	CauseNormalUnspecified       Cause = 31
	CauseNoCircuit               Cause = 34
	CauseNetworkOutOfOrder       Cause = 38
	CauseTemporaryFailure        Cause = 41
	CauseCongestion              Cause = 42
	CauseCircuitNotAvailable     Cause = 44
	CauseResourceUnavailable     Cause = 47
	CauseFacilityNotSubscribed   Cause = 50
	CauseServiceNotAvailable     Cause = 63
	CauseBearerNotImplemented    Cause = 65
	CauseServiceNotImplemented   Cause = 79
	CauseIncompatibleDestination Cause = 88
	CauseInvalidMessage          Cause = 95
	CauseUnknownMessage          Cause = 97
	CauseUnknownParameter        Cause = 99
	CauseInvalidContents         Cause = 100
	CauseWrongState              Cause = 101
	CauseTimerExpired            Cause = 102
	CauseUnknownParameterPassed  Cause = 103
	CauseMessageDiscarded        Cause = 110
	CauseProtocolError           Cause = 111
	CauseInterworking            Cause = 127
)

var causeNames = map[Cause]string{
	1: "unallocated number", 2: "no route to transit network", 3: "no route to destination",
	4: "send special information tone", 5: "misdialled trunk prefix", 6: "channel unacceptable",
	8: "pre-emption", 9: "pre-emption, circuit reserved", 14: "ported number",
	16: "normal call clearing", 17: "user busy", 18: "no user responding", 19: "no answer from user",
	20: "subscriber absent", 21: "call rejected", 22: "number changed", 23: "redirection to new destination",
	24: "anonymous call rejected", 25: "exchange routing error", 26: "non-selected user clearing",
	27: "destination out of order", 28: "invalid number format", 29: "facility rejected",
	30: "response to status enquiry", 31: "normal, unspecified",
	34: "no circuit available", 38: "network out of order", 41: "temporary failure",
	42: "switching equipment congestion", 43: "access information discarded",
	44: "requested circuit not available", 46: "precedence call blocked", 47: "resource unavailable",
	50: "facility not subscribed", 53: "outgoing calls barred within CUG", 55: "incoming calls barred within CUG",
	57: "bearer capability not authorised", 58: "bearer capability not available", 63: "service not available",
	65: "bearer capability unsupported", 69: "facility unsupported", 70: "only restricted digital bearer available",
	79: "service unsupported", 81: "invalid call reference", 82: "channel does not exist",
	87: "user not member of CUG", 88: "incompatible destination", 90: "non-existent CUG",
	91: "invalid transit network selection", 95: "invalid message", 96: "mandatory element missing",
	97: "message type unknown", 98: "message unknown or in the wrong state", 99: "parameter unknown",
	100: "invalid element contents", 101: "message in the wrong state", 102: "recovery on timer expiry",
	103: "unknown parameter passed on", 110: "message with unknown parameter discarded",
	111: "protocol error", 127: "interworking, unspecified",
}

// String returns the cause's name, or its number if it has none.
func (c Cause) String() string {
	if name, ok := causeNames[c]; ok {
		return name
	}
	return "cause " + strconv.Itoa(int(c))
}

// A Location says where a cause arose (Q.850 2.2.3).
type Location uint8

// The locations.
const (
	LocationUser          Location = 0
	LocationPrivateLocal  Location = 1
	LocationPublicLocal   Location = 2
	LocationTransit       Location = 3
	LocationPublicRemote  Location = 4
	LocationPrivateRemote Location = 5
	LocationInternational Location = 7
	LocationBeyond        Location = 10 // beyond an interworking point
)

// lastOctet is the extension bit, set in the last octet of a group.
const lastOctet = 0x80

// CauseIndicators says why and where a call was released (Q.763 3.12, Q.850 clause 2).
type CauseIndicators struct {
	Coding     uint8 // 0 for ITU-T causes
	Location   Location
	Cause      Cause
	Diagnostic []byte
}

// ParseCauseIndicators reads the parameter. The diagnostic aliases value.
func ParseCauseIndicators(value []byte) (CauseIndicators, error) {
	at := 1
	if len(value) > 2 && value[0]&lastOctet == 0 {
		at++ // the recommendation octet
	}
	if err := need(ParamCause, value, at+1); err != nil {
		return CauseIndicators{}, err
	}
	c := CauseIndicators{Coding: value[0] >> 5 & 3, Location: Location(value[0] & 0x0F), Cause: Cause(value[at] & 0x7F)}
	if len(value) > at+1 {
		c.Diagnostic = value[at+1:]
	}
	return c, nil
}

// Param encodes the parameter.
func (c CauseIndicators) Param() Param {
	value := []byte{lastOctet | c.Coding&3<<5 | byte(c.Location)&0x0F, lastOctet | byte(c.Cause)}
	return Param{ParamCause, append(value, c.Diagnostic...)}
}
