package conf

import (
	"math"
	"net/netip"
	"strings"
	"time"

	"tandem/internal/base/dscp"
	"tandem/internal/base/yamlfile"
	"tandem/internal/wire/sdp"
)

// mgcpPort is where a media gateway listens (RFC 3435 3.5).
const mgcpPort = 2427

// Media says how a trunk's circuits reach RTP. The zero value is signalling only.
type Media struct {
	// Static has circuit n nailed up at this address, on this port plus 2n.
	Static netip.AddrPort
	// MGCP or H248 is set if the circuits end on a media gateway that we control.
	MGCP *MGCP
	H248 *H248
}

// Controlled returns the media gateway, whichever protocol it speaks, or nil.
func (m Media) Controlled() *MediaGateway {
	if m.H248 != nil {
		return &m.H248.MediaGateway
	}
	return m.MGCP
}

// A MediaGateway is the settings that do not depend on the protocol.
type MediaGateway = MGCP

// MGCP is a trunk's use of a media gateway. Trunks that share one differ only in
// Endpoints, PacketTime, the tones, Codecs and T38.
type MGCP struct {
	Gateway netip.AddrPort
	// Local is our own address. Its port is zero if any will do.
	Local netip.AddrPort
	// Timeout is how long a command may go unanswered.
	Timeout time.Duration
	// Audit is the time between checks that the media gateway is alive.
	Audit time.Duration
	// Endpoints names the endpoint of each circuit.
	Endpoints map[int]string

	// AlsoFrom lists the other addresses that the media gateway may send from.
	AlsoFrom []netip.Addr
	// Version is what follows "MGCP" in a command, such as "1.0 TGCP 1.0".
	Version string
	// KeepCalls is how long calls outlive the media gateway's silence.
	KeepCalls time.Duration
	// PacketTime is for a far end that asks for none.
	PacketTime time.Duration
	// CheckTone is sent in a continuity check, and ReturnTone passes it.
	CheckTone, ReturnTone ContinuityTone
	// DSCP marks what is sent from Local.
	DSCP dscp.Code
	// Codecs are those that a voice call may use, in the order and with the parameters of our offers.
	Codecs []sdp.Format
	// T38 says that it can relay a fax.
	T38 bool
}

func (c *Config) readMedia(t *Trunk, s *section) {
	static := s.Get("static")
	switch {
	case s.Get("mgcp").Present():
		s.Forbid("circuits are either nailed up or switched by MGCP; remove static or mgcp", "static")
		s.Forbid("a trunk has one media gateway; remove mgcp or h248", "h248")
		c.readMGCP(t, s)
		return
	case s.Get("h248").Present():
		s.Forbid("circuits are either nailed up or switched by H.248; remove static or h248", "static")
		c.readH248(t, s)
		return
	}
	s.Forbid("this is for a media gateway; add mgcp or h248, or remove this", "endpoint", "span_size", "first_circuit", "local", "timeout", "audit",
		"keep_calls", "version", "also_from", "packet_time", "check_tone", "return_tone", "dscp", "termination", "encoding", "mid", "codecs", "t38")
	if !static.Present() {
		s.Warnf("with no media, calls on this trunk carry no voice; set media.mgcp, media.h248 or media.static")
		return
	}
	t.Media.Static = readAddress(static)
	if circuits := t.Circuits(); len(circuits) > 0 {
		if last := circuits[len(circuits)-1]; int(t.Media.Static.Port())+2*last >= math.MaxUint16 {
			static.Errorf("circuit %d would be past port 65535; start from a lower port", last)
		}
	}
}

func (c *Config) readMGCP(t *Trunk, s *section) {
	s.Forbid("MGCP calls it an endpoint; write endpoint", "termination")
	s.Forbid("this is for H.248; remove it", "encoding", "mid")
	m, gateway := &MGCP{}, s.Get("mgcp")
	m.Gateway = yamlfile.Parse(gateway, netip.AddrPort{}, func(s string) (netip.AddrPort, error) { return parseGateway(s, mgcpPort) })
	m.Version = yamlfile.Parse(s.Get("version"), "1.0", parseMGCPVersion)
	m.readTones(s)
	t.Media.MGCP = m
	c.readMediaGateway(t, s, gateway, endpoints)
}

// readMediaGateway reads the keys that both protocols have.
func (c *Config) readMediaGateway(t *Trunk, s *section, gateway value, names naming) {
	m, local := t.Media.Controlled(), s.Get("local")
	if m.Gateway.IsValid() && (m.Gateway.Port() == 0 || m.Gateway.Addr().IsUnspecified()) {
		gateway.Errorf("give the media gateway's own address and port, such as 192.0.2.21:%d", names.port)
	}
	if m.Local = readAddress(local); !m.Local.IsValid() {
		m.Local = netip.AddrPortFrom(sourceFor(m.Gateway.Addr()), 0)
	} else if m.Gateway.IsValid() && m.Local.Addr().Is4() != m.Gateway.Addr().Is4() {
		local.Errorf("this and the media gateway's address must both be IPv4, or both IPv6")
	}
	m.readControl(s)
	m.readPacketTime(s)
	m.readCodecs(s)
	c.readMediaDSCP(m, s)
	m.Endpoints = names.read(s, t.Circuits())

	owners := map[string]string{}
	for _, other := range c.Trunks {
		o := other.Media.Controlled()
		if other == t || o == nil || o.Gateway != m.Gateway || !m.Gateway.IsValid() {
			continue
		}
		if !t.Media.H248.sameDialect(other.Media.H248) {
			gateway.Errorf("trunk %s uses this media gateway too; give both the same protocol and transport, and the same version, encoding and mid", other.Name)
			break
		}
		if !m.sameControl(o) {
			gateway.Errorf("trunk %s uses this media gateway too; give both the same %s", other.Name, gatewayKeys)
			break
		}
		for _, name := range o.Endpoints {
			owners[strings.ToLower(name)] = other.Name
		}
	}
	for _, n := range t.Circuits() {
		name, named := m.Endpoints[n]
		if owner, taken := owners[strings.ToLower(name)]; taken && named {
			s.Get(names.key).Errorf("circuit %d would be %s, which trunk %s has already; each circuit needs %s of its own", n, name, owner, names.one)
			break
		}
		owners[strings.ToLower(name)] = t.Name
	}
}

func parseGateway(s string, usualPort uint16) (netip.AddrPort, error) {
	if addr, err := netip.ParseAddr(s); err == nil {
		return netip.AddrPortFrom(addr.Unmap(), usualPort), nil
	}
	return parseAddress(s)
}

// sourceFor returns the address to send from where none is set. It is off the
// network if the media gateway is.
func sourceFor(gateway netip.Addr) netip.Addr {
	switch {
	case gateway.IsLoopback() && gateway.Is4():
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	case gateway.IsLoopback():
		return gateway
	case gateway.Is4():
		return netip.IPv4Unspecified()
	}
	return netip.IPv6Unspecified()
}

// Circuits returns the numbers of the trunk's circuits in order. A SIP trunk has none.
func (t *Trunk) Circuits() []int {
	if t.DSS1 != nil {
		return t.DSS1.Channels
	}
	var numbers []int
	if t.ISUP != nil {
		for _, cic := range t.ISUP.Circuits {
			numbers = append(numbers, int(cic))
		}
	}
	return numbers
}
