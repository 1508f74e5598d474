package bench

import (
	"fmt"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// BenchmarkSaturation sets no limit. It finds what a gateway can carry, and offers three
// times as much, with emergency calls on the same trunk. So that SIPp can do that on one
// machine, the gateway runs for a fifth of the time.
func BenchmarkSaturation(b *testing.B) {
	const step, urgentRate = 250, 20
	s := start(b, sipISUP, setting{})
	defer s.throttle(4*time.Millisecond, 16*time.Millisecond)()
	s.load(*rate, *warmUp)
	capacity := 0.0
	for offered := *rate; capacity >= 0.9*float64(offered-step) || capacity == 0; offered += step {
		completed, _ := s.load(offered, *window)
		fmt.Printf("    %d calls/s offered, %.0f completed\n", offered, float64(completed)/window.Seconds())
		capacity = max(capacity, float64(completed)/window.Seconds())
	}
	time.Sleep(10 * time.Second) // for the overload to end, so that its onset is measured

	var urgent int
	var calls sync.WaitGroup
	d, dropped, begun := 3**window, s.dropped(), time.Now()
	calls.Go(func() { urgent, _ = s.dial(s.urgent, "999", urgentRate, d, 2*d) })
	completed, offered := s.dial(s.caller, called, int(3*capacity), d, 2*d)
	took := time.Since(begun).Seconds()
	calls.Wait()
	b.ReportMetric(capacity, "capacity/s")
	b.ReportMetric(float64(offered)/took, "offered/s")
	b.ReportMetric(100*float64(completed+urgent)/took/capacity, "%-of-capacity")
	b.ReportMetric(urgentRate*d.Seconds()-float64(urgent), "emergency-calls-lost")
	s.exchange.locked(func() { b.ReportMetric(float64(s.exchange.taken), "releases-lost") })
	b.ReportMetric(float64(s.dropped()-dropped), "datagrams-dropped")
	b.ReportMetric(float64(s.resident()), "resident-MiB")
	b.ReportMetric(0, "ns/op")
}

// throttle lets the program run and stops it by turns.
func (s *subject) throttle(run, rest time.Duration) (end func()) {
	var done atomic.Bool
	var worker sync.WaitGroup
	worker.Go(func() {
		for ; !done.Load(); time.Sleep(run) {
			s.program.Signal(syscall.SIGSTOP)
			time.Sleep(rest)
			s.program.Signal(syscall.SIGCONT)
		}
	})
	return func() { done.Store(true); worker.Wait() }
}
