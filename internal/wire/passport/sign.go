package passport

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"

	"github.com/go-jose/go-jose/v4"
)

// A Signer makes Identity headers in the shaken form.
type Signer struct {
	signer jose.Signer
	public *ecdsa.PublicKey
	params string
}

// NewSigner takes a private key in PEM, and the URL of its certificate.
func NewSigner(keyPEM []byte, x5u string) (*Signer, error) {
	key := readKey(keyPEM)
	if key == nil || key.Curve != elliptic.P256() {
		return nil, errors.New("this is not a P-256 private key, in PEM form and not encrypted")
	}
	options := new(jose.SignerOptions).WithType(tokenType).WithHeader("ppt", shaken).WithHeader("x5u", x5u)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, options)
	return &Signer{signer, &key.PublicKey, ";info=<" + x5u + ">;alg=" + algorithm + ";ppt=" + shaken}, err
}

// readKey passes over other blocks, such as the parameters that openssl ecparam writes first.
func readKey(text []byte) *ecdsa.PrivateKey {
	for block, rest := pem.Decode(aligned(text)); block != nil; block, rest = pem.Decode(rest) {
		if key, err := x509.ParseECPrivateKey(block.Bytes); err == nil {
			return key
		}
		if parsed, err := x509.ParsePKCS8PrivateKey(block.Bytes); err == nil {
			key, _ := parsed.(*ecdsa.PrivateKey)
			return key
		}
	}
	return nil
}

// Holds reports whether a certificate is for the signer's key.
func (s *Signer) Holds(c *x509.Certificate) bool { return s.public.Equal(c.PublicKey) }

// Sign returns an Identity header's value.
func (s *Signer) Sign(c Claims) (string, error) {
	signed, err := s.signer.Sign(c.marshal())
	if err != nil {
		return "", err
	}
	token, err := signed.CompactSerialize()
	return token + s.params, err
}

// Specimen returns a value that has a word in place of its token.
func (s *Signer) Specimen() string { return "signed-for-each-call" + s.params }

// NewOrigID returns a random UUID.
func NewOrigID() string {
	var id [16]byte
	_, _ = rand.Read(id[:]) // which cannot fail
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}
