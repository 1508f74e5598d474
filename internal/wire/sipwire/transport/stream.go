package transport

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"tandem/internal/base/dscp"
	"tandem/internal/wire/sipwire"
)

// The bounds on one connection.
const (
	dialLimit  = 4 * time.Second
	trialLimit = time.Second      // in its place, for a Flow that is a Trial
	slowLimit  = 10 * time.Second // for a handshake, a write, or the rest of a message
	idleLimit  = 17 * time.Minute // with nothing sent or received; longer than the usual session refresh
	deadLimit  = 30 * time.Second // for TCP's own acknowledgement of what we send
	drainLimit = time.Second      // to send what is queued before closing
	maxQueued  = 4 << 20          // bytes waiting to be written
	maxUnheard = 1 << 10          // messages of a trial whose failure can be reported after they are written
	readBuffer = 8 << 10          // to begin with; it grows to hold a message
)

var (
	errSlow       = errors.New("message was not completed in time")
	errNotReading = errors.New("peer has stopped reading")
)

// A stream is one TCP or TLS connection, with a goroutine each way.
type stream struct {
	sockets *Sockets
	origin  Flow // as opened; never changes
	flow    Flow // origin, and what the handshake learnt
	conn    net.Conn
	socket  syscall.Conn // beneath any TLS
	marked  *dscp.Code
	heard   atomic.Int64 // when the last message arrived

	ctx   context.Context
	abort context.CancelFunc
	wake  chan struct{}
	ended chan struct{} // closed when there is no more to read

	mu       sync.Mutex
	queue    []byte
	failures []func() // of the messages in queue
	sent     time.Time
	draining bool
}

func newStream(s *Sockets, f Flow, conn net.Conn) *stream {
	c := &stream{sockets: s, origin: f, flow: f, conn: conn, wake: make(chan struct{}, 1), ended: make(chan struct{})}
	c.flow.Trial = false
	c.ctx, c.abort = context.WithCancel(context.Background())
	return c
}

func (c *stream) within(d time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(c.ctx, d)
}

// enqueue ends the connection if the queue is full: to drop one message of a
// reliable stream would be worse.
func (c *stream) enqueue(data []byte, failed func()) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.draining {
		return false
	}
	if len(c.queue)+len(data) > maxQueued {
		c.sockets.report(c.origin, errNotReading)
		c.draining = true
		c.abort()
		return false
	}
	c.queue, c.sent = append(c.queue, data...), time.Now()
	if failed != nil {
		c.failures = append(c.failures, failed)
	}
	c.signal()
	return true
}

// drain closes the stream once its queue is written, or after drainLimit.
func (c *stream) drain() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.draining {
		c.draining = true
		time.AfterFunc(drainLimit, c.abort)
		c.signal()
	}
}

func (c *stream) lastSent() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.sent
}

func (c *stream) signal() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (c *stream) run() {
	var lost, unheard []func()
	opened := time.Now()
	if err := c.connect(); err != nil {
		if c.conn != nil && c.ctx.Err() == nil { // a handshake has failed
			c.sockets.report(c.origin, err)
		}
	} else {
		c.sockets.running.Go(c.read)
		lost = c.write(&unheard)
	}
	c.sockets.forget(c)
	c.abort()
	if c.heard.Load() == 0 && time.Since(opened) < dialLimit { // turned away, not closed for being idle
		lost = append(unheard, lost...)
	}
	c.mu.Lock()
	lost = append(lost, c.failures...)
	c.queue, c.failures, c.draining = nil, nil, true
	c.mu.Unlock()
	for _, failed := range lost {
		failed()
	}
}

func (c *stream) connect() error {
	if c.conn == nil {
		limit := dialLimit
		if c.origin.Trial {
			limit = trialLimit
		}
		ctx, cancel := c.within(limit)
		defer cancel()
		dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: c.flow.Local.Addr().AsSlice()}, Control: c.sockets.code().Control}
		conn, err := dialer.DialContext(ctx, "tcp", c.flow.Remote.String())
		if err != nil {
			return err
		}
		c.conn = conn
	}
	plain := c.conn
	c.socket, _ = plain.(syscall.Conn)
	limitRetransmission(plain, deadLimit)
	context.AfterFunc(c.ctx, func() { plain.Close() })
	if c.flow.Protocol == TLS {
		return c.secure()
	}
	return nil
}

// write sends the queue until the stream ends, and returns the failure
// callbacks of a batch that it could not send. Those of a trial's messages
// go into unheard, until the far end has sent something.
func (c *stream) write(unheard *[]func()) []func() {
	var batch []byte
	for {
		select {
		case <-c.ctx.Done():
			return nil
		case <-c.wake:
		}
		c.remark()
		if cap(batch) > sipwire.MaxSize {
			batch = nil // a burst must not pin its memory
		}
		c.mu.Lock()
		batch, c.queue = c.queue, batch[:0]
		failures, last := c.failures, c.draining
		c.failures = nil
		c.mu.Unlock()
		if len(batch) > 0 {
			_ = c.conn.SetWriteDeadline(time.Now().Add(slowLimit))
			if _, err := c.conn.Write(batch); err != nil {
				return failures
			}
		}
		if c.origin.Trial && c.heard.Load() == 0 && len(*unheard) < maxUnheard {
			*unheard = append(*unheard, failures...)
		}
		if last {
			// To close with input unread would reset the connection, and the far
			// end might lose our last response.
			if half, ok := c.conn.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
				<-c.ended
			}
			return nil
		}
	}
}

func (c *stream) read() {
	defer close(c.ended)
	err := c.readMessages()
	if errors.Is(err, errSlow) {
		c.sockets.report(c.origin, err)
	}
	c.sockets.forget(c)
	c.drain()
	_ = c.conn.SetReadDeadline(time.Time{})
	_, _ = io.Copy(io.Discard, c.conn)
}

func (c *stream) readMessages() error {
	var (
		in       = inbound{stream: c}
		buf      = make([]byte, readBuffer)
		held     int // bytes of an unfinished message at the start of buf
		deadline = time.Now().Add(idleLimit)
	)
	for {
		if held == len(buf) {
			buf = append(buf, make([]byte, len(buf))...)
		}
		_ = c.conn.SetReadDeadline(deadline)
		n, err := c.conn.Read(buf[held:])
		rest, fault := in.consume(buf[:held+n])
		switch {
		case fault != nil:
			return fault
		case len(rest) > 0 && errors.Is(err, os.ErrDeadlineExceeded):
			return errSlow
		case errors.Is(err, os.ErrDeadlineExceeded):
			// The response to a request that we have just sent must not be cut off.
			if deadline = c.lastSent().Add(idleLimit); !deadline.After(time.Now()) {
				return err
			}
		case err != nil:
			return err
		case len(rest) == 0:
			deadline = time.Now().Add(idleLimit)
		case held == 0 || len(rest) < held+n: // rest is the start of a new message
			deadline = time.Now().Add(slowLimit)
		}
		held = copy(buf, rest)
	}
}

// inbound is where the reading of a stream has got to.
type inbound struct {
	*stream
	framer   sipwire.Framer
	lineEnds int // since the last message or keep-alive
}

// consume delivers the whole messages in data, and returns what is left.
func (in *inbound) consume(data []byte) ([]byte, *sipwire.Fault) {
	for {
		message := bytes.TrimLeft(data, "\r\n")
		// Two line ends ask for one (RFC 5626 4.4.1).
		if in.lineEnds += bytes.Count(data[:len(data)-len(message)], []byte{'\n'}); in.lineEnds >= 2 {
			in.lineEnds = 0
			in.enqueue([]byte("\r\n"), nil)
		}
		if len(message) == 0 {
			return nil, nil
		}
		in.lineEnds = 0
		size, fault := in.framer.Next(message)
		if fault != nil {
			m, _ := parse(message)
			in.sockets.refuse(m, in.flow, fault)
			return nil, fault
		}
		if size == 0 {
			return message, nil
		}
		in.heard.Store(time.Now().UnixNano())
		if a, ok := in.sockets.arrive(message[:size], in.flow); ok {
			in.sockets.receiver.Receive(a)
		}
		data = message[size:]
	}
}
