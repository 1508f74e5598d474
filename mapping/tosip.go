package mapping

import (
	"cmp"
	"strconv"
)

// A SIPForm is an s value of Table 6.5.1.3.2A.
type SIPForm uint8

// s5 and s13 are void.
const (
	s1, s2, s3, s4                SIPForm = 1, 2, 3, 4
	s6, s7, s8, s9, s10, s11, s12 SIPForm = 6, 7, 8, 9, 10, 11, 12
	s14, s15                      SIPForm = 14, 15
)

func (s SIPForm) String() string { return "s" + strconv.Itoa(int(s)) }

// Privacy is a set of the Privacy header's values (RFC 3323, RFC 3325).
type Privacy uint8

// The values that bear on the CLI.
const (
	PrivacyID Privacy = 1 << iota
	PrivacyUser
	PrivacyHeader
	PrivacyNone
)

// String returns the header's value. Tandem sends only id and user.
func (p Privacy) String() string {
	return [...]string{"", "id", "user", "id;user"}[p&(PrivacyID|PrivacyUser)]
}

// The URIs that stand in From when it has no number.
const (
	AnonymousURI   = "sip:anonymous@anonymous.invalid"
	UnavailableURI = "sip:unavailable@unknown.invalid"
)

// A SIPIdentity is what an INVITE says of its caller.
type SIPIdentity struct {
	// From is the number for the From header. If it is empty the header has
	// AnonymousURI when Anonymous is set, and otherwise UnavailableURI.
	From      Number
	Anonymous bool
	Asserted  Number  // no P-Asserted-Identity if empty
	Privacy   Privacy // no Privacy header if empty
}

type fromForm uint8

const (
	fromUnavailable fromForm = iota
	fromAnonymous
	fromNetwork
	fromPresentation
)

// sipForms is Table 6.5.1.3.2A.
var sipForms = [...]struct {
	asserted bool
	from     fromForm
	privacy  Privacy
}{
	s1:  {yes, fromUnavailable, PrivacyID},
	s2:  {yes, fromPresentation, PrivacyID},
	s3:  {yes, fromPresentation, 0},
	s4:  {yes, fromNetwork, 0},
	s6:  {yes, fromPresentation, PrivacyID | PrivacyUser},
	s7:  {yes, fromAnonymous, PrivacyID},
	s8:  {no, fromUnavailable, 0},
	s9:  {no, fromPresentation, 0},
	s10: {yes, fromAnonymous, 0},
	s11: {yes, fromPresentation, PrivacyUser},
	s12: {no, fromAnonymous, 0},
	s14: {yes, fromPresentation, PrivacyID | PrivacyUser},
	s15: {no, fromPresentation, PrivacyUser},
}

// ToSIP gives the identity headers for a call that leaves on this trunk.
func (p *Policy) ToSIP(d Decision) SIPIdentity {
	out := d.sip()
	switch {
	case p.Role == Customer:
		return p.terminateSIP(d, out)
	case p.Trusted():
		return out
	}
	// Rule NC2. Beside an anonymous From, even an Available Network Number is
	// kept back: Table 6.5.1.1.2B would read it as Restricted.
	if d.Network.Class != Available || d.Anonymous() {
		out.Asserted = ""
		out.Privacy &^= PrivacyID
	}
	if d.Anonymous() {
		out.From, out.Anonymous = "", true
	}
	return out
}

// sip is Step Three: the form that goes between UK networks.
func (d Decision) sip() SIPIdentity {
	form := sipForms[d.SIP]
	out := SIPIdentity{Privacy: form.privacy, Anonymous: form.from == fromAnonymous}
	if form.asserted {
		out.Asserted = d.Network.Number
	}
	switch form.from {
	case fromNetwork:
		out.From = d.Network.Number
	case fromPresentation:
		// ORIG 3a: a customer with no Presentation Number has the Network Number here.
		out.From = cmp.Or(d.Presentation.Number, d.Network.Number)
	case fromAnonymous, fromUnavailable:
	}
	return out
}
