package yamlfile

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"syscall"
)

// reserve returns how many more bytes the process may use, since Go cannot recover from asking
// for more. Until release is called, garbage is collected before it fills them.
func reserve() (room int, release func()) {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur >= math.MaxInt {
		return math.MaxInt, func() {}
	}
	var pages int
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(text), &pages)
	}
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	const ordinary = 64 << 20 // a file of ordinary size is always tried
	room = max(int(limit.Cur)-pages*os.Getpagesize()+int(heap.HeapIdle), ordinary)

	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, int64(heap.Sys-heap.HeapIdle)+int64(room/3*2)))
	return room, func() { debug.SetMemoryLimit(before) }
}
