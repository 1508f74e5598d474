package isup

import "fmt"

// A ParamCode names a parameter.
type ParamCode uint8

// endOfOptional closes the optional part.
const endOfOptional = 0

// The parameters (Q.763 Table 5).
const (
	ParamCallReference           ParamCode = 0x01
	ParamTransmissionMedium      ParamCode = 0x02
	ParamAccessTransport         ParamCode = 0x03
	ParamCalledNumber            ParamCode = 0x04
	ParamSubsequentNumber        ParamCode = 0x05
	ParamNatureOfConnection      ParamCode = 0x06
	ParamForwardCall             ParamCode = 0x07
	ParamOptionalForwardCall     ParamCode = 0x08
	ParamCallingCategory         ParamCode = 0x09
	ParamCallingNumber           ParamCode = 0x0A
	ParamRedirectingNumber       ParamCode = 0x0B
	ParamRedirectionNumber       ParamCode = 0x0C
	ParamConnectionRequest       ParamCode = 0x0D
	ParamInformationRequest      ParamCode = 0x0E
	ParamInformation             ParamCode = 0x0F
	ParamContinuity              ParamCode = 0x10
	ParamBackwardCall            ParamCode = 0x11
	ParamCause                   ParamCode = 0x12
	ParamRedirectionInformation  ParamCode = 0x13
	ParamGroupSupervision        ParamCode = 0x15
	ParamRangeAndStatus          ParamCode = 0x16
	ParamFacility                ParamCode = 0x18
	ParamCUGInterlock            ParamCode = 0x1A
	ParamUserService             ParamCode = 0x1D
	ParamSignallingPointCode     ParamCode = 0x1E
	ParamUserToUser              ParamCode = 0x20
	ParamConnectedNumber         ParamCode = 0x21
	ParamSuspendResume           ParamCode = 0x22
	ParamTransitNetwork          ParamCode = 0x23
	ParamEvent                   ParamCode = 0x24
	ParamCircuitAssignmentMap    ParamCode = 0x25
	ParamCircuitState            ParamCode = 0x26
	ParamCongestionLevel         ParamCode = 0x27
	ParamOriginalCalledNumber    ParamCode = 0x28
	ParamOptionalBackwardCall    ParamCode = 0x29
	ParamUserToUserIndicators    ParamCode = 0x2A
	ParamOriginationISC          ParamCode = 0x2B
	ParamGenericNotification     ParamCode = 0x2C
	ParamCallHistory             ParamCode = 0x2D
	ParamAccessDelivery          ParamCode = 0x2E
	ParamNetworkSpecificFacility ParamCode = 0x2F
	ParamUserServicePrime        ParamCode = 0x30
	ParamPropagationDelay        ParamCode = 0x31
	ParamRemoteOperations        ParamCode = 0x32
	ParamServiceActivation       ParamCode = 0x33
	ParamUserTeleservice         ParamCode = 0x34
	ParamTransmissionMediumUsed  ParamCode = 0x35
	ParamCallDiversion           ParamCode = 0x36
	ParamEchoControl             ParamCode = 0x37
	ParamMessageCompatibility    ParamCode = 0x38
	ParamCompatibility           ParamCode = 0x39
	ParamMLPPPrecedence          ParamCode = 0x3A
	ParamMCIDRequest             ParamCode = 0x3B
	ParamMCIDResponse            ParamCode = 0x3C
	ParamHopCounter              ParamCode = 0x3D
	ParamTransmissionMediumPrime ParamCode = 0x3E
	ParamLocationNumber          ParamCode = 0x3F
	ParamRedirectionRestriction  ParamCode = 0x40
	ParamCallTransferReference   ParamCode = 0x43
	ParamLoopPrevention          ParamCode = 0x44
	ParamCallTransferNumber      ParamCode = 0x45
	ParamCCSS                    ParamCode = 0x4B
	ParamForwardGVNS             ParamCode = 0x4C
	ParamBackwardGVNS            ParamCode = 0x4D
	ParamRedirectCapability      ParamCode = 0x4E
	ParamNetworkManagement       ParamCode = 0x5B
	ParamCorrelationID           ParamCode = 0x65
	ParamSCFID                   ParamCode = 0x66
	ParamDiversionTreatment      ParamCode = 0x6E
	ParamCalledINNumber          ParamCode = 0x6F
	ParamOfferingTreatment       ParamCode = 0x70
	ParamChargedParty            ParamCode = 0x71
	ParamConferenceTreatment     ParamCode = 0x72
	ParamDisplay                 ParamCode = 0x73
	ParamUIDAction               ParamCode = 0x74
	ParamUIDCapability           ParamCode = 0x75
	ParamRedirectCounter         ParamCode = 0x77
	ParamApplicationTransport    ParamCode = 0x78
	ParamCollectCall             ParamCode = 0x79
	ParamCCNRPossible            ParamCode = 0x7A
	ParamPivotCapability         ParamCode = 0x7B
	ParamPivotRouting            ParamCode = 0x7C
	ParamCalledDirectoryNumber   ParamCode = 0x7D
	ParamOriginalCalledINNumber  ParamCode = 0x7F
	ParamGeodeticLocation        ParamCode = 0x81
	ParamHTR                     ParamCode = 0x82
	ParamNetworkRoutingNumber    ParamCode = 0x84
	ParamQueryOnRelease          ParamCode = 0x85
	ParamPivotStatus             ParamCode = 0x86
	ParamPivotCounter            ParamCode = 0x87
	ParamPivotForward            ParamCode = 0x88
	ParamPivotBackward           ParamCode = 0x89
	ParamRedirectStatus          ParamCode = 0x8A
	ParamRedirectForward         ParamCode = 0x8B
	ParamRedirectBackward        ParamCode = 0x8C
	ParamPortabilityForward      ParamCode = 0x8D
	ParamGenericNumber           ParamCode = 0xC0
	ParamGenericDigits           ParamCode = 0xC1
)

type paramRow struct {
	name string
	size int // in a mandatory fixed part; 0 if it never stands in one
}

var params = [256]paramRow{
	ParamCallReference:           {"call reference", 0},
	ParamTransmissionMedium:      {"transmission medium requirement", 1},
	ParamAccessTransport:         {"access transport", 0},
	ParamCalledNumber:            {"called party number", 0},
	ParamSubsequentNumber:        {"subsequent number", 0},
	ParamNatureOfConnection:      {"nature of connection indicators", 1},
	ParamForwardCall:             {"forward call indicators", 2},
	ParamOptionalForwardCall:     {"optional forward call indicators", 0},
	ParamCallingCategory:         {"calling party's category", 1},
	ParamCallingNumber:           {"calling party number", 0},
	ParamRedirectingNumber:       {"redirecting number", 0},
	ParamRedirectionNumber:       {"redirection number", 0},
	ParamConnectionRequest:       {"connection request", 0},
	ParamInformationRequest:      {"information request indicators", 2},
	ParamInformation:             {"information indicators", 2},
	ParamContinuity:              {"continuity indicators", 1},
	ParamBackwardCall:            {"backward call indicators", 2},
	ParamCause:                   {"cause indicators", 0},
	ParamRedirectionInformation:  {"redirection information", 0},
	ParamGroupSupervision:        {"circuit group supervision message type", 1},
	ParamRangeAndStatus:          {"range and status", 0},
	ParamFacility:                {"facility indicator", 1},
	ParamCUGInterlock:            {"closed user group interlock code", 0},
	ParamUserService:             {"user service information", 0},
	ParamSignallingPointCode:     {"signalling point code", 0},
	ParamUserToUser:              {"user-to-user information", 0},
	ParamConnectedNumber:         {"connected number", 0},
	ParamSuspendResume:           {"suspend/resume indicators", 1},
	ParamTransitNetwork:          {"transit network selection", 0},
	ParamEvent:                   {"event information", 1},
	ParamCircuitAssignmentMap:    {"circuit assignment map", 0},
	ParamCircuitState:            {"circuit state indicator", 0},
	ParamCongestionLevel:         {"automatic congestion level", 0},
	ParamOriginalCalledNumber:    {"original called number", 0},
	ParamOptionalBackwardCall:    {"optional backward call indicators", 0},
	ParamUserToUserIndicators:    {"user-to-user indicators", 0},
	ParamOriginationISC:          {"origination ISC point code", 0},
	ParamGenericNotification:     {"generic notification indicator", 0},
	ParamCallHistory:             {"call history information", 0},
	ParamAccessDelivery:          {"access delivery information", 0},
	ParamNetworkSpecificFacility: {"network specific facility", 0},
	ParamUserServicePrime:        {"user service information prime", 0},
	ParamPropagationDelay:        {"propagation delay counter", 0},
	ParamRemoteOperations:        {"remote operations", 0},
	ParamServiceActivation:       {"service activation", 0},
	ParamUserTeleservice:         {"user teleservice information", 0},
	ParamTransmissionMediumUsed:  {"transmission medium used", 0},
	ParamCallDiversion:           {"call diversion information", 0},
	ParamEchoControl:             {"echo control information", 0},
	ParamMessageCompatibility:    {"message compatibility information", 0},
	ParamCompatibility:           {"parameter compatibility information", 0},
	ParamMLPPPrecedence:          {"MLPP precedence", 0},
	ParamMCIDRequest:             {"MCID request indicators", 0},
	ParamMCIDResponse:            {"MCID response indicators", 0},
	ParamHopCounter:              {"hop counter", 0},
	ParamTransmissionMediumPrime: {"transmission medium requirement prime", 0},
	ParamLocationNumber:          {"location number", 0},
	ParamRedirectionRestriction:  {"redirection number restriction", 0},
	ParamCallTransferReference:   {"call transfer reference", 0},
	ParamLoopPrevention:          {"loop prevention indicators", 0},
	ParamCallTransferNumber:      {"call transfer number", 0},
	ParamCCSS:                    {"CCSS", 0},
	ParamForwardGVNS:             {"forward GVNS", 0},
	ParamBackwardGVNS:            {"backward GVNS", 0},
	ParamRedirectCapability:      {"redirect capability", 0},
	ParamNetworkManagement:       {"network management controls", 0},
	ParamCorrelationID:           {"correlation id", 0},
	ParamSCFID:                   {"SCF id", 0},
	ParamDiversionTreatment:      {"call diversion treatment indicators", 0},
	ParamCalledINNumber:          {"called IN number", 0},
	ParamOfferingTreatment:       {"call offering treatment indicators", 0},
	ParamChargedParty:            {"charged party identification", 0},
	ParamConferenceTreatment:     {"conference treatment indicators", 0},
	ParamDisplay:                 {"display information", 0},
	ParamUIDAction:               {"UID action indicators", 0},
	ParamUIDCapability:           {"UID capability indicators", 0},
	ParamRedirectCounter:         {"redirect counter", 0},
	ParamApplicationTransport:    {"application transport", 0},
	ParamCollectCall:             {"collect call request", 0},
	ParamCCNRPossible:            {"CCNR possible indicator", 0},
	ParamPivotCapability:         {"pivot capability", 0},
	ParamPivotRouting:            {"pivot routing indicators", 0},
	ParamCalledDirectoryNumber:   {"called directory number", 0},
	ParamOriginalCalledINNumber:  {"original called IN number", 0},
	ParamGeodeticLocation:        {"calling geodetic location", 0},
	ParamHTR:                     {"HTR information", 0},
	ParamNetworkRoutingNumber:    {"network routing number", 0},
	ParamQueryOnRelease:          {"query on release capability", 0},
	ParamPivotStatus:             {"pivot status", 0},
	ParamPivotCounter:            {"pivot counter", 0},
	ParamPivotForward:            {"pivot routing forward information", 0},
	ParamPivotBackward:           {"pivot routing backward information", 0},
	ParamRedirectStatus:          {"redirect status", 0},
	ParamRedirectForward:         {"redirect forward information", 0},
	ParamRedirectBackward:        {"redirect backward information", 0},
	ParamPortabilityForward:      {"number portability forward information", 0},
	ParamGenericNumber:           {"generic number", 0},
	ParamGenericDigits:           {"generic digits", 0},
}

func (v Variant) param(code ParamCode) paramRow {
	if row := params[code]; row.name != "" {
		return row
	}
	return variants[v.index()].national[code]
}

// Known reports whether the variant defines the parameter.
func (c ParamCode) Known(v Variant) bool { return v.param(c).name != "" }

// Name returns the parameter's name in the variant, or else its code.
func (c ParamCode) Name(v Variant) string {
	if name := v.param(c).name; name != "" {
		return name
	}
	return fmt.Sprintf("parameter 0x%02X", uint8(c))
}
