package interwork

import (
	"tandem/conf"
	"tandem/isup"
	"tandem/mapping"
)

// Ingress turns a Setup as it arrived on a trunk into the one that the call
// carries. A cause other than zero refuses the call.
func Ingress(from *conf.Trunk, s Setup) (Setup, isup.Cause) {
	policy, dialled := &from.CLI, s.Called
	var refusal isup.Cause
	s.CLI, s.Called, refusal = policy.Decide(s.Caller, s.Called)
	if policy.Role == mapping.Customer {
		s.NameClaim = mapping.NameClaim{} // a caller does not choose its own name
	}
	s.NameClaim, s.Name = s.NameClaim.With(s.Caller.Wish), mapping.Name{}
	s.Diversion = policy.AcceptDiversion(s.Diversion, s.Caller.Identity, s.CLI)
	s.Caller = mapping.Caller{}
	// An emergency marking skips every limit, so only a UK network's is believed.
	s.Emergency = policy.IsEmergency(s.Called) || s.Emergency && policy.Role == mapping.UK
	if policy.Role == mapping.Customer {
		// These are a network's to say.
		s.Category, s.RoutingNumber, s.PortabilityChecked = isup.CategoryOrdinary, "", false
	}
	s.Hops--
	switch {
	case dialled == "":
		refusal = isup.CauseInvalidNumberFormat
	case s.Hops < 0:
		refusal = isup.CauseRoutingError
	case s.Emergency && s.Called != "":
		refusal = 0
	}
	return s, refusal
}

// Egress turns the Setup that a call carries into the one that may leave on a
// trunk. A cause other than zero refuses the call.
func Egress(to *conf.Trunk, s Setup) (Setup, isup.Cause) {
	policy := &to.CLI
	s.Diversion = policy.ReleaseDiversion(s.Diversion, s.CLI)
	claim := s.NameClaim
	s.NameClaim, s.Name = policy.ReleaseName(s.CLI, claim)
	if to.CallingName != nil && !s.Emergency {
		_, s.Name = policy.NameQuery(s.CLI, claim) // unless the look-up finds one
	}
	if !policy.Discloses(s.CLI) {
		s.CallingSubaddress = nil
	}
	if !policy.Trusted() {
		s.ChargingID = "" // another network made it, perhaps from the caller's number
	}
	if !s.Emergency && policy.Refuses(s.CLI, s.Called) {
		return s, isup.CauseAnonymousRejected
	}
	return s, 0
}
