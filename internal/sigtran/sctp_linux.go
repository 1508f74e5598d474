package sigtran

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"os"
	"syscall"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// An sctpConn is a one-to-one socket (RFC 6458 section 4) in Go's poller. The
// sctp package gives the kernel's structures; its own connections block in
// system calls, where neither a deadline nor Close can be relied on to end them.
type sctpConn struct {
	*os.File
	raw      syscall.RawConn
	remote   netip.AddrPort
	outbound int
	in       []byte
	control  []byte           // the ancillary data of a send
	info     *sctp.SndRcvInfo // within control
}

func newSCTPConn(f *os.File, ppid uint32) (conn, error) {
	const infoLen = int(unsafe.Sizeof(sctp.SndRcvInfo{}))
	c := &sctpConn{File: f, in: make([]byte, MaxMessage+1), control: make([]byte, unix.CmsgSpace(infoLen))}
	header := (*unix.Cmsghdr)(unsafe.Pointer(&c.control[0]))
	header.Level, header.Type = unix.IPPROTO_SCTP, sctp.SCTP_CMSG_SNDRCV
	header.SetLen(unix.CmsgLen(infoLen))
	c.info = (*sctp.SndRcvInfo)(unsafe.Pointer(&c.control[unix.CmsgLen(0)]))
	// The kernel puts these four octets on the wire as they are.
	c.info.PPID = binary.NativeEndian.Uint32(binary.BigEndian.AppendUint32(nil, ppid))

	err := control(f, func(fd int) error {
		peer, err := unix.Getpeername(fd)
		if err != nil {
			return os.NewSyscallError("getpeername", err)
		}
		c.remote = addrPort(peer)
		c.outbound, err = outboundStreams(fd)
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

// read cuts an oversized message short, for Parse to refuse.
func (c *sctpConn) read() ([]byte, error) {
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
	var flags int
	if closed := c.raw.Read(func(fd uintptr) bool {
		n, _, flags, _, err = unix.Recvmsg(int(fd), b, nil, 0)
		return !errors.Is(err, unix.EAGAIN)
	}); closed != nil {
		return 0, false, closed
	}
	if err != nil {
		return 0, false, os.NewSyscallError("recvmsg", err)
	}
	if n == 0 {
		return 0, false, io.EOF
	}
	return n, flags&unix.MSG_EOR != 0, nil
}

func (c *sctpConn) write(b *batch) (err error) {
	octets, streams := b.octets, b.streams
	if closed := c.raw.Write(func(fd uintptr) bool {
		for ; len(streams) > 0; streams = streams[1:] {
			n := statedLength(octets)
			c.info.Stream = streams[0]
			if err = unix.Sendmsg(int(fd), octets[:n], c.control, nil, unix.MSG_NOSIGNAL); err != nil {
				return !errors.Is(err, unix.EAGAIN)
			}
			octets = octets[n:]
		}
		return true
	}); closed != nil {
		return closed
	}
	return os.NewSyscallError("sendmsg", err)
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

func (c *sctpConn) streams() int { return c.outbound }

func (c *sctpConn) peer() netip.AddrPort { return c.remote }

func dialSCTP(ctx context.Context, local, remote addresses, ppid uint32) (conn, error) {
	f, err := openSCTP(local, remote, func(fd int) error {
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

func listenSCTP(local addresses, ppid uint32) (listener, error) {
	l := &sctpListener{ppid: ppid}
	var err error
	l.File, err = openSCTP(local, addresses{}, func(fd int) error {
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
		return nil, closed
	}
	if err != nil {
		return nil, os.NewSyscallError("accept", err)
	}
	return newSCTPConn(os.NewFile(uintptr(accepted), "sctp"), l.ppid)
}

func (l *sctpListener) port() uint16 { return l.bound }
