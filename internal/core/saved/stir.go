package saved

import (
	"time"

	"tandem/internal/core/attest"
	"tandem/internal/wire/passport"
	"tandem/mapping"
)

// A Verdict is the stored form of an attest.Verdict.
type Verdict struct {
	Result attest.Result  `cbor:"1,keyasint"`
	Why    string         `cbor:"2,keyasint,omitempty"`
	URL    string         `cbor:"3,keyasint,omitempty"`
	Number mapping.Number `cbor:"4,keyasint,omitempty"`
	Level  passport.Level `cbor:"5,keyasint,omitempty"`
	Signer string         `cbor:"6,keyasint,omitempty"`
	OrigID string         `cbor:"7,keyasint,omitempty"`
	Action attest.Action  `cbor:"8,keyasint,omitempty"`
	Held   time.Duration  `cbor:"9,keyasint,omitempty"`
}

// A Signature is the stored form of an attest.Signature.
type Signature struct {
	Orig   mapping.Number `cbor:"1,keyasint"`
	Level  passport.Level `cbor:"2,keyasint"`
	OrigID string         `cbor:"3,keyasint"`
	Dest   mapping.Called `cbor:"4,keyasint,omitempty"`
}
