package conf

import (
	"cmp"
	"fmt"
	"strings"

	"tandem/internal/mtp"
	"tandem/internal/sccp"
)

// NumberMark stands for the calling number in an LDAP base.
const NumberMark = "{number}"

// LDAP is a directory of names (ATIS-1000067 6.1).
type LDAP struct {
	NameService
	StartTLS        bool
	BindDN          string
	Base            string // may hold NumberMark
	NumberAttribute string
}

// SOAP is a web service of names (ATIS-1000067 6.2).
type SOAP struct {
	NameService
	Namespace, Action string
	Username          string
	Token             Secret
}

// TCAP is a name database in a signalling network.
type TCAP struct {
	Network *Network
	// PointCode is the database's, or that of the STP that translates the title.
	PointCode               mtp.PointCode
	Subsystem, OwnSubsystem sccp.Subsystem
	// Translated says that queries are routed on a global title: Title, or else the calling number.
	Translated      bool
	TranslationType uint8
	Title           string
	Message         sccp.Type
}

const exposedWarning = "calling numbers and any password cross the network in the clear; "

func (c *Config) readLDAP(s *section) *LDAP {
	l := &LDAP{}
	l.Country = c.Country
	exposed := l.read(s, `"ldaps://names.example.net"`, "ldap", "attributes", FormatE164)
	if _, rest, _ := strings.Cut(l.URL, "://"); strings.ContainsAny(strings.TrimSuffix(rest, "/"), "/?") {
		s.get("url").errorf("give only the host and port here, and the distinguished name in base")
	}
	switch l.StartTLS = s.get("start_tls").boolean(false); {
	case l.StartTLS && strings.HasPrefix(l.URL, "ldaps"):
		s.get("start_tls").errorf("ldaps has TLS from the start; remove this, or use ldap://")
	case exposed && !l.StartTLS:
		s.get("url").warnf(exposedWarning + "use ldaps://, or set start_tls")
	}
	l.BindDN = s.get("bind_dn").text()
	if l.Password != "" {
		s.need("bind_dn", `"cn=tandem,dc=example,dc=net"`)
	} else if l.BindDN != "" && !s.get("password_file").present() && !s.get("password_env").present() {
		s.need("password_file", "ldap.password")
	}
	l.Base = s.need("base", `"telephoneNumber={number},dc=example,dc=net"`).text()
	l.NumberAttribute = cmp.Or(s.get("number_attribute").field(), "telephoneNumber")
	return l
}

func (c *Config) readSOAP(s *section) *SOAP {
	w := &SOAP{}
	w.Country = c.Country
	if w.read(s, `"https://names.example.net/ecnam"`, "http", "elements", FormatTenDigit) {
		s.get("url").warnf(exposedWarning + "use https://")
	}
	w.Namespace = cmp.Or(s.get("namespace").text(), "https://secure.namedatabase.com/")
	w.Action = cmp.Or(s.get("action").text(), strings.TrimSuffix(w.Namespace, "/")+"/GetEcnam")
	w.Username, w.Token = s.get("username").text(), s.secret("token")
	if w.Password != "" {
		s.need("username", "tandem")
	}
	if w.Token != "" {
		s.forbid("there is a token too; remove one", "username")
	}
	return w
}

func (c *Config) readTCAP(s *section) *TCAP {
	const usualSubsystem, longestTitle = 232, 32
	t := &TCAP{}
	t.Network = reference(s.need("network", "national"), "ss7 network", c.Networks, func(n *Network) string { return n.Name })
	if pointCode := s.need("point_code", "245-16-9"); t.Network != nil {
		if t.PointCode = parse(pointCode, 0, t.Network.Format.Parse); t.PointCode == t.Network.PointCode && t.PointCode != 0 {
			pointCode.errorf("this is our own point code; give the database's, or its STP's")
		}
	}
	t.Subsystem = sccp.Subsystem(s.get("subsystem").integer(usualSubsystem, 2, 254))
	t.OwnSubsystem = sccp.Subsystem(s.get("own_subsystem").integer(int(t.Subsystem), 2, 254))
	translation := s.get("translation_type")
	t.TranslationType = uint8(translation.integer(0, 0, 255))
	t.Title = parse(s.get("global_title"), "", func(text string) (string, error) {
		digits := strings.TrimPrefix(text, "+")
		if digits == "" || len(digits) > longestTitle || strings.Trim(digits, "0123456789") != "" {
			return "", fmt.Errorf("%q is not a global title; write up to %d digits", text, longestTitle)
		}
		return digits, nil
	})
	t.Translated = translation.present() || t.Title != ""
	t.Message = choice(s.get("message"), []option[sccp.Type]{{"udt", sccp.UDT}, {"xudt", sccp.XUDT}}...)
	return t
}
