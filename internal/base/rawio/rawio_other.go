//go:build !linux

package rawio

import (
	"net/netip"
	"syscall"
)

func recv(fd uintptr, b []byte) (int, error) { return syscall.Read(int(fd), b) }

func send(fd uintptr, b []byte) (int, error) { return syscall.Write(int(fd), b) }

// A vector moves one datagram with each system call.
type vector [Batch][]byte

func (v *vector) point(i int, data []byte) { v[i] = data }

func (v *vector) receive(fd uintptr, into *[Batch]Datagram) (int, error) {
	for i := range into {
		n, from, err := syscall.Recvfrom(int(fd), v[i], 0)
		if i > 0 && wouldBlock(err) {
			return i, nil
		} else if err != nil {
			return 0, err
		}
		switch into[i].Data = v[i][:n]; from := from.(type) {
		case *syscall.SockaddrInet4:
			into[i].Peer = netip.AddrPortFrom(netip.AddrFrom4(from.Addr), uint16(from.Port))
		case *syscall.SockaddrInet6:
			into[i].Peer = netip.AddrPortFrom(netip.AddrFrom16(from.Addr), uint16(from.Port))
		}
	}
	return Batch, nil
}

func (*vector) send(fd uintptr, list []Datagram) (int, error) {
	peer := list[0].Peer
	var to syscall.Sockaddr = &syscall.SockaddrInet6{Addr: peer.Addr().As16(), Port: int(peer.Port())}
	if peer.Addr().Is4() {
		to = &syscall.SockaddrInet4{Addr: peer.Addr().As4(), Port: int(peer.Port())}
	}
	if err := syscall.Sendto(int(fd), list[0].Data, 0, to); err != nil {
		return 0, err
	}
	return 1, nil
}

// buffered knows nothing here, so only the configured limits guard the gateway.
func buffered(uintptr) (waiting, room uint32) { return 0, 0 }
