// Package loop runs all call and circuit state as one ordered stream of events.
//
// There is no loop goroutine. Whoever has an event, such as a socket's reader,
// parses it on its own time and then runs the handler through Do, so a message
// costs no hand-over between goroutines. Handlers must not block.
//
// Do, DoFirst, Tidy and Close are called from outside the loop, everything else from inside.
package loop

import (
	"log/slog"
	"runtime/debug"
	"sync"
	"time"
)

// An Owner is the call, dialog or circuit on whose behalf a handler runs.
type Owner interface {
	// Abort gives up whatever the owner holds, after its handler panicked.
	Abort()
}

// A Loop serialises events and timers.
type Loop struct {
	log *slog.Logger

	mu     sync.Mutex
	closed bool
	later  []func()
	last   []func()
	owner  Owner
	panics uint64
	guard  func()

	epoch   time.Time
	timers  timerHeap
	latest  map[time.Duration]*countdown // of each length
	spare   []*countdown
	running int
	wake    *time.Timer
	wakeAt  time.Duration // since epoch; zero while wake is not armed
	serial  uint32
}

// New returns a loop that reports panics to log.
func New(log *slog.Logger) *Loop {
	return &Loop{log: log, epoch: time.Now(), latest: map[time.Duration]*countdown{}}
}

// Do runs fn, and everything that fn leaves for Later, with no other event in
// between. After Close it does nothing.
func (l *Loop) Do(fn func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.open() {
		l.finish(fn)
	}
	l.rest()
}

// DoFirst is Do for a caller that has another event in hand, and will come to Do
// without waiting. What is left for Last can then serve them all.
func (l *Loop) DoFirst(fn func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.open() {
		l.finish(fn)
	}
}

// Last runs fn once no more events are in hand, even if the loop has halted meanwhile.
// It is how many messages leave in one system call.
func (l *Loop) Last(fn func()) { l.last = append(l.last, fn) }

func (l *Loop) rest() {
	for _, fn := range l.last {
		l.try(fn)
	}
	clear(l.last)
	if l.last = l.last[:0]; !l.closed {
		l.arm()
	}
}

// Later runs fn once the current handler has returned, in the order asked.
// State machines speak to one another through it, so none is re-entered.
func (l *Loop) Later(fn func()) { l.later = append(l.later, fn) }

// Blame names the owner to abort if the current handler panics.
func (l *Loop) Blame(o Owner) { l.owner = o }

// Panics counts the handlers that have panicked.
func (l *Loop) Panics() uint64 { return l.panics }

// Close stops the timers and drops all further events.
func (l *Loop) Close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	l.rest()
	if l.wake != nil {
		l.wake.Stop()
	}
}

// Halt is Close from inside. The current handler is the last, and nothing that it has left for Later is run.
func (l *Loop) Halt() { l.closed = true }

// Guard has fn run before each event, so that it may Halt.
func (l *Loop) Guard(fn func()) { l.guard = fn }

// Tidy is Do for a function that only reads, or lets go of things. It runs even after Close, but then nothing follows from it.
func (l *Loop) Tidy(fn func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.finish(fn)
	l.rest()
}

func (l *Loop) open() bool {
	if l.guard != nil && !l.closed {
		l.guard()
	}
	return !l.closed
}

func (l *Loop) finish(fn func()) {
	l.run(fn)
	for i := 0; i < len(l.later) && !l.closed; i++ {
		next := l.later[i]
		l.later[i] = nil
		l.run(next)
	}
	l.later = l.later[:0]
}

func (l *Loop) run(fn func()) {
	if owner := l.try(fn); owner != nil {
		l.try(owner.Abort)
	}
}

// try runs fn and, if it panics, returns the owner that it blamed.
func (l *Loop) try(fn func()) (blamed Owner) {
	defer func() {
		if p := recover(); p != nil {
			l.panics++
			l.log.Error("internal fault", "panic", p, "stack", string(debug.Stack()))
			blamed = l.owner
		}
		l.owner = nil
	}()
	fn()
	return nil
}
