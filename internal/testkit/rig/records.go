package rig

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"tandem/internal/observe/records"
	"tandem/internal/testkit/peer"
)

// Recorded waits until a folder has at least n records, and returns them all. It fails if any call has two.
func Recorded(t testing.TB, dir string, n int) []records.Call {
	t.Helper()
	return RecordedWith(t, dir, n, func(_, _ records.Call) bool { return false })
}

// RecordedWith is Recorded for a test in which some calls may have two.
func RecordedWith(t testing.TB, dir string, n int, mayRepeat func(first, second records.Call) bool) (all []records.Call) {
	t.Helper()
	peer.Await(t, "the records", func() bool {
		all = nil
		seen := map[records.Key]records.Call{}
		files, _ := filepath.Glob(filepath.Join(dir, "*.jsonl"))
		for _, file := range files {
			text, err := os.ReadFile(file)
			Must(t, err)
			for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
				var c records.Call
				Must(t, json.Unmarshal(line, &c))
				key := records.Key{Run: c.Run, ID: c.ID}
				if first, again := seen[key]; again && !mayRepeat(first, c) {
					t.Fatalf("a second record of one call: %s", line)
				}
				seen[key], all = c, append(all, c)
			}
		}
		return len(all) >= n
	})
	return all
}
