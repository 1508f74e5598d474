package monitor

import (
	"maps"
	"sync"
	"time"

	"tandem/internal/base/rawio"
)

// Overload stands while input comes faster than the gateway can handle it.
const Overload AlarmKind = "overload"

const (
	// A backlog is only a burst until it has lasted for patience, with no break as
	// long as lull. After that, it takes calm to end the overload.
	patience = 500 * time.Millisecond
	lull     = 250 * time.Millisecond
	calm     = 5 * time.Second
	// Calls are refused only this soon after a backlog was seen, so as many are
	// taken as the gateway can carry.
	shedFor = 5 * time.Millisecond
)

type load struct {
	mu          sync.Mutex
	first, last time.Time // sightings of a backlog
	overloaded  bool
	turnedAway  map[string]uint64 // by trunk
}

// Backlog notes how much was waiting behind a peer's message.
func (m *Monitor) Backlog(b rawio.Backlog) {
	if b == rawio.Level {
		return
	}
	l := &m.load
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if now.Sub(l.last) >= lull {
		l.first = now
	}
	if l.last = now; !l.overloaded && (b == rawio.Swamped || now.Sub(l.first) >= patience) {
		l.overloaded = true
		m.Raise(Overload, "gateway", "signalling comes faster than it can be handled, so some new calls are refused")
		time.AfterFunc(calm, m.reviewLoad)
	}
}

func (m *Monitor) reviewLoad() {
	l := &m.load
	l.mu.Lock()
	defer l.mu.Unlock()
	if left := calm - time.Since(l.last); left > 0 {
		time.AfterFunc(left, m.reviewLoad)
		return
	}
	l.overloaded = false
	m.Clear(Overload, "gateway")
}

// Overloaded reports whether the alarm stands.
func (m *Monitor) Overloaded() bool {
	m.load.mu.Lock()
	defer m.load.mu.Unlock()
	return m.load.overloaded
}

// Shedding reports whether a new call should be refused, for the gateway to catch up.
func (m *Monitor) Shedding() bool {
	l := &m.load
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.overloaded && time.Since(l.last) < shedFor
}

// TurnedAway counts a call that was shed unread, and so has no record.
func (m *Monitor) TurnedAway(trunk string) {
	l := &m.load
	l.mu.Lock()
	defer l.mu.Unlock()
	l.turnedAway[trunk]++
}

// CallsTurnedAway returns the counts so far.
func (m *Monitor) CallsTurnedAway() map[string]uint64 {
	l := &m.load
	l.mu.Lock()
	defer l.mu.Unlock()
	return maps.Clone(l.turnedAway)
}
