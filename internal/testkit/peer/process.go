// Package peer runs other people's programs, on loopback, for Tandem's tests.
package peer

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Patience is how long a test waits for what should take a moment. It allows
// for a loaded machine and an emulated one; no test measures speed.
const Patience = 60 * time.Second

// Need returns a program's path, or fails the test and names its Debian package.
func Need(t testing.TB, program, debianPackage string) string {
	t.Helper()
	for _, name := range []string{program, filepath.Join("/usr/sbin", program)} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatalf("%s is not installed: apt-get install %s", program, debianPackage)
	return ""
}

// A Process is a running program. It is killed when its test ends.
type Process struct {
	t    testing.TB
	cmd  *exec.Cmd
	out  Buffer
	done chan struct{}
	err  error
}

// Start runs a program in a scratch directory. Its output is logged if the test fails.
func Start(t testing.TB, path string, args ...string) *Process {
	t.Helper()
	cmd := exec.Command(path, args...)
	cmd.Dir = t.TempDir()
	return StartCommand(t, cmd)
}

// StartCommand is Start for a command with its own directory, input or environment.
func StartCommand(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.out, &p.out
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		p.err = cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			t.Logf("%v printed:\n%s", cmd.Args, tail(p.Output()))
		}
	})
	return p
}

func tail(s string) string { return s[max(0, len(s)-6000):] }

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Output returns what the program has printed so far.
func (p *Process) Output() string { return p.out.String() }

// Exited reports whether the program has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Signal sends the program a signal.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Kill ends the program and its children at once.
func (p *Process) Kill() {
	if !p.Exited() {
		_ = syscall.Kill(-p.PID(), syscall.SIGKILL)
	}
	<-p.done
}

// Wait waits for the program to end, and returns its error.
func (p *Process) Wait() error {
	select {
	case <-p.done:
		return p.err
	case <-time.After(2 * Patience):
		p.Kill()
		return fmt.Errorf("%s did not end", p.cmd.Path)
	}
}

// Succeed waits for the program to end, and fails the test unless it ends well.
func (p *Process) Succeed() {
	p.t.Helper()
	if err := p.Wait(); err != nil {
		p.t.Fatalf("%s: %v", filepath.Base(p.cmd.Path), err)
	}
}

// A Buffer collects output that one goroutine writes and another reads.
type Buffer struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.b.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.b.String()
}

// Await polls until ready reports true, or fails the test.
func Await(t testing.TB, what string, ready func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; !ready(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(pause)
	}
}

// FreePort reserves an even loopback port, and the three above it, until the
// test ends. It is below the kernel's ephemeral range, and an abstract socket
// keeps it from other tests, in this process or another.
func FreePort(t testing.TB) int {
	t.Helper()
	for range 1000 {
		port := 10000 + 4*rand.IntN(2400)
		claim, err := net.Listen("unix", fmt.Sprintf("@tandem-test-port-%d", port))
		if err != nil {
			continue
		}
		t.Cleanup(func() { claim.Close() })
		if !Bound(port) && !Bound(port+1) && !Bound(port+2) && !Bound(port+3) {
			return port
		}
	}
	t.Fatal("no free port")
	return 0
}
