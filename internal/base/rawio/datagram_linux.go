package rawio

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A vector is the arguments of recvmmsg(2) or sendmmsg(2).
type vector struct {
	headers [Batch]struct {
		unix.Msghdr
		length uint32
	}
	slots [Batch]struct {
		data unix.Iovec
		peer sockaddr
	}
}

func (v *vector) point(i int, data []byte) {
	slot := &v.slots[i]
	slot.data.Base = unsafe.SliceData(data)
	slot.data.SetLen(len(data))
	v.headers[i].Msghdr = unix.Msghdr{Name: &slot.peer[0], Namelen: uint32(len(slot.peer)), Iov: &slot.data, Iovlen: 1}
}

func (v *vector) call(number, fd uintptr, n int) (int, error) {
	done, _, errno := unix.RawSyscall6(number, fd, uintptr(unsafe.Pointer(&v.headers)), uintptr(n), 0, 0, 0)
	return result(done, errno)
}

func (v *vector) receive(fd uintptr, into *[Batch]Datagram) (int, error) {
	n, err := v.call(unix.SYS_RECVMMSG, fd, Batch)
	for i := range n {
		into[i] = Datagram{unsafe.Slice(v.slots[i].data.Base, v.headers[i].length), v.slots[i].peer.get()}
	}
	return n, err
}

func (v *vector) send(fd uintptr, list []Datagram) (int, error) {
	for i, d := range list {
		v.point(i, d.Data)
		v.headers[i].Namelen = v.slots[i].peer.set(d.Peer)
	}
	return v.call(unix.SYS_SENDMMSG, fd, len(list))
}

// A sockaddr has room for sockaddr_in and sockaddr_in6.
type sockaddr [unix.SizeofSockaddrInet6]byte

func (a *sockaddr) get() netip.AddrPort {
	ip := netip.AddrFrom4([4]byte(a[4:]))
	if binary.NativeEndian.Uint16(a[:]) == unix.AF_INET6 {
		ip = netip.AddrFrom16([16]byte(a[8:]))
	}
	return netip.AddrPortFrom(ip, binary.BigEndian.Uint16(a[2:]))
}

func (a *sockaddr) set(to netip.AddrPort) (size uint32) {
	*a = sockaddr{}
	binary.BigEndian.PutUint16(a[2:], to.Port())
	if to.Addr().Is4() {
		binary.NativeEndian.PutUint16(a[:], unix.AF_INET)
		*(*[4]byte)(a[4:]) = to.Addr().As4()
		return unix.SizeofSockaddrInet4
	}
	binary.NativeEndian.PutUint16(a[:], unix.AF_INET6)
	*(*[16]byte)(a[8:]) = to.Addr().As16()
	return unix.SizeofSockaddrInet6
}
