package monitor

import (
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

// Shedding reports whether a new call should be refused, for the gateway to catch up.
func (m *Monitor) Shedding() bool {
	l := &m.load
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.overloaded && time.Since(l.last) < shedFor
}
