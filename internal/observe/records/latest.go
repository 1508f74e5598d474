package records

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// A Key tells one call from all others.
type Key struct {
	Run string `json:"run"`
	ID  uint64 `json:"id"`
}

// Latest returns the calls that were written last in a folder. A node may have died
// between writing a call's record and deleting the call from its saved state.
func Latest(dir string) map[Key]bool {
	const files, tail = 2, 1 << 20
	found := map[Key]bool{}
	entries, _ := os.ReadDir(dir)
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool {
		_, err := time.Parse(fileLayout, e.Name())
		return err != nil
	})
	for _, entry := range entries[max(len(entries)-files, 0):] {
		for line := range bytes.Lines(readEnd(filepath.Join(dir, entry.Name()), tail)) {
			if k := (Key{}); bytes.HasSuffix(line, newline) && json.Unmarshal(line, &k) == nil {
				found[k] = true
			}
		}
	}
	return found
}

func readEnd(path string, most int64) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil
	}
	end := make([]byte, min(info.Size(), most))
	n, _ := file.ReadAt(end, info.Size()-int64(len(end)))
	return end[:n]
}

// Flush has the records so far written, and waits a limited time for that.
func (r *Recorder) Flush(limit time.Duration) {
	done, patience := make(chan struct{}), time.After(limit)
	select {
	case r.hurry <- done:
	case <-patience:
		return
	}
	select {
	case <-done:
	case <-patience:
	}
}
