package transaction

import (
	"slices"
	"time"

	"tandem/internal/base/loop"
)

const (
	// sweepInterval lets one wake-up forget many entries, each a little late.
	sweepInterval = 100 * time.Millisecond
	pageSize      = 256
	// A value is stored once on a page if it recurs among this many.
	sharedValues = 8
)

// expiring maps keys to a value and some text, each for Timeout. As all last
// equally long, a queue and one timer serve them all.
//
// A busy node has hundreds of thousands. So that the garbage collector need not
// visit each, entries hold no pointer, and equal values are shared.
type expiring[V comparable] struct {
	loop  *loop.Loop
	epoch time.Time
	timer loop.Timer

	index      map[key]uint64 // to an entry's serial number
	pages      []*page[V]     // the first has the oldest entry
	head, tail uint64         // the serial numbers of the oldest entry and of the next
	kept       int            // octets of text
}

type page[V comparable] struct {
	entries []entry
	values  []V
	text    []byte
}

type entry struct {
	key        key
	due        time.Duration // since epoch
	start, end uint32        // in the page's text
	value      uint8
}

func (e *expiring[V]) init(l *loop.Loop) {
	e.loop, e.epoch, e.index = l, time.Now(), map[key]uint64{}
}

func (e *expiring[V]) len() int { return len(e.index) }

func (e *expiring[V]) has(k key) bool {
	_, ok := e.index[k]
	return ok
}

// get returns text that must not be changed.
func (e *expiring[V]) get(k key) (value V, text []byte, ok bool) {
	serial, ok := e.index[k]
	if !ok {
		return value, nil, false
	}
	p := e.pages[serial/pageSize-e.head/pageSize]
	at := p.entries[serial%pageSize]
	return p.values[at.value], p.text[at.start:at.end:at.end], true
}

// put adds or replaces an entry. Its text is a copy of prefix and data.
func (e *expiring[V]) put(k key, value V, prefix string, data []byte) {
	for e.head < e.tail && (e.tail-e.head == maxFinished || e.kept+len(prefix)+len(data) > maxKept) {
		e.pop()
	}
	if e.tail%pageSize == 0 {
		e.addPage()
	}
	p := e.pages[len(e.pages)-1]
	start := len(p.text)
	p.text = append(append(p.text, prefix...), data...)
	p.entries = append(p.entries, entry{k, time.Since(e.epoch) + Timeout, uint32(start), uint32(len(p.text)), p.share(value)})
	e.index[k] = e.tail
	e.tail++
	e.kept += len(p.text) - start
	if !e.timer.Running() {
		e.loop.Start(&e.timer, Timeout, e.sweep)
	}
}

// addPage expects as much text as the last page had.
func (e *expiring[V]) addPage() {
	p := &page[V]{entries: make([]entry, 0, pageSize)}
	if n := len(e.pages); n > 0 {
		p.text = slices.Grow(p.text, len(e.pages[n-1].text))
	}
	e.pages = append(e.pages, p)
}

func (p *page[V]) share(value V) uint8 {
	for i := len(p.values) - 1; i >= max(len(p.values)-sharedValues, 0); i-- {
		if p.values[i] == value {
			return uint8(i)
		}
	}
	p.values = append(p.values, value)
	return uint8(len(p.values) - 1)
}

func (e *expiring[V]) oldest() entry { return e.pages[0].entries[e.head%pageSize] }

func (e *expiring[V]) pop() {
	at := e.oldest()
	if e.index[at.key] == e.head {
		delete(e.index, at.key)
	}
	e.kept -= int(at.end - at.start)
	if e.head++; e.head%pageSize == 0 {
		e.pages[0], e.pages = nil, e.pages[1:]
	}
}

func (e *expiring[V]) sweep() {
	now := time.Since(e.epoch)
	for e.head < e.tail && e.oldest().due <= now {
		e.pop()
	}
	if e.head == e.tail {
		e.index, e.pages, e.head, e.tail = map[key]uint64{}, nil, 0, 0 // a map never shrinks
		return
	}
	e.loop.Start(&e.timer, max(e.oldest().due-now, sweepInterval), e.sweep)
}
