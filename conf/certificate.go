package conf

import (
	"crypto/tls"
	"crypto/x509"
	"time"

	"tandem/internal/base/textfile"
)

const maxPEMSize = 4 << 20

// readCertificate reads a section's cert and key, or returns nil.
func readCertificate(s *section) *tls.Certificate {
	cert := s.Need("cert", "gw.crt")
	certPEM, keyPEM := readPEM(cert), readPEM(s.Need("key", "gw.key"))
	if certPEM == nil || keyPEM == nil {
		return nil
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		cert.Errorf("%v; cert and key must be a pair, in PEM form and not encrypted", err)
		return nil
	}
	if time.Now().After(pair.Leaf.NotAfter) {
		cert.Warnf("this certificate expired on %s", pair.Leaf.NotAfter.Format(time.DateOnly))
	}
	return &pair
}

// readAuthorities returns nil if the value is absent, for the system's own.
func readAuthorities(v value) (pool *x509.CertPool) {
	if pem := readPEM(v); pem != nil {
		if pool = x509.NewCertPool(); !pool.AppendCertsFromPEM(pem) {
			v.Errorf("the file holds no certificate in PEM form")
		}
	}
	return pool
}

// readPEM returns the contents of the file that the value names, or nil.
func readPEM(v value) []byte {
	if !v.Present() {
		return nil
	}
	raw, err := textfile.Read(v.Path(), maxPEMSize)
	if err != nil {
		v.Errorf("%v", err)
		return nil
	}
	return append([]byte{}, raw...)
}
