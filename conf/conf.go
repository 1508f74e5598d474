// Package conf reads and checks the configuration file. It opens no socket.
package conf

import (
	"cmp"
	"math"
	"slices"
	"time"

	"tandem/internal/textfile"
	"tandem/internal/yamlfile"
	"tandem/mapping"
)

// formatVersion is the newest version of the file's format.
const formatVersion = 1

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

	SIP      SIP
	Networks []*Network
	Names    []*NameSource
	Trunks   []*Trunk
	Routes   []Route

	Admin   Admin
	Records Records
	Trace   Trace
	Log     Log
	// DrainTimeout is how long calls may go on after the gateway is told to stop.
	DrainTimeout time.Duration

	// Warnings are about settings that are allowed but unusual.
	Warnings []Problem
}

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
	r := &reader{file: path, lists: map[string]*mapping.NumberSet{}}
	c := &Config{File: path}
	if root := r.document(raw); len(r.problems) == 0 {
		root.section(c.read)
	}
	if len(r.problems) > 0 {
		slices.SortStableFunc(r.problems, func(a, b Problem) int {
			if a.File != path || b.File != path {
				return cmp.Compare(len(a.File), len(b.File))
			}
			return cmp.Compare(a.Line, b.Line)
		})
		return nil, r.problems
	}
	c.Warnings = r.warnings
	return c, nil
}

func (r *reader) document(raw []byte) value {
	root := value{r: r, line: 1}
	text, err := textfile.Decode(raw)
	if err != nil {
		root.errorf("%v", err)
		return root
	}
	switch node, fault := yamlfile.Root(text); {
	case fault != nil:
		r.report(Problem{File: r.file, Line: fault.Line, Text: fault.Text})
	case node == nil:
		root.errorf("the file is empty; tandem init writes one to start from")
	default:
		root = root.child("", node.Line, node)
	}
	return root
}

func (c *Config) read(s *section) {
	if v := s.need("version", "1"); v.integer(formatVersion, 1, math.MaxInt32) > formatVersion {
		v.errorf("this file is for a newer Tandem; this one reads version %d", formatVersion)
	}
	c.Country = s.need("country_code", "44").country(44)
	c.NetworkNumber = s.need("network_number", `"+448979990000"`).number("", c.Country)
	c.Emergency = emergencyNumbers(s.get("emergency_numbers"), c.Country)
	s.get("limits").section(c.Limits.read)
	c.Limits = Limits{Calls: cmp.Or(c.Limits.Calls, guardCalls), Rate: cmp.Or(c.Limits.Rate, guardRate)}

	s.get("sip").section(c.SIP.read)
	c.Networks = readNetworks(s.get("ss7"), ansiNetworks(s.get("trunks")))
	c.readNames(s.get("names"))
	c.readTrunks(s.need("trunks", "[{name: core, sip: {peers: udp://192.0.2.30:5060}}]"))
	c.readRoutes(s.need("routes", "[{from: paris, to: core}]"))

	s.get("admin").section(c.Admin.read)
	s.get("records").section(c.Records.read)
	c.Trace = c.readTrace(s.get("trace"))
	s.get("log").section(c.Log.read)
	c.DrainTimeout = s.get("drain_timeout").duration(30*time.Second, 0, 24*time.Hour)
}

func emergencyNumbers(v value, home mapping.CountryCode) []mapping.Called {
	switch {
	case v.present():
		return each(v, func(item value) mapping.Called { return item.called(home) })
	case home == 1:
		return []mapping.Called{"999", "112", "18000", "911"}
	default:
		return []mapping.Called{"999", "112", "18000"}
	}
}

// Trunk returns the trunk with the given name, or nil.
func (c *Config) Trunk(name string) *Trunk {
	if i := slices.IndexFunc(c.Trunks, func(t *Trunk) bool { return t.Name == name }); i >= 0 {
		return c.Trunks[i]
	}
	return nil
}
