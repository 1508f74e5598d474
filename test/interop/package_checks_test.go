//go:build interop

package interop

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/tree"
)

// printed runs a program that must succeed, and returns its output and its complaints.
func printed(t *testing.T, words ...string) (output, complaints string) {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s%s", words, err, out, &stderr)
	}
	return string(out), stderr.String()
}

// The licence is for the project's owner to choose, and the binary is static on purpose.
func checkWithLintian(t *testing.T, deb string) {
	t.Parallel()
	out, _ := printed(t, peer.Need(t, "lintian", "lintian"), "--no-cfg", "--fail-on=none", "--no-override", deb)
	if want := "E: tandem: no-copyright-file\nE: tandem: statically-linked-binary [usr/bin/tandem]\n"; out != want {
		t.Errorf("lintian says:\n%s", out)
	}
}

// Each command that help lists has a page, which man shows with each of its flags.
func checkManualPages(t *testing.T, prefix string) {
	t.Parallel()
	listed, flag := regexp.MustCompile(`(?m)^  ([a-z-]+) +[A-Z]`), regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[a-z0-9-]+)`)
	var visit func(path ...string)
	visit = func(path ...string) {
		help, _ := printed(t, slices.Concat([]string{filepath.Join(prefix, "bin/tandem")}, path, []string{"--help"})...)
		name := strings.Join(append([]string{"tandem"}, path...), "-")
		page, complaints := printed(t, peer.Need(t, "man", "man-db"), "--warnings", "-E", "ascii", "-l", filepath.Join(prefix, "share/man/man1", name+".1.gz"))
		if complaints != "" || !strings.Contains(page, name+" - ") {
			t.Errorf("%s: %s\n%s", name, complaints, page)
		}
		for _, m := range flag.FindAllStringSubmatch(help, -1) {
			if m[1] != "--help" && !strings.Contains(page, m[1]) {
				t.Errorf("%s lacks %s", name, m[1])
			}
		}
		_, commands, _ := strings.Cut(help, "Available Commands:")
		if len(path) == 0 && commands == "" {
			t.Errorf("no commands in:\n%s", help)
		}
		for _, m := range listed.FindAllStringSubmatch(commands, -1) {
			if m[1] != "help" {
				visit(append(slices.Clone(path), m[1])...)
			}
		}
	}
	visit()
}

// verify only warns of a line that it does not understand, so it must say nothing at all.
func checkUnit(t *testing.T, unpacked string) {
	t.Parallel()
	analyze, dir := peer.Need(t, "systemd-analyze", "systemd"), t.TempDir()
	text, err := os.ReadFile(filepath.Join(unpacked, "lib/systemd/system/tandem.service"))
	rig.Must(t, err)
	unit := filepath.Join(dir, "tandem.service")
	rig.Must(t, os.WriteFile(unit, []byte(strings.ReplaceAll(string(text), "=/usr/bin/", "="+unpacked+"/usr/bin/")), 0o644))
	check := func(exposure string) string {
		if out, complaints := printed(t, "env", "MANPATH="+unpacked+"/usr/share/man", analyze, "verify", "--recursive-errors=no", unit); out+complaints != "" {
			t.Errorf("systemd-analyze verify: %s%s", out, complaints)
		}
		out, _ := printed(t, analyze, "security", "--offline=true", "--threshold="+exposure, unit)
		return out
	}
	const privileged = "Service has network configuration privileges"
	if out := check("16"); strings.Contains(out, privileged) {
		t.Errorf("without the drop-in:\n%s", out)
	}
	rig.Must(t, os.Mkdir(unit+".d", 0o755))
	rig.Must(t, os.Link(filepath.Join(unpacked, "usr/share/doc/tandem/packaging/floating.conf"), unit+".d/floating.conf"))
	if out := check("25"); !strings.Contains(out, privileged) {
		t.Errorf("with the drop-in:\n%s", out)
	}
}

func checkImage(t *testing.T, buildah []string) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as the image's user")
	}
	t.Parallel()
	ask := func(args ...string) string {
		out, _ := printed(t, slices.Concat(buildah, args)...)
		return strings.TrimSpace(out)
	}
	var image struct {
		OCIv1 struct {
			Config struct {
				User            string
				Entrypoint, Cmd []string
				Volumes         map[string]struct{}
			}
		}
	}
	rig.Must(t, json.Unmarshal([]byte(ask("inspect", "--type=image", "tandem")), &image))
	c := image.OCIv1.Config
	if _, kept := c.Volumes["/var/lib/tandem"]; !kept || c.User != "65532:65532" {
		t.Errorf("the image has %+v", c)
	}
	peer.Need(t, "sipp", "sip-tester")
	peer.Start(t, peer.Need(t, "unshare", "util-linux"), slices.Concat([]string{"--mount", "--net", "--pid", "--fork", "--kill-child", "--mount-proc",
		filepath.Join(tree.Root(), "test/interop/testdata/package/image.sh"), ask("mount", ask("from", "--pull-never", "tandem")), c.User}, c.Entrypoint, c.Cmd)...).Succeed()
}
