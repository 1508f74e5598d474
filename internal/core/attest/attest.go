// Package attest holds the rules of signed caller ID (STIR/SHAKEN): what a call's
// signatures prove, who is told so, and what the gateway vouches for itself. It opens no socket.
package attest

import (
	"crypto/sha256"
	"crypto/x509"
	"net/netip"
	"time"

	"tandem/internal/wire/passport"
	"tandem/mapping"
)

// Settings are a trunk's stir section. The zero value is that of a trunk with none.
type Settings struct {
	Sign    *Signing
	Verify  *Verifying
	Verstat VerstatStyle
	// Indicator says that the screening indicator of an ISUP trunk's Calling Party Number stands for a result.
	Indicator bool
}

// Signing is how a trunk signs the calls that leave on it.
type Signing struct {
	Signer *passport.Signer
	// Level is empty if it follows each call.
	Level passport.Level
	// PrefersFrom signs the number in From, where P-Asserted-Identity has another.
	PrefersFrom bool
	// From and Until are the life of the certificate, if that is known.
	From, Until time.Time
}

// Verifying is how a trunk checks the calls that arrive on it.
type Verifying struct {
	Source
	MaxAge, Wait, Cache   time.Duration
	MaxFetches            int
	OnFailure, OnUnsigned Action
}

// A Source is all that decides what a URL yields.
type Source struct {
	Trust passport.Trust
	// Servers are the authorities for HTTPS, or nil for the system's.
	Servers *x509.CertPool
	// Allow lists addresses that may be fetched from although they are not public.
	Allow []netip.Prefix
	// Digest is the same for sources that are, so that trunks and reloads can share a cache.
	Digest [sha256.Size]byte
}

// An Action is what becomes of a call that does not pass.
type Action uint8

// The actions.
const (
	Mark Action = iota
	Distrust
	Refuse
)

// A Result is what became of a call's verification.
type Result string

// The results.
const (
	Passed Result = "passed"

	// Nothing is proved either way.
	Unsigned   Result = "unsigned"
	Retargeted Result = "retargeted" // it is good, but was made for a call to another number
	Timeout    Result = "timeout"
	Busy       Result = "busy"      // the trunk has its fill of fetches
	NotHeld    Result = "not_held"  // an emergency call would have had to wait
	Cancelled  Result = "cancelled" // the call ended first

	// The failures.
	Malformed     Result = "malformed"
	WrongNumber   Result = "wrong_number"
	Stale         Result = "stale"
	NoCertificate Result = "no_certificate"
	Untrusted     Result = "untrusted"
	Expired       Result = "expired"
	Revoked       Result = "revoked"
	BadSignature  Result = "bad_signature"
	NotEntitled   Result = "not_entitled"
	Indicated     Result = "failed_upstream" // by a screening indicator
)

// Results are in order of merit. A call that has several signatures gets the best
// of their results, so it is invalid only if all are (RFC 8224 6.2.1).
var Results = []Result{
	Passed, Retargeted, Timeout, Busy, NotHeld, Cancelled,
	NotEntitled, BadSignature, Stale, WrongNumber, Malformed, Revoked, Expired, Untrusted, NoCertificate, Indicated, Unsigned,
}

// Status returns the response with which a call is refused (RFC 8224 6.2.2), or zero for a result that refuses none.
func (r Result) Status() mapping.Status {
	switch r {
	case Stale:
		return 403
	case Unsigned:
		return 428
	case NoCertificate:
		return 436
	case Untrusted, Expired, Revoked:
		return 437
	case Malformed, WrongNumber, BadSignature, NotEntitled, Indicated:
		return 438
	default:
		return 0
	}
}

// Failed reports whether the call had a signature, and that was bad.
func (r Result) Failed() bool { return r != Unsigned && r.Status() != 0 }

// A Verdict is what is known of a call's signatures. A nil one is that of a trunk that does not look.
type Verdict struct {
	Result Result
	// Why says more of a result other than Passed. It quotes nothing of the call.
	Why string
	// URL is that of the certificate, if the signature could be read.
	URL string

	// These are set only by a good signature. Number is the one that it vouches for, and may be withheld.
	Number         mapping.Number
	Level          passport.Level
	Signer, OrigID string

	Action Action
	Held   time.Duration
}

// Distrusts reports whether Step Two is to take the call's numbers as unreliable.
func (v *Verdict) Distrusts() bool { return v != nil && v.Action == Distrust }

func (v *Verdict) failed() bool { return v != nil && v.Result.Failed() }

// byIndicator reports whether a pass came over a circuit, and so has no signature of its own to go on with.
func (v *Verdict) byIndicator() bool { return v.URL == "" }

// levelOf returns how far a number has been vouched for, if at all.
func (v *Verdict) levelOf(n mapping.Number) passport.Level {
	if v == nil || v.Result != Passed || n == "" || v.Number != n {
		return ""
	}
	return v.Level
}
