package sigtran

import (
	"cmp"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

type datagrams struct {
	*os.File
	raw     syscall.RawConn
	local   netip.AddrPort
	control []byte // a message's ancillary data
}

// ListenDatagrams opens a socket whose messages have a payload protocol.
func ListenDatagrams(local netip.AddrPort, ppid uint32) (Datagrams, error) {
	if !HaveSCTP() {
		return nil, errNoSCTPDatagrams
	}
	family := unix.AF_INET6
	if local.Addr().Is4() {
		family = unix.AF_INET
	}
	fd, err := unix.Socket(family, unix.SOCK_SEQPACKET|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	var s sender
	s.setPPID(ppid)
	d := &datagrams{File: os.NewFile(uintptr(fd), "sctp"), control: s.control}
	if err = d.listen(fd, local); err == nil {
		d.raw, err = d.SyscallConn()
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *datagrams) listen(fd int, local netip.AddrPort) error {
	// The associations share these, and the kernel's own limits may grant less.
	const room = 4 << 20
	err := os.NewSyscallError("setsockopt", cmp.Or(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, room),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF, room),
		unix.SetsockoptInt(fd, unix.IPPROTO_SCTP, sctp.SCTP_NODELAY, 1),
		// Closing aborts the associations, so that no stale message follows and the port is free at once.
		unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1}),
		setFields(fd, sctp.SCTP_EVENTS, sctp.EventSubscribe{Association: 1}),
	))
	if err = cmp.Or(err, SCTPOptions{}.apply(fd)); err != nil {
		return err
	}
	if err := unix.Bind(fd, socketAddress(local)); err != nil {
		return os.NewSyscallError("bind", err)
	}
	name, err := unix.Getsockname(fd)
	d.local = netip.AddrPortFrom(local.Addr(), addrPort(name).Port())
	return os.NewSyscallError("listen", cmp.Or(err, unix.Listen(fd, unix.SOMAXCONN)))
}

func socketAddress(a netip.AddrPort) unix.Sockaddr {
	if a.Addr().Is4() {
		return &unix.SockaddrInet4{Addr: a.Addr().As4(), Port: int(a.Port())}
	}
	return &unix.SockaddrInet6{Addr: a.Addr().As16(), Port: int(a.Port())}
}

func (d *datagrams) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(d.local) }

func (d *datagrams) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (n int, err error) {
	closed := d.raw.Control(func(fd uintptr) { n, err = unix.SendmsgN(int(fd), b, d.control, socketAddress(to), unix.MSG_NOSIGNAL) })
	return n, cmp.Or(closed, os.NewSyscallError("sendmsg", err))
}

// ReadFromUDPAddrPort cuts a message that is longer than b, as UDP would.
func (d *datagrams) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	for n := 0; ; {
		into := b[n:]
		if len(into) == 0 {
			into = b[len(b)/2:]
		}
		var more, flags int
		var from unix.Sockaddr
		var err error
		if closed := d.raw.Read(func(fd uintptr) bool {
			more, _, flags, from, err = unix.Recvmsg(int(fd), into, nil, 0)
			return !errors.Is(err, unix.EAGAIN)
		}); closed != nil {
			return 0, netip.AddrPort{}, net.ErrClosed // nothing else ends the wait
		}
		var change associationChange
		switch {
		case err != nil:
			return 0, netip.AddrPort{}, os.NewSyscallError("recvmsg", err)
		case flags&sctp.MSG_NOTIFICATION != 0:
			_, err := binary.Decode(into[:more], binary.NativeEndian, &change)
			if err == nil && sctp.SCTPNotificationType(change.Type) == sctp.SCTP_ASSOC_CHANGE && change.State != sctp.SCTP_COMM_UP {
				return 0, addrPort(from), ErrAssociationEnded
			}
		case flags&unix.MSG_EOR != 0:
			return min(n+more, len(b)), addrPort(from), nil
		default:
			n = min(n+more, len(b))
		}
	}
}
