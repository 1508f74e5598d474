package passport

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"time"
)

// oidEntryIssuer lets one list speak for several authorities (RFC 5280 5.3.3).
var oidEntryIssuer = asn1.ObjectIdentifier{2, 5, 29, 29}

// Revocations are the certificates that some revocation lists name.
type Revocations struct {
	// Due is when the first of the lists is to be replaced, if any says.
	Due time.Time

	listed map[serial]bool
}

type serial struct{ issuer, number string }

// A revocationList is RFC 5280's TBSCertList. The standard library refuses one of
// version 1, which openssl writes unless it is told to number its lists.
type revocationList struct {
	Version    int `asn1:"optional"`
	Algorithm  pkix.AlgorithmIdentifier
	Issuer     asn1.RawValue
	ThisUpdate time.Time
	NextUpdate time.Time                 `asn1:"optional"`
	Entries    []pkix.RevokedCertificate `asn1:"optional"`
	Extensions []pkix.Extension          `asn1:"optional,explicit,tag:0"`
}

var errNoList = errors.New("this is not a certificate revocation list in PEM or DER form, or it is damaged")

// Add reads the lists in a file. It is the operator's own, as the authorities' is, so its signatures are not checked.
func (r *Revocations) Add(text []byte) error {
	lists := blocks(text, "X509 CRL")
	if len(lists) == 0 {
		return errNoList
	}
	if r.listed == nil {
		r.listed = map[serial]bool{}
	}
	for _, der := range lists {
		var signed struct{ List revocationList }
		if !decodes(der, &signed) {
			return errNoList
		}
		list := &signed.List
		if due := list.NextUpdate; !due.IsZero() && (r.Due.IsZero() || due.Before(r.Due)) {
			r.Due = due
		}
		issuer := nameOf(list.Issuer.FullBytes)
		for _, entry := range list.Entries {
			if value := extension(entry.Extensions, oidEntryIssuer); value != nil { // for this entry, and those after it
				if issuer = directoryName(value); issuer == "" {
					return errors.New("an entry of this list names its issuer in a form that is not known")
				}
			}
			r.listed[serial{issuer, entry.SerialNumber.String()}] = true
		}
	}
	return nil
}

func (r *Revocations) has(c *x509.Certificate) bool {
	return r.listed[serial{nameOf(c.RawIssuer), c.SerialNumber.String()}]
}

// nameOf gives one text for a name, whichever string types encode it.
func nameOf(der []byte) string {
	var name pkix.RDNSequence
	if !decodes(der, &name) {
		return string(der)
	}
	return name.String()
}

func directoryName(generalNames []byte) string {
	const tagDirectoryName = 4
	var names []asn1.RawValue
	decodes(generalNames, &names)
	for _, name := range names {
		if name.Tag == tagDirectoryName {
			return nameOf(name.Bytes)
		}
	}
	return ""
}
