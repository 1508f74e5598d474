package isupmap

import (
	"math"
	"slices"

	"tandem/internal/core/transit"
	"tandem/internal/wire/instruct"
	"tandem/isup"
)

// AsksToPass reports whether a parameter's instruction would have a transit exchange pass it on (Q.764 2.9.5.2).
func AsksToPass(m *isup.Message, code isup.ParamCode) bool {
	for _, p := range m.Params {
		if p.Code != isup.ParamCompatibility {
			continue
		}
		for entry := range instruct.Entries(p.Value) {
			if isup.ParamCode(entry[0]) == code {
				return entry[1]&instruct.EndNode == 0 || entry[1]&(instruct.Release|instruct.DiscardMessage|instruct.Discard) == 0
			}
		}
	}
	return false
}

// messageAsksToPass is AsksToPass for an unknown message, which has only an optional part as a FAC does.
func (p Profile) messageAsksToPass(m *isup.Message) bool {
	like, _ := isup.DecodeBody(isup.ITU, append([]byte{byte(isup.FAC)}, m.Opaque...))
	instruction, stated := like.Octet(isup.ParamMessageCompatibility)
	return stated && p.Variant != isup.ANSI && (instruction&instruct.EndNode == 0 || instruction&(instruct.Release|instruct.DiscardMessage) == 0)
}

// addCompatibility keeps the instructions that came for whatever crosses. For our own newer
// parameters, it tells an exchange that does not know one to carry on, and not to complain.
func (b *builder) addCompatibility(c *transit.Cargo) {
	var value []byte
	var told transit.Codes
	for it := range c.All() {
		if it.Kind != transit.Param(isup.ParamCompatibility) {
			continue
		}
		for entry := range instruct.Entries(it.Value) {
			code := isup.ParamCode(entry[0])
			if _, sent := b.Find(code); (sent && c.Had.Has(code) || !sent && c.Alike && !c.Had.Has(code)) && len(value)+len(entry) <= math.MaxUint8/2 {
				value = append(value, entry...)
				value[len(value)-1] |= instruct.LastOctet
				told.Add(code)
			}
		}
	}
	for _, p := range b.Params {
		if slices.Contains(newer, p.Code) && !told.Has(p.Code) && (!c.IsAlike() || !c.Had.Has(p.Code)) {
			value = append(value, byte(p.Code), isup.PassOnOrDiscard)
			told.Add(p.Code)
		}
	}
	if value != nil {
		b.Add(isup.Param{Code: isup.ParamCompatibility, Value: value})
	}
}

var newer = []isup.ParamCode{
	isup.ParamGenericNumber, isup.ParamHopCounter, isup.ParamNetworkRoutingNumber, isup.ParamPortabilityForward,
	isup.ParamPropagationDelay, isup.ParamUserServicePrime, isup.ParamTransmissionMediumPrime, isup.ParamRedirectionRestriction,
	isup.ParamUKNationalForwardCall, isup.ParamUKPresentationNumber, isup.ParamUKLastDivertingLine,
}
