package conf

import (
	"crypto/tls"
	"time"

	"tandem/internal/textfile"
)

const maxPEMSize = 4 << 20

// certificate reads a section's cert and key, or returns nil.
func (s *section) certificate() *tls.Certificate {
	cert := s.need("cert", "gw.crt")
	certPEM, keyPEM := cert.pem(), s.need("key", "gw.key").pem()
	if certPEM == nil || keyPEM == nil {
		return nil
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		cert.errorf("%v; cert and key must be a pair, in PEM form and not encrypted", err)
		return nil
	}
	if time.Now().After(pair.Leaf.NotAfter) {
		cert.warnf("this certificate expired on %s", pair.Leaf.NotAfter.Format(time.DateOnly))
	}
	return &pair
}

// pem returns the contents of the file that the value names, or nil.
func (v value) pem() []byte {
	if !v.present() {
		return nil
	}
	raw, err := textfile.ReadRaw(v.path(), maxPEMSize)
	if err == nil {
		raw, err = textfile.Decode(raw)
	}
	if err != nil {
		v.errorf("%v", err)
		return nil
	}
	return append([]byte{}, raw...)
}
