package floating

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Renew puts the address on its interface, or keeps it there.
func (a Address) Renew() error { return a.change(netlink.AddrReplace) }

// Permitted reports why Renew would fail, where that can be told without trying.
func (a Address) Permitted() error {
	var sets [2]unix.CapUserData
	if unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) == nil && sets[0].Effective&(1<<unix.CAP_NET_ADMIN) == 0 {
		return a.explain(unix.EPERM, "CAP_NET_ADMIN")
	}
	return nil
}

// Drop takes the address off its interface, if it is there.
func (a Address) Drop() error {
	if err := a.change(netlink.AddrDel); !errors.Is(err, unix.EADDRNOTAVAIL) {
		return err
	}
	return nil
}

func (a Address) change(how func(netlink.Link, *netlink.Addr) error) error {
	link, err := netlink.LinkByName(a.Interface)
	if err == nil {
		ip, seconds := a.Prefix.Addr(), int(lifetime.Seconds())
		err = how(link, &netlink.Addr{
			IPNet:    &net.IPNet{IP: ip.AsSlice(), Mask: net.CIDRMask(a.Prefix.Bits(), ip.BitLen())},
			ValidLft: seconds, PreferedLft: seconds, Flags: unix.IFA_F_NODAD, // the node before may still answer for it
		})
	}
	return a.explain(err, "CAP_NET_ADMIN")
}

func (a Address) explain(err error, capability string) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.EAFNOSUPPORT):
		return fmt.Errorf("%s on %s: %w; it needs %s", a.Prefix, a.Interface, err, capability)
	}
	return fmt.Errorf("%s on %s: %w", a.Prefix, a.Interface, err)
}

func (a Address) held() (bool, error) {
	all, err := net.InterfaceAddrs()
	return slices.ContainsFunc(all, func(each net.Addr) bool {
		network, ok := each.(*net.IPNet)
		return ok && network.IP.Equal(a.Prefix.Addr().AsSlice())
	}), err
}

// A Segment is the link on which the address's neighbours are.
type Segment struct {
	address netip.Addr
	mac     net.HardwareAddr // empty if the link has no neighbours to tell
	at      unix.SockaddrLinklayer
	file    *os.File
}

// advertsOnly keeps the rest of the IPv6 traffic in the kernel.
var advertsOnly = []unix.SockFilter{
	{Code: unix.BPF_LD | unix.BPF_B | unix.BPF_ABS, K: 6}, {Code: unix.BPF_JMP | unix.BPF_JEQ, K: unix.IPPROTO_ICMPV6, Jf: 3},
	{Code: unix.BPF_LD | unix.BPF_B | unix.BPF_ABS, K: 40}, {Code: unix.BPF_JMP | unix.BPF_JEQ, K: 136, Jf: 1},
	{Code: unix.BPF_RET, K: maxPayload}, {Code: unix.BPF_RET},
}

const maxPayload = 256

// Watch calls claimed, from a goroutine of its own, whenever another machine says that it has the address.
func (a Address) Watch(claimed func()) (*Segment, error) {
	link, err := net.InterfaceByName(a.Interface)
	if err != nil {
		return nil, a.explain(err, "CAP_NET_RAW")
	}
	s := &Segment{address: a.Prefix.Addr(), mac: link.HardwareAddr}
	protocol := uint16(unix.ETH_P_ARP)
	if s.address.Is6() {
		protocol = unix.ETH_P_IPV6
	}
	s.at = unix.SockaddrLinklayer{Ifindex: link.Index, Protocol: binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, protocol))}
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, a.explain(err, "CAP_NET_RAW")
	}
	s.file = os.NewFile(uintptr(fd), a.Interface)
	if s.address.Is6() {
		err = unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(advertsOnly)), Filter: &advertsOnly[0]})
	}
	if err = errors.Join(err, unix.Bind(fd, new(s.at))); err != nil {
		s.Close()
		return nil, a.explain(err, "CAP_NET_RAW")
	}
	go func() {
		payload := make([]byte, maxPayload)
		for {
			n, err := s.file.Read(payload)
			if err != nil && !errors.Is(err, unix.ENETDOWN) {
				return
			}
			if len(s.mac) > 0 && claims(payload[:n], s.address, s.mac) {
				claimed()
			}
		}
	}()
	return s, nil
}

func (s *Segment) send(f frame) error {
	if len(s.mac) == 0 {
		return nil
	}
	to := s.at
	to.Halen = uint8(copy(to.Addr[:], f.to))
	raw, err := s.file.SyscallConn()
	if err == nil {
		_ = raw.Control(func(fd uintptr) { err = unix.Sendto(int(fd), f.payload, 0, &to) })
	}
	return err
}

// Close ends the watch. The kernel takes some milliseconds over it, which nobody waits for.
func (s *Segment) Close() { go s.file.Close() }
