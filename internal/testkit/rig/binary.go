package rig

import (
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/tree"
)

var build = sync.OnceValues(func() ([]byte, error) {
	// The lock keeps one test package from replacing the file under another.
	return exec.Command("flock", tree.Root(), "make", "-C", tree.Root(), "build").CombinedOutput()
})

// Binary builds the tandem command, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("make build: %v\n%s", err, out)
	}
	return filepath.Join(tree.Root(), "bin", "tandem")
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
