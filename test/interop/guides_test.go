//go:build interop

package interop

import (
	"fmt"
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

func TestReadmeWorksWhenPasted(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		// The reader's home is empty, but Go keeps its caches.
		// The tests are not run again from within a test. The lock is rig.Binary's.
		const prelude = `export GOCACHE=$(go env GOCACHE) GOMODCACHE=$(go env GOMODCACHE) GOENV=$(go env GOENV) HOME=%q
make() { if [[ $1 == test ]]; then command make -n test; else flock . make "$@"; fi; }
`
		home := t.TempDir()
		follow(t, tree.Root(), fmt.Sprintf(prelude, home), "README.md")
		_, err := os.Stat(filepath.Join(home, ".local/bin/tandem"))
		rig.Must(t, err)
	})
}

func TestFirstInterconnectGuide(t *testing.T) {
	t.Parallel()
	peer.Need(t, "sipp", "sip-tester")
	followGuide(t, "first-interconnect.md")
}

func TestDialPlanGuide(t *testing.T) {
	t.Parallel()
	followGuide(t, "dial-plan.md")
}

func followGuide(t *testing.T, name string) {
	peer.Isolate(t, func() {
		follow(t, t.TempDir(), fmt.Sprintf("PATH=%q:$PATH\n", filepath.Dir(rig.Binary(t))), "docs/guides/"+name)
	})
}

// follow runs a page's sh blocks in one shell. Every command must succeed, each block must
// print the text block that comes after it, and nothing may be left running. It needs Isolate.
func follow(t *testing.T, dir, prelude, page string) {
	const endOfStep = "--- end of step ---"
	text, err := os.ReadFile(filepath.Join(tree.Root(), page))
	rig.Must(t, err)
	script := prelude
	var shown []string
	for _, block := range regexp.MustCompile("(?s)```(sh|text)\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		if block[1] == "sh" {
			script, shown = script+block[2]+"echo "+endOfStep+"\n", append(shown, "")
		} else {
			shown[len(shown)-1] += block[2]
		}
	}
	if strings.Join(shown, "") == "" {
		t.Fatal("the page shows no output")
	}
	cmd := exec.Command("bash", "-e", "-o", "pipefail", "-c", script)
	cmd.Dir = dir
	shell := peer.StartCommand(t, cmd)
	shell.Succeed()

	outputs := strings.Split(shell.Output(), endOfStep)
	for step, text := range shown {
		if line := firstMissing(text, outputs[step]); line != "" {
			t.Errorf("block %d did not print %q:\n%s", step+1, line, outputs[step])
		}
	}
	programs, _ := filepath.Glob("/proc/[0-9]*/exe")
	for _, link := range programs {
		if program, err := os.Readlink(link); err == nil && link != "/proc/1/exe" {
			t.Errorf("%s is still running", program)
		}
	}
}

// firstMissing returns the first shown line that is not in the output, in its order.
// Spacing does not count, and "..." stands for anything.
func firstMissing(shown, output string) string {
	squeeze := func(line string) string { return strings.Join(strings.Fields(line), " ") }
	rest := strings.Split(output, "\n")
	for line := range strings.Lines(shown) {
		if line = squeeze(line); line == "" || line == "..." {
			continue
		}
		pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, ".*") + "$")
		at := slices.IndexFunc(rest, func(got string) bool { return pattern.MatchString(squeeze(got)) })
		if at < 0 {
			return line
		}
		rest = rest[at+1:]
	}
	return ""
}
