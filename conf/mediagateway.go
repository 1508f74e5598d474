package conf

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"tandem/internal/base/yamlfile"
)

// maxAlsoFrom bounds a media gateway's further addresses.
const maxAlsoFrom = 16

// gatewayKeys are the settings that trunks with the same media gateway must agree on.
const gatewayKeys = "local, timeout and audit, and the same version, keep_calls and also_from"

// A ContinuityTone is a tone of a continuity check, by its name in RFC 3660 2.3.
type ContinuityTone string

// The tones.
const (
	Tone2010 ContinuityTone = "co1"
	Tone1780 ContinuityTone = "co2"
)

// readControl reads how the media gateway is spoken to and watched.
func (m *MGCP) readControl(s *section) {
	m.Timeout = s.Get("timeout").Duration(4*time.Second, 100*time.Millisecond, 20*time.Second)
	m.Audit = s.Get("audit").Duration(5*time.Second, 100*time.Millisecond, time.Hour)
	m.KeepCalls = s.Get("keep_calls").DurationOrOff(time.Minute, time.Second, 24*time.Hour)

	also := s.Get("also_from")
	m.AlsoFrom = yamlfile.Each(also, func(v value) netip.Addr { return yamlfile.Parse(v, netip.Addr{}, m.parseAlsoFrom) })
	slices.SortFunc(m.AlsoFrom, netip.Addr.Compare)
	if m.AlsoFrom = slices.Compact(m.AlsoFrom); len(m.AlsoFrom) > maxAlsoFrom {
		also.Errorf("list at most %d addresses", maxAlsoFrom)
	}
}

func (m *MGCP) sameControl(o *MGCP) bool {
	return m.Local == o.Local && m.Timeout == o.Timeout && m.Audit == o.Audit &&
		m.KeepCalls == o.KeepCalls && m.Version == o.Version && slices.Equal(m.AlsoFrom, o.AlsoFrom)
}

func (c *Config) readMediaDSCP(m *MGCP, s *section) {
	m.DSCP = readDSCP(s, c.DSCP)
	for _, other := range c.Trunks {
		if o := other.Media.Controlled(); o != nil && o.Local == m.Local && o.DSCP != m.DSCP {
			s.Errorf("trunk %s controls its media from the same socket; give both the same dscp, or each its own local", other.Name)
			return
		}
	}
}

func (m *MGCP) readPacketTime(s *section) {
	packets := s.Get("packet_time")
	if m.PacketTime = packets.Duration(20*time.Millisecond, 5*time.Millisecond, 120*time.Millisecond); m.PacketTime%time.Millisecond != 0 {
		packets.Errorf("give a whole number of milliseconds, such as 20ms")
	}
}

func (m *MGCP) readTones(s *section) {
	tones := []option[ContinuityTone]{{"co1", Tone2010}, {"co2", Tone1780}}
	m.CheckTone = choice(s.Get("check_tone"), tones...)
	if m.ReturnTone = m.CheckTone; s.Get("return_tone").Present() {
		m.ReturnTone = choice(s.Get("return_tone"), tones...)
	}
}

// mgcpVersion is a version and any profile (RFC 3435 3.2.1.4).
var mgcpVersion = regexp.MustCompile(`^(?i:MGCP )?((?:1\.0|0\.1)(?: [ -~]{1,32})?)$`)

func parseMGCPVersion(s string) (string, error) {
	match := mgcpVersion.FindStringSubmatch(strings.Join(strings.Fields(s), " "))
	if match == nil {
		return "", fmt.Errorf(`%q is not a version of MGCP; write 1.0 or 0.1, and then any profile, as in "1.0 TGCP 1.0"`, s)
	}
	return match[1], nil
}

func (m *MGCP) parseAlsoFrom(s string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(s)
	switch addr = addr.Unmap(); {
	case err != nil, addr.IsUnspecified(), addr.IsMulticast():
		return addr, fmt.Errorf("%q is not one host's IP address; write it with no port, as in 192.0.2.22", s)
	case m.Gateway.IsValid() && addr.Is4() != m.Gateway.Addr().Is4():
		return addr, errors.New("this and the media gateway's address must both be IPv4, or both IPv6")
	}
	return addr, nil
}
