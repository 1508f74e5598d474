package sigtran

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"syscall"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"tandem/internal/base/dscp"
	"tandem/internal/base/rawio"
)

// An sctpConn is a one-to-one socket (RFC 6458 section 4) in Go's poller. The
// sctp package gives the kernel's structures; its own connections block in
// system calls, where neither a deadline nor Close can be relied on to end them.
type sctpConn struct {
	*os.File
	raw      syscall.RawConn
	remote   netip.AddrPort
	outbound atomic.Uint32 // a restart can change it
	in       []byte
	receiver receiver
	sender   sender
}

func newSCTPConn(f *os.File, ppid uint32) (conn, error) {
	c := &sctpConn{File: f, in: make([]byte, MaxMessage+1)}
	c.receiver.try, c.sender.try = c.receiver.recvmsg, c.sender.sendmsg
	c.sender.setPPID(ppid)
	err := control(f, func(fd int) error {
		peer, err := unix.Getpeername(fd)
		if err != nil {
			return os.NewSyscallError("getpeername", err)
		}
		c.remote = addrPort(peer)
		status, err := associationStatus(fd)
		c.outbound.Store(uint32(status.Ostreams))
		return err
	})
	if err == nil {
		c.raw, err = f.SyscallConn()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return c, nil
}

func (c *sctpConn) read() (arrival, error) {
	for {
		b, err := c.next()
		if err != nil || c.receiver.flags&sctp.MSG_NOTIFICATION == 0 {
			return arrival{received, b}, err
		}
		if a, err := c.notified(b); !errors.Is(err, errNoNews) {
			return a, err
		}
	}
}

// next cuts an oversized message short, for Parse to refuse.
func (c *sctpConn) next() ([]byte, error) {
	n, whole, err := c.receive(c.in)
	for !whole && err == nil {
		var more int
		if n < len(c.in) {
			more, whole, err = c.receive(c.in[n:])
			n += more
		} else {
			_, whole, err = c.receive(c.in[headerLen:])
		}
	}
	return c.in[:n], err
}

func (c *sctpConn) receive(b []byte) (n int, whole bool, err error) {
	r := &c.receiver
	r.into = b
	if err := c.raw.Read(r.try); err != nil {
		return 0, false, err
	}
	if r.err != nil {
		return 0, false, os.NewSyscallError("recvmsg", r.err)
	}
	if r.n == 0 {
		return 0, false, io.EOF
	}
	return r.n, r.flags&unix.MSG_EOR != 0, nil
}

func (c *sctpConn) write(b *batch) error {
	c.sender.batch = b
	if err := c.raw.Write(c.sender.try); err != nil {
		return err
	}
	return os.NewSyscallError("sendmsg", c.sender.err)
}

func (c *sctpConn) offer(b *batch) {
	c.sender.batch = b
	_ = c.raw.Control(func(fd uintptr) { c.sender.sendmsg(fd) }) // the writer will meet any fault again
}

// A receiver and a sender hold the arguments and results of the calls that the
// poller retries, so that no closure is made for each message.
type receiver struct {
	try   func(fd uintptr) (done bool)
	into  []byte
	n     int
	flags int32
	pace  rawio.Pace
	err   error
}

func (r *receiver) recvmsg(fd uintptr) bool {
	r.n, r.flags, r.err = rawio.Message(unix.SYS_RECVMSG, fd, r.into, nil, 0)
	return r.pace.Done(fd, r.n, r.err)
}

type sender struct {
	try     func(fd uintptr) (done bool)
	control []byte           // the ancillary data
	info    *sctp.SndRcvInfo // within control
	batch   *batch
	err     error
}

func (s *sender) setPPID(ppid uint32) {
	const infoLen = int(unsafe.Sizeof(sctp.SndRcvInfo{}))
	s.control = make([]byte, unix.CmsgSpace(infoLen))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&s.control[0]))
	header.Level, header.Type = unix.IPPROTO_SCTP, sctp.SCTP_CMSG_SNDRCV
	header.SetLen(unix.CmsgLen(infoLen))
	s.info = (*sctp.SndRcvInfo)(unsafe.Pointer(&s.control[unix.CmsgLen(0)]))
	// The kernel puts these four octets on the wire as they are.
	s.info.PPID = binary.NativeEndian.Uint32(binary.BigEndian.AppendUint32(nil, ppid))
}

func (s *sender) sendmsg(fd uintptr) bool {
	b, end := s.batch, 0
	for _, stream := range b.streams {
		message := first(b.octets[end:])
		if end += len(message); end <= b.written {
			continue
		}
		var how uintptr
		if end < len(b.octets) {
			how = unix.MSG_MORE // so that they share a packet
		}
		s.info.Stream = stream
		if _, _, s.err = rawio.Message(unix.SYS_SENDMSG, fd, message, s.control, how); s.err != nil {
			return !errors.Is(s.err, unix.EAGAIN)
		}
		b.written = end
	}
	return true
}

func (c *sctpConn) closeWrite() error {
	return control(c.File, func(fd int) error { return unix.Shutdown(fd, unix.SHUT_WR) })
}

// Close aborts an association that has not ended in order. Otherwise the kernel
// would hold its port, and go on sending stale messages, for minutes.
func (c *sctpConn) Close() error {
	_ = control(c.File, func(fd int) error { // fails only if closed already
		return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
	})
	return c.File.Close()
}

func (c *sctpConn) inHand() bool { return false }

func (c *sctpConn) backlog() rawio.Backlog { return c.receiver.pace.Backlog() }

func (c *sctpConn) streams() int { return int(c.outbound.Load()) }

func (c *sctpConn) unacknowledged() int {
	var status sctp.Status
	// An association that has gone has nothing left to deliver.
	_ = control(c.File, func(fd int) error { return getOption(fd, sctp.SCTP_STATUS, &status) })
	return int(status.Unackdata)
}

func (c *sctpConn) mark(code dscp.Code) error { return code.Mark(c.File) }

func (c *sctpConn) peer() netip.AddrPort { return c.remote }

func dialSCTP(ctx context.Context, local, remote addresses, o Options, ppid uint32) (conn, error) {
	f, err := openSCTP(local, remote, o, func(fd int) error {
		if err := setOption(fd, sctp.SCTP_SOCKOPT_CONNECTX, remote.packed()); !errors.Is(err, unix.EINPROGRESS) {
			return os.NewSyscallError("connect", err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { f.Close() })
	err = awaitConnection(f)
	if !stop() {
		err = ctx.Err()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return newSCTPConn(f, ppid)
}

func awaitConnection(f *os.File) error {
	raw, err := f.SyscallConn()
	if err != nil {
		return err
	}
	if closed := raw.Write(func(fd uintptr) bool {
		var errno int
		if errno, err = unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_ERROR); errno != 0 {
			err = syscall.Errno(errno)
		}
		// An SCTP socket has a peer name, and may poll as writable, before the handshake ends.
		status, gone := associationStatus(int(fd))
		return err != nil || gone != nil || status.State > stateCookieEchoed
	}); closed != nil {
		return closed
	}
	return os.NewSyscallError("connect", err)
}

type sctpListener struct {
	*os.File
	bound uint16
	ppid  uint32
}

func listenSCTP(local addresses, o Options, ppid uint32) (listener, error) {
	l := &sctpListener{ppid: ppid}
	var err error
	l.File, err = openSCTP(local, addresses{}, o, func(fd int) error {
		if err := unix.Listen(fd, unix.SOMAXCONN); err != nil {
			return os.NewSyscallError("listen", err)
		}
		name, err := unix.Getsockname(fd)
		l.bound = addrPort(name).Port()
		return os.NewSyscallError("getsockname", err)
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}

func (l *sctpListener) accept() (conn, error) {
	raw, err := l.SyscallConn()
	if err != nil {
		return nil, err
	}
	var accepted int
	if closed := raw.Read(func(fd uintptr) bool {
		accepted, _, err = unix.Accept4(int(fd), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		return !errors.Is(err, unix.EAGAIN)
	}); closed != nil {
		return nil, net.ErrClosed // nothing else ends the wait
	}
	if err != nil {
		return nil, os.NewSyscallError("accept", err)
	}
	return newSCTPConn(os.NewFile(uintptr(accepted), "sctp"), l.ppid)
}

func (l *sctpListener) mark(code dscp.Code) error { return code.Mark(l.File) }

func (l *sctpListener) port() uint16 { return l.bound }
