package passport

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/json"

	"tandem/internal/wire/sipwire"
)

// ErrExtension is for a header that a verifier must ignore (RFC 8224 6.2, step 1).
var ErrExtension = errors.New("it is of an extension other than shaken")

// An Identity is one Identity header, well formed but not yet believed.
type Identity struct {
	Claims
	// URL is where its certificate is said to be.
	URL string

	header, payload, signature string
}

// Parse reads an Identity header's value. Its errors quote nothing of it.
func Parse(value string) (Identity, error) {
	token, params := sipwire.SplitParams(value)
	extension := strings.ToLower(params.Get("ppt")) // a token has no letter case (RFC 3261 7.3.1)
	if extension != "" && extension != shaken {
		return Identity{}, ErrExtension
	}
	if len(value) > MaxSize {
		return Identity{}, fmt.Errorf("it is longer than %d octets", MaxSize)
	}
	info, opens := strings.CutPrefix(params.Get("info"), "<")
	info, closes := strings.CutSuffix(info, ">")
	segments := strings.Split(token, ".")
	switch {
	case len(segments) != 3 || segments[2] == "":
		return Identity{}, errors.New("its token is not in three parts")
	case !opens || !closes || !isURI(info):
		return Identity{}, fmt.Errorf("it has no info parameter with a URI of up to %d characters", MaxURL)
	case !strings.EqualFold(cmp.Or(params.Get("alg"), algorithm), algorithm):
		return Identity{}, errAlgorithm
	}
	id := Identity{URL: strings.Clone(info), header: segments[0], payload: segments[1], signature: segments[2]}
	if id.Compact() && extension == "" {
		return id, nil
	}
	return id, id.readToken(extension)
}

var errAlgorithm = errors.New("its algorithm is not ES256")

func (id *Identity) readToken(extension string) error {
	h, headerErr := unmarshal[header](id.header)
	p, payloadErr := unmarshal[payload](id.payload)
	iat, _ := p.IAT.Float64()
	dated := iat >= 1 && iat < 1<<62
	switch {
	case headerErr != nil || payloadErr != nil:
		return errNotJSON
	case h.Alg != algorithm:
		return errAlgorithm
	case h.Typ != tokenType, h.Crit != nil, h.PPT != shaken && h.PPT != "":
		return errors.New("its token is of a type that is not known")
	case h.X5U != id.URL, extension != "" && h.PPT != extension: // RFC 8224 4.1
		return errors.New("its info or ppt parameter differs from what is signed")
	case !dated, (p.Orig.TN == "") == (p.Orig.URI == ""), len(p.Dest.TN)+len(p.Dest.URI) == 0:
		return errors.New("it lacks iat, orig or dest")
	case h.PPT == shaken && (p.OrigID == "" || p.Attest != Full && p.Attest != Partial && p.Attest != Gateway):
		return errors.New("it lacks origid, or an attest of A, B or C")
	}
	// Some signers keep the plus.
	id.Orig, id.Issued = TN(strings.TrimPrefix(string(p.Orig.TN), "+")), time.Unix(int64(iat), 0)
	id.DestURIs = p.Dest.URI
	for _, n := range p.Dest.TN {
		id.Dest = append(id.Dest, TN(strings.TrimPrefix(string(n), "+")))
	}
	if h.PPT == shaken {
		id.Level, id.OrigID = p.Attest, p.OrigID
	}
	return nil
}

func isURI(s string) bool {
	return s != "" && len(s) <= MaxURL && !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`<>"\`, r) })
}

// CheckURL says why a certificate cannot be fetched from a URL, if it cannot.
func CheckURL(s string) error {
	u, err := url.Parse(s)
	if err != nil || !isURI(s) || u.Scheme != "https" || u.Hostname() == "" || u.User != nil {
		return fmt.Errorf("a certificate's URL is https://, with a host and no user, and has up to %d characters", MaxURL)
	}
	return nil
}

// Compact reports whether the header has only a signature, and so needs Expand (RFC 8225 7).
func (id *Identity) Compact() bool { return id.header == "" && id.payload == "" }

// Expand returns the full form that a compact one stands for, if it is for such a call.
func (id *Identity) Expand(orig, dest TN, date time.Time) Identity {
	full := *id
	full.Claims = Claims{Orig: orig, Dest: []TN{dest}, Issued: date}
	// The URL has nothing that JSON must escape, and Marshal would escape its ampersands.
	full.header = encoding.EncodeToString([]byte(`{"alg":"` + algorithm + `","typ":"` + tokenType + `","x5u":"` + id.URL + `"}`))
	full.payload = encoding.EncodeToString(full.marshal())
	return full
}

// SignedBy reports whether the signature is that of a credential's holder.
func (id *Identity) SignedBy(c *Credential) bool {
	// The library would pass over a change to the spare bits of a segment's last character.
	for _, segment := range [...]string{id.header, id.payload, id.signature} {
		if _, err := encoding.Strict().DecodeString(segment[len(segment)&^3:]); err != nil {
			return false
		}
	}
	token, err := jose.ParseSignedCompact(id.header+"."+id.payload+"."+id.signature, []jose.SignatureAlgorithm{jose.ES256})
	if err == nil {
		_, err = token.Verify(c.key)
	}
	return err == nil
}

func (id *Identity) allClaims() map[string]json.RawMessage {
	claims, _ := unmarshal[map[string]json.RawMessage](id.payload) // Parse has read it
	return claims
}
