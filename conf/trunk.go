package conf

import (
	"strings"
	"time"

	"tandem/internal/base/sealed"
	"tandem/internal/core/attest"
	"tandem/mapping"
)

// A Trunk is a connection to one other party. Exactly one of its kinds is set.
type Trunk struct {
	Name string
	ISUP *ISUP
	SIP  *SIPTrunk
	DSS1 *DSS1

	Media       Media // for circuits
	CLI         mapping.Policy
	CallingName *CallingName // nil for no name service
	Divert      Divert
	Limits      Limits
	Pass        Pass
	STIR        sealed.Value[attest.Settings]
}

// A Kind is a trunk's signalling, named by its configuration key.
type Kind string

// The kinds of trunk.
const (
	KindISUP Kind = "isup"
	KindSIP  Kind = "sip"
	KindDSS1 Kind = "dss1"
)

// Kind returns the trunk's signalling.
func (t *Trunk) Kind() Kind {
	switch {
	case t.ISUP != nil:
		return KindISUP
	case t.DSS1 != nil:
		return KindDSS1
	}
	return KindSIP
}

// Divert holds the numbers to which a customer's calls are diverted, where set.
type Divert struct {
	Unconditional, Busy, NoReply mapping.Called
	NoReplyAfter                 time.Duration
}

// Any reports whether some calls are diverted.
func (d Divert) Any() bool { return d.Unconditional != "" || d.Busy != "" || d.NoReply != "" }

// Limits bound the load on a trunk or the whole gateway. Zero is no limit,
// which only a trunk can have.
type Limits struct {
	Calls int // at once
	Rate  int // new calls each second
}

func (l *Limits) read(s *section) {
	l.Calls = s.Get("calls").Int(0, 1, 10_000_000)
	l.Rate = s.Get("rate").Int(0, 1, 1_000_000)
}

func (c *Config) readTrunks(v value) {
	taken := names{}
	for _, item := range v.List() {
		t := &Trunk{}
		item.Section(func(s *section) {
			t.Name = taken.add(s, "paris")
			c.readTrunk(t, s)
		})
		c.Trunks = append(c.Trunks, t)
	}
	c.shareHeaders()
}

// readTrunk reads a trunk, and checks it against those before it in c.Trunks.
func (c *Config) readTrunk(t *Trunk, s *section) {
	t.CLI.Country = readCountry(s.Get("country_code"), c.Country)
	s.Get("cli").Section(func(s *section) { c.readPolicy(&t.CLI, s) })
	s.Get("limits").Section(t.Limits.read)
	if t.CLI.Role == mapping.Customer {
		s.Get("divert").Section(func(s *section) { t.Divert.read(s, t.CLI.Country) })
	} else {
		s.Forbid("only a customer's calls can be diverted; set cli.role to customer, or remove this", "divert")
	}

	var kinds []string
	var continuity, stir value
	if v := s.Get(string(KindISUP)); v.Present() {
		kinds = append(kinds, string(KindISUP))
		v.Section(func(s *section) {
			t.ISUP, continuity, stir = c.readISUP(s), s.Get("continuity_check"), s.Given("stir")
			t.Pass.readParameters(s.Get("pass_parameters"), t.ISUP.Variant)
		})
	}
	if v := s.Get(string(KindSIP)); v.Present() {
		kinds = append(kinds, string(KindSIP))
		v.Section(func(s *section) { t.SIP, stir = c.readSIPTrunk(t, s), s.Given("stir") })
	}
	if v := s.Get(string(KindDSS1)); v.Present() {
		kinds = append(kinds, string(KindDSS1))
		v.Section(func(s *section) { t.DSS1 = c.readDSS1(t, s) })
		if t.CLI.Role != mapping.Customer {
			v.Errorf("DSS1 joins a PBX to the network; set cli.role to customer")
		}
	}
	c.readCallingName(t, s.Get("calling_name"))
	t.findSTIR(s.Given("stir"), stir)
	switch media := s.Get("media"); {
	case len(kinds) == 0:
		s.Lacks(string(KindSIP), `{peers: "udp://192.0.2.30:5060"}, or else isup: or dss1:`)
	case len(kinds) > 1:
		s.Errorf("a trunk has one kind of signalling, not %s; make a trunk of each", strings.Join(kinds, " and "))
	case t.SIP != nil:
		s.Forbid("a SIP trunk's peers bring their own media; remove this", "media")
	default:
		media.Section(func(s *section) { c.readMedia(t, s) })
		t.checkContinuity(continuity)
	}
}

func (d *Divert) read(s *section, home mapping.CountryCode) {
	d.Unconditional = readCalled(s.Get("unconditional"), home)
	d.Busy = readCalled(s.Get("busy"), home)
	d.NoReply = readCalled(s.Get("no_reply"), home)
	d.NoReplyAfter = s.Get("no_reply_after").Duration(20*time.Second, time.Second, 3*time.Minute)
}
