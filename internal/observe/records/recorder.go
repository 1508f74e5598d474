// Package records keeps a line of JSON for each call attempt.
package records

import (
	"bytes"
	"encoding/json"
	"sync"
	"sync/atomic"
	"time"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/interwork"
)

// Alarm stands while records cannot be written.
const Alarm monitor.AlarmKind = "records_unwritable"

const (
	flushEvery = 250 * time.Millisecond
	// Records become text a few at a time. A whole flush's worth would hold a core
	// for milliseconds, and any call that was waiting for it.
	encodeEvery = 32
	// Records wait in a queue for the writer, and then as text for the disk.
	// Past either bound they are counted as lost.
	maxQueued    = 50_000
	maxUnwritten = 32 << 20
)

// A Recorder writes records from a goroutine of its own, so that no call waits for the disk.
type Recorder struct {
	monitor *monitor.Monitor
	run     string

	mu    sync.Mutex
	on    bool
	queue []interwork.Record
	few   chan struct{}      // encodeEvery are queued
	hurry chan chan struct{} // to be closed after a flush

	writing   sync.Mutex // guards the next three
	folder    *folder
	spare     []interwork.Record
	unwritten bytes.Buffer

	written, failures, lost atomic.Uint64
	stop, stopped           chan struct{}
}

// Counts are a recorder's totals.
type Counts struct {
	Written  uint64
	Failures uint64 // writes that failed; their records are tried again
	Lost     uint64
}

// New returns a recorder that is off until it is configured. run goes in each record.
func New(m *monitor.Monitor, run string) *Recorder {
	r := &Recorder{monitor: m, run: run, few: make(chan struct{}, 1), hurry: make(chan chan struct{}), stop: make(chan struct{}), stopped: make(chan struct{})}
	go r.work()
	return r
}

// Prepare checks that records can be kept as c says. Nothing changes until commit is called.
func (r *Recorder) Prepare(c conf.Records) (commit func(), err error) {
	var next *folder
	if c.Dir != "" {
		if next, err = openFolder(c, r.monitor.Log); err != nil {
			return nil, err
		}
	}
	return func() {
		r.writing.Lock()
		defer r.writing.Unlock()
		if r.folder != nil && r.folder.Dir == c.Dir {
			r.folder.Records = c
			return
		}
		r.mu.Lock()
		r.on = next != nil
		r.mu.Unlock()
		r.retire()
		r.folder = next
	}, nil
}

// Add queues an ended call's record. It does not block.
func (r *Recorder) Add(record *interwork.Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case !r.on:
	case len(r.queue) < maxQueued:
		if r.queue = append(r.queue, *record); len(r.queue) == encodeEvery {
			select {
			case r.few <- struct{}{}:
			default:
			}
		}
	default:
		r.lost.Add(1)
		r.monitor.Raise(Alarm, "records", "the disk is too slow, and records are being lost")
	}
}

// Counts returns the totals so far.
func (r *Recorder) Counts() Counts {
	return Counts{Written: r.written.Load(), Failures: r.failures.Load(), Lost: r.lost.Load()}
}

// Close writes what is queued, and stops.
func (r *Recorder) Close() {
	close(r.stop)
	<-r.stopped
	r.writing.Lock()
	defer r.writing.Unlock()
	r.retire()
	if left := bytes.Count(r.unwritten.Bytes(), newline); left > 0 {
		r.lost.Add(uint64(left))
		r.monitor.Log.Error("call records lost", "count", left)
	}
}

func (r *Recorder) work() {
	defer close(r.stopped)
	tick := time.NewTicker(flushEvery)
	defer tick.Stop()
	for {
		select {
		case <-r.stop:
			return
		case <-r.few:
			r.writing.Lock()
			r.encode()
			r.writing.Unlock()
		case done := <-r.hurry:
			r.writing.Lock()
			r.flush()
			r.writing.Unlock()
			close(done)
			tick.Reset(flushEvery)
		case <-tick.C:
			r.writing.Lock()
			r.flush()
			r.writing.Unlock()
		}
	}
}

// retire finishes with the current folder. What it would not take waits for the next.
func (r *Recorder) retire() {
	if r.flush(); r.folder != nil {
		r.folder.closeFile()
		r.folder = nil
	}
	r.monitor.Clear(Alarm, "records")
}

var newline = []byte{'\n'}

func (r *Recorder) encode() {
	r.mu.Lock()
	batch := r.queue
	r.queue = r.spare
	r.mu.Unlock()

	encoder := json.NewEncoder(&r.unwritten)
	var line Call // made once, as the encoder moves it to the heap
	for i := range batch {
		if line = Describe(&batch[i], r.run); r.unwritten.Len() >= maxUnwritten || encoder.Encode(&line) != nil {
			r.lost.Add(1)
		}
	}
	clear(batch)
	r.spare = batch[:0]
}

func (r *Recorder) flush() {
	if r.folder == nil {
		return
	}
	r.encode()
	r.folder.tidy()
	for r.unwritten.Len() > 0 {
		n, err := r.folder.write(r.unwritten.Bytes())
		r.written.Add(uint64(bytes.Count(r.unwritten.Next(n), newline)))
		if err != nil {
			r.failures.Add(1)
			r.monitor.Raise(Alarm, "records", err.Error())
			return
		}
	}
	r.monitor.Clear(Alarm, "records")
}
