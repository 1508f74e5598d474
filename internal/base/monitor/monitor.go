// Package monitor collects what an operator needs to know about faults: bad
// input, counted and logged at a bounded rate, and standing alarms. Every
// method is safe from any goroutine.
package monitor

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A Protocol names the layer at which something was seen.
type Protocol string

// The protocols.
const (
	M3UA Protocol = "m3ua"
	ISUP Protocol = "isup"
	SIP  Protocol = "sip"
	MGCP Protocol = "mgcp"
	H248 Protocol = "h248"
	IUA  Protocol = "iua"
	DSS1 Protocol = "dss1"
	SCCP Protocol = "sccp" // with the TCAP inside it
)

// Each protocol logs at most logBurst bad inputs in a logWindow.
const (
	logBurst  = 5
	logWindow = 10 * time.Second
)

// A Monitor is shared by all parts of one gateway.
type Monitor struct {
	// Log must never be given a calling number above the debug level.
	Log *slog.Logger

	load   load
	insist atomic.Pointer[func() bool]

	mu        sync.Mutex
	bad       tallies
	irregular tallies
	alarms    map[alarmKey]Alarm
}

type tallies map[Protocol]*tally

type tally struct {
	total      uint64
	window     time.Time
	logged     int
	suppressed int
}

// New returns a monitor that writes to log.
func New(log *slog.Logger) *Monitor {
	return &Monitor{Log: log, load: load{turnedAway: map[string]uint64{}}, bad: tallies{}, irregular: tallies{}, alarms: map[alarmKey]Alarm{}}
}

// BadInput counts a message that could not be used. The error is logged, so it
// must not quote the message, which may hold a withheld number.
func (m *Monitor) BadInput(p Protocol, source string, err error) {
	if suppressed, ok := m.count(m.bad, p); ok {
		m.Log.Warn("bad input", "protocol", p, "from", source, "error", err, "unlogged", suppressed)
	}
}

// Irregular counts a message that broke a rule, but whose meaning was plain and
// was acted on. Like an error of BadInput, what must not quote the message.
func (m *Monitor) Irregular(p Protocol, source, what string) {
	if suppressed, ok := m.count(m.irregular, p); ok {
		m.Log.Info("irregular input", "protocol", p, "from", source, "what", what, "unlogged", suppressed)
	}
}

func (m *Monitor) count(in tallies, p Protocol) (suppressed int, log bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	b := in[p]
	if b == nil {
		b = &tally{}
		in[p] = b
	}
	b.total++
	if now := time.Now(); now.Sub(b.window) >= logWindow {
		b.window, b.logged = now, 0
	}
	if b.logged == logBurst {
		b.suppressed++
		return 0, false
	}
	b.logged++
	suppressed, b.suppressed = b.suppressed, 0
	return suppressed, true
}

// BadInputs returns the counts so far.
func (m *Monitor) BadInputs() map[Protocol]uint64 { return m.totals(m.bad) }

// IrregularInputs returns the counts so far.
func (m *Monitor) IrregularInputs() map[Protocol]uint64 { return m.totals(m.irregular) }

func (m *Monitor) totals(of tallies) map[Protocol]uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	counts := make(map[Protocol]uint64, len(of))
	for p, b := range of {
		counts[p] = b.total
	}
	return counts
}

// An AlarmKind is a condition that needs an operator, in snake case.
type AlarmKind string

// An Alarm stands from Raise until Clear.
type Alarm struct {
	Kind    AlarmKind `json:"kind"`
	Subject string    `json:"subject"` // the link, peer, trunk or circuit
	Detail  string    `json:"detail"`
	Since   time.Time `json:"since"`
}

type alarmKey struct {
	kind    AlarmKind
	subject string
}

// Raise sets an alarm, and logs it unless it stands already.
func (m *Monitor) Raise(kind AlarmKind, subject, detail string) {
	key := alarmKey{kind, subject}
	m.mu.Lock()
	_, stands := m.alarms[key]
	if !stands {
		m.alarms[key] = Alarm{Kind: kind, Subject: subject, Detail: detail, Since: time.Now()}
	}
	m.mu.Unlock()
	if !stands {
		m.Log.Error("alarm raised", "alarm", kind, "subject", subject, "detail", detail)
	}
}

// Restate is Raise for an alarm whose detail may change while it stands.
func (m *Monitor) Restate(kind AlarmKind, subject, detail string) {
	m.Raise(kind, subject, detail)
	key := alarmKey{kind, subject}
	m.mu.Lock()
	defer m.mu.Unlock()
	if a, stands := m.alarms[key]; stands {
		a.Detail = detail
		m.alarms[key] = a
	}
}

// Clear ends an alarm if it stands.
func (m *Monitor) Clear(kind AlarmKind, subject string) {
	key := alarmKey{kind, subject}
	m.mu.Lock()
	_, stood := m.alarms[key]
	delete(m.alarms, key)
	m.mu.Unlock()
	if stood {
		m.Log.Info("alarm cleared", "alarm", kind, "subject", subject)
	}
}

// Alarms returns the standing alarms, oldest first.
func (m *Monitor) Alarms() []Alarm {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.SortedFunc(maps.Values(m.alarms), func(a, b Alarm) int {
		return cmp.Or(a.Since.Compare(b.Since), cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Kind, b.Kind))
	})
}
