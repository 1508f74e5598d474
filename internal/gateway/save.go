package gateway

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"tandem/internal/core/saved"
	"tandem/internal/service/state"
	"tandem/interwork"
)

const (
	// A change waits for the next batch, so a call that ends sooner is never written.
	saveEvery = 100 * time.Millisecond
	// maxBatch bounds one write, and so what a failed one wastes. The loop is held for a step of it at a time.
	maxBatch, saveStep = 2048, 32
	// recordWait is how long a call's deletion waits for its record to reach the disk.
	recordWait = 25 * time.Millisecond
	aliveEvery = time.Second
	writeWait  = 10 * time.Second
)

// The keys.
const (
	callKeys  = "call/"
	ordersKey = "orders"
	aliveKey  = "alive"
)

func callKey(id uint64) string { return fmt.Sprintf("%s%016x", callKeys, id) }

// A mark is what a saver knows of a call.
type mark uint8

const (
	queued mark = 1 << iota
	stored      // or may be
	ended
)

// A saver writes what has changed, from a goroutine of its own.
type saver struct {
	*node
	behind    atomic.Pointer[time.Time] // when the oldest unsaved change was made
	count     atomic.Int64              // of the calls that are stored
	stop      func()
	abandoned atomic.Bool // by stop, in the middle of a write

	// These are used inside the loop.
	marks         map[uint64]mark
	queue         []uint64
	queuedAt      time.Time // no later than the first of them
	ordersChanged bool

	// These are the goroutine's.
	calls   [saveStep]saved.Call
	text    bytes.Buffer
	strays  []string  // keys to delete
	failing bool      // so the store is tried even with nothing to write
	aliveAt time.Time // as stored, or zero if nothing is
}

func newSaver(n *node) *saver { return &saver{node: n, marks: map[uint64]mark{}, stop: func() {}} }

func (s *saver) lag() time.Duration {
	if since := s.behind.Load(); since != nil {
		return time.Since(*since)
	}
	return 0
}

// changed is interwork's Options.Changed.
func (s *saver) changed(id uint64) {
	m := s.marks[id]
	if m&queued != 0 {
		return
	}
	if len(s.queue) == 0 {
		s.queuedAt = time.Now()
		s.behind.CompareAndSwap(nil, new(s.queuedAt))
	}
	s.marks[id], s.queue = m|queued, append(s.queue, id)
}

func (s *saver) callEnded(r *interwork.Record) {
	if s.marks[r.ID]&stored == 0 {
		delete(s.marks, r.ID)
		return
	}
	s.marks[r.ID] |= ended
	s.changed(r.ID)
}

// OrdersChanged has the operator's blocks and drain saved again.
func (g *Gateway) OrdersChanged() {
	if g.node != nil {
		g.Loop.Do(func() { g.node.saver.ordersChanged = true })
	}
}

func (s *saver) start() {
	quit, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		tick := time.NewTicker(saveEvery)
		defer tick.Stop()
		for {
			more, err := s.save(writeWait)
			if s.replaced(err) {
				return
			}
			next := tick.C
			if more && err == nil {
				next = time.After(0)
			}
			select {
			case <-quit:
				return
			case <-next:
			}
		}
	}()
	s.stop = sync.OnceFunc(func() {
		close(quit)
		select {
		case <-done:
		case <-time.After(storeWait):
			s.abandoned.Store(true)
		}
	})
}

// finish follows stop. It runs last inside the loop, and then saves all that is left.
func (s *saver) finish(last func()) error {
	s.gateway.Loop.Do(func() {
		last()
		s.gateway.Exchange.Keeper().Flush()
		s.ordersChanged = true
	})
	if s.abandoned.Load() {
		return errors.New("the store has not finished an earlier write")
	}
	if !s.aliveAt.IsZero() {
		s.aliveAt = s.aliveAt.Add(-aliveEvery)
	}
	for deadline := time.Now().Add(storeWait); time.Now().Before(deadline); {
		if more, err := s.save(time.Until(deadline)); err != nil || !more {
			return err
		}
	}
	return errors.New("the store is too slow")
}

// A batch is some changes, and what to do again if they fail.
type batch struct {
	changes     []state.Change
	calls, gone []uint64
	orders      bool
}

// save writes one batch, and reports whether another is due at once.
func (s *saver) save(limit time.Duration) (more bool, err error) {
	g, b, inLoop := s.gateway, batch{}, s.gateway.Loop.Tidy
	if err := s.sweep(limit); err != nil {
		return false, err
	}
	s.text.Reset()
	var due int
	var orders *saved.Orders
	inLoop(func() {
		if due, more = min(len(s.queue), maxBatch), len(s.queue) > maxBatch; !more {
			s.queuedAt = time.Now() // of whatever is queued when this batch has been taken
		}
		if b.orders, s.ordersChanged = s.ordersChanged, false; b.orders {
			orders = g.orders()
		}
	})
	for ; due > 0; due -= saveStep {
		var taken []saved.Call
		inLoop(func() { taken = s.take(min(due, saveStep), &b) })
		for i := range taken {
			taken[i].Run = cmp.Or(taken[i].Run, g.Run())
			add(s, &b, callKey(taken[i].ID), &taken[i])
		}
	}
	if b.orders && orders.Empty() {
		orders = nil
	}
	if b.orders {
		add(s, &b, ordersKey, orders)
	}
	aliveAt := s.aliveAt
	switch none := s.count.Load() == int64(len(b.gone)); {
	case none && !aliveAt.IsZero():
		aliveAt, b.changes = time.Time{}, append(b.changes, state.Change{Key: aliveKey})
	case !none && time.Since(aliveAt) >= aliveEvery:
		aliveAt = time.Now()
		add(s, &b, aliveKey, &saved.Alive{At: saved.At(aliveAt)})
	}

	g.Recorder.Flush(recordWait)
	if len(b.changes) > 0 || s.failing {
		err = s.write(b.changes, limit)
	}
	inLoop(func() { s.settle(&b, err) })
	switch {
	case errors.Is(err, state.ErrEmptied):
		more, err, s.aliveAt = true, nil, time.Time{}
	case err == nil:
		s.aliveAt = aliveAt
	}
	s.failing = err != nil
	s.noteWrite(err)
	return more, err
}

// sweep deletes the strays. It comes before any other write, which might have one of their keys.
func (s *saver) sweep(limit time.Duration) error {
	if len(s.strays) == 0 {
		return nil
	}
	changes := make([]state.Change, len(s.strays))
	for i, key := range s.strays {
		changes[i].Key = key
	}
	err := s.write(changes, limit)
	if errors.Is(err, state.ErrEmptied) {
		s.gateway.Loop.Tidy(func() { s.settle(&batch{}, err) })
		err = nil
	}
	if s.noteWrite(err); err == nil {
		s.strays = nil
	}
	return err
}

func (s *saver) write(changes []state.Change, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	return s.store.Write(ctx, changes)
}

// add puts a value in a batch. If it is nil or cannot be stored, its key is deleted.
func add[V saved.Value](s *saver, b *batch, key string, v *V) {
	change := state.Change{Key: key}
	if v != nil {
		var err error
		if change.Value, err = saved.Append(&s.text, v); err != nil {
			s.gateway.Monitor.Log.Error("not saved", "key", key, "error", err)
		}
	}
	b.changes = append(b.changes, change)
}

// take takes some calls from the queue, and returns those that are to be written.
func (s *saver) take(n int, b *batch) []saved.Call {
	taken := s.calls[:0]
	for _, id := range s.queue[:n] {
		m, known := s.marks[id]
		if !known {
			continue
		}
		m &^= queued
		switch {
		case m&ended != 0:
			b.gone, b.changes = append(b.gone, id), append(b.changes, state.Change{Key: callKey(id)})
		case s.gateway.Exchange.Keeper().Save(id, &s.calls[len(taken)]):
			if m&stored == 0 {
				s.count.Add(1)
			}
			m, taken, b.calls = m|stored, s.calls[:len(taken)+1], append(b.calls, id)
		}
		s.marks[id] = m
	}
	s.queue = s.queue[n:]
	return taken
}

// settle takes the outcome of a write.
func (s *saver) settle(b *batch, err error) {
	if err != nil {
		again := slices.Concat(b.calls, b.gone)
		if errors.Is(err, state.ErrEmptied) {
			again = slices.Sorted(maps.Keys(s.marks))
		}
		for _, id := range again {
			s.changed(id)
		}
		s.ordersChanged = s.ordersChanged || b.orders || errors.Is(err, state.ErrEmptied)
		return
	}
	for _, id := range b.gone {
		delete(s.marks, id)
	}
	s.count.Add(-int64(len(b.gone)))
	if len(s.queue) == 0 {
		s.behind.Store(nil)
	} else {
		s.behind.Store(new(s.queuedAt))
	}
}
