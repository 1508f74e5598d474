package conf

// SIP holds the settings that all SIP trunks share.
type SIP struct {
	Domain string
}

func (c *SIP) read(s *section) {
	c.Domain = s.get("domain").text()
}

// A SIPTrunk is one SIP interconnect or customer.
type SIPTrunk struct {
	Peers []string
}

func (c *Config) readSIPTrunk(_ *Trunk, s *section) *SIPTrunk {
	return &SIPTrunk{Peers: each(s.need("peers", `["udp://192.0.2.30:5060"]`), value.text)}
}
