package textfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTooMuchIsRefusedWithNothingTaken(t *testing.T) {
	path := filepath.Join(t.TempDir(), "list.csv")
	for size, want := range map[int64]string{300e6: "larger than the limit", 200e6: "a line is longer than the limit"} {
		if err := os.WriteFile(path, nil, 0o600); err != nil || os.Truncate(path, size) != nil {
			t.Fatal("no sparse file:", err)
		}
		err := ReadPieces(path, 256<<20, func([]byte) bool {
			t.Errorf("some of %d bytes were taken", size)
			return false
		})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}
