package bench

import (
	"cmp"
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"
)

var (
	program = flag.String("program", "", "a build of tandem to measure, in place of this tree's")
	rate    = flag.Int("rate", 1000, "calls a second, where a benchmark does not choose")
	rounds  = flag.Int("rounds", 5, "measurements of each path")
	window  = flag.Duration("window", 10*time.Second, "the length of one measurement")
	warmUp  = flag.Duration("warm-up", 35*time.Second, "traffic before measuring, for finished transactions to start expiring")
	tick    = flag.Duration("tick", 4*time.Millisecond, "IAMs leave in bursts this far apart, as SIPp's INVITEs do; 0 spaces them evenly")
	hold    = flag.Duration("hold", time.Minute, "how long the highest rate must be held")
	soak    = flag.Duration("soak", 10*time.Minute, "the length of the soak")
)

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

func eachPath(b *testing.B, measure func(*testing.B, path)) {
	for _, p := range paths {
		b.Run(string(p), func(b *testing.B) {
			measure(b, p)
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkCPU gives the processor time of a call in the steady state.
func BenchmarkCPU(b *testing.B) {
	var baseline float64
	eachPath(b, func(b *testing.B, p path) {
		s := start(b, p, setting{})
		s.load(*rate, *warmUp)
		var costs []float64
		for range *rounds {
			costs = append(costs, s.cost(*rate, *window))
		}
		b.ReportMetric(median(costs), "median-µs/call")
		b.ReportMetric(slices.Max(costs)-slices.Min(costs), "spread-µs")
		if p == kamailio {
			baseline = median(costs)
		}
		if baseline != 0 {
			b.ReportMetric(median(costs)/baseline, "×Kamailio")
		}
	})
}

// BenchmarkHighestRate climbs in short trials until one fails, and then comes
// down until a long one passes. Each trial has a fresh program.
func BenchmarkHighestRate(b *testing.B) {
	const step = 1000
	eachPath(b, func(b *testing.B, p path) {
		holds := func(rate int, d time.Duration) bool {
			s := start(b, p, setting{})
			defer s.stop()
			completed, held := s.load(rate, d)
			fmt.Printf("    %s at %d/s for %v: %d completed, held: %t\n", p, rate, d, completed, held)
			return held
		}
		best := *rate
		for holds(best+step, *window) {
			best += step
		}
		for best > 0 && !holds(best, *hold) {
			best -= step
		}
		b.ReportMetric(float64(best), "calls/s")
	})
}

// BenchmarkSoak prints the memory in use after each tenth of a long run.
func BenchmarkSoak(b *testing.B) {
	s := start(b, sipISUP, setting{})
	for tenth := 1; tenth <= 10; tenth++ {
		completed, held := s.load(*rate, *soak/10)
		fmt.Printf("    %v: %d completed, held: %t, live heap %d MiB, resident %d MiB\n",
			*soak/10*time.Duration(tenth), completed, held, s.heap(), s.resident())
	}
	b.ReportMetric(0, "ns/op")
}

// BenchmarkOverload offers three times a trunk's limit.
func BenchmarkOverload(b *testing.B) {
	s := start(b, sipISUP, setting{limits: fmt.Sprint("rate: ", *rate)})
	s.load(3**rate, *warmUp)
	before := s.resident()
	completed, _ := s.load(3**rate, *warmUp)
	b.ReportMetric(100*float64(completed)/warmUp.Seconds()/float64(*rate), "%-of-limit")
	b.ReportMetric(float64(before), "resident-MiB-before")
	b.ReportMetric(float64(s.resident()), "resident-MiB-after")
	b.ReportMetric(0, "ns/op")
}
