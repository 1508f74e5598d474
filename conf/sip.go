package conf

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"tandem/internal/base/dscp"
	"tandem/internal/base/yamlfile"
	"tandem/internal/wire/sipwire/transport"
)

// SIP holds the settings that all SIP trunks share.
type SIP struct {
	// Listen is empty if the file has none: see Config.SIPListeners.
	Listen []transport.Endpoint
	// Domain is the host in the URIs that we write. If empty, our address serves.
	Domain string
	TLS    transport.Credentials
	DSCP   dscp.Code
	// PublicAddress is what peers see through one-to-one NAT, if it is set.
	PublicAddress netip.Addr
}

func (c *SIP) read(s *section) {
	c.Domain = readHost(s.Get("domain"), "")
	c.DSCP = readDSCP(s, c.DSCP)
	c.PublicAddress = readPublicAddress(s.Get("public_address"), netip.Addr{})
	tlsKeys := s.Get("tls")
	tlsKeys.Section(c.readTLS)
	for _, item := range s.Get("listen").List() {
		e := yamlfile.Parse(item, transport.Endpoint{}, parseListener)
		samePort := func(o transport.Endpoint) bool {
			return o.Addr == e.Addr && e.Addr.Port() != 0 && o.Protocol.Reliable() == e.Protocol.Reliable()
		}
		switch {
		case !e.Addr.IsValid():
			continue
		case slices.ContainsFunc(c.Listen, samePort):
			item.Errorf("%v is listed already; remove this, or give it another port", e.Addr)
		case e.Protocol == transport.TLS && !tlsKeys.Present():
			item.Errorf("a tls:// listener needs a certificate; add, beside listen, tls: {cert: gw.crt, key: gw.key}")
		}
		c.Listen = append(c.Listen, e)
	}
	if tlsKeys.Present() && c.TLS.Certificate == nil && s.Faults() == 0 &&
		slices.ContainsFunc(c.Listen, func(e transport.Endpoint) bool { return e.Protocol == transport.TLS }) {
		tlsKeys.Errorf("a tls:// listener needs a certificate; add cert and key")
	}
}

func (c *SIP) readTLS(s *section) {
	c.TLS.Mutual = s.Get("mutual").Bool(false)
	c.TLS.Authorities = readAuthorities(s.Get("ca"))
	if s.Get("cert").Present() || s.Get("key").Present() {
		c.TLS.Certificate = readCertificate(s)
	}
}

// SIPListeners returns where to listen for SIP. If the file does not say, and
// has a SIP trunk, that is port 5060 on UDP and TCP: on loopback if all the
// peers are there, and otherwise on every address.
func (c *Config) SIPListeners() []transport.Endpoint {
	if len(c.SIP.Listen) > 0 {
		return c.SIP.Listen
	}
	var v4, v6 netip.Addr
	for _, t := range c.Trunks {
		if t.SIP == nil {
			continue
		}
		for _, p := range t.SIP.Peers {
			ours, loopback, every := &v4, netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv4Unspecified()
			if p.IP.Is6() {
				ours, loopback, every = &v6, netip.IPv6Loopback(), netip.IPv6Unspecified()
			}
			if !p.IP.IsLoopback() {
				*ours = every
			} else if !ours.IsValid() {
				*ours = loopback
			}
		}
	}
	var listeners []transport.Endpoint
	for _, ip := range []netip.Addr{v4, v6} {
		for _, p := range []transport.Protocol{transport.UDP, transport.TCP} {
			if ip.IsValid() {
				listeners = append(listeners, transport.Endpoint{Protocol: p, Addr: netip.AddrPortFrom(ip, p.DefaultPort())})
			}
		}
	}
	return listeners
}

// A SIPPeer is a server named by its IP address or in the DNS.
type SIPPeer struct {
	Protocol transport.Protocol
	Host     string     // as a URI writes it
	IP       netip.Addr // invalid if Host is a name
	Port     uint16     // zero only for a name, which is then looked up by SRV
}

func (p SIPPeer) String() string {
	if p.Port == 0 {
		return p.Protocol.String() + "://" + p.Host
	}
	return fmt.Sprintf("%v://%s:%d", p.Protocol, p.Host, p.Port)
}

// parseSIPAddress reads [udp|tcp|tls://]host[:port].
func parseSIPAddress(text string) (SIPPeer, error) {
	bad := fmt.Errorf("%q is not a SIP address; write it as udp://192.0.2.30:5060, tcp://[2001:db8::1]:5060 or tls://sbc.example.net", text)
	scheme, rest, found := strings.Cut(strings.ToLower(text), "://")
	if !found {
		scheme, rest = "udp", scheme
	}
	protocol := slices.Index([]string{transport.UDP: "udp", transport.TCP: "tcp", transport.TLS: "tls"}, scheme)
	if protocol < 0 {
		return SIPPeer{}, bad
	}
	p := SIPPeer{Protocol: transport.Protocol(protocol), Host: strings.TrimSuffix(rest, "/")}
	colon := strings.LastIndexByte(p.Host, ':')
	hasPort := colon > strings.LastIndexByte(p.Host, ']')
	if hasPort {
		port, err := strconv.ParseUint(p.Host[colon+1:], 10, 16)
		if err != nil || strings.Contains(p.Host[:colon], ":") && p.Host[0] != '[' {
			return SIPPeer{}, bad
		}
		p.Host, p.Port = p.Host[:colon], uint16(port)
	}
	if p.Host == "localhost" {
		p.Host = "127.0.0.1"
	}
	var ok bool
	if p.Host, p.IP, ok = parseHost(p.Host); !ok {
		return SIPPeer{}, bad
	}
	if p.IP.IsValid() && !hasPort {
		p.Port = p.Protocol.DefaultPort()
	}
	return p, nil
}

func parseListener(text string) (transport.Endpoint, error) {
	p, err := parseSIPAddress(text)
	if err == nil && !p.IP.IsValid() {
		err = fmt.Errorf("%q is a name; listen on one of this machine's IP addresses, as in udp://192.0.2.1:5060", p.Host)
	}
	return transport.Endpoint{Protocol: p.Protocol, Addr: netip.AddrPortFrom(p.IP, p.Port)}, err
}

// parseHost reads an IP address or a DNS name, and returns it as a URI writes it.
func parseHost(s string) (host string, ip netip.Addr, ok bool) {
	if ip, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(s, "["), "]")); err == nil {
		ip = ip.Unmap()
		return transport.Host(ip), ip, ip.Zone() == ""
	}
	const longest = 253
	labels := strings.Split(strings.ToLower(strings.TrimSuffix(s, ".")), ".")
	odd := func(label string) bool {
		return label == "" || strings.Trim(label, "abcdefghijklmnopqrstuvwxyz0123456789-_") != ""
	}
	mistypedAddress := strings.Trim(labels[len(labels)-1], "0123456789") == ""
	return s, netip.Addr{}, len(s) <= longest && !mistypedAddress && !slices.ContainsFunc(labels, odd)
}

func readHost(v value, fallback string) string {
	return yamlfile.Parse(v, fallback, func(s string) (string, error) {
		host, _, ok := parseHost(s)
		if !ok {
			return "", fmt.Errorf("%q is not a host name or IP address, such as gw.example.net", s)
		}
		return host, nil
	})
}
