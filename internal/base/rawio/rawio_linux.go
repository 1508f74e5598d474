package rawio

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func result(n uintptr, errno unix.Errno) (int, error) {
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

func recv(fd uintptr, b []byte) (int, error) {
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, fd, uintptr(unsafe.Pointer(unsafe.SliceData(b))), uintptr(len(b)), 0, 0, 0)
	return result(n, errno)
}

func send(fd uintptr, b []byte) (int, error) {
	n, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, fd, uintptr(unsafe.Pointer(unsafe.SliceData(b))), uintptr(len(b)), unix.MSG_NOSIGNAL, 0, 0)
	return result(n, errno)
}

// Message makes the call unix.SYS_RECVMSG or unix.SYS_SENDMSG on a socket that cannot block.
func Message(call, fd uintptr, data, control []byte, how uintptr) (n int, flags int32, err error) {
	vector := unix.Iovec{Base: unsafe.SliceData(data)}
	vector.SetLen(len(data))
	header := unix.Msghdr{Iov: &vector, Iovlen: 1, Control: unsafe.SliceData(control)}
	header.SetControllen(len(control))
	count, _, errno := unix.RawSyscall(call, fd, uintptr(unsafe.Pointer(&header)), how|unix.MSG_NOSIGNAL)
	if errno != 0 {
		return 0, 0, errno
	}
	return int(count), header.Flags, nil
}

// buffered returns the memory that a socket's unread input takes, and may take.
// It is an ordinary system call, which wakes the runtime's monitor: a reader that
// never waits would otherwise hold its thread unseen.
func buffered(fd uintptr) (waiting, room uint32) {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	// If it fails, nothing is known to be waiting.
	_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return info[unix.SK_MEMINFO_RMEM_ALLOC], info[unix.SK_MEMINFO_RCVBUF]
}
