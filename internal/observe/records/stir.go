package records

import (
	"tandem/internal/core/attest"
	"tandem/internal/wire/passport"
)

// A Verification is what became of the signature with which a call arrived.
type Verification struct {
	Result attest.Result  `json:"result"`
	Why    string         `json:"why,omitempty"`
	Attest passport.Level `json:"attest,omitempty"`
	Signer string         `json:"signer,omitempty"`
	OrigID string         `json:"origid,omitempty"`
	URL    string         `json:"x5u,omitempty"`
	Action string         `json:"action,omitempty"`
	Held   int64          `json:"held_ms"`
}

// Signed is the gateway's own signature.
type Signed struct {
	Attest passport.Level `json:"attest"`
	OrigID string         `json:"origid,omitempty"`
}

// DescribeVerdict returns the zero Verification if the call's trunk does not verify.
func DescribeVerdict(v *attest.Verdict) Verification {
	if v == nil {
		return Verification{}
	}
	action := map[attest.Action]string{attest.Distrust: "unreliable", attest.Refuse: "reject"}[v.Action]
	return Verification{v.Result, v.Why, v.Level, v.Signer, v.OrigID, v.URL, action, v.Held.Milliseconds()}
}

func describeSignature(s *attest.Signature) Signed {
	if s == nil {
		return Signed{}
	}
	return Signed{s.Level, s.OrigID}
}
