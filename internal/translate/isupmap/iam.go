package isupmap

import (
	"cmp"

	"tandem/internal/core/transit"
	"tandem/internal/wire/q931"
	"tandem/interwork"
	"tandem/isup"
)

const maxSatellites = 2

// bearers gives each bearer's medium, and its Q.931 bearer capability: circuit
// mode at 64 kbit/s, and A-law for voice.
var bearers = [...]struct {
	medium  isup.Medium
	service []byte
}{
	interwork.Audio:        {isup.MediumAudio, []byte{0x90, 0x90, 0xA3}},
	interwork.Speech:       {isup.MediumSpeech, []byte{0x80, 0x90, 0xA3}},
	interwork.Unrestricted: {isup.MediumUnrestricted, []byte{0x88, 0x90}},
}

// IAM builds the IAM for a Setup that has been cleared for this trunk, which is
// Step Three. It fails only if a number cannot be written in address signals.
func (p Profile) IAM(s *interwork.Setup) (isup.Message, error) {
	return p.CircuitIAM(s, transit.Connection{}, isup.CheckNotRequired)
}

// CircuitIAM is IAM with what only a circuit needs said.
func (p Profile) CircuitIAM(s *interwork.Setup, c transit.Connection, check isup.ContinuityCheck) (isup.Message, error) {
	b := builder{Message: isup.Message{Type: isup.IAM, Params: make([]isup.Param, 0, 10)}}
	data, ansi := s.Bearer == interwork.Unrestricted, p.Variant == isup.ANSI
	// Plain SIP is no interworking (RFC 3398 7.2.1.1), but has no need of ISUP further on.
	forward := isup.ForwardCall{Interworking: s.Path.Interworked, ISUPAllTheWay: !s.Path.Interworked, ISDNAccess: s.Path.ISDNAccess}
	forward.Translated = ansi && p.translated(s)
	if !s.Path.ISUPAllTheWay {
		forward.Preference = isup.ISUPNotRequired
	}
	b.Add(
		isup.NatureOfConnection{
			Satellites:  min(s.Satellites, maxSatellites),
			Continuity:  check,
			EchoControl: !data && (s.Path.EchoControl || p.EchoControl),
		}.Param(),
		forward.Param(),
		isup.Octets(isup.ParamCallingCategory, byte(s.Category)),
	)
	if ansi {
		p.ansiIAM(&b, s)
	} else {
		medium := bearers[s.Bearer].medium
		if p.prefers(s, c) {
			medium = isup.MediumPreferred64
		}
		b.Add(isup.Octets(isup.ParamTransmissionMedium, byte(medium)))
		called := p.calledNumber(s)
		called.End, called.InternalBarred = !p.OmitEndOfPulsing, true
		b.number(isup.ParamCalledNumber, called)
		p.addIdentity(&b, s)
	}
	p.addDiversion(&b, s.Diversion, s.CLI.Identity)
	p.addPortability(&b, s)
	alike, service := s.Carried.IsAlike(), s.Carried.Value(transit.Bearer)
	if p.prefers(s, c) {
		addFallback(&b, c.Fallback)
	} else if !ansi && (service != nil || !alike && (data || s.Path.ISDNAccess)) {
		b.Add(isup.Param{Code: isup.ParamUserService, Value: bearers[s.Bearer].service})
	}
	p.copyForward(&b, s.Carried)
	if delay := c.Delay + p.Delay; !ansi && (c.Counted || delay > 0) {
		b.Add(delayParam(isup.ParamPropagationDelay, delay))
	}
	if !p.OmitHopCounter {
		b.Add(isup.Octets(isup.ParamHopCounter, byte(min(max(s.Hops/hopFactor, 1), maxHopCounter))))
	}
	p.load(&b, s.Carried, q931.Element{ID: q931.IDCallingSubaddress, Value: s.CallingSubaddress}, q931.Element{ID: q931.IDCalledSubaddress, Value: s.CalledSubaddress})
	if octet, _ := b.Octet(isup.ParamOptionalForwardCall); p.RequestConnected {
		b.set(isup.ParamOptionalForwardCall, octet|isup.OptionalForwardCall{ConnectedRequested: true}.Param().Value[0])
	}
	return b.Message, b.err
}

// copyForward puts what came in the place of what the call model makes of it.
func (p Profile) copyForward(b *builder, c *transit.Cargo) {
	const translated, internalBarred = 0x10, 0x80
	if came, ours := c.Value(transit.Param(isup.ParamForwardCall)), b.Value(isup.ParamForwardCall); came != nil {
		if ours[0] = came[0]; p.Variant == isup.ANSI {
			ours[1] = came[1]&^translated | ours[1]&translated
		} else {
			ours[1] = came[1]
		}
	}
	if came, ours := c.Value(transit.Param(isup.ParamCalledNumber)), b.Value(isup.ParamCalledNumber); came != nil && len(ours) > 1 && p.Variant != isup.ANSI {
		ours[1] = ours[1]&^internalBarred | came[0]
	}
	for _, code := range [...]isup.ParamCode{isup.ParamUserService, isup.ParamUserServicePrime} {
		if ours, came := b.Value(code), c.Value(transit.Param(code)); ours != nil && came != nil {
			b.set(code, transit.BearerFor(ours, came)...)
		}
	}
}

func (p Profile) addIdentity(b *builder, s *interwork.Setup) {
	id := p.Policy.ToISUP(s.CLI)
	// In SIP-I, From has repeated a Calling Party Number that came alone.
	if c := s.Carried; c.IsAlike() && !c.Presented && !c.Had.Has(isup.ParamUKPresentationNumber) && c.Had.Has(isup.ParamCallingNumber) {
		id.HasGeneric = id.HasGeneric && (id.Generic.Digits != id.Calling.Digits || id.Generic.Presentation != id.Calling.Presentation || !id.HasCalling || !id.MayDisclose)
	}
	if id.HasCalling {
		b.number(isup.ParamCallingNumber, p.withVerdict(id.Calling, s))
	}
	if id.HasGeneric {
		b.number(isup.ParamGenericNumber, id.Generic)
	}
	if p.Variant != isup.UK {
		return
	}
	b.Add(isup.NationalForwardCall{MayDisclose: id.MayDisclose}.Param())
	if id.HasGeneric && p.PresentationNumber {
		id.Generic.Preferred = true
		b.number(isup.ParamUKPresentationNumber, id.Generic)
	}
}

// A builder is a message under construction, and its first fault.
type builder struct {
	isup.Message
	err error
}

func (b *builder) number(code isup.ParamCode, n isup.Number) {
	param, err := n.Param(code)
	if b.err = cmp.Or(b.err, err); err == nil {
		b.Add(param)
	}
}
