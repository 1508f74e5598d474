package heap

import (
	"runtime"
	"runtime/debug"
	"testing"
	"time"
)

func TestGrowthFallsAsTheHeapGrows(t *testing.T) {
	for mib, want := range map[uint64]int{0: 200, 256: 200, 512: 100, 1024: 50, 2048: 25, 8192: 25} {
		if got := growth(mib << 20); got != want {
			t.Errorf("%d MiB may grow by %d%%, want %d%%", mib, got, want)
		}
	}
}

func TestEachCollectionSetsTheGrowthAgain(t *testing.T) {
	Govern()
	for range 3 {
		debug.SetGCPercent(77)
		for deadline := time.Now().Add(time.Minute); debug.SetGCPercent(77) != 200; time.Sleep(time.Millisecond) {
			if runtime.GC(); time.Now().After(deadline) {
				t.Fatal("the growth was not set")
			}
		}
	}
}
