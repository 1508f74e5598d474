package interwork

import (
	"cmp"

	"tandem/conf"
	"tandem/isup"
	"tandem/mapping"
)

// Ingress turns a Setup as it arrived on a trunk into the one that the call
// carries. A cause other than zero refuses the call.
func Ingress(from *conf.Trunk, s Setup) (Setup, isup.Cause) {
	policy, dialled := &from.CLI, s.Called
	if s.Verdict.Distrusts() {
		policy = distrusted(*policy)
	}
	var refusal isup.Cause
	caller := s.Secrets.Gather(policy, s.Caller)
	s.CLI, s.Called, refusal = policy.Decide(caller, s.Called)
	s.CLI, s.Diversion = s.Secrets.Settle(policy, caller, s.CLI, s.Diversion)
	if policy.Role == mapping.Customer {
		s.NameClaim = customersClaim(s.NameClaim)
	}
	s.NameClaim, s.Name = s.NameClaim.With(max(caller.Wish, s.CLI.Wish)), mapping.Name{}
	if s.CallingSubaddress != nil && misplaced(cmp.Or(s.SubaddressOwner, string(caller.Presentation.Number)), &s) {
		s.CallingSubaddress = nil
	}
	s.Caller, s.Carried = mapping.Caller{}, s.Carried.Enter(from)
	// An emergency marking skips every limit, so only a UK network's is believed.
	s.Emergency = policy.IsEmergency(s.Called) || s.Emergency && from.CLI.Role == mapping.UK
	if policy.Role == mapping.Customer {
		// These are a network's to say.
		s.Category, s.RoutingNumber, s.PortabilityChecked = isup.CategoryOrdinary, "", false
	}
	s.Hops--
	switch {
	case dialled == "", policy.Role == mapping.Customer && dialled.HasLetters(): // a routing prefix is a network's to add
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
func Egress(to *conf.Trunk, s Setup) (Setup, isup.Cause) { return egress(to, s, s.Called) }

// egress takes the called number as it will leave.
func egress(to *conf.Trunk, s Setup, called mapping.Called) (Setup, isup.Cause) {
	policy := &to.CLI
	var refusal isup.Cause
	s.Carried, refusal = clearSetup(to, &s, called)
	s.Signature = signature(to, &s, called)
	s.Diversion = s.Secrets.Release(policy, s.CLI, s.Diversion)
	claim := s.NameClaim
	if s.Secrets.Hides(nil, claim.Text) { // a name is for display, whoever carries it
		claim.Text = ""
	}
	s.NameClaim, s.Name = policy.ReleaseName(s.CLI, claim)
	if to.CallingName != nil && !s.Emergency {
		_, s.Name = policy.NameQuery(s.CLI, claim) // unless the look-up finds one
	}
	if !policy.Discloses(s.CLI) || s.Secrets.Hides(policy, string(s.CallingSubaddress)) {
		s.CallingSubaddress = nil
	}
	if policy.Role == mapping.Customer {
		s.RoutingNumber, s.PortabilityChecked = "", false
	}
	s.Secrets, s.SubaddressOwner = mapping.Secrets{}, ""
	if !policy.Trusted() {
		s.ChargingID = "" // another network made it, perhaps from the caller's number
	}
	if !s.Emergency && policy.Refuses(s.CLI, s.Called) {
		return s, isup.CauseAnonymousRejected
	}
	return s, refusal
}

// customersClaim lets a caller withhold its name, but not choose it.
func customersClaim(c mapping.NameClaim) mapping.NameClaim {
	if c.Presentation == mapping.NameRestricted || c.Presentation == mapping.NameToggled {
		return mapping.NameClaim{Signalled: true, Presentation: c.Presentation}
	}
	return mapping.NameClaim{}
}

// misplaced reports whether what belongs to a hidden number would be taken to belong to one on display.
func misplaced(owner string, s *Setup) bool {
	shown := s.CLI.Presentation.Class == mapping.Available || s.CLI.Network.Class == mapping.Available
	return shown && !s.CLI.Anonymous() && s.Secrets.Hides(nil, owner)
}
