// Package heap decides how much garbage may gather between collections.
package heap

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Govern sets the heap's growth after each collection, from now on.
func Govern() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(growth(live[0].Value.Uint64()))
	runtime.AddCleanup(new([64]byte), func(struct{}) { Govern() }, struct{}{})
}

// growth is in percent. A small heap gets twice Go's default, since each collection
// delays some calls. A large one gives up processor time, on other cores, for memory.
func growth(live uint64) int {
	const ample, least, most = 512 << 20, 25, 200
	return int(min(max(100*ample/max(live, 1), least), most))
}
