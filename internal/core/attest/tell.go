package attest

import (
	"cmp"
	"time"

	"tandem/internal/wire/passport"
	"tandem/isup"
	"tandem/mapping"
)

// A Signature is what the gateway vouches for as a call leaves.
type Signature struct {
	// Orig is a number that the INVITE itself has, so the signature discloses nothing more.
	Orig   mapping.Number
	Level  passport.Level
	OrigID string
	Dest   mapping.Called
}

// Dest returns the number that is signed for a call whose route has made some digits of the one
// that was called. A prefix for the next network, or its national form, is no part of it (RFC 8224 8.3).
func Dest(called, routed mapping.Called) mapping.Called {
	if dials(routed, called) {
		return called
	}
	return routed
}

// Plan returns the signature for a call that leaves on a trunk, or nil if it can have none.
func (s *Signing) Plan(to *mapping.Policy, d mapping.Decision, dest mapping.Called, v *Verdict, now time.Time) *Signature {
	id := to.ToSIP(d)
	orig := cmp.Or(id.Asserted, id.From)
	if s.PrefersFrom {
		orig = cmp.Or(id.From, id.Asserted)
	}
	if orig == "" || !s.Until.IsZero() && (now.Before(s.From) || now.After(s.Until)) { // RFC 8224 6.1, step 3
		return nil
	}
	level := s.Level
	if level == "" || v.failed() { // no setting makes a forgery good
		level = ownLevel(d, v, orig)
	}
	return &Signature{orig, level, passport.NewOrigID(), dest}
}

// ownLevel is how far the gateway can vouch for a call's number. Whoever is called may be
// shown the Presentation Number instead, so the level is never more than that one deserves.
func ownLevel(d mapping.Decision, v *Verdict, n mapping.Number) passport.Level {
	shown := cmp.Or(d.Presentation.Number, d.Network.Number)
	switch customers := d.Row == 0; {
	case v.failed():
		return passport.Gateway
	case customers && d.Presentation.Source == mapping.Unverified && shown != d.Network.Number:
		return passport.Partial
	case customers, n == shown && v.levelOf(n) == passport.Full && v.byIndicator():
		return passport.Full
	}
	return passport.Gateway
}

// A Verstat is the value of the URI parameter that tells a customer of a result.
type Verstat string

// The values.
const (
	VerstatPassed Verstat = "TN-Validation-Passed"
	VerstatFailed Verstat = "TN-Validation-Failed"
	VerstatNone   Verstat = "No-TN-Validation"
)

// A VerstatStyle is what a customer is told.
type VerstatStyle uint8

// The styles.
const (
	Standard VerstatStyle = iota
	Levels                // B and C pass too, with the level as a suffix
	NoVerstat
)

// Verstat returns what stands beside a number in an INVITE whose From has the number shown. A telephone
// may take the mark from one header and the number from the other, so none passes unless that one does.
func (v *Verdict) Verstat(style VerstatStyle, n, shown mapping.Number) Verstat {
	switch level := v.levelOf(n); {
	case v == nil, style == NoVerstat:
		return ""
	case v.failed():
		return VerstatFailed
	case level == "" || n != shown:
		return VerstatNone
	case level == passport.Full:
		return VerstatPassed
	case style == Levels:
		return VerstatPassed + "-" + Verstat(level)
	}
	return VerstatNone
}

// FromIndicator returns the verdict that a Calling Party Number's screening indicator stands for.
func FromIndicator(s isup.Screening, n mapping.Number) *Verdict {
	switch {
	case s == isup.ScreeningFailed:
		return &Verdict{Result: Indicated, Why: `the screening indicator is "verified and failed"`}
	case s == isup.ScreeningPassed && n != "":
		return &Verdict{Result: Passed, Number: n, Level: passport.Full}
	}
	return &Verdict{Result: Unsigned, Why: "the screening indicator tells of no verification"}
}

// Indicator returns the screening indicator for a Calling Party Number that would otherwise have the usual one.
func (v *Verdict) Indicator(d mapping.Decision, n mapping.Number, usual isup.Screening) isup.Screening {
	switch ours := d.Row != 0 && d.OnNetwork == mapping.Injected && n == d.Network.Number; {
	case ours, n == "":
	// On ANSI the Presentation Number can stand here. Any other indicator would make it the Network
	// Number, and the real one, beside it as the Charge Number, would no longer be kept from display.
	case usual == isup.ScreeningNotVerified && (v.failed() || d.OnNetwork != mapping.Injected || d.Row == 0):
	case v.failed():
		return isup.ScreeningFailed
	case v.levelOf(n) == passport.Full, ownLevel(d, v, n) == passport.Full:
		return isup.ScreeningPassed
	}
	if usual == isup.ScreeningPassed { // which the far end would take for full attestation
		return isup.ScreeningNetwork
	}
	return usual
}
