package adminsocket

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"
)

// OwnGroup stands for the group that the process runs as.
const OwnGroup = -1

// A Listener is a socket, and the claim to its path.
type Listener struct {
	net.Listener
	path  string
	file  fs.FileInfo // the socket's, once it is bound
	lock  *os.File
	close sync.Once
}

// Listen makes a socket, which takes no connection until it has its mode and
// group. It replaces one that a dead process left, but never one in use.
func Listen(path string, mode fs.FileMode, group int) (*Listener, error) {
	if err := errors.Join(Check(path), CheckGroup(group)); err != nil {
		return nil, err
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return nil, err
	}
	lock, err := claim(path)
	if err != nil {
		return nil, err
	}
	l := &Listener{path: path, lock: lock}
	if err = removeStale(path); err == nil {
		err = l.open(mode, group)
	}
	if err != nil {
		_ = l.Close()
		return nil, err
	}
	return l, nil
}

// makeFolder makes one, such as /run/tandem where systemd has not, that lets the socket's own mode decide.
func makeFolder(dir string) error {
	switch err := os.Mkdir(dir, 0o755); {
	case errors.Is(err, fs.ErrExist):
		return nil
	case err != nil:
		return err
	}
	return os.Chmod(dir, 0o755) // whatever the umask
}

// inUse is the error for a path that another gateway has.
type inUse string

func (path inUse) Error() string {
	return string(path) + " is in use by another gateway; stop that one, or name another path"
}

func (inUse) Unwrap() error { return syscall.EADDRINUSE }

// claim locks a file beside the socket, so that of two gateways that start
// together neither takes the other's socket for stale. The lock dies with its process.
func claim(path string) (*os.File, error) {
	for {
		lock, err := os.OpenFile(path+".lock", os.O_RDWR|os.O_CREATE|syscall.O_NOFOLLOW, 0o600)
		if err != nil {
			return nil, err
		}
		err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		var held fs.FileInfo
		if err == nil {
			held, err = lock.Stat()
		}
		if err == nil && isAt(lock.Name(), held) {
			return lock, nil
		}
		_ = lock.Close()
		switch {
		case errors.Is(err, syscall.EWOULDBLOCK):
			return nil, inUse(path)
		case err != nil:
			return nil, fmt.Errorf("%s: %w", lock.Name(), err)
		}
		// Its last holder removed it just as we opened it.
	}
}

func isAt(path string, file fs.FileInfo) bool {
	now, err := os.Lstat(path)
	return err == nil && os.SameFile(now, file)
}

// Probe reports why a socket does not take a connection from this process.
func Probe(path string) error {
	conn, err := net.DialTimeout("unix", path, time.Second)
	if err != nil {
		return err
	}
	return conn.Close()
}

func removeStale(path string) error {
	switch err := Probe(path); {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case errors.Is(err, syscall.ECONNREFUSED):
		return os.Remove(path)
	case err != nil:
		return fmt.Errorf("%s may be in use by another program: %w", path, err)
	}
	return fmt.Errorf("%s is in use by another program; name another path", path)
}

// open binds and listens in two steps, which net.Listen cannot, to set the permissions between them.
func (l *Listener) open(mode fs.FileMode, group int) error {
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	socket := os.NewFile(uintptr(fd), l.path)
	defer socket.Close()
	_ = socket.Chmod(0o600) // Linux makes the file with this mode; others refuse
	if err := syscall.Bind(fd, &syscall.SockaddrUnix{Name: l.path}); err != nil {
		return &fs.PathError{Op: "bind", Path: l.path, Err: err}
	}
	if l.file, err = os.Lstat(l.path); err != nil {
		return err
	}
	if err := l.Permit(mode, group); err != nil {
		return err
	}
	if err := syscall.Listen(fd, syscall.SOMAXCONN); err != nil {
		return os.NewSyscallError("listen", err)
	}
	l.Listener, err = net.FileListener(socket)
	return err
}

// CheckGroup reports whether this process may give a socket to a group.
func CheckGroup(group int) error {
	groups, _ := os.Getgroups()
	if group == OwnGroup || os.Geteuid() == 0 || group == os.Getegid() || slices.Contains(groups, group) {
		return nil
	}
	return fmt.Errorf("the gateway's user is not in the socket's group, %s; add it, and restart", GroupName(group))
}

// Permit sets who may connect from now on.
func (l *Listener) Permit(mode fs.FileMode, group int) error {
	if group == OwnGroup {
		group = os.Getegid()
	}
	now, err := os.Lstat(l.path)
	if err != nil || !os.SameFile(now, l.file) {
		return fmt.Errorf("%s has been removed or replaced", l.path)
	}
	if _, was := Owner(now); was != group {
		// Neither group may have, even for a moment, what was meant for the other.
		if err := os.Chmod(l.path, 0o600); err != nil {
			return err
		}
		if err := os.Lchown(l.path, -1, group); err != nil {
			return err
		}
	}
	return os.Chmod(l.path, mode)
}

// Accept returns a connection whose remote address names the user at its other end.
func (l *Listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return identified{conn, &net.UnixAddr{Net: "unix", Name: describePeer(conn)}}, nil
}

type identified struct {
	net.Conn
	peer net.Addr
}

func (c identified) RemoteAddr() net.Addr { return c.peer }

// Close stops listening, and removes the files that are still this listener's.
func (l *Listener) Close() (err error) {
	l.close.Do(func() {
		if isAt(l.path, l.file) {
			err = os.Remove(l.path)
		}
		if l.Listener != nil {
			err = errors.Join(err, l.Listener.Close())
		}
		if held, _ := l.lock.Stat(); isAt(l.lock.Name(), held) {
			err = errors.Join(err, os.Remove(l.lock.Name()))
		}
		err = errors.Join(err, l.lock.Close())
	})
	return err
}
