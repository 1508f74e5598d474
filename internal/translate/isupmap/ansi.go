package isupmap

import (
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// ansiServices holds each bearer's user service information, with µ-law for voice.
var ansiServices = [...][]byte{
	interwork.Audio:        {0x90, 0x90, 0xA2},
	interwork.Speech:       {0x80, 0x90, 0xA2},
	interwork.Unrestricted: {0x88, 0x90},
}

// ansiBearer reads the user service information, which stands in for the medium.
func ansiBearer(iam *isup.Message) (b interwork.Bearer, carried bool) {
	const capability, modeAndRate = 0x7F, 0x7F
	service := iam.Value(isup.ParamUserService)
	for b, known := range ansiServices {
		if len(service) >= 2 && (service[0]^known[0])&capability == 0 && (service[1]^known[1])&modeAndRate == 0 {
			return interwork.Bearer(b), true
		}
	}
	return interwork.Audio, false
}

// readANSI adds to a Setup what ANSI says in its own way.
func (p Profile) readANSI(iam *isup.Message, s *interwork.Setup) {
	for _, param := range iam.Params {
		if param.Code != isup.ParamANSIGenericName {
			continue
		}
		// Of several calling names, one that is restricted prevails.
		if n, err := isup.ParseGenericName(param.Value); err == nil && n.Type == isup.NameCalling &&
			(!s.NameClaim.Signalled || n.Presentation == isup.NameRestricted) {
			s.NameClaim = mapping.NameFromISUP(n)
		}
	}

	// For a ported number, the Called Party Number is the routing number.
	if forward, _ := isup.ParseForwardCall(iam.Value(isup.ParamForwardCall)); forward.Translated {
		s.PortabilityChecked = true
		if ported, ok := iam.GenericAddress(isup.QualifierANSIPorted); ok {
			if called, ok := p.Policy.CalledFromISUP(ported); ok {
				s.RoutingNumber, s.Called = s.Called, called
			}
		}
	}
}

// translated reports whether an ANSI IAM can say that its number has been looked up.
// Without its routing number, the next network must look a ported number up again.
func (p Profile) translated(s *interwork.Setup) bool {
	atHome := func(n mapping.Called) bool {
		_, ok := mapping.Number(n).National(p.Policy.Country)
		return n.Global() && ok
	}
	return atHome(s.Called) && (atHome(s.RoutingNumber) || s.RoutingNumber == "" && s.PortabilityChecked)
}

// ansiIAM adds the bearer, the numbers and the name. ANSI has no overlap sending, and so no ST.
func (p Profile) ansiIAM(b *builder, s *interwork.Setup) {
	b.Add(isup.Param{Code: isup.ParamUserService, Value: ansiServices[s.Bearer]})
	called := p.calledNumber(s)
	if s.RoutingNumber != "" && p.translated(s) {
		called = p.Policy.CalledToISUP(s.Called, p.Variant)
		called.Qualifier = isup.QualifierANSIPorted
		b.number(isup.ParamGenericNumber, called)
		routing, _ := mapping.Number(s.RoutingNumber).National(p.Policy.Country)
		called = isup.Number{Plan: isup.PlanE164, Nature: isup.NatureNational, Digits: p.Numbers.Add + routing}
	}
	b.number(isup.ParamCalledNumber, called)

	id, charge := p.Policy.ToANSI(s.CLI)
	if id.HasCalling {
		b.number(isup.ParamCallingNumber, p.withVerdict(id.Calling, s))
	}
	if id.HasGeneric {
		b.number(isup.ParamGenericNumber, id.Generic)
	}
	if charge.Digits != "" {
		const ordinaryLine = 0 // the Charge Number does not go without this
		b.number(isup.ParamANSIChargeNumber, charge)
		b.Add(isup.Octets(isup.ParamANSIOriginatingLine, ordinaryLine))
	}
	if name, ok := mapping.NameToISUP(s.Name, s.NameClaim); ok {
		b.Add(name.Param())
	}
}

const ansiCoding = 2

// ansiCauses gives the nearest Q.850 cause for each that ANSI codes as its own.
var ansiCauses = map[isup.Cause]isup.Cause{
	23: isup.CauseUnallocatedNumber,   // unallocated destination number
	24: isup.CauseCallRejected,        // undefined business group
	25: isup.CauseRoutingError,        // exchange routing error
	26: isup.CauseUnallocatedNumber,   // misrouted call to a ported number
	45: isup.CauseResourceUnavailable, // pre-emption
	46: isup.CauseResourceUnavailable, // precedence call blocked
	51: isup.CauseServiceNotAvailable, // call type incompatible with service request
	54: isup.CauseCallRejected,        // call blocked due to group restriction
}
