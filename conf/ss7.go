package conf

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/internal/mtp"
	"tandem/internal/sigtran"
)

const (
	maxLinks         = 16 // in one network: as many as there are link selection codes
	defaultHeartbeat = 5 * time.Second
	m3uaPort         = 2905
	iuaPort          = 9900
	defaultAudit     = 30 * time.Second
)

// A Network is a signalling network in which we have a point code.
type Network struct {
	Name        string
	Format      mtp.Format
	PointCode   mtp.PointCode
	Indicator   mtp.NetworkIndicator
	TrafficMode sigtran.TrafficMode // zero shares the load, and states no mode to the peers
	Audit       time.Duration       // between queries about a lost destination; zero for no audits
	Links       []Link
}

// A Link is a SIGTRAN association with one peer.
type Link struct {
	Name     string
	Endpoint sigtran.Endpoint // the peer's, or ours if Listen is set
	Listen   bool
	Local    sigtran.Endpoint
	Accept   []sigtran.Source
	Role     sigtran.Role // empty for the usual one

	RoutingContext *uint32
	Appearance     *uint32
	ASPID          *uint32
	Destinations   []mtp.PointCode // none for all
	Heartbeat      time.Duration   // zero for none
}

// Reaches reports whether the link may carry traffic for a point code.
func (l Link) Reaches(pc mtp.PointCode) bool {
	return len(l.Destinations) == 0 || slices.Contains(l.Destinations, pc)
}

func readNetworks(v value, ansi map[string]bool) []*Network {
	var networks []*Network
	networkNames, linkNames := names{}, names{}
	for _, item := range v.list() {
		n := &Network{}
		item.section(func(s *section) {
			n.Name = networkNames.add(s, "national")
			n.readFormat(s, ansi)
			n.PointCode = parse(s.need("point_code", "100"), 0, n.Format.Parse)
			n.Indicator = choice(s.get("network_indicator"), []option[mtp.NetworkIndicator]{
				{"national", mtp.National}, {"international", mtp.International},
				{"spare", mtp.Spare}, {"reserved", mtp.Reserved}}...)
			if mode := s.get("traffic_mode"); mode.present() {
				n.TrafficMode = choice(mode, []option[sigtran.TrafficMode]{
					{"loadshare", sigtran.Loadshare}, {"load-share", sigtran.Loadshare}, {"override", sigtran.Override}}...)
			}
			n.Audit = s.get("audit").period(defaultAudit)
			n.readLinks(s.need("links", `[{name: stp-a, connect: "sctp://192.0.2.10:2905"}]`), linkNames, networks)
		})
		networks = append(networks, n)
	}
	return networks
}

func (n *Network) readLinks(v value, taken names, earlier []*Network) {
	items := v.list()
	if len(items) > maxLinks {
		v.errorf("a network has at most %d links", maxLinks)
		return
	}
	for _, item := range items {
		var l Link
		item.section(func(s *section) {
			l.Name = taken.add(s, "stp-a")
			l.readTransport(s, m3uaPort)
			if role := s.get("role"); role.present() {
				l.Role = choice(role, []option[sigtran.Role]{
					{"asp", sigtran.ASP}, {"sgp", sigtran.SGP}, {"ipsp", sigtran.IPSP}, {"ipsp-double", sigtran.IPSPDouble}}...)
			}
			l.RoutingContext = s.get("routing_context").word()
			l.Appearance = s.get("network_appearance").word()
			l.ASPID = s.get("asp_id").word()
			for _, pc := range s.get("destinations").list() {
				l.Destinations = append(l.Destinations, parse(pc, 0, n.Format.Parse))
			}
			l.Heartbeat = s.get("heartbeat").period(defaultHeartbeat)
		})
		for _, other := range earlier {
			if slices.ContainsFunc(other.Links, l.sharesSocket) {
				item.errorf("network %s listens on %v too; give each network its own port", other.Name, l.Endpoint)
			}
		}
		n.Links = append(n.Links, l)
	}
}

func (l *Link) sharesSocket(other Link) bool {
	return l.Listen && other.Listen && l.Endpoint.Port != 0 && l.Endpoint.String() == other.Endpoint.String()
}

func (l *Link) readTransport(s *section, usualPort int) {
	if listen := s.get("listen"); listen.present() {
		s.forbid("a link either connects or listens; remove one", "connect")
		s.forbid("this is for a link that connects; one that listens has its address in listen", "local")
		l.Listen, l.Endpoint = true, parse(listen, sigtran.Endpoint{}, sigtran.ParseEndpoint)
		for _, item := range s.get("accept").list() {
			l.Accept = append(l.Accept, parse(item, sigtran.Source{}, sigtran.ParseSource))
		}
		if !l.Endpoint.Loopback() {
			s.need("accept", "[192.0.2.10], the addresses that may connect")
		}
		return
	}
	s.forbid("this is for a link that listens; remove it, or change connect to listen", "accept")
	connect, local := s.need("connect", fmt.Sprintf(`"sctp://192.0.2.10:%d" (or else listen)`, usualPort)), s.get("local")
	if l.Endpoint = parse(connect, sigtran.Endpoint{}, sigtran.ParseEndpoint); l.Endpoint.Transport == "" {
		return
	}
	if l.Endpoint.Port == 0 {
		connect.errorf("port 0 cannot be connected to; the usual one is %d", usualPort)
	}
	l.Local = parse(local, sigtran.Endpoint{}, func(text string) (sigtran.Endpoint, error) {
		return sigtran.ParseLocal(l.Endpoint.Transport, text)
	})
}

// word reads an optional 32-bit number, for which zero is a value like any other.
func (v value) word() *uint32 {
	return parse(v, nil, func(text string) (*uint32, error) {
		digits, base := strings.ToLower(text), 10
		if hex, ok := strings.CutPrefix(digits, "0x"); ok {
			digits, base = hex, 16
		}
		n, err := strconv.ParseUint(digits, base, 32)
		if err != nil {
			return nil, fmt.Errorf("%q is not a whole number from 0 to %d", text, uint32(math.MaxUint32))
		}
		return new(uint32(n)), nil
	})
}

// period reads the time between repeats of something, which is zero for "off".
func (v value) period(fallback time.Duration) time.Duration {
	if v.present() && slices.Contains([]string{"off", "no", "false", "0", "0s"}, strings.ToLower(v.node.Value)) {
		return 0
	}
	return v.duration(fallback, 10*time.Millisecond, time.Hour)
}
