// Package passport reads, writes and checks the signed tokens of SIP's Identity
// header (RFC 8224, RFC 8225), and the certificates behind them (RFC 8226).
package passport

import (
	"encoding/base64"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4/json" // which, unlike the standard one, refuses a repeated key and minds letter case
)

// Limits on what a stranger sends.
const (
	MaxSize = 8 << 10 // of one Identity header
	MaxURL  = 512
)

const (
	tokenType = "passport"
	shaken    = "shaken"
	algorithm = "ES256"
)

// A Level is how far a signer vouches for the calling number.
type Level string

// The levels of attestation.
const (
	Full    Level = "A" // it knows the caller, and the caller's right to the number
	Partial Level = "B" // it knows the caller
	Gateway Level = "C" // it knows only where it got the call
)

// A TN is a telephone number in the form that is signed.
type TN string

// Canonical returns a number without its plus and separators (RFC 8224 8.3).
func Canonical[T ~string](number T) TN {
	return TN(strings.Map(func(r rune) rune {
		if r >= '0' && r <= '9' || r == '#' || r == '*' {
			return r
		}
		return -1
	}, string(number)))
}

// Claims are what a token says of a call.
type Claims struct {
	Orig TN // empty if the caller is named by a URI
	Dest []TN
	// DestURIs name the called parties that have no number.
	DestURIs []string
	Issued   time.Time
	// Level and OrigID are those of the shaken form.
	Level  Level
	OrigID string
}

// The fields of header and payload are in the order of RFC 8225 9.
type header struct {
	Alg  string          `json:"alg"`
	Crit json.RawMessage `json:"crit,omitempty"`
	PPT  string          `json:"ppt,omitempty"`
	Typ  string          `json:"typ"`
	X5U  string          `json:"x5u"`
}

type payload struct {
	Attest Level `json:"attest,omitempty"`
	Dest   struct {
		TN  []TN     `json:"tn,omitempty"`
		URI []string `json:"uri,omitempty"`
	} `json:"dest"`
	IAT  json.Number `json:"iat"` // which may have a fraction (RFC 7519 2), or quotes, as in RFC 8224 4.1.1
	Orig struct {
		TN  TN     `json:"tn,omitempty"`
		URI string `json:"uri,omitempty"`
	} `json:"orig"`
	OrigID string `json:"origid,omitempty"`
}

func (c Claims) marshal() []byte {
	p := payload{Attest: c.Level, IAT: json.Number(strconv.FormatInt(c.Issued.Unix(), 10)), OrigID: c.OrigID}
	p.Orig.TN, p.Dest.TN = c.Orig, c.Dest
	text, _ := json.Marshal(&p) // it has only strings and a number
	return text
}

var errNotJSON = errors.New("its token is not JSON of the right form, in base64url")

var encoding = base64.RawURLEncoding

func unmarshal[T header | payload | map[string]json.RawMessage](segment string) (into T, err error) {
	text, err := encoding.DecodeString(segment)
	if err != nil || json.Unmarshal(text, &into) != nil {
		return into, errNotJSON
	}
	return into, nil
}
