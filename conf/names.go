package conf

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"tandem/internal/textfile"
	"tandem/mapping"
)

// MaxNameWait is the longest that one call waits for names. It leaves time to
// send the call on within the second of ATIS-1000067.
const MaxNameWait = 970 * time.Millisecond

const (
	maxExtras = 8
	maxSecret = 4096
)

// A NameSource is a calling-name database. Exactly one of its kinds is set.
type NameSource struct {
	Name       string
	Timeout    time.Duration
	MaxQueries int // in flight at once

	LDAP *LDAP
	SOAP *SOAP
	TCAP *TCAP
}

// CallingName makes Tandem the eCNAM trigger point for calls that leave on a trunk.
type CallingName struct {
	Source *NameSource
	Extras []string // the CNAM Plus elements, in order
}

// A Secret prints as a mask, so that it cannot reach a log by accident.
type Secret string

func (Secret) String() string { return "(secret)" }

// GoString is String.
func (s Secret) GoString() string { return s.String() }

// MarshalText returns the mask.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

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

func (c *Config) readNames(v value) {
	taken := names{}
	for _, item := range v.list() {
		n := &NameSource{}
		item.section(func(s *section) {
			n.Name = taken.add(s, "lidb")
			n.Timeout = min(s.get("timeout").duration(MaxNameWait, 10*time.Millisecond, time.Second), MaxNameWait)
			n.MaxQueries = s.get("max_queries").integer(256, 1, 10_000)
			var kinds []string
			kind := func(key string, read func(*section)) {
				if v := s.get(key); v.present() {
					kinds = append(kinds, key)
					v.section(read)
				}
			}
			kind("ldap", func(s *section) { n.LDAP = c.readLDAP(s) })
			kind("soap", func(s *section) { n.SOAP = c.readSOAP(s) })
			kind("tcap", func(s *section) { n.TCAP = c.readTCAP(s) })
			if len(kinds) == 0 {
				s.missing = append(s.missing, missingKey{"soap", `{url: "https://names.example.net/ecnam"}, or else ldap: or tcap:`})
			} else if len(kinds) > 1 {
				s.errorf("a source has one protocol, not %s; make a source of each", strings.Join(kinds, " and "))
			}
		})
		c.Names = append(c.Names, n)
	}
}

func (c *Config) readCallingName(t *Trunk, v value) {
	if !v.present() {
		return
	}
	n := &CallingName{}
	t.CallingName = n
	v.section(func(s *section) {
		n.Source = reference(s.need("source", "lidb"), "name source", c.Names, func(n *NameSource) string { return n.Name })
		extras := s.get("extras")
		n.Extras = each(extras, value.field)
		switch {
		case len(n.Extras) > maxExtras:
			extras.errorf("a trunk has at most %d extras", maxExtras)
		case len(slices.Compact(slices.Sorted(slices.Values(n.Extras)))) < len(n.Extras):
			extras.errorf("an extra is listed twice; remove one")
		case len(n.Extras) == 0:
		case n.Source != nil && n.Source.TCAP != nil:
			extras.warnf("the TCAP query gives only a name, so there will be no extras")
		case t.SIP == nil:
			extras.warnf("only SIP can carry extras")
		}
	})
	switch {
	case t.ISUP != nil && !t.ISUP.carriesNames():
		v.errorf("only ANSI ISUP can carry a name; set isup.variant to ansi, or remove this")
	case t.CLI.Role == mapping.Customer && t.CLI.Service.Display == mapping.NoDisplay:
		v.warnf("cli.display is off, so this customer gets no names")
	}
}

// field reads the name of an attribute or element.
func (v value) field() string {
	return parse(v, "", func(s string) (string, error) {
		if s == "" || len(s) > maxName || strings.Trim(strings.ToLower(s), "abcdefghijklmnopqrstuvwxyz0123456789-_.") != "" {
			return "", fmt.Errorf("%q is not a field: use letters, digits, hyphens and underscores, as in line_type", s)
		}
		return s, nil
	})
}

// secret reads key, key_file or key_env. It never quotes the secret, since problems are logged.
func (s *section) secret(key string) Secret {
	inline, file, env := s.get(key), s.get(key+"_file"), s.get(key+"_env")
	given := slices.DeleteFunc([]value{inline, file, env}, func(v value) bool { return !v.present() })
	var text string
	switch {
	case len(given) == 0:
		return ""
	case len(given) > 1:
		given[1].errorf("give only one of %[1]s, %[1]s_file and %[1]s_env", key)
		return ""
	case inline.present():
		text = inline.node.Value
	case env.present():
		if text = os.Getenv(env.text()); text == "" {
			env.errorf("this environment variable is not set; give its name, not its value")
			return ""
		}
	default:
		raw, err := textfile.Read(file.path(), 4*maxSecret)
		if err != nil {
			file.errorf("%v", err)
			return ""
		}
		text = strings.TrimRight(string(raw), "\r\n")
	}
	if text == "" || len(text) > maxSecret || strings.ContainsAny(text, "\r\n\x00") {
		given[0].errorf("a %s is one line of 1 to %d characters", key, maxSecret)
	}
	return Secret(text)
}

// read takes the keys that LDAP and SOAP share. It reports whether the URL
// leaves this host without TLS.
func (n *NameService) read(s *section, example, scheme, fieldsKey string, usual NumberFormat) (exposed bool) {
	n.URL = parse(s.need("url", example), "", func(text string) (string, error) {
		u, err := url.Parse(text)
		switch { // the text is not quoted: it may hold a key
		case err != nil, u.Hostname() == "", u.Scheme != scheme && u.Scheme != scheme+"s":
			return "", fmt.Errorf("this is not a URL of the %s or %[1]ss scheme; write it as %s", scheme, example)
		case u.User != nil:
			return "", errors.New("a URL cannot hold a user or password; they have keys of their own")
		}
		exposed = u.Scheme == scheme && !isLoopback(u.Hostname())
		return u.String(), nil
	})
	n.Password = s.secret("password")
	if n.Format = usual; s.get("number_format").present() {
		n.Format = choice(s.get("number_format"), []option[NumberFormat]{
			{"e164", FormatE164}, {"digits", FormatDigits}, {"ten-digit", FormatTenDigit}, {"national", FormatNational}}...)
	}
	n.Fields = map[string]string{}
	s.get(fieldsKey).section(func(s *section) {
		for _, e := range s.all() {
			n.Fields[e.name] = e.value.field()
		}
	})
	s.get("tls").section(func(s *section) {
		n.ca, n.cert, n.Key = string(s.get("ca").pem()), string(s.get("cert").pem()), Secret(s.get("key").pem())
		if _, err := n.TLS(); err != nil {
			s.errorf("%v", err)
		}
	})
	return exposed
}

// isLoopback reports whether a host name or address is this host's own.
func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback() || strings.EqualFold(host, "localhost")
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

// Write returns a number as the database wants it.
func (n *NameService) Write(number mapping.Number) string {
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
