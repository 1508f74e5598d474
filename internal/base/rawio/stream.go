package rawio

import (
	"net"
	"syscall"
)

type stream struct {
	net.Conn
	raw *Socket
}

// Stream wraps a TCP connection for a library that has one reader and one writer.
func Stream(c net.Conn) net.Conn {
	if socket, ok := c.(syscall.Conn); ok {
		if raw, err := New(socket); err == nil {
			return stream{c, raw}
		}
	}
	return c
}

func (s stream) Read(b []byte) (int, error) { return s.raw.Read(b) }

// Write leaves any waiting, and any error, to package net.
func (s stream) Write(b []byte) (int, error) {
	sent, _ := s.raw.Send(b)
	if sent == len(b) {
		return sent, nil
	}
	n, err := s.Conn.Write(b[sent:])
	return sent + n, err
}
