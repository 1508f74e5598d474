package passport

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Limits on the certificates at one URL. Their keys are used before any is trusted, at a cost that grows with their size.
const (
	maxChain   = 8
	maxRSABits = 8192
)

// The reasons for which a certificate is of no use.
var (
	ErrNoCertificate = errors.New("this is not a certificate in PEM or DER form, or it is damaged")
	ErrUntrusted     = errors.New("the certificate is not trusted")
	ErrExpired       = errors.New("a certificate of the chain has expired, or is not yet valid")
	ErrRevoked       = errors.New("a certificate of the chain has been revoked")
)

// A Trust is the authorities that a verifier believes, and what they have taken back.
type Trust struct {
	Roots   *x509.CertPool
	Revoked Revocations
}

// A Credential is a key that an authority vouches for.
type Credential struct {
	// Holder is the certificate's service provider code, or else its common name.
	Holder string

	key         *ecdsa.PublicKey
	from, until time.Time // of the whole chain
	scopes      []scope   // of each certificate that has one
	constraints constraints
}

// blocks returns the contents of a file's PEM blocks of one type or, if it has no PEM, all of it.
// It returns none if one is damaged, since pem would pass over it in silence.
func blocks(text []byte, kind string) (found [][]byte) {
	if !bytes.Contains(text, []byte("-----BEGIN")) {
		return [][]byte{text}
	}
	for block, rest := pem.Decode(aligned(text)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == kind {
			found = append(found, block.Bytes)
		}
	}
	if len(found) != bytes.Count(text, []byte("-----BEGIN "+kind+"-")) {
		return nil
	}
	return found
}

// aligned starts a line at each boundary. Files that have been joined or pasted have
// a byte-order mark, an indent or the last boundary in front of it.
func aligned(text []byte) []byte {
	return []byte(strings.NewReplacer("-----BEGIN ", "\n-----BEGIN ", "-----END ", "\n-----END ").Replace(string(text)))
}

// ReadCertificates reads one or more, in PEM or DER.
func ReadCertificates(text []byte) ([]*x509.Certificate, error) {
	all, err := x509.ParseCertificates(slices.Concat(blocks(text, "CERTIFICATE")...))
	if err != nil || len(all) == 0 {
		return nil, ErrNoCertificate
	}
	for _, c := range all {
		c.UnhandledCriticalExtensions = slices.DeleteFunc(c.UnhandledCriticalExtensions, understood)
	}
	return all, nil
}

// Accept checks what a certificate's URL has given: the signer's certificate, and then any intermediates.
func (t *Trust) Accept(text []byte, now time.Time) (*Credential, error) {
	given, err := ReadCertificates(text)
	if err != nil {
		return nil, err
	}
	leaf := given[0]
	key, _ := leaf.PublicKey.(*ecdsa.PublicKey)
	switch {
	case len(given) > maxChain:
		return nil, fmt.Errorf("%w: its chain has more than %d", ErrUntrusted, maxChain)
	case slices.ContainsFunc(given, hasHugeKey):
		return nil, fmt.Errorf("%w: its chain has a key of more than %d bits", ErrUntrusted, maxRSABits)
	case key == nil || key.Curve != elliptic.P256():
		return nil, fmt.Errorf("%w: its key is not P-256", ErrUntrusted)
	case leaf.KeyUsage != 0 && leaf.KeyUsage&x509.KeyUsageDigitalSignature == 0:
		return nil, fmt.Errorf("%w: its key is not for signatures", ErrUntrusted)
	}
	options := x509.VerifyOptions{Roots: t.Roots, Intermediates: x509.NewCertPool(), CurrentTime: now, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}
	if t.Roots == nil { // which would mean the system's, and anyone can get a certificate from those
		return nil, ErrUntrusted
	}
	for _, c := range given[1:] {
		options.Intermediates.AddCert(c)
	}
	chains, err := leaf.Verify(options)
	if err != nil {
		if slices.ContainsFunc(given, func(c *x509.Certificate) bool { return now.Before(c.NotBefore) || now.After(c.NotAfter) }) {
			return nil, ErrExpired
		}
		return nil, fmt.Errorf("%w: it has no valid chain to an authority in ca", ErrUntrusted)
	}
	// The signer chooses the intermediates, and must not be able to choose its way round a revocation.
	if slices.ContainsFunc(slices.Concat(chains...), t.Revoked.has) {
		return nil, ErrRevoked
	}
	return newCredential(key, chains[0])
}

func hasHugeKey(c *x509.Certificate) bool {
	key, ok := c.PublicKey.(*rsa.PublicKey)
	return ok && key.N.BitLen() > maxRSABits
}

func newCredential(key *ecdsa.PublicKey, chain []*x509.Certificate) (*Credential, error) {
	leaf := chain[0]
	c := &Credential{Holder: leaf.Subject.CommonName, key: key, from: leaf.NotBefore, until: leaf.NotAfter}
	for _, each := range chain {
		if each.NotBefore.After(c.from) {
			c.from = each.NotBefore
		}
		if each.NotAfter.Before(c.until) {
			c.until = each.NotAfter
		}
		if err := c.readExtensions(each, each == leaf); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrUntrusted, err)
		}
	}
	return c, nil
}

// ValidAt reports whether every certificate of the chain is valid at some time.
func (c *Credential) ValidAt(t time.Time) bool { return !t.Before(c.from) && !t.After(c.until) }
