package isupmap

import (
	"slices"

	"tandem/internal/core/transit"
	"tandem/internal/wire/q931"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

func (b *builder) remove(codes ...isup.ParamCode) {
	b.Params = slices.DeleteFunc(b.Params, func(p isup.Param) bool { return slices.Contains(codes, p.Code) })
}

// set puts a parameter in the place of any that has its code.
func (b *builder) set(code isup.ParamCode, value ...byte) {
	if i := slices.IndexFunc(b.Params, func(p isup.Param) bool { return p.Code == code }); i >= 0 {
		b.Params[i].Value = value
	} else {
		b.Add(isup.Param{Code: code, Value: value})
	}
}

// load adds a cleared cargo to a message that has been built from the call model.
// The indicators, the bearer and the cause are left to the builder of each message.
func (p Profile) load(b *builder, c *transit.Cargo, own ...q931.Element) {
	if c.Value(transit.Param(isup.ParamRedirectionInformation)) != nil {
		b.remove(isup.ParamRedirectionInformation, isup.ParamRedirectingNumber, isup.ParamOriginalCalledNumber)
	}
	for it := range c.All() {
		switch code, isParam := it.Kind.Param(); code {
		case isup.ParamCalledNumber, isup.ParamForwardCall, isup.ParamBackwardCall, isup.ParamEvent, isup.ParamCause,
			isup.ParamUserService, isup.ParamUserServicePrime, isup.ParamCompatibility:
		default:
			if isParam {
				p.place(b, code, it.Value)
			}
		}
	}
	b.addAccessTransport(c, own)
	if line := c.Line(); line != (mapping.Line{}) && (b.Type == isup.ANM || b.Type == isup.CON) {
		n := isup.Number{Presentation: isup.PresentationRestricted, Screening: isup.ScreeningNetwork}
		if line.Number != "" {
			if n = p.Policy.LineToISUP(line); line.Class != mapping.Available {
				n.Presentation = isup.PresentationRestricted
			}
		}
		if p.Variant != isup.ANSI {
			b.number(isup.ParamConnectedNumber, n)
		}
	}
	if p.reform(b); p.Variant != isup.ANSI {
		b.addCompatibility(c)
	}
}

func (p Profile) place(b *builder, code isup.ParamCode, value []byte) {
	const mayDisclose = 0x01
	switch ours, has := b.Octet(code); {
	case p.Variant == isup.UK && code == isup.ParamUKNationalForwardCall && has:
		b.set(code, append([]byte{value[0]&^mayDisclose | ours&mayDisclose}, value[1:]...)...)
	case has && slices.Contains(singular, code):
		b.set(code, value...)
	default:
		b.Add(isup.Param{Code: code, Value: value})
	}
}

// singular are the parameters that the call model can make too, and a message has only once.
var singular = []isup.ParamCode{
	isup.ParamOptionalForwardCall, isup.ParamOptionalBackwardCall, isup.ParamRedirectionNumber, isup.ParamRedirectionRestriction, isup.ParamANSIOriginatingLine,
}

// carriedCause puts the cause as it came in the place of ours, unless the call has changed its value.
func (p Profile) carriedCause(b *builder, c *transit.Cargo, cause isup.Cause) {
	value := c.Value(transit.Diagnostic)
	came, err := isup.ParseCauseIndicators(value)
	switch {
	case err != nil:
	case came.Coding != 0:
		if c.Alike && ReleaseOf(&isup.Message{Params: []isup.Param{{Code: isup.ParamCause, Value: value}}}).Cause == cause {
			b.set(isup.ParamCause, value...)
		}
	case came.Cause == cause && c.Alike:
		b.set(isup.ParamCause, value...)
	case came.Cause == cause:
		ours, _ := isup.ParseCauseIndicators(b.Value(isup.ParamCause))
		ours.Diagnostic = came.Diagnostic
		b.set(isup.ParamCause, ours.Param().Value...)
	}
}

// FRJ refuses a FAR that asked for a facility.
func FRJ(facility []byte) isup.Message {
	return isup.Message{Type: isup.FRJ, Params: []isup.Param{
		{Code: isup.ParamFacility, Value: facility},
		isup.CauseIndicators{Cause: isup.CauseFacilityRejected, Location: isup.LocationTransit}.Param(),
	}}
}

// Relay builds the message of a Notice that has been cleared for this trunk.
func (p Profile) Relay(n interwork.Notice) isup.Message {
	b := builder{Message: isup.Message{Type: n.Carried.Type, Opaque: n.Carried.Value(transit.MessageBody)}}
	for _, code := range [...]isup.ParamCode{isup.ParamEvent, isup.ParamCause, isup.ParamBackwardCall} {
		if value := n.Carried.Value(transit.Param(code)); value != nil {
			b.set(code, value...)
		}
	}
	p.load(&b, n.Carried)
	return b.Message
}
