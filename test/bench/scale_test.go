package bench

import (
	"fmt"
	"sync"
	"testing"
	"time"
)

type scale struct{ calls, routes int }

// BenchmarkScale compares a call's cost with few and many calls up, and routes.
func BenchmarkScale(b *testing.B) {
	b.Run("calls", func(b *testing.B) { compare(b, scale{10_000, 10}, scale{100_000, 10}) })
	b.Run("million", func(b *testing.B) { compare(b, scale{10_000, 10}, scale{1_000_000, 10}) })
	b.Run("routes", func(b *testing.B) { compare(b, scale{0, 10}, scale{0, 10_000}) })
}

// compare runs two gateways at once, since the machine's speed drifts by more than
// they differ. It takes one long measurement, since a large heap is collected seldom.
func compare(b *testing.B, small, large scale) {
	const fillRate, margin = 2500, 2
	scales := [...]scale{small, large}
	var subjects [len(scales)]*subject
	for i, c := range scales {
		subjects[i] = start(b, isupSIP, setting{exchanges: c.calls/circuitsPerPC + margin, routes: c.routes})
		if up := subjects[i].exchange.place(c.calls, fillRate, true, nil); up != c.calls {
			b.Fatalf("%d calls are up", up)
		}
	}
	costs := func(d time.Duration) (each [len(scales)]float64) {
		var loads sync.WaitGroup
		for i, s := range subjects {
			loads.Go(func() { each[i] = s.cost(*rate, d) })
		}
		if loads.Wait(); b.Failed() {
			b.FailNow()
		}
		return each
	}
	costs(*warmUp)
	cost := costs(time.Duration(*rounds) * *window)
	for i, s := range subjects {
		fmt.Printf("    %d calls up, %d routes: %.0f µs a call, live heap %d MiB, resident at most %d MiB\n",
			scales[i].calls, scales[i].routes, cost[i], s.heap(), s.peak())
	}
	b.ReportMetric(cost[1]/cost[0], "×cost")
	if large.calls > 0 {
		// All the heap is charged to the calls: idle circuits and finished transactions too.
		b.ReportMetric(float64(subjects[1].heap()<<10)/float64(large.calls), "KiB/call")
	}
	b.ReportMetric(0, "ns/op")
}
