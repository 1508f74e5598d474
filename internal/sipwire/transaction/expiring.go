package transaction

import (
	"time"

	"tandem/internal/loop"
)

// sweepInterval lets one wake-up forget many entries, each a little late.
const sweepInterval = 250 * time.Millisecond

// expiring is a map whose entries last for Timeout. As all last equally long,
// a queue and one timer serve them all.
type expiring[K comparable, V any] struct {
	loop    *loop.Loop
	epoch   time.Time
	entries map[K]V
	queue   []expiry[K]
	kept    int // the sum of the sizes
	timer   loop.Timer
}

type expiry[K comparable] struct {
	key  K
	due  time.Duration // since epoch
	size int
}

func (e *expiring[K, V]) init(l *loop.Loop) {
	e.loop, e.epoch, e.entries = l, time.Now(), map[K]V{}
}

// put adds an entry that holds size bytes of a message.
func (e *expiring[K, V]) put(k K, v V, size int) {
	for e.kept += size; len(e.queue) == maxFinished || e.kept > maxKept; {
		e.pop()
	}
	e.entries[k] = v
	e.queue = append(e.queue, expiry[K]{k, time.Since(e.epoch) + Timeout, size})
	if !e.timer.Running() {
		e.loop.Start(&e.timer, Timeout, e.sweep)
	}
}

func (e *expiring[K, V]) pop() {
	delete(e.entries, e.queue[0].key)
	e.kept -= e.queue[0].size
	e.queue[0] = expiry[K]{}
	e.queue = e.queue[1:]
}

func (e *expiring[K, V]) sweep() {
	now := time.Since(e.epoch)
	for len(e.queue) > 0 && e.queue[0].due <= now {
		e.pop()
	}
	if len(e.queue) == 0 {
		e.entries, e.queue = map[K]V{}, nil // a map never shrinks
		return
	}
	e.loop.Start(&e.timer, max(e.queue[0].due-now, sweepInterval), e.sweep)
}
