package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"tandem/test/peer"
)

// Root returns the directory of the source tree.
func Root() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}

var build = sync.OnceValues(func() ([]byte, error) {
	// The lock keeps one test package from replacing the file under another.
	return exec.Command("flock", Root(), "make", "-C", Root(), "build").CombinedOutput()
})

// Binary builds the tandem command, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("make build: %v\n%s", err, out)
	}
	return filepath.Join(Root(), "bin", "tandem")
}

// Run starts `tandem run` on a file, and waits until it has started.
func Run(t testing.TB, file string) *peer.Process {
	t.Helper()
	p := peer.Start(t, Binary(t), "run", "-c", file)
	peer.Await(t, "the gateway to start", func() bool { return p.Exited() || strings.Contains(p.Output(), "gateway started") })
	if p.Exited() {
		t.Fatal("the gateway did not start")
	}
	return p
}
