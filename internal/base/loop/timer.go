package loop

import (
	"container/heap"
	"time"
)

// maxSpare bounds the countdowns that are kept for use again.
const maxSpare = 1 << 12

// A Timer is embedded in the state that it guards; its zero value is stopped.
// Once stopped it never fires, so handlers need no check for a stale expiry.
// A running Timer must not be copied.
//
// It is one word, since an answered call has eight and runs one at most.
type Timer struct{ running *countdown }

// Countdowns of one length fall due in the order started, so they form a list, and
// only the first of each list is in the heap. Starting or stopping one therefore
// costs the same however many calls are up.
type countdown struct {
	loop       *Loop
	timer      *Timer
	fire       func()
	prev, next *countdown
	length     time.Duration
	due        time.Duration // since the loop's epoch
	serial     uint32        // those due together fire in the order started
	index      int32         // in the heap, while prev is nil
}

// Start runs fire in the loop after d. It restarts a running timer.
func (l *Loop) Start(t *Timer, d time.Duration, fire func()) {
	t.Stop()
	l.serial++
	l.running++
	if last := len(l.spare) - 1; last >= 0 {
		t.running, l.spare = l.spare[last], l.spare[:last]
	} else {
		t.running = new(countdown)
	}
	c := t.running
	*c = countdown{loop: l, timer: t, fire: fire, prev: l.latest[d], length: d, due: max(time.Since(l.epoch)+d, 1), serial: l.serial}
	if l.latest[d] = c; c.prev != nil {
		c.prev.next = c
	} else {
		heap.Push(&l.timers, c)
	}
}

// Stop cancels the timer if it is running.
func (t *Timer) Stop() {
	if t.Running() {
		t.running.stop()
	}
}

func (c *countdown) stop() {
	l := c.loop
	switch {
	case c.prev != nil:
		c.prev.next = c.next
	case c.next != nil:
		l.timers[c.index], c.next.index = c.next, c.index
		heap.Fix(&l.timers, int(c.index))
	default:
		heap.Remove(&l.timers, int(c.index))
	}
	switch {
	case c.next != nil:
		c.next.prev = c.prev
	case c.prev != nil:
		l.latest[c.length] = c.prev
	default:
		delete(l.latest, c.length)
	}
	l.running--
	if c.timer.running == c {
		c.timer.running = nil
	}
	if *c = (countdown{}); len(l.spare) < maxSpare {
		l.spare = append(l.spare, c)
	}
}

// Running reports whether the timer is yet to fire.
func (t *Timer) Running() bool { return t.running != nil && t.running.timer == t }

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
		c := l.timers[0]
		fire := c.fire
		c.stop()
		l.finish(fire)
	}
	l.rest()
}

type timerHeap []*countdown

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	if h[i].due != h[j].due {
		return h[i].due < h[j].due
	}
	return int32(h[i].serial-h[j].serial) < 0
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = int32(i), int32(j)
}

func (h *timerHeap) Push(x any) {
	c := x.(*countdown)
	c.index = int32(len(*h))
	*h = append(*h, c)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	c := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return c
}
