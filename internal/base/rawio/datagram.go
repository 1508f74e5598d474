package rawio

import (
	"net/netip"
	"os"
	"syscall"
)

// Batch is the most datagrams that one system call moves.
const Batch = 32

// A Datagram is a message, and where it comes from or goes.
type Datagram struct {
	Data []byte
	Peer netip.AddrPort
}

// Datagrams is a UDP socket that is used by one reader and one writer at a time.
type Datagrams struct {
	conn syscall.RawConn

	out     vector
	sending []Datagram
	sent    int
	err     error
	send    func(fd uintptr) // made once, so that a batch costs no allocation
}

// NewDatagrams wraps a socket of package net, which stays the one to close.
func NewDatagrams(c syscall.Conn) (*Datagrams, error) {
	conn, err := c.SyscallConn()
	d := &Datagrams{conn: conn}
	d.send = func(fd uintptr) { d.sent, d.err = d.out.send(fd, d.sending) }
	return d, err
}

// Send sends the first of some datagrams, and returns how many. An error is that of the very first.
func (d *Datagrams) Send(list []Datagram) (int, error) {
	d.sending = list[:min(len(list), Batch)]
	if err := d.conn.Control(d.send); err != nil {
		return 0, err
	}
	return d.sent, d.err
}

// Serve passes all that arrives to handle until the socket fails. It cuts a datagram
// to size, and uses its memory again. Closing the socket waits for handle to return.
func (d *Datagrams) Serve(size int, handle func([]Datagram, Backlog)) (err error) {
	const skew = 64 // buffers that are a power of two apart would compete in the caches
	var in vector
	var got [Batch]Datagram
	room := make([]byte, Batch*(size+skew))
	for i := range Batch {
		in.point(i, room[i*(size+skew):][:size])
	}
	// A batch that is not full has emptied the socket, so no further read need find
	// that out. But the poller forgets arrivals between calls of Read, so it is one call.
	receive := func(fd uintptr) (again bool) {
		var n int
		switch n, err = in.receive(fd, &got); {
		case wouldBlock(err):
			return false
		case err != nil:
			return true
		case n < Batch:
			handle(got[:n], Level)
			return false
		}
		handle(got[:], look(fd))
		return true
	}
	for err == nil {
		if closed := d.conn.Read(receive); closed != nil {
			return closed
		}
	}
	return os.NewSyscallError("read", err)
}
