// Package rawio reads and writes sockets with the least work for each message.
//
// Go tells its scheduler of every system call, in case it blocks, and on a quiet
// process that wakes the runtime's monitor thread: a sixth of a call's cost.
// These sockets cannot block, so on Linux the scheduler is not told.
package rawio

import (
	"io"
	"os"
	"syscall"
)

// A Socket is a stream that is used by one reader and one writer at a time.
type Socket struct {
	conn    syscall.RawConn
	in, out transfer
	pace    Pace
	// The callbacks are made once, so that a message costs no allocation.
	receive func(fd uintptr) (done bool)
	send    func(fd uintptr)
}

type transfer struct {
	data []byte
	n    int
	err  error
}

// New wraps a socket of package net, which stays the one to close.
func New(c syscall.Conn) (*Socket, error) {
	conn, err := c.SyscallConn()
	if err != nil {
		return nil, err
	}
	s := &Socket{conn: conn}
	s.receive = func(fd uintptr) bool {
		s.in.n, s.in.err = recv(fd, s.in.data)
		return s.pace.Done(fd, s.in.n, s.in.err)
	}
	s.send = func(fd uintptr) { s.out.n, s.out.err = send(fd, s.out.data) }
	return s, nil
}

// Read waits for part of the stream.
func (s *Socket) Read(b []byte) (int, error) {
	s.in.data = b
	switch err := s.conn.Read(s.receive); {
	case err != nil:
		return 0, err
	case s.in.err != nil:
		return 0, os.NewSyscallError("read", s.in.err)
	case s.in.n == 0 && len(b) > 0:
		return 0, io.EOF
	}
	return s.in.n, nil
}

// Backlog tells the reader how much is waiting.
func (s *Socket) Backlog() Backlog { return s.pace.Backlog() }

// Send writes as much of b as the kernel will take now.
func (s *Socket) Send(b []byte) (int, error) {
	s.out = transfer{data: b}
	err := s.conn.Control(s.send)
	s.out.data = nil
	if err == nil {
		err = s.out.err
	}
	return max(s.out.n, 0), err
}
