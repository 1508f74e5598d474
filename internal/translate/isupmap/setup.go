// Package isupmap translates between ISUP messages and the call model. It is
// pure, and serves ISUP trunks, SIP-I bodies and the tools alike. Every message
// is built afresh from the model: a parameter is copied only as a cleared item of its cargo.
package isupmap

import (
	"time"

	"tandem/conf"
	"tandem/internal/base/sealed"
	"tandem/internal/wire/q931"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// A Profile is how one trunk speaks ISUP. Only Policy is required.
type Profile struct {
	Variant isup.Variant
	Policy  *mapping.Policy

	PresentationNumber bool // send the UK's parameter beside the Generic Number
	EchoControl        bool // claim an echo control device for every voice call
	OmitEndOfPulsing   bool
	OmitHopCounter     bool
	Fallback           bool          // send "64 kbit/s preferred"
	Delay              time.Duration // of the circuits
	Numbers            conf.ISUPNumbers
	NoSegments         bool
	RequestConnected   bool
	IndicatesVerdict   bool // by the screening indicator
}

// ProfileOf returns a trunk's profile. One that is not an ISUP trunk gets the ITU defaults.
func ProfileOf(t *conf.Trunk) Profile {
	p := Profile{Policy: &t.CLI, IndicatesVerdict: sealed.Open(t.STIR).Indicator}
	if c := t.ISUP; c != nil {
		p.Variant, p.PresentationNumber, p.EchoControl = c.Variant, c.PresentationNumber, c.EchoControl
		p.OmitEndOfPulsing, p.OmitHopCounter = !c.EndOfPulsing, !c.HopCounter
		p.Fallback, p.Delay = c.Fallback, c.PropagationDelay
		p.Numbers, p.NoSegments, p.RequestConnected = c.Numbers, c.NoSegments, c.RequestConnected
	}
	return p
}

// The hop counter has five bits, and each of its hops is worth two of Max-Forwards.
const (
	maxHopCounter = 31
	hopFactor     = 2
)

// Setup reads an IAM, which is Step One. A cause other than zero says why the
// call cannot be carried; the Setup is filled in even then.
func (p Profile) Setup(iam *isup.Message) (*interwork.Setup, isup.Cause) {
	iam, verdict := p.readVerdict(iam)
	connection, _ := isup.ParseNatureOfConnection(iam.Value(isup.ParamNatureOfConnection))
	forward, _ := isup.ParseForwardCall(iam.Value(isup.ParamForwardCall))
	s := &interwork.Setup{
		Caller:     p.Policy.FromISUP(iam, p.Variant),
		Verdict:    verdict,
		Diversion:  p.diversion(iam),
		Category:   p.category(iam),
		Hops:       hops(iam),
		Carried:    p.Cargo(iam),
		Satellites: min(connection.Satellites, maxSatellites),
		Path: interwork.Path{
			ISUPAllTheWay: forward.ISUPAllTheWay && !forward.Interworking,
			Interworked:   !forward.ISUPAllTheWay || forward.Interworking,
			ISDNAccess:    forward.ISDNAccess && !says(iam, q931.OriginNotISDN),
			EchoControl:   connection.EchoControl,
		},
	}
	p.readCalled(iam, s)
	if !p.onlyShows(iam, s.Caller.Network) {
		p.NoteSecrets(&s.Secrets, iam)
	}
	if p.Policy.Role == mapping.Customer && p.WithholdsPresentation(iam) {
		s.Caller.Wish = mapping.Withhold
	}
	s.CallingSubaddress, s.CalledSubaddress = subaddress(iam, q931.IDCallingSubaddress), subaddress(iam, q931.IDCalledSubaddress)

	var carried bool
	if s.Bearer, carried = bearer(iam); p.Variant == isup.ANSI {
		p.readANSI(iam, s)
		s.Bearer, carried = ansiBearer(iam)
	}
	if !carried {
		return s, isup.CauseBearerNotImplemented
	}
	return s, 0
}

func hops(iam *isup.Message) int {
	counter, ok := iam.Octet(isup.ParamHopCounter)
	switch counter &= maxHopCounter; {
	case !ok:
		return interwork.DefaultHops
	case counter <= 1: // our own hop uses it up
		return 0
	default:
		return int(counter) * hopFactor
	}
}

func bearer(iam *isup.Message) (b interwork.Bearer, carried bool) {
	medium, _ := iam.Octet(isup.ParamTransmissionMedium)
	if fallback, ok := fallbackOf(iam); ok {
		medium = byte(fallback)
	}
	switch isup.Medium(medium) {
	case isup.MediumSpeech:
		return interwork.Speech, true
	case isup.MediumAudio:
		return interwork.Audio, true
	case isup.MediumUnrestricted:
		return interwork.Unrestricted, true
	default:
		return interwork.Audio, false
	}
}
