package conf

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"tandem/internal/base/mtp"
	"tandem/internal/base/yamlfile"
	"tandem/isup"
	"tandem/mapping"
)

// ISUP is a group of circuits to one exchange.
type ISUP struct {
	Network       *Network
	PointCode     mtp.PointCode
	Circuits      []isup.CIC // in order
	Variant       isup.Variant
	Selection     Selection
	Control       Control
	GroupMessages GroupMessages
	Timers        ISUPTimers
	// ReservationTimer is how long an ANSI circuit that the far end has reserved waits for its IAM.
	ReservationTimer time.Duration

	Overlap *Overlap // nil if every IAM holds the whole number
	// IAMDigits, unless zero, is the most digits that an IAM is sent with. SAMs bring the rest, SAMDigits in each.
	IAMDigits, SAMDigits int
	// ContinuityCheck, unless zero, has one outgoing call in so many check its circuit.
	ContinuityCheck int
	// PropagationDelay is that of the circuits, one way.
	PropagationDelay time.Duration

	RequestCLI         bool // ask with an INR for a calling number that is missing
	PresentationNumber bool // send the UK's parameter beside the Generic Number
	EndOfPulsing       bool // end each called number with ST
	HopCounter         bool
	EchoControl        bool // say that voice calls have an echo control device
	UCIC               bool // answer messages for unknown circuits
	Fallback           bool // the far exchange takes "64 kbit/s preferred"
	Audit              bool // query the circuits of answered calls after a link failure

	Numbers ISUPNumbers

	// NoSegments is for a far end that cannot take an SGM.
	NoSegments bool
	// RequestConnected has every IAM ask for the connected line.
	RequestConnected bool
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

// A Control says on which circuits we win a dual seizure (Q.764 2.9.1.4).
type Control uint8

// The choices. By point code, the higher one has the even circuits.
const (
	ControlByPointCode Control = iota
	ControlEven
	ControlOdd
	ControlAll
	ControlNone
)

// GroupMessages says when circuits are reset, blocked and queried in groups.
type GroupMessages uint8

// The choices.
const (
	// GroupsAuto turns to a message for each circuit if the far end refuses or ignores a group's.
	GroupsAuto GroupMessages = iota
	GroupsAlways
	GroupsNever
)

func (c *Config) readISUP(s *section) *ISUP {
	t := &ISUP{}
	t.Network = yamlfile.Reference(s.Need("network", "national"), "ss7 network", c.Networks, func(n *Network) string { return n.Name })
	format := mtp.ITU
	if t.Network != nil {
		format = t.Network.Format
	}
	pointCode := s.Need("point_code", "200")
	t.PointCode = yamlfile.Parse(pointCode, 0, format.Parse)
	if t.Network != nil && t.PointCode == t.Network.PointCode && t.PointCode != 0 {
		pointCode.Errorf("this is our own point code; give the far exchange's")
	}
	t.Variant = choice(s.Get("variant"), isupVariants...)
	t.checkFormat(s.Get("variant"))
	circuits := s.Need("circuits", `"1-15,17-31"`)
	for _, n := range readRanges(circuits, 0, int(t.Variant.MaxCIC())) {
		t.Circuits = append(t.Circuits, isup.CIC(n))
	}
	for _, other := range c.Trunks {
		if o := other.ISUP; o != nil && o.Network == t.Network && o.PointCode == t.PointCode {
			if i := slices.IndexFunc(t.Circuits, o.has); i >= 0 {
				circuits.Errorf("circuit %d to this exchange is in trunk %s too; give each trunk its own", t.Circuits[i], other.Name)
			}
		}
	}
	t.readProcedures(s, c.Country)
	t.Numbers.read(s, t.Variant)
	return t
}

func (t *ISUP) readProcedures(s *section, home mapping.CountryCode) {
	t.Selection = choice(s.Get("selection"), []option[Selection]{
		{"controlled", SelectControlled}, {"ascending", SelectAscending}, {"descending", SelectDescending}}...)
	t.Control = choice(s.Get("dual_seizure"), []option[Control]{
		{"point_code", ControlByPointCode}, {"even", ControlEven}, {"odd", ControlOdd}, {"all", ControlAll}, {"none", ControlNone}}...)
	t.GroupMessages = choice(s.Get("group_messages"), []option[GroupMessages]{
		{"auto", GroupsAuto}, {"always", GroupsAlways}, {"never", GroupsNever}}...)
	s.Get("timers").Section(t.readTimers)
	if t.Variant == isup.ANSI {
		s.Forbid("ANSI ISUP sends each number whole, with no ST; remove this", "overlap", "overlap_sending", "end_of_pulsing")
		s.Forbid("ANSI ISUP has no parameter for this; remove it", "fallback", "propagation_delay", "segmentation", "request_connected")
	}
	t.NoSegments, t.RequestConnected = !s.Get("segmentation").Bool(true), s.Get("request_connected").Bool(false)
	if v := s.Get("overlap_sending"); v.Present() {
		v.Section(func(s *section) {
			t.IAMDigits = s.Need("iam_digits", "5").Int(1, 1, longestCalled)
			t.SAMDigits = s.Get("sam_digits").Int(longestCalled, 1, longestCalled)
		})
	}
	t.ContinuityCheck = readOneIn(s.Get("continuity_check"))
	t.PropagationDelay = s.Get("propagation_delay").DurationOrOff(0, time.Millisecond, time.Minute)
	t.Fallback = s.Get("fallback").Bool(false)
	if v := s.Get("overlap"); v.Present() {
		t.Overlap = &Overlap{}
		v.Section(func(s *section) { t.Overlap.read(s, home) })
	}
	t.RequestCLI = s.Get("request_cli").Bool(false)
	presentation := s.Get("presentation_number")
	if t.PresentationNumber = presentation.Bool(false); t.PresentationNumber && t.Variant != isup.UK {
		presentation.Errorf("only UK ISUP has this parameter; set variant to uk, or remove this")
	}
	t.EndOfPulsing = s.Get("end_of_pulsing").Bool(true)
	t.HopCounter = s.Get("hop_counter").Bool(true)
	t.EchoControl = s.Get("echo_control").Bool(false)
	t.UCIC = s.Get("ucic").Bool(true)
	t.Audit = s.Get("audit").Bool(true)
}

// readOneIn reads how often something is done: never, always, or once in a number of calls.
func readOneIn(v value) int {
	const rarest = 1_000_000
	return yamlfile.Parse(v, 0, func(text string) (int, error) {
		switch word := strings.ToLower(text); {
		case v.IsOff(), word == "never":
			return 0, nil
		case slices.Contains([]string{"always", "yes", "true", "on"}, word):
			return 1, nil
		}
		n, err := yamlfile.ParseInt(text, 1, rarest)
		if err != nil {
			return 0, fmt.Errorf("%q is not how often; write never, always, or a number up to %d for one call in so many", text, rarest)
		}
		return int(n), nil
	})
}

// checkContinuity refuses a continuity check that the trunk's media cannot make.
func (t *Trunk) checkContinuity(setting value) {
	if t.ISUP != nil && t.ISUP.ContinuityCheck > 0 && t.Media.Controlled() == nil {
		setting.Errorf("only a media gateway can send the check tone and listen for it; set media.mgcp or media.h248, or remove this")
	}
}

func (t *ISUP) has(cic isup.CIC) bool {
	_, ok := slices.BinarySearch(t.Circuits, cic)
	return ok
}
