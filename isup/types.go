package isup

import (
	"fmt"
	"strings"
)

// A MessageType is the octet that follows the circuit code.
type MessageType uint8

// The message types (Q.763 Table 4).
const (
	IAM  MessageType = 0x01
	SAM  MessageType = 0x02
	INR  MessageType = 0x03
	INF  MessageType = 0x04
	COT  MessageType = 0x05
	ACM  MessageType = 0x06
	CON  MessageType = 0x07
	FOT  MessageType = 0x08
	ANM  MessageType = 0x09
	REL  MessageType = 0x0C
	SUS  MessageType = 0x0D
	RES  MessageType = 0x0E
	RLC  MessageType = 0x10
	CCR  MessageType = 0x11
	RSC  MessageType = 0x12
	BLO  MessageType = 0x13
	UBL  MessageType = 0x14
	BLA  MessageType = 0x15
	UBA  MessageType = 0x16
	GRS  MessageType = 0x17
	CGB  MessageType = 0x18
	CGU  MessageType = 0x19
	CGBA MessageType = 0x1A
	CGUA MessageType = 0x1B
	FAR  MessageType = 0x1F
	FAA  MessageType = 0x20
	FRJ  MessageType = 0x21
	LPA  MessageType = 0x24
	PAM  MessageType = 0x28
	GRA  MessageType = 0x29
	CQM  MessageType = 0x2A
	CQR  MessageType = 0x2B
	CPG  MessageType = 0x2C
	USR  MessageType = 0x2D
	UCIC MessageType = 0x2E
	CFN  MessageType = 0x2F
	OLM  MessageType = 0x30
	CRG  MessageType = 0x31
	NRM  MessageType = 0x32
	FAC  MessageType = 0x33
	UPT  MessageType = 0x34
	UPA  MessageType = 0x35
	IDR  MessageType = 0x36
	IRS  MessageType = 0x37
	SGM  MessageType = 0x38
	LOP  MessageType = 0x40
	APM  MessageType = 0x41
	PRI  MessageType = 0x42
	SDN  MessageType = 0x43
)

// A format is the make-up of one type of message.
type format struct {
	acronym, name   string
	fixed, variable codes // the mandatory parts, in order
	rest            rest
}

type codes []ParamCode

// rest is what follows the mandatory parts.
type rest uint8

const (
	opaqueBody rest = iota // also every unknown type
	optionalPart
	nothingMore
	lateOptionalPart // added in a later edition, so its pointer may be missing
)

// formats holds the message tables of Q.763 clause 4.
var formats = [256]format{
	IAM:  {"IAM", "initial address", codes{ParamNatureOfConnection, ParamForwardCall, ParamCallingCategory, ParamTransmissionMedium}, codes{ParamCalledNumber}, optionalPart},
	SAM:  {"SAM", "subsequent address", nil, codes{ParamSubsequentNumber}, optionalPart},
	INR:  {"INR", "information request", codes{ParamInformationRequest}, nil, optionalPart},
	INF:  {"INF", "information", codes{ParamInformation}, nil, optionalPart},
	COT:  {"COT", "continuity", codes{ParamContinuity}, nil, nothingMore},
	ACM:  {"ACM", "address complete", codes{ParamBackwardCall}, nil, optionalPart},
	CON:  {"CON", "connect", codes{ParamBackwardCall}, nil, optionalPart},
	FOT:  {"FOT", "forward transfer", nil, nil, optionalPart},
	ANM:  {"ANM", "answer", nil, nil, optionalPart},
	REL:  {"REL", "release", nil, codes{ParamCause}, optionalPart},
	SUS:  {"SUS", "suspend", codes{ParamSuspendResume}, nil, optionalPart},
	RES:  {"RES", "resume", codes{ParamSuspendResume}, nil, optionalPart},
	RLC:  {"RLC", "release complete", nil, nil, optionalPart},
	CCR:  {"CCR", "continuity check request", nil, nil, nothingMore},
	RSC:  {"RSC", "reset circuit", nil, nil, nothingMore},
	BLO:  {"BLO", "blocking", nil, nil, nothingMore},
	UBL:  {"UBL", "unblocking", nil, nil, nothingMore},
	BLA:  {"BLA", "blocking acknowledgement", nil, nil, nothingMore},
	UBA:  {"UBA", "unblocking acknowledgement", nil, nil, nothingMore},
	GRS:  {"GRS", "circuit group reset", nil, codes{ParamRangeAndStatus}, nothingMore},
	CGB:  {"CGB", "circuit group blocking", codes{ParamGroupSupervision}, codes{ParamRangeAndStatus}, nothingMore},
	CGU:  {"CGU", "circuit group unblocking", codes{ParamGroupSupervision}, codes{ParamRangeAndStatus}, nothingMore},
	CGBA: {"CGBA", "circuit group blocking acknowledgement", codes{ParamGroupSupervision}, codes{ParamRangeAndStatus}, nothingMore},
	CGUA: {"CGUA", "circuit group unblocking acknowledgement", codes{ParamGroupSupervision}, codes{ParamRangeAndStatus}, nothingMore},
	FAR:  {"FAR", "facility request", codes{ParamFacility}, nil, optionalPart},
	FAA:  {"FAA", "facility accepted", codes{ParamFacility}, nil, optionalPart},
	FRJ:  {"FRJ", "facility reject", codes{ParamFacility}, codes{ParamCause}, optionalPart},
	LPA:  {"LPA", "loop back acknowledgement", nil, nil, nothingMore},
	PAM:  {"PAM", "pass-along", nil, nil, opaqueBody},
	GRA:  {"GRA", "circuit group reset acknowledgement", nil, codes{ParamRangeAndStatus}, nothingMore},
	CQM:  {"CQM", "circuit group query", nil, codes{ParamRangeAndStatus}, nothingMore},
	CQR:  {"CQR", "circuit group query response", nil, codes{ParamRangeAndStatus, ParamCircuitState}, nothingMore},
	CPG:  {"CPG", "call progress", codes{ParamEvent}, nil, optionalPart},
	USR:  {"USR", "user-to-user information", nil, codes{ParamUserToUser}, optionalPart},
	UCIC: {"UCIC", "unequipped CIC", nil, nil, nothingMore},
	CFN:  {"CFN", "confusion", nil, codes{ParamCause}, optionalPart},
	OLM:  {"OLM", "overload", nil, nil, nothingMore},
	CRG:  {"CRG", "charge information", nil, nil, opaqueBody},
	NRM:  {"NRM", "network resource management", nil, nil, optionalPart},
	FAC:  {"FAC", "facility", nil, nil, optionalPart},
	UPT:  {"UPT", "user part test", nil, nil, optionalPart},
	UPA:  {"UPA", "user part available", nil, nil, optionalPart},
	IDR:  {"IDR", "identification request", nil, nil, optionalPart},
	IRS:  {"IRS", "identification response", nil, nil, optionalPart},
	SGM:  {"SGM", "segmentation", nil, nil, optionalPart},
	LOP:  {"LOP", "loop prevention", nil, nil, optionalPart},
	APM:  {"APM", "application transport", nil, nil, optionalPart},
	PRI:  {"PRI", "pre-release information", nil, nil, optionalPart},
	SDN:  {"SDN", "subsequent directory number", nil, nil, optionalPart},
}

func (v Variant) format(t MessageType) *format {
	if v == ANSI && ansiFormats[t] != nil {
		return ansiFormats[t]
	}
	return &formats[t]
}

// Known reports whether the variant defines the type.
func (t MessageType) Known(v Variant) bool { return v.format(t).acronym != "" }

// String returns the acronym, or the code in hex.
func (t MessageType) String() string {
	if acronym := ANSI.format(t).acronym; acronym != "" {
		return acronym
	}
	return fmt.Sprintf("0x%02X", uint8(t))
}

// Name returns the type's name in full.
func (t MessageType) Name(v Variant) string {
	if !t.Known(v) {
		return "unknown message"
	}
	return v.format(t).name
}

// ParseMessageType looks up an acronym in any letter case.
func ParseMessageType(acronym string) (MessageType, bool) {
	for t := range formats {
		if acronym != "" && strings.EqualFold(ANSI.format(MessageType(t)).acronym, acronym) {
			return MessageType(t), true
		}
	}
	return 0, false
}
