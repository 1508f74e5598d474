package loop

import (
	"container/heap"
	"time"
)

// A Timer is embedded in the state that it guards; its zero value is stopped.
// Once stopped it never fires, so handlers need no check for a stale expiry.
// A running Timer must not be copied.
type Timer struct {
	loop   *Loop // nil while stopped
	fire   func()
	due    time.Duration // since the loop's epoch
	serial uint64        // timers due together fire in the order started
	index  int
}

// Start runs fire in the loop after d. It restarts a running timer.
func (l *Loop) Start(t *Timer, d time.Duration, fire func()) {
	t.Stop()
	l.serial++
	*t = Timer{loop: l, fire: fire, due: max(time.Since(l.epoch)+d, 1), serial: l.serial}
	heap.Push(&l.timers, t)
}

// Stop cancels the timer if it is running.
func (t *Timer) Stop() {
	if t.loop != nil {
		heap.Remove(&t.loop.timers, t.index)
		*t = Timer{}
	}
}

// Running reports whether the timer is yet to fire.
func (t *Timer) Running() bool { return t.loop != nil }

// Timers counts the running timers.
func (l *Loop) Timers() int { return len(l.timers) }

// arm brings the wake-up forward if need be. It never puts it back: most timers
// are stopped unfired, and one idle wake-up is cheaper than a reset for each.
func (l *Loop) arm() {
	if len(l.timers) == 0 {
		return
	}
	due := l.timers[0].due
	if l.wakeAt != 0 && l.wakeAt <= due {
		return
	}
	l.wakeAt = due
	if wait := due - time.Since(l.epoch); l.wake == nil {
		l.wake = time.AfterFunc(wait, l.expire)
	} else {
		l.wake.Reset(wait)
	}
}

func (l *Loop) expire() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return
	}
	l.wakeAt = 0
	for now := time.Since(l.epoch); len(l.timers) > 0 && l.timers[0].due <= now; {
		t := l.timers[0]
		fire := t.fire
		t.Stop()
		l.finish(fire)
	}
	l.arm()
}

type timerHeap []*Timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	if h[i].due != h[j].due {
		return h[i].due < h[j].due
	}
	return h[i].serial < h[j].serial
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return t
}
