//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/wire/h248"
)

// Each of Erlang's samples is read in both forms and written in both, and Erlang must find that nothing has changed.
func TestH248ErlangSamples(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	peer.MegacoSamples(t, "write", dir)
	files, err := filepath.Glob(filepath.Join(dir, "*"))
	rig.Must(t, err)
	const samples = 149 // in megaco 4.4
	if len(files) < 2*samples {
		t.Fatalf("%d files", len(files))
	}
	var all []byte
	for _, file := range files {
		text, err := os.ReadFile(file)
		rig.Must(t, err)
		all = append(append(all, text...), '\n')
		m, err := h248.Parse(string(text))
		if err != nil {
			t.Errorf("%s: %v\n%s", filepath.Base(file), err, text)
			continue
		}
		rig.Must(t, os.WriteFile(file+".compact", m.Append(nil, h248.Compact), 0o600))
		rig.Must(t, os.WriteFile(file+".long", m.Append(nil, h248.Long), 0o600))

		// A keyword that we took for a name would cross as it was, and so differ between the forms.
		long, err := os.ReadFile(strings.TrimSuffix(file, filepath.Ext(file)) + ".long")
		rig.Must(t, err)
		other, _ := h248.Parse(string(long))
		if a, b := wordsOf(m), wordsOf(other); !slices.Equal(a, b) {
			t.Errorf("%s has the words\n%s\nand its long form\n%s", filepath.Base(file), a, b)
		}
	}
	verdicts := peer.MegacoSamples(t, "judge", dir)
	if strings.Count(verdicts, "same ") != 2*len(files) {
		for line := range strings.Lines(verdicts) {
			if !strings.HasPrefix(line, "same ") {
				t.Error(line)
			}
		}
		t.Error("Erlang does not read them all as it read its own")
	}

	file := filepath.Join(t.TempDir(), "all.txt")
	rig.Must(t, os.WriteFile(file, all, 0o600))
	decode := peer.Start(t, rig.Binary(t), "decode", "--json", file)
	if decode.Succeed(); strings.Count(decode.Output(), "\n") != len(files) {
		t.Errorf("tandem decode finds %d messages of %d", strings.Count(decode.Output(), "\n"), len(files))
	}
}

// wordsOf leaves out order, case and punctuation, which Erlang changes as it writes.
func wordsOf(m h248.Message) []string {
	words := regexp.MustCompile(`\w+`).FindAllString(strings.ToLower(string(m.Append(nil, h248.Long))), -1)
	slices.Sort(words)
	return words
}
