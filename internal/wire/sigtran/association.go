package sigtran

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"tandem/internal/base/loop"
)

const (
	// maxQueue bounds the octets that wait for the writer. Past it, sends fail.
	maxQueue = 1 << 20
	// maxHeld bounds those that wait for the loop.
	maxHeld = 8 << 10
	// A peer that takes nothing for writeTimeout has its association ended.
	writeTimeout = 10 * time.Second
	// An association that is ending has lingerTimeout to deliver what is queued.
	lingerTimeout = time.Second
)

var errPeerClosed = errors.New("the peer closed the association")

// An association is a connection with its send queue. When the loop has no more
// events in hand, the queue goes straight to the kernel if it can, which spares waking
// the writer. All that is queued while one write is under way goes out in the next.
type association struct {
	conn    conn
	loop    *loop.Loop
	flush   func()
	traffic uint8 // the class of the messages that another association could take over
	wake    chan struct{}

	mu       sync.Mutex
	queue    batch
	history  history
	held     bool   // the loop is to offer the queue
	waiting  bool   // the writer is to take it
	writing  int    // the messages in the writer's batch
	ending   bool   // the writer takes one more batch at most
	orderly  bool   // and that has the traffic too
	cause    error  // the first reason to end
	returned []byte // traffic that the kernel has given back unsent
	stranded []byte // later traffic, which the writer has given up
}

func newAssociation(c conn, l *loop.Loop, traffic uint8) *association {
	a := &association{conn: c, loop: l, traffic: traffic, wake: make(chan struct{}, 1)}
	a.flush = func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.offer()
	}
	return a
}

// send queues a message, unless the queue is full. Traffic for an association
// that is ending is queued too, so that retrieve gives it all back in order.
func (a *association) send(stream uint16, kind Kind, params ...Param) Load {
	a.mu.Lock()
	defer a.mu.Unlock()
	q := &a.queue
	start := len(q.octets)
	if start >= maxQueue {
		return Full
	}
	q.octets, q.streams = Append(q.octets, kind, params...), append(q.streams, stream)
	if kind.Class() == a.traffic {
		a.history.add(q.octets[start:])
	}
	if kind.Class() != a.traffic || len(q.octets) > maxHeld {
		a.offer()
	} else if !a.held {
		a.held = true
		a.loop.Last(a.flush)
	}
	if len(q.octets) > maxQueue/2 {
		return Heavy
	}
	return Light
}

// offer gives the queue to the kernel, or else to the writer.
func (a *association) offer() {
	q := &a.queue
	if a.held = false; q.empty() || a.waiting {
		return
	}
	if a.writing == 0 && !a.ending {
		if a.conn.offer(q); q.written == len(q.octets) {
			*q = q.emptied()
			return
		}
	}
	a.waiting = true
	a.wakeWriter()
}

// backlog counts the latest messages that are known to be still on their way to the peer.
func (a *association) backlog() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.offer()
	return a.writing + len(a.queue.streams) + a.conn.unacknowledged()
}

// giveBack keeps a message that the kernel never sent.
func (a *association) giveBack(message []byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.returned = append(a.returned, message...)
}

// retrieve removes and returns the traffic that has not left this host, oldest first.
func (a *association) retrieve() []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	all := slices.Concat(a.returned, a.stranded, a.queue.extract(a.traffic, a.ending))
	a.returned, a.stranded, a.history = nil, nil, history{}
	return all
}

// recall returns the traffic from the message that the peer has quoted in refusing it.
func (a *association) recall(quotation []byte) []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.history.since(quotation)
}

func (a *association) wakeWriter() {
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

// fail ends an association that can carry no more traffic.
func (a *association) fail(cause error) { a.end(cause, false) }

// finish ends an association once all that is queued has been delivered.
func (a *association) finish(cause error) { a.end(cause, true) }

func (a *association) end(cause error, orderly bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.ending {
		a.ending, a.orderly, a.cause = true, orderly, cause
		a.wakeWriter()
	}
}

// run passes each arrival to receive, which must not keep it, until the
// association fails or ctx ends. It calls lost with the reason as soon as no
// more can arrive or leave, and returns when the connection is closed.
func (a *association) run(ctx context.Context, receive func(arrival), lost func(error)) {
	// Once anything stops, the reader and the writer have lingerTimeout to finish.
	running, stop := context.WithCancel(ctx)
	var writer, watchdog sync.WaitGroup
	finished := make(chan struct{})
	watchdog.Go(func() {
		<-running.Done()
		a.finish(ctx.Err())
		select {
		case <-finished:
		case <-time.After(lingerTimeout):
		}
		a.conn.Close()
	})
	writer.Go(func() {
		a.fail(a.write())
		stop()
	})

	err := a.read(receive)
	fault, unframed := errors.AsType[*Fault](err)
	if unframed {
		a.send(0, ERR, Word(TagErrorCode, uint32(fault.Code)))
	}
	a.fail(err)
	stop()
	writer.Wait()
	lost(a.cause)
	if c, ok := a.conn.(io.Reader); ok && unframed {
		// Closing with input unread would reset the connection, and lose the ERR.
		_, _ = io.Copy(io.Discard, c)
	}
	close(finished)
	watchdog.Wait()
}

func (a *association) read(receive func(arrival)) error {
	for {
		b, err := a.conn.read()
		if errors.Is(err, io.EOF) {
			return errPeerClosed
		} else if err != nil {
			return err
		}
		receive(b)
	}
}

func (a *association) write() (err error) {
	var out batch
	for ending := false; !ending; {
		<-a.wake
		a.mu.Lock()
		if ending = a.ending; ending && !a.orderly {
			a.stranded = a.queue.extract(a.traffic, true)
		}
		out, a.queue = a.queue, out.emptied()
		a.writing, a.waiting = len(out.streams), false
		a.mu.Unlock()
		if out.empty() {
			continue
		}
		if err = a.conn.SetWriteDeadline(time.Now().Add(writeTimeout)); err == nil {
			err = a.conn.write(&out)
		}
		a.mu.Lock()
		if err == nil {
			a.writing = 0
		} else { // and nothing may go straight to the kernel, ahead of these
			a.stranded = append(a.stranded, out.extract(a.traffic, true)...)
		}
		a.mu.Unlock()
		if err != nil {
			return err
		}
	}
	return a.conn.closeWrite()
}
