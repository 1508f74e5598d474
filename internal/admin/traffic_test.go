package admin

import (
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/observe/archive"
	"tandem/interwork"
)

func minuteCall(ended time.Time) *interwork.Record {
	trunk := interwork.Side{Trunk: &conf.Trunk{Name: "core"}}
	return &interwork.Record{In: trunk, Out: trunk, Started: ended.Add(-time.Minute), Answered: ended.Add(-time.Minute), Ended: ended}
}

func TestHistoryKeepsOnlyTheLastDays(t *testing.T) {
	var h history
	noon := time.Date(2026, 3, 4, 12, 5, 0, 0, time.UTC)
	for day := range 4 {
		h.add(minuteCall(noon.AddDate(0, 0, day)))
	}
	for day, want := range []uint32{0, 0, 2, 2} {
		var step [1]archive.Count
		if h.ended.AddTo(step[:], "core", noon.AddDate(0, 0, day)); step[0].Attempts != want {
			t.Errorf("day %d has %+v", day, step[0])
		}
	}
	r := minuteCall(noon.AddDate(0, 0, 3))
	if n := testing.AllocsPerRun(100, func() { h.add(r) }); n != 0 {
		t.Errorf("a call costs %v allocations", n)
	}
}

func BenchmarkHistory(b *testing.B) {
	var h history
	for r := minuteCall(time.Now()); b.Loop(); {
		h.add(r)
	}
}
