package loop

import (
	"container/heap"
	"time"
)

// A Timer is embedded in the state that it guards; its zero value is stopped.
// Once stopped it never fires, so handlers need no check for a stale expiry.
// A running Timer must not be copied.
//
// Timers of one length fall due in the order started, so they form a list, and
// only the first of each list is in the heap. Starting or stopping one therefore
// costs the same however many calls are up.
type Timer struct {
	loop       *Loop // nil while stopped
	fire       func()
	prev, next *Timer
	length     time.Duration
	due        time.Duration // since the loop's epoch
	serial     uint64        // timers due together fire in the order started
	index      int           // in the heap, while prev is nil
}

// Start runs fire in the loop after d. It restarts a running timer.
func (l *Loop) Start(t *Timer, d time.Duration, fire func()) {
	t.Stop()
	l.serial++
	l.running++
	*t = Timer{loop: l, fire: fire, prev: l.latest[d], length: d, due: max(time.Since(l.epoch)+d, 1), serial: l.serial}
	if l.latest[d] = t; t.prev != nil {
		t.prev.next = t
	} else {
		heap.Push(&l.timers, t)
	}
}

// Stop cancels the timer if it is running.
func (t *Timer) Stop() {
	l := t.loop
	if l == nil {
		return
	}
	switch {
	case t.prev != nil:
		t.prev.next = t.next
	case t.next != nil:
		l.timers[t.index], t.next.index = t.next, t.index
		heap.Fix(&l.timers, t.index)
	default:
		heap.Remove(&l.timers, t.index)
	}
	switch {
	case t.next != nil:
		t.next.prev = t.prev
	case t.prev != nil:
		l.latest[t.length] = t.prev
	default:
		delete(l.latest, t.length)
	}
	l.running--
	*t = Timer{}
}

// Running reports whether the timer is yet to fire.
func (t *Timer) Running() bool { return t.loop != nil }

// Timers counts the running timers.
func (l *Loop) Timers() int { return l.running }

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
	if !l.open() {
		return
	}
	l.wakeAt = 0
	for now := time.Since(l.epoch); len(l.timers) > 0 && l.timers[0].due <= now && !l.closed; {
		t := l.timers[0]
		fire := t.fire
		t.Stop()
		l.finish(fire)
	}
	l.rest()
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
