package conf

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"

	"tandem/internal/base/yamlfile"
	"tandem/internal/wire/h248"
)

// H248 is a trunk's use of a media gateway that speaks H.248. Version and the tones are not set.
type H248 struct {
	MediaGateway
	SCTP bool
	// Long has keywords written in full.
	Long bool
	// MID is the name that we go by. If it is empty, that is our address.
	MID string
	// MaxVersion is the latest version to use, and the first to try. If it is zero, any will do.
	MaxVersion int
}

var (
	terminationName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_/.-]*(@[A-Za-z0-9][A-Za-z0-9.-]*)?$`)
	// midName is a domain or device name (RFC 3525 B.2).
	midName = regexp.MustCompile(`^(<[A-Za-z0-9][A-Za-z0-9.-]{0,63}>(:\d{1,5})?|[A-Za-z][A-Za-z0-9_/]{0,63})$`)

	terminations = naming{
		port: h248.Port, key: "termination", one: "a termination", example: `"tdm/{span}/{timeslot}"`,
		rule: `write a name of letters, digits, / and _, other than ROOT, as in "tdm/{span}/{timeslot}"`,
		fits: func(name string) bool {
			return terminationName.MatchString(name) && !strings.EqualFold(name, h248.Root)
		},
	}
)

func (c *Config) readH248(t *Trunk, s *section) {
	s.Forbid("H.248 calls it a termination; write termination", "endpoint")
	s.Forbid("with H.248 the tones are set on the media gateway; remove this", "check_tone", "return_tone")
	h, gateway := &H248{}, s.Get("h248")
	h.Gateway = yamlfile.Parse(gateway, netip.AddrPort{}, h.parseGateway)
	h.Long = choice(s.Get("encoding"), option[bool]{"compact", false}, option[bool]{"long", true})
	h.MID = yamlfile.Parse(s.Get("mid"), "", parseMID)
	h.MaxVersion = s.Get("version").Int(0, 1, h248.MaxVersion)
	t.Media.H248 = h
	c.readMediaGateway(t, s, gateway, terminations)
}

func (h *H248) parseGateway(s string) (netip.AddrPort, error) {
	scheme, address, found := strings.Cut(s, "://")
	if !found {
		scheme, address = "udp", s
	}
	if h.SCTP = strings.EqualFold(scheme, "sctp"); !h.SCTP && !strings.EqualFold(scheme, "udp") {
		return netip.AddrPort{}, fmt.Errorf("%q must start with udp://, sctp:// or its address, as in sctp://192.0.2.21:2944", s)
	}
	return parseGateway(address, h248.Port)
}

func parseMID(s string) (string, error) {
	if a := h248.AddressOf(s); !midName.MatchString(s) && (!a.IsValid() || s != h248.MID(a) && s != "["+a.Addr().String()+"]") {
		return "", fmt.Errorf(`%q is no identifier; write "[192.0.2.1]:2944", "<mgc.example.net>:2944" or a name such as mgc1`, s)
	}
	return s, nil
}

// sameDialect is true of two trunks that do not speak H.248.
func (h *H248) sameDialect(o *H248) bool {
	if h == nil || o == nil {
		return h == o
	}
	return h.SCTP == o.SCTP && h.Long == o.Long && h.MID == o.MID && h.MaxVersion == o.MaxVersion
}
