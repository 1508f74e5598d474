package conf

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"

	"tandem/internal/base/localhost"
	"tandem/internal/base/yamlfile"
	"tandem/mapping"
)

// A NumberFormat is how a database writes numbers.
type NumberFormat uint8

// The formats.
const (
	FormatE164     NumberFormat = iota // +16025550123
	FormatDigits                       // 16025550123
	FormatTenDigit                     // 6025550123, and E.164 outside North America
	FormatNational                     // the same for the gateway's own country
)

// NameService holds what the sources that are reached over IP have in common.
type NameService struct {
	URL      string
	Password Secret
	Format   NumberFormat
	Country  mapping.CountryCode
	// Fields gives the database's own name for a field, where that is not the usual one.
	Fields map[string]string
	// ca, cert and Key are in PEM form, and each may be absent. Key is exported
	// because fmt would print an unexported Secret in clear.
	ca, cert string
	Key      Secret
}

// The fields that are not CNAM Plus elements.
const (
	FieldName        = "name"
	FieldGenericName = "generic_name"
	FieldPrivacy     = "privacy"
)

// read takes the keys that LDAP and SOAP share. It reports whether the URL
// leaves this host without TLS.
func (n *NameService) read(s *section, example, scheme, fieldsKey string, usual NumberFormat) (exposed bool) {
	n.URL = yamlfile.Parse(s.Need("url", example), "", func(text string) (string, error) {
		u, err := url.Parse(text)
		switch { // the text is not quoted: it may hold a key
		case err != nil, u.Hostname() == "", u.Scheme != scheme && u.Scheme != scheme+"s":
			return "", fmt.Errorf("this is not a URL of the %s or %[1]ss scheme; write it as %s", scheme, example)
		case u.User != nil:
			return "", errors.New("a URL cannot hold a user or password; they have keys of their own")
		}
		exposed = u.Scheme == scheme && !localhost.Is(u.Hostname())
		return u.String(), nil
	})
	n.Password, _ = readSecret(s, "password")
	if n.Format = usual; s.Get("number_format").Present() {
		n.Format = choice(s.Get("number_format"), []option[NumberFormat]{
			{"e164", FormatE164}, {"digits", FormatDigits}, {"ten-digit", FormatTenDigit}, {"national", FormatNational}}...)
	}
	n.Fields = map[string]string{}
	s.Get(fieldsKey).Section(func(s *section) {
		for _, e := range s.All() {
			n.Fields[e.Key] = readField(e.Value)
		}
	})
	s.Get("tls").Section(func(s *section) {
		n.ca, n.cert, n.Key = string(readPEM(s.Get("ca"))), string(readPEM(s.Get("cert"))), Secret(readPEM(s.Get("key")))
		if _, err := n.TLS(); err != nil {
			s.Errorf("%v", err)
		}
	})
	return exposed
}

// TLS returns a client's settings. With no CA it trusts the system's.
func (n *NameService) TLS() (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if n.ca != "" {
		if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM([]byte(n.ca)) {
			return nil, errors.New("ca holds no certificate in PEM form")
		}
	}
	if n.cert != "" || n.Key != "" {
		pair, err := tls.X509KeyPair([]byte(n.cert), []byte(n.Key))
		if err != nil {
			return nil, errors.New("cert and key must be a pair, in PEM form and not encrypted")
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}

// FormatNumber returns a number as the database wants it.
func (n *NameService) FormatNumber(number mapping.Number) string {
	home := n.Country
	switch n.Format {
	case FormatE164:
		return string(number)
	case FormatDigits:
		return number.Digits()
	case FormatTenDigit:
		home = 1
	case FormatNational:
	}
	if national, ok := number.National(home); ok {
		return national
	}
	return string(number)
}
