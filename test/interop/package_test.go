//go:build interop

package interop

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/tree"
)

// What is tested is the last commit, as a new user would clone it.
func TestInstalledProgramRunsOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(program string, args ...string) string {
		t.Helper()
		cmd := exec.Command(program, args...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s %q: %v\n%s", program, args, err, out)
		}
		return string(out)
	}
	run(peer.Need(t, "git", "git"), "clone", "--quiet", "--depth=1", "file://"+tree.Root(), "clone")
	run("make", "-C", "clone", "install", "PREFIX="+filepath.Join(dir, "local"))
	run("make", "-C", "clone", "deb")
	debs, _ := filepath.Glob(filepath.Join(dir, "clone/dist/tandem_*.deb"))
	if len(debs) != 1 {
		t.Fatalf("packages: %q", debs)
	}
	run(peer.Need(t, "dpkg-deb", "dpkg"), "--raw-extract", debs[0], "deb")
	version := strings.TrimSpace(run("dpkg-deb", "--field", debs[0], "Version"))
	buildah := []string{peer.Need(t, "buildah", "buildah"), "--storage-driver=vfs", "--root=" + dir + "/images", "--runroot=" + dir + "/running"}
	run("make", "-C", "clone", "image", "BUILDAH="+strings.Join(buildah, " "))
	deb := filepath.Join(dir, "tandem.deb")
	rig.Must(t, os.Rename(debs[0], deb))
	rig.Must(t, os.RemoveAll(filepath.Join(dir, "clone")))

	t.Run("lintian", func(t *testing.T) { checkWithLintian(t, deb) })
	t.Run("manual pages", func(t *testing.T) { checkManualPages(t, filepath.Join(dir, "deb/usr")) })
	t.Run("the unit", func(t *testing.T) { checkUnit(t, filepath.Join(dir, "deb")) })
	t.Run("a call outlives a container", func(t *testing.T) { checkImage(t, buildah) })

	for _, prefix := range []string{"local", "deb/usr"} {
		program := filepath.Join(dir, prefix, "bin/tandem")
		if out := run(program, "demo"); !strings.Contains(out, "completed with the right caller ID") {
			t.Errorf("%s demo:\n%s", prefix, out)
		}
		if out := run(program, "version"); !strings.Contains(out, version) {
			t.Errorf("%s is %s, and the package %s", prefix, out, version)
		}
		run(program, "check", "-c", filepath.Join(prefix, "share/doc/tandem/examples/tandem.yaml"))
		run("bash", "-n", filepath.Join(prefix, "share/bash-completion/completions/tandem"))

		binary, err := elf.Open(program)
		rig.Must(t, err)
		if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
			t.Errorf("%s is not static", program)
		}
		binary.Close()
	}
	unit, err := os.ReadFile(filepath.Join(dir, "deb/lib/systemd/system/tandem.service"))
	shipped, _ := filepath.Glob(filepath.Join(dir, "deb/etc/tandem/*"))
	if err != nil || !strings.Contains(string(unit), "ConditionPathExists=/etc/tandem/tandem.yaml") || len(shipped) > 0 {
		t.Errorf("the service could start unconfigured: %v, %q", err, shipped)
	}

	t.Run("only operators can trace", func(t *testing.T) {
		if os.Geteuid() != 0 {
			t.Skip("only root can act as other users")
		}
		peer.Need(t, "ip", "iproute2")
		peer.Need(t, "curl", "curl")
		peer.Start(t, peer.Need(t, "unshare", "util-linux"), "--mount", "--net", "--pid", "--fork", "--kill-child", "--mount-proc",
			filepath.Join(tree.Root(), "test/interop/testdata/service.sh"), filepath.Join(dir, "deb")).Succeed()
	})
}
