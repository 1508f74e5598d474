package explain

import (
	"cmp"
	"time"

	"tandem/conf"
	"tandem/internal/base/sealed"
	"tandem/internal/core/attest"
	"tandem/internal/core/transit"
	"tandem/internal/wire/passport"
	"tandem/interwork"
	"tandem/mapping"
)

// A Fetcher gets the certificate at a URL.
type Fetcher func(source *attest.Source, url string) attest.Yield

// Certify explains the call again, with the certificates that its signatures need.
func (e *Explanation) Certify(fetch Fetcher) error {
	again, err := e.again(fetch)
	if err == nil {
		*e = *again
	}
	return err
}

// verify checks a call's signatures as if it arrived now. fetch may be nil. The step has no lines if the trunk does not look.
func verify(from *conf.Trunk, arrived *interwork.Setup, emergency bool, fetch Fetcher) (*attest.Verdict, Step) {
	step, settings, evidence := Step{Title: "Signed caller ID (RFC 8224)"}, sealed.Open(from.STIR).Verify, arrived.Carried.Evidence()
	if settings == nil {
		if arrived.Verdict != nil {
			step.say("On this trunk the screening indicator stands for the result of a verification.")
			step.verdict("Result", arrived.Verdict)
		}
		return arrived.Verdict, step
	}
	at := func(t time.Time) *attest.Verdict {
		check := settings.Begin(evidence, t)
		for _, url := range check.URLs() {
			y := attest.Yield{Result: attest.NotHeld, Why: "its form, numbers and age are good, but only --lookup fetches the certificate"}
			if fetch != nil {
				y = fetch(&settings.Source, url)
			}
			check.Take(url, y)
		}
		return check.End(attest.Timeout, emergency)
	}
	v := at(time.Now())
	if v.URL != "" {
		step.say("Certificate: %s", v.URL)
	}
	step.verdict("Result", v)
	if v.Result == attest.Stale { // as is any message that has been saved and pasted
		step.verdict("Had it arrived as it was signed", at(signedAt(evidence)))
	}
	switch {
	case v.Action == attest.Distrust:
		step.say("The action is unreliable: this call's numbers are not believed.")
	case v.Action == attest.Refuse:
		step.say("The action is reject.")
	case emergency:
		step.say("It is an emergency call, so it is not refused, and waits for no certificate.")
	}
	return v, step
}

func signedAt(e *attest.Evidence) time.Time {
	for _, value := range e.Identities {
		if id, err := passport.Parse(value); err == nil && !id.Compact() {
			return id.Issued
		}
	}
	date, _ := time.Parse(attest.DateLayout, e.Date)
	return date
}

func (s *Step) verdict(heading string, v *attest.Verdict) {
	if v.Why == "" {
		s.say("%s: %s.", heading, v.Result)
	} else {
		s.say("%s: %s; %s.", heading, v.Result, v.Why)
	}
	if v.Number != "" {
		s.say("%s vouches for %s, with attestation %s.", cmp.Or(v.Signer, "The network"), v.Number, cmp.Or(v.Level, "none"))
	}
}

var whyLevel = map[passport.Level]string{
	passport.Full:    "the number is a customer's own, or a screening indicator vouches for it",
	passport.Partial: "the caller is a customer, but the number that it presents is not screened",
	passport.Gateway: "the number is another network's, or its signature has failed",
}

// sign says what the trunk's signing does with s.
func (d *Departure) sign(s *interwork.Setup) {
	settings := sealed.Open(d.to.STIR).Sign
	if settings == nil {
		return
	}
	d.Signing = &Signing{Step: Step{Title: "Signing for " + d.Trunk}}
	switch say, own := d.Signing.Step.say, s.Signature; {
	case own != nil:
		why := whyLevel[own.Level]
		if own.Level == settings.Level {
			why = "the trunk gives every call that level"
		}
		d.Signing.Orig, d.Signing.Attest = own.Orig, own.Level
		say("%s is signed with attestation %s: %s.", own.Orig, own.Level, why)
	case s.Carried.Value(transit.Signature) != nil:
		say("Not signed: the call keeps the Identity that it came with.")
	case d.CLI.Network.Number == "" && d.CLI.Presentation.Number == "":
		say("Not signed: no calling number may be sent on this trunk.")
	default:
		say("Not signed: the trunk's certificate is not valid now.")
	}
}

// Signing is what a departure's trunk signs. It has only its step if the call is not signed there.
type Signing struct {
	Orig   mapping.Number `json:"orig,omitempty"`
	Attest passport.Level `json:"attest,omitempty"`
	Step   Step           `json:"step"`
}
