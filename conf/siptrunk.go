package conf

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"tandem/internal/base/yamlfile"
	"tandem/internal/wire/sipwire/transport"
	"tandem/isup"
	"tandem/mapping"
)

// A SIPTrunk is one SIP interconnect or customer.
type SIPTrunk struct {
	Peers []SIPPeer
	// AcceptFrom are further sources of the trunk's requests. Calls never go to them.
	AcceptFrom []netip.Prefix
	// TLSName is what the peers' certificates must be valid for. If empty, each peer's host serves.
	TLSName string
	// Share spreads calls over the peers. Otherwise they are tried in order.
	Share bool
	// LargeByUDP keeps a large request to a UDP peer from trying TCP first.
	LargeByUDP bool
	// Ping is the interval between OPTIONS probes, or zero for none.
	Ping time.Duration

	// ResponseTimeout is how long a peer has for its first response.
	ResponseTimeout time.Duration
	// RingTimeout is how long a call may go unanswered.
	RingTimeout time.Duration
	// SessionExpires is the session interval that we ask for, or zero for none.
	SessionExpires, MinSessionExpires time.Duration
	Prack                             PrackMode

	Domain            string
	TelURIs           bool
	Diversion         DiversionHeader
	ChargingVector    bool
	EmergencyPriority string // the value of Resource-Priority, or empty for none

	// Auth answers the peers' challenges, and Challenge is what ours ask of them. Each may be nil, as may Register.
	Auth, Challenge *SIPAccount
	Register        *Registration
	FollowRedirects bool
	PublicAddress   netip.Addr

	// SIPI says that messages carry ISUP of the given variant.
	SIPI        bool
	SIPIVariant isup.Variant

	// StatusOf and CauseOf override entries of RFC 3398's tables.
	StatusOf map[isup.Cause]mapping.Status
	CauseOf  map[mapping.Status]isup.Cause
}

// A PrackMode says how far provisional responses are made reliable (RFC 3262).
type PrackMode uint8

// The modes.
const (
	PrackSupported PrackMode = iota
	PrackRequired
	PrackOff
)

// A DiversionHeader is the header in which we send a call's diversions.
type DiversionHeader uint8

// The choices.
const (
	SendHistoryInfo DiversionHeader = iota
	SendDiversion
	SendNoDiversion
)

func (c *Config) readSIPTrunk(trunk *Trunk, s *section) *SIPTrunk {
	t := &SIPTrunk{}
	for _, item := range s.Need("peers", `["udp://192.0.2.30:5060"]`).List() {
		if p := yamlfile.Parse(item, SIPPeer{}, parseSIPAddress); p.Host != "" {
			c.checkPeer(item, p, t)
			t.Peers = append(t.Peers, p)
		}
	}
	for _, item := range s.Get("accept_from").List() {
		if block := yamlfile.Parse(item, netip.Prefix{}, parseBlock); block.IsValid() {
			c.checkBlock(item, block)
			t.AcceptFrom = append(t.AcceptFrom, block)
		}
	}
	t.TLSName = strings.Trim(readHost(s.Get("tls_name"), ""), "[]")
	t.Share = choice(s.Get("selection"), []option[bool]{{"in-order", false}, {"share", true}}...)
	t.LargeByUDP = choice(s.Get("large_requests"), []option[bool]{{"tcp", false}, {"udp", true}}...)
	t.readTimers(s)
	t.readProfile(s, trunk.CLI.Role)
	t.Domain = readHost(s.Get("domain"), c.SIP.Domain)
	c.readAccounts(trunk, t, s)
	s.Get("causes").Section(t.readCauses)
	if trunk.Pass.readHeaders(s.Get("pass_headers")); t.SIPI {
		trunk.Pass.readParameters(s.Get("pass_parameters"), t.SIPIVariant)
	} else {
		s.Forbid("this is for SIP-I; add sip_i: true, or remove it", "pass_parameters")
	}
	return t
}

func (c *Config) checkPeer(v value, p SIPPeer, t *SIPTrunk) {
	reaches := func(e transport.Endpoint) bool {
		return (!p.IP.IsValid() || e.Addr.Addr().Is4() == p.IP.Is4()) && (p.Protocol.Reliable() || e.Protocol == transport.UDP)
	}
	switch {
	case p.IP.IsUnspecified(), p.IP.IsMulticast(), p.IP.IsValid() && p.Port == 0:
		v.Errorf("no call can be sent to %v; give the peer's own address and port", p)
	case slices.Contains(t.Peers, p):
		v.Errorf("%v is listed twice; remove one", p)
	case len(c.SIP.Listen) > 0 && !slices.ContainsFunc(c.SIP.Listen, reaches):
		v.Errorf("sip.listen has no %v:// address of this IP version to send from; add one", p.Protocol)
	}
	for _, other := range c.Trunks {
		if other.SIP != nil && slices.Contains(other.SIP.Peers, p) {
			v.Errorf("%v is a peer of trunk %s too, so their calls could not be told apart; give each its own address or port", p, other.Name)
		}
	}
}

func parseBlock(s string) (netip.Prefix, error) {
	if ip, err := netip.ParseAddr(s); err == nil {
		return ip.Unmap().Prefix(ip.Unmap().BitLen())
	}
	block, err := netip.ParsePrefix(s)
	if err != nil {
		return block, fmt.Errorf("%q is not an IP address or a block of them, such as 192.0.2.32/28", s)
	}
	return block.Masked(), nil
}

func (c *Config) checkBlock(v value, block netip.Prefix) {
	if block.Bits() == 0 {
		v.Errorf("this would let anyone place calls; list the carrier's own addresses")
	}
	for _, other := range c.Trunks {
		if other.SIP != nil && slices.ContainsFunc(other.SIP.AcceptFrom, block.Overlaps) {
			v.Errorf("%v overlaps a block of trunk %s; give each trunk its own", block, other.Name)
		}
	}
}

func (t *SIPTrunk) readTimers(s *section) {
	const rfcLeast = 90 * time.Second // RFC 4028 4
	t.Ping = s.Get("ping").DurationOrOff(0, 100*time.Millisecond, time.Hour)
	t.ResponseTimeout = s.Get("response_timeout").Duration(8*time.Second, 100*time.Millisecond, 32*time.Second)
	t.RingTimeout = s.Get("ring_timeout").Duration(4*time.Minute, time.Second, time.Hour)

	least := s.Get("min_session_expires")
	t.MinSessionExpires = least.Duration(rfcLeast, 2*time.Second, 24*time.Hour).Truncate(time.Second)
	if t.MinSessionExpires < rfcLeast {
		least.Warnf("RFC 4028 allows no less than 90s")
	}
	interval := s.Get("session_expires")
	t.SessionExpires = interval.DurationOrOff(max(30*time.Minute, t.MinSessionExpires), 2*time.Second, 24*time.Hour).Truncate(time.Second)
	if t.SessionExpires != 0 && t.SessionExpires < t.MinSessionExpires {
		interval.Errorf("this is less than min_session_expires, which is %v; raise it", t.MinSessionExpires)
	}
}

func (t *SIPTrunk) readProfile(s *section, role mapping.Role) {
	t.Prack = choice(s.Get("prack"), []option[PrackMode]{
		{"supported", PrackSupported}, {"required", PrackRequired}, {"off", PrackOff}}...)
	t.TelURIs = choice(s.Get("uri"), []option[bool]{{"sip", false}, {"tel", true}}...)
	t.Diversion = choice(s.Get("diversion"), []option[DiversionHeader]{
		{"history-info", SendHistoryInfo}, {"diversion", SendDiversion}, {"off", SendNoDiversion}}...)
	t.ChargingVector = s.Get("charging_vector").Bool(role == mapping.UK)
	if v := s.Get("emergency_priority"); !v.IsOff() {
		t.EmergencyPriority = yamlfile.Parse(v, "esnet.2", parsePriority)
	}

	sipI := s.Get("sip_i")
	if t.SIPI = sipI.Bool(false); !t.SIPI {
		s.Forbid("this is for SIP-I; add sip_i: true, or remove it", "sip_i_variant")
		return
	}
	if role == mapping.Customer {
		sipI.Errorf("SIP-I joins networks, so the role cannot be customer; set cli.role to uk or foreign")
	}
	t.SIPIVariant = choice(s.Get("sip_i_variant"), isupVariants...)
}

// parsePriority reads an r-value (RFC 4412 3.1).
func parsePriority(s string) (string, error) {
	token := func(part string) bool {
		return part != "" && strings.Trim(strings.ToLower(part), "abcdefghijklmnopqrstuvwxyz0123456789-_") == ""
	}
	if namespace, priority, _ := strings.Cut(s, "."); !token(namespace) || !token(priority) {
		return "", fmt.Errorf("%q is not a namespace and priority, such as esnet.2, or off", s)
	}
	return s, nil
}

func (t *SIPTrunk) readCauses(s *section) {
	const (
		mostCause                               = 127
		leastRedirect, leastFailure, mostStatus = 300, 400, 699
	)
	t.StatusOf, t.CauseOf = map[isup.Cause]mapping.Status{}, map[mapping.Status]isup.Cause{}
	s.Get("to_status").Section(func(s *section) {
		for _, e := range s.All() {
			t.StatusOf[isup.Cause(e.Number("cause", 1, mostCause))] = mapping.Status(e.Given().Int(0, leastFailure, mostStatus))
		}
	})
	s.Get("from_status").Section(func(s *section) {
		for _, e := range s.All() {
			t.CauseOf[mapping.Status(e.Number("status", leastRedirect, mostStatus))] = isup.Cause(e.Given().Int(0, 1, mostCause))
		}
	})
}
