package isup

// ANSI's own messages (T1.113). They are Known only in that variant.
const (
	CRA MessageType = 0xE9
	CRM MessageType = 0xEA
	CVR MessageType = 0xEB
	CVT MessageType = 0xEC
	EXM MessageType = 0xED
)

// ANSI's own parameters. Its Generic Address has the code and layout of the Generic Number.
const (
	ParamANSIOperatorServices     ParamCode = 0xC2
	ParamANSIJurisdiction         ParamCode = 0xC4
	ParamANSICarrier              ParamCode = 0xC5
	ParamANSIGenericName          ParamCode = 0xC7
	ParamANSIGroupCharacteristics ParamCode = 0xE5
	ParamANSIValidationResponse   ParamCode = 0xE6
	ParamANSIOriginatingLine      ParamCode = 0xEA
	ParamANSIChargeNumber         ParamCode = 0xEB
	ParamANSICarrierSelection     ParamCode = 0xEE
)

// The types of a Generic Address that Tandem uses.
const (
	QualifierANSIUnscreenedCalling Qualifier = 3
	QualifierANSIPorted            Qualifier = 0xC0
)

var ansiParams = map[ParamCode]paramRow{
	ParamANSIOperatorServices:     {name: "operator services information"},
	0xC3:                          {name: "egress service"},
	ParamANSIJurisdiction:         {name: "jurisdiction information"},
	ParamANSICarrier:              {name: "carrier identification"},
	0xC6:                          {name: "business group"},
	ParamANSIGenericName:          {name: "generic name"},
	0xE1:                          {name: "notification indicator"},
	0xE2:                          {name: "service activation"},
	0xE3:                          {name: "transaction request"},
	0xE4:                          {name: "local service provider identification"},
	ParamANSIGroupCharacteristics: {"circuit group characteristics indicator", 1},
	ParamANSIValidationResponse:   {"circuit validation response indicator", 1},
	0xE7:                          {name: "outgoing trunk group number"},
	0xE8:                          {name: "circuit identification name"},
	0xE9:                          {name: "common language location identification"},
	ParamANSIOriginatingLine:      {name: "originating line information"},
	ParamANSIChargeNumber:         {name: "charge number"},
	0xEC:                          {name: "service code indicator"},
	0xED:                          {name: "special processing request"},
	ParamANSICarrierSelection:     {name: "carrier selection information"},
	0xEF:                          {name: "network transport"},
}

// ansiFormats holds ANSI's own messages, and those that it lays out differently.
var ansiFormats = [256]*format{
	IAM: {"IAM", "initial address", codes{ParamNatureOfConnection, ParamForwardCall, ParamCallingCategory}, codes{ParamUserService, ParamCalledNumber}, optionalPart},
	RLC: {"RLC", "release complete", nil, nil, nothingMore},
	GRS: {"GRS", "circuit group reset", nil, codes{ParamRangeAndStatus}, lateOptionalPart},
	GRA: {"GRA", "circuit group reset acknowledgement", nil, codes{ParamRangeAndStatus}, lateOptionalPart},
	CFN: {"CFN", "confusion", nil, codes{ParamCause}, lateOptionalPart},
	INR: {"INR", "information request", codes{ParamInformationRequest}, nil, lateOptionalPart},
	CRA: {"CRA", "circuit reservation acknowledgement", nil, nil, nothingMore},
	CRM: {"CRM", "circuit reservation", codes{ParamNatureOfConnection}, nil, nothingMore},
	CVR: {"CVR", "circuit validation response", codes{ParamANSIValidationResponse, ParamANSIGroupCharacteristics}, nil, optionalPart},
	CVT: {"CVT", "circuit validation test", nil, nil, nothingMore},
	EXM: {"EXM", "exit", nil, nil, lateOptionalPart},
}

// Priority returns a message's MTP priority, which only ANSI networks have.
// What frees a circuit outranks what takes one.
func (t MessageType) Priority(v Variant) uint8 {
	if v != ANSI {
		return 0
	}
	switch t {
	case ANM, RLC:
		return 2
	case ACM, CPG, REL, SUS, RES, COT, CCR, LPA, INR, INF, UCIC:
		return 1
	default:
		return 0
	}
}

// GenericAddress reads the first Generic Address, or Generic Number, of a type.
func (m *Message) GenericAddress(q Qualifier) (Number, bool) {
	for _, p := range m.Params {
		if p.Code == ParamGenericNumber && len(p.Value) > 0 && Qualifier(p.Value[0]) == q {
			n, err := ParseNumber(p.Code, p.Value)
			return n, err == nil
		}
	}
	return Number{}, false
}
