package systemd

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

const watchdog = 2 * time.Second

type subject struct {
	state State
	held  chan struct{}
	busy  atomic.Bool
}

func (s *subject) State() State {
	if s.held != nil {
		<-s.held
	}
	return s.state
}

func (s *subject) Busy() bool { return s.busy.Load() }

// A manager counts the lines that it is sent.
type manager struct {
	sync.Mutex
	lines map[string]int
}

func (m *manager) take(report string) {
	m.Lock()
	defer m.Unlock()
	for line := range strings.SplitSeq(report, "\n") {
		m.lines[line]++
	}
}

// hears returns what comes in one period of the watchdog.
func (m *manager) hears() map[string]int {
	synctest.Wait()
	m.Lock()
	clear(m.lines)
	m.Unlock()
	time.Sleep(watchdog)
	synctest.Wait()
	m.Lock()
	defer m.Unlock()
	heard := m.lines
	m.lines = map[string]int{}
	return heard
}

func TestReports(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := &manager{lines: map[string]int{}}
		r := start(watchdog, m.take)
		defer r.Close()
		expect := func(when string, fed bool, ready int, more ...string) {
			t.Helper()
			heard := m.hears()
			if n := heard["WATCHDOG=1"]; fed && n < 2 || !fed && n > 0 || heard["READY=1"] != ready {
				t.Errorf("%s: %v", when, heard)
			}
			for _, line := range more {
				if heard[line] == 0 {
					t.Errorf("%s: no %q in %v", when, line, heard)
				}
			}
		}
		time.Sleep(time.Hour)
		expect("in a long load", true, 0, "STATUS=loading the configuration")
		r.Watch(&subject{state: State{true, "standing by for a\nMAINPID=1"}})
		expect("on standing by", true, 1, "STATUS=standing by for a MAINPID=1")
		r.Watch(&subject{state: State{false, "starting"}})
		expect("between two gateways", true, 0, "STATUS=starting")

		s := &subject{state: State{true, "active"}, held: make(chan struct{})}
		s.busy.Store(true)
		r.Watch(s)
		expect("in a long reload", true, 0)
		s.busy.Store(false)
		expect("when stuck", false, 0, "STATUS=the event loop is not answering")
		close(s.held)
		expect("when free again", true, 0, "STATUS=active")

		r.Stopping(time.Hour)
		time.Sleep(time.Hour - 2*watchdog)
		expect("late in a drain", true, 0, "STOPPING=1", "EXTEND_TIMEOUT_USEC=30000000")
		time.Sleep(watchdog)
		if heard := m.hears(); heard["EXTEND_TIMEOUT_USEC=30000000"] > 0 {
			t.Errorf("a stop that overran asked for more: %v", heard)
		}
	})
}
