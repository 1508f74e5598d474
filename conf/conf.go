// Package conf reads and checks the configuration file. It opens no socket.
package conf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"tandem/internal/base/dscp"
	"tandem/internal/base/textfile"
	"tandem/internal/base/yamlfile"
	"tandem/internal/core/stateconf"
	"tandem/mapping"
)

// formatVersion is the newest version of the file's format.
const formatVersion = 1

const maxFileSize = 16 << 20

// The whole gateway's limits where the file sets none, so that no peer can use up its memory.
const (
	guardCalls = 200_000
	guardRate  = 20_000
)

// A Config is a checked configuration. It is never changed once loaded.
type Config struct {
	File          string
	Country       mapping.CountryCode
	NetworkNumber mapping.Number
	Emergency     []mapping.Called
	Limits        Limits
	// DSCP marks all signalling whose link or section has no mark of its own.
	DSCP dscp.Code

	SIP      SIP
	Networks []*Network
	Names    []*NameSource
	Trunks   []*Trunk
	Routes   []Route
	// Portability is nil if routes take no notice of routing numbers.
	Portability *Portability

	// State is nil if calls are not saved.
	State *stateconf.Settings

	Admin   Admin
	Records Records
	Trace   Trace
	Log     Log
	// DrainTimeout is how long calls may go on after the gateway is told to stop.
	DrainTimeout time.Duration

	// Warnings are about settings that are allowed but unusual.
	Warnings []Problem

	index     routeIndex
	lists     map[string]*mapping.NumberSet // by their items, since trunks usually share one big list
	categoryB map[*mapping.Policy]value     // where each trunk chose it, while the file is read
}

// A Problem is something wrong at one place: its File and Line, the Key if there
// is one, and a Text with the likely fix.
type Problem = textfile.Problem

// Problems is the error for a file that cannot be used: all its faults, in line order.
type Problems = textfile.Problems

// Load reads a file. If its contents are at fault, the error is [Problems].
func Load(path string) (*Config, error) {
	raw, err := textfile.ReadRaw(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, raw)
}

// Parse is Load for a file's contents. Other files are found relative to path.
func Parse(path string, raw []byte) (*Config, error) {
	c := &Config{File: path, lists: map[string]*mapping.NumberSet{}, categoryB: map[*mapping.Policy]value{}}
	var err error
	if c.Warnings, err = readFile(path, raw, c.read); err != nil {
		return nil, err
	}
	return c, nil
}

func readFile(path string, raw []byte, read func(*section)) (warnings []Problem, err error) {
	return yamlfile.Read(path, raw, func(root value) {
		if !root.Present() {
			root.Errorf("the file is empty; tandem init writes one to start from")
			return
		}
		root.Section(read)
	})
}

func (c *Config) read(s *section) {
	if v := s.Need("version", "1"); v.Int(formatVersion, 1, math.MaxInt32) > formatVersion {
		v.Errorf("this file is for a newer Tandem; this one reads version %d", formatVersion)
	}
	c.Country = readCountry(s.Need("country_code", "44"), 44)
	c.NetworkNumber = readNumber(s.Need("network_number", `"+448979990000"`), "", c.Country)
	c.Emergency = emergencyNumbers(s.Get("emergency_numbers"), c.Country)
	s.Get("limits").Section(c.Limits.read)
	c.Limits = Limits{Calls: cmp.Or(c.Limits.Calls, guardCalls), Rate: cmp.Or(c.Limits.Rate, guardRate)}

	c.DSCP = readDSCP(s, 0)
	c.SIP.DSCP = c.DSCP
	s.Get("sip").Section(c.SIP.read)
	c.Networks = readNetworks(s.Get("ss7"), ansiNetworks(s.Get("trunks")), c.DSCP)
	c.readNames(s.Get("names"))
	c.readTrunks(s.Need("trunks", "[{name: core, sip: {peers: udp://192.0.2.30:5060}}]"))
	c.readRoutes(s.Need("routes", "[{from: paris, to: core}]"))
	if v := s.Get("portability"); v.Present() {
		v.Section(c.readPortability)
	}
	c.warnOfRow14()

	s.Get("admin").Section(func(s *section) { c.Admin.read(s, c.File) })
	c.State = readState(s.Get("state"), c.File)
	s.Get("records").Section(func(s *section) { c.Records.read(s, c.File) })
	c.Trace = c.readTrace(s.Get("trace"))
	s.Get("log").Section(c.Log.read)
	c.DrainTimeout = s.Get("drain_timeout").Duration(30*time.Second, 0, 24*time.Hour)
}

// Trunk returns the trunk with the given name, or nil.
func (c *Config) Trunk(name string) *Trunk {
	if i := slices.IndexFunc(c.Trunks, func(t *Trunk) bool { return t.Name == name }); i >= 0 {
		return c.Trunks[i]
	}
	return nil
}

// Named is Trunk for a name that a person gave. Its error lists the names that there are.
func (c *Config) Named(name string) (*Trunk, error) {
	const listed = 20
	if t := c.Trunk(name); t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("no trunk is named %.64q; there are %s", name, strings.Join(trunkNames(c.Trunks[:min(len(c.Trunks), listed)]), ", "))
}
