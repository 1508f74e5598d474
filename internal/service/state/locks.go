package state

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	activeFile     = "active"
	standbyPattern = "standby-*"
	// A standby touches its file each Tick. One that has not for this long is frozen, though it keeps its lock.
	untouched = 2 * time.Second
)

// locks is a Folder's election. Each node locks a file that names it, and the
// kernel unlocks that however the node ends.
type locks struct {
	dir      string
	self     func() Node
	standing atomic.Pointer[Standing]

	mu              sync.Mutex
	active, standby *os.File
	told            Node // in whichever it has
	sweptAt         time.Time
}

// Claim implements Store. If the folder cannot be used, no other node can be using it.
func (l *locks) Claim(_ context.Context, take bool) (bool, error) {
	if take && !l.swept() {
		if err := l.mend(); !errors.Is(err, ErrReplaced) {
			return true, err
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.standing.Store(&Standing{Active: readNode(filepath.Join(l.dir, activeFile))})
	if l.standby == nil {
		file, err := os.CreateTemp(l.dir, standbyPattern)
		if err != nil {
			return false, err
		}
		l.standby, l.told = file, Node{}
		lock(file)
	}
	if err := os.Chtimes(l.standby.Name(), time.Time{}, time.Now()); errors.Is(err, os.ErrNotExist) { // it was swept before it was locked
		l.leaveStandby()
		return false, nil
	}
	return false, l.tell(l.standby)
}

// swept reports whether this standby's file has lately gone. If the folder went
// with it, so did the active node's lock, and that node is given time to make another.
func (l *locks) swept() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.standby != nil {
		if _, err := os.Stat(l.standby.Name()); err != nil {
			l.sweptAt = time.Now()
		}
	}
	return time.Since(l.sweptAt) < untouched
}

// tell keeps this node's file up to date.
func (l *locks) tell(file *os.File) error {
	self := l.self()
	if file == nil || self == l.told {
		return nil
	}
	err := writeNode(file, self)
	if err == nil {
		l.told = self
	}
	return err
}

// mend takes the active node's lock, unless this node has it and its file is still there.
func (l *locks) mend() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	path := filepath.Join(l.dir, activeFile)
	if l.active != nil {
		ours, _ := l.active.Stat()
		if named, err := os.Stat(path); err == nil && os.SameFile(named, ours) {
			return nil
		}
		l.active.Close()
		l.active = nil
	}
	if err := os.MkdirAll(l.dir, 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	if !lock(file) {
		file.Close()
		return fmt.Errorf("%s: %w", l.dir, ErrReplaced)
	}
	l.active, l.told = file, Node{}
	l.leaveStandby()
	l.standing.Store(&Standing{})
	_ = l.tell(file) // on a full disk, the lock still serves
	return nil
}

// Hold implements Store.
func (l *locks) Hold(context.Context) error {
	if err := l.mend(); err != nil {
		return err
	}
	l.mu.Lock()
	_ = l.tell(l.active) // a full disk shows in Write
	l.mu.Unlock()

	var s Standing
	entries, _ := os.ReadDir(l.dir)
	for _, entry := range entries {
		if is, _ := filepath.Match(standbyPattern, entry.Name()); !is {
			continue
		}
		path := filepath.Join(l.dir, entry.Name())
		file, err := os.Open(path)
		if err != nil {
			continue
		}
		if lock(file) { // its node has gone
			_ = os.Remove(path)
		} else if n := readNode(path); n.Name != "" && touched(file) {
			s.Standbys = append(s.Standbys, n)
		}
		file.Close()
	}
	l.standing.Store(&s)
	return nil
}

// Sure implements Store.
func (*locks) Sure() bool { return true }

// Standing implements Store.
func (l *locks) Standing() Standing {
	if s := l.standing.Load(); s != nil {
		return *s
	}
	return Standing{}
}

func (l *locks) release() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.leaveStandby(); l.active != nil {
		_ = l.active.Truncate(0)
		l.active.Close()
		l.active = nil
	}
}

func (l *locks) leaveStandby() {
	if l.standby != nil {
		_ = os.Remove(l.standby.Name())
		l.standby.Close()
		l.standby = nil
	}
}

func lock(file *os.File) bool {
	return !errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

func touched(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && time.Since(info.ModTime()) < untouched
}

func writeNode(file *os.File, n Node) error {
	text, _ := json.Marshal(n)
	if _, err := file.WriteAt(text, 0); err != nil {
		return err
	}
	return file.Truncate(int64(len(text)))
}

func readNode(path string) (n Node) {
	const most = 4 << 10
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		_ = json.NewDecoder(io.LimitReader(file, most)).Decode(&n)
	}
	return n
}
