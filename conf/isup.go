package conf

import (
	"fmt"
	"slices"
	"strings"

	"tandem/internal/mtp"
	"tandem/isup"
	"tandem/mapping"
)

// ISUP is a group of circuits to one exchange.
type ISUP struct {
	Network   *Network
	PointCode mtp.PointCode
	Circuits  []isup.CIC // in order
	Variant   isup.Variant
	Selection Selection
	Timers    ISUPTimers
	Overlap   *Overlap // nil if every IAM holds the whole number

	RequestCLI         bool // ask with an INR for a calling number that is missing
	PresentationNumber bool // send the UK's parameter beside the Generic Number
	EndOfPulsing       bool // end each called number with ST
	HopCounter         bool
	EchoControl        bool // say that voice calls have an echo control device
	UCIC               bool // answer messages for unknown circuits
	Audit              bool // query the circuits of answered calls after a link failure
}

// A Selection is the order in which idle circuits are taken (Q.764 2.9.1.3).
type Selection uint8

// The orders.
const (
	// SelectControlled takes first, and in rotation, the circuits on which we
	// would win a dual seizure.
	SelectControlled Selection = iota
	SelectAscending
	SelectDescending
)

// Overlap says when a called number that arrives in pieces is whole.
type Overlap struct {
	// MinDigits and MaxDigits count address signals as they are sent.
	MinDigits, MaxDigits int
	// Complete holds numbers and short codes, with x for any digit, that need no more digits.
	Complete []string
}

func (c *Config) readISUP(s *section) *ISUP {
	t := &ISUP{}
	t.Network = reference(s.need("network", "national"), "ss7 network", c.Networks, func(n *Network) string { return n.Name })
	format := mtp.ITU
	if t.Network != nil {
		format = t.Network.Format
	}
	pointCode := s.need("point_code", "200")
	t.PointCode = parse(pointCode, 0, format.Parse)
	if t.Network != nil && t.PointCode == t.Network.PointCode && t.PointCode != 0 {
		pointCode.errorf("this is our own point code; give the far exchange's")
	}
	t.Variant = choice(s.get("variant"), isupVariants...)
	t.checkFormat(s.get("variant"))
	circuits := s.need("circuits", `"1-15,17-31"`)
	for _, n := range circuits.ranges(0, int(t.Variant.MaxCIC())) {
		t.Circuits = append(t.Circuits, isup.CIC(n))
	}
	for _, other := range c.Trunks {
		if o := other.ISUP; o != nil && o.Network == t.Network && o.PointCode == t.PointCode {
			if i := slices.IndexFunc(t.Circuits, o.has); i >= 0 {
				circuits.errorf("circuit %d to this exchange is in trunk %s too; give each trunk its own", t.Circuits[i], other.Name)
			}
		}
	}
	t.readProcedures(s, c.Country)
	return t
}

func (t *ISUP) readProcedures(s *section, home mapping.CountryCode) {
	t.Selection = choice(s.get("selection"), []option[Selection]{
		{"controlled", SelectControlled}, {"ascending", SelectAscending}, {"descending", SelectDescending}}...)
	s.get("timers").section(func(s *section) { t.Timers.read(s, t.Variant) })
	if t.Variant == isup.ANSI {
		s.forbid("ANSI ISUP sends each number whole, with no ST; remove this", "overlap", "end_of_pulsing")
	}
	if v := s.get("overlap"); v.present() {
		t.Overlap = &Overlap{}
		v.section(func(s *section) { t.Overlap.read(s, home) })
	}
	t.RequestCLI = s.get("request_cli").boolean(false)
	presentation := s.get("presentation_number")
	if t.PresentationNumber = presentation.boolean(false); t.PresentationNumber && t.Variant != isup.UK {
		presentation.errorf("only UK ISUP has this parameter; set variant to uk, or remove this")
	}
	t.EndOfPulsing = s.get("end_of_pulsing").boolean(true)
	t.HopCounter = s.get("hop_counter").boolean(true)
	t.EchoControl = s.get("echo_control").boolean(false)
	t.UCIC = s.get("ucic").boolean(true)
	t.Audit = s.get("audit").boolean(true)
}

func (o *Overlap) read(s *section, home mapping.CountryCode) {
	const longest = 32
	o.MinDigits = s.get("min_digits").integer(1, 1, longest)
	o.MaxDigits = s.get("max_digits").integer(longest, o.MinDigits, longest)
	o.Complete = each(s.get("complete"), func(v value) string {
		return parse(v, "", func(text string) (string, error) {
			text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
			fixed := strings.TrimRight(text, "x")
			wild := text[len(fixed):]
			called, ok := mapping.ParseCalled(fixed+strings.Repeat("1", len(wild)), home)
			if !ok || len(called) < len(wild) {
				return "", fmt.Errorf("%q is not a pattern; write it as +33xxxxxxxxx, 0808 157 0000 or 118xxx", text)
			}
			return string(called[:len(called)-len(wild)]) + wild, nil
		})
	})
}

func (t *ISUP) has(cic isup.CIC) bool {
	_, ok := slices.BinarySearch(t.Circuits, cic)
	return ok
}
