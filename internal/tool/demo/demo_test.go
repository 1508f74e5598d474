package demo

import (
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryCallIsRight(t *testing.T) {
	var out strings.Builder
	program := filepath.Join(t.TempDir(), "tandem")
	build := exec.Command("go", "build", "-o", program, "tandem/cmd/tandem")
	build.Env = append(os.Environ(), "CGO_ENABLED=0") // as make build has it, so that nothing is compiled twice
	if said, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	err := Run(t.Context(), &out, slog.New(slog.DiscardHandler), program)
	if err != nil || !strings.Contains(out.String(), "takeovers: 1") || strings.Count(out.String(), "as ND1439 prescribes") != len(calls) {
		t.Errorf("%v\n%s", err, &out)
	}
}

func TestAWrongCallFailsTheDemonstration(t *testing.T) {
	withheld := calls[1]
	withheld.want = calls[0].want
	var out strings.Builder
	if err := run(t.Context(), &out, slog.New(slog.DiscardHandler), "", []call{withheld}); err == nil || !strings.Contains(out.String(), "WRONG") {
		t.Errorf("%v\n%s", err, &out)
	}
}
