package passport

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"slices"
	"strconv"

	"github.com/go-jose/go-jose/v4/json"
)

// The extensions of RFC 8226, which limit what a certificate's holder may sign.
var (
	oidNumbers     = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 1, 26}
	oidConstraints = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 1, 27}
	oidAccess      = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 1, 1}
	oidNumbersAt   = asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 48, 14}
)

func understood(id asn1.ObjectIdentifier) bool {
	return id.Equal(oidNumbers) || id.Equal(oidConstraints)
}

// A scope is a TN Authorization List (RFC 8226 9).
type scope struct {
	provider string // a code, which stands for numbers that it does not list
	blocks   []block
}

type block struct {
	Start string `asn1:"ia5"`
	Count int64
}

// constraints are the JWT Claim Constraints (RFC 8226 8).
type constraints struct {
	MustInclude []string `asn1:"optional,explicit,tag:0"`
	Permitted   []struct {
		Claim  string
		Values []string
	} `asn1:"optional,explicit,tag:1"`
}

func extension(all []pkix.Extension, id asn1.ObjectIdentifier) []byte {
	if i := slices.IndexFunc(all, func(e pkix.Extension) bool { return e.Id.Equal(id) }); i >= 0 {
		return all[i].Value
	}
	return nil
}

func decodes[T any](der []byte, into *T) bool {
	rest, err := asn1.Unmarshal(der, into)
	return err == nil && len(rest) == 0
}

// readExtensions fails on a limit that it cannot read, since to pass over one would lift it.
func (c *Credential) readExtensions(cert *x509.Certificate, leaf bool) error {
	if der := extension(cert.Extensions, oidNumbers); der != nil {
		s, ok := readScope(der)
		if !ok {
			return errors.New("its list of numbers cannot be read")
		}
		if c.scopes = append(c.scopes, s); leaf && s.provider != "" {
			c.Holder = s.provider
		}
	}
	var accesses []struct {
		Method   asn1.ObjectIdentifier
		Location asn1.RawValue
	}
	decodes(extension(cert.Extensions, oidAccess), &accesses)
	for _, access := range accesses {
		if access.Method.Equal(oidNumbersAt) {
			return errors.New("its list of numbers is given by a URL, which is not fetched")
		}
	}
	if der := extension(cert.Extensions, oidConstraints); der != nil && leaf {
		if !decodes(der, &c.constraints) || c.constraints.none() {
			return errors.New("its constraints on claims cannot be read")
		}
	}
	return nil
}

func (k constraints) none() bool { return len(k.MustInclude)+len(k.Permitted) == 0 }

func readScope(der []byte) (s scope, ok bool) {
	const tagProvider, tagRange, tagOne = 0, 1, 2
	var entries []asn1.RawValue
	ok = decodes(der, &entries) && len(entries) > 0
	for _, entry := range entries {
		b := block{Count: 1}
		switch {
		case entry.Tag == tagProvider && decodes(entry.Bytes, &s.provider):
		case entry.Tag == tagRange && decodes(entry.Bytes, &b), entry.Tag == tagOne && decodes(entry.Bytes, &b.Start):
			s.blocks = append(s.blocks, b)
		default:
			return s, false
		}
	}
	return s, ok
}

func (s scope) lists(n TN) bool {
	number, err := strconv.ParseInt(string(n), 10, 64)
	return err == nil && slices.ContainsFunc(s.blocks, func(b block) bool {
		start, err := strconv.ParseInt(b.Start, 10, 64)
		return err == nil && len(b.Start) == len(n) && number >= start && number-start < b.Count
	})
}

// Lists reports whether an authority has tied this very number to the credential.
func (c *Credential) Lists(n TN) bool { return len(c.scopes) > 0 && c.scopes[0].lists(n) }

// Allows reports whether the holder may make a token's claims.
func (c *Credential) Allows(id *Identity) bool {
	if slices.ContainsFunc(c.scopes, func(s scope) bool { return s.provider == "" && !s.lists(id.Orig) }) {
		return false
	}
	if c.constraints.none() {
		return true
	}
	claims := id.allClaims()
	for _, rule := range c.constraints.Permitted {
		raw, present := claims[rule.Claim]
		var value string
		if json.Unmarshal(raw, &value) != nil {
			value = string(raw)
		}
		if present && !slices.Contains(rule.Values, value) {
			return false
		}
	}
	return !slices.ContainsFunc(c.constraints.MustInclude, func(name string) bool { return claims[name] == nil })
}
