package yamlfile

import (
	"fmt"
	"strings"
	"testing"
)

func visit(v Value) {
	switch {
	case v.IsSection():
		v.Section(func(s *Section) {
			for _, e := range s.All() {
				visit(e.Value)
			}
		})
	case v.Raw() == "":
		for _, item := range v.List() {
			visit(item)
		}
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	const written, groups = "keys and values, by this line", "groups of keys once its aliases are expanded"
	multiplied := func(form string) string {
		text := "a0: &a0 {x: 1}\n"
		for i := 1; i < 100; i++ {
			text += fmt.Sprintf("a%d: &a%[1]d "+form+"\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
		}
		return text
	}
	for name, c := range map[string]struct{ text, want string }{
		"a block list":      {strings.Repeat("- 1\n", maxWritten+1), written},
		"a flow list":       {"[" + strings.Repeat("1,", maxWritten) + "]", written},
		"keys":              {strings.Repeat("a: 1\n", maxWrittenKeys+1), written},
		"JSON":              {"{" + strings.Repeat(`"a":1,`, maxWrittenKeys+1) + "}", written},
		"keys alone":        {"{" + strings.Repeat("a,", maxWritten/2) + "}", written},
		"documents":         {strings.Repeat("---\n", maxWritten+1), written},
		"a false comment":   {"[\"\n#\"," + strings.Repeat("1,", maxWritten) + "]", written},
		"aliases":           {multiplied("[%s]"), groups},
		"merges":            {multiplied("{<<: [%s]}"), groups},
		"aliases of values": {strings.Replace(multiplied("[%s]"), "{x: 1}", "x", 1), "values once its aliases are expanded"},
		"a long value":      {"- &a " + strings.Repeat("x", 1<<16) + strings.Repeat("\n- *a", 1<<10), "64 MiB of text"},
		"one mapping":       {strings.Repeat("a: 1\n", maxKeys+1), "keys here"},
		"a long key":        {"? " + strings.Repeat("x", maxKey+1) + "\n: 1", "this key is over"},
	} {
		_, err := Read("f", []byte(c.text), func(Value) { t.Errorf("%s was read", name) })
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: %.200v", name, err)
		}
	}
}

func TestAMergeOfItselfEnds(t *testing.T) {
	if _, err := Read("f", []byte("&a {<<: ["+strings.Repeat("*a, ", 50)+"]}"), visit); !strings.Contains(fmt.Sprint(err), "at most 8 deep") {
		t.Error(err)
	}
}

func TestCommentsDoNotCount(t *testing.T) {
	if _, err := Read("f", []byte("a: 1\n# "+strings.Repeat(",", maxWritten)), visit); err != nil {
		t.Error(err)
	}
}

func TestAFaultQuotesOnlySomeOfAValue(t *testing.T) {
	_, err := Read("f", []byte(strings.Repeat("x", 1<<16)), func(v Value) { v.Bool(false) })
	if text := fmt.Sprint(err); len(text) > 2*maxProblemText || !strings.Contains(text, "neither true nor false") {
		t.Errorf("%d bytes: %.100s", len(text), text)
	}
}

// A reader keeps an item only if it brought no fault.
func TestFaultsAreCountedBeyondThoseTold(t *testing.T) {
	_, _ = Read("f", []byte(strings.Repeat("- {a: 1}\n", 2*maxProblems)), func(v Value) {
		for _, item := range v.List() {
			before := v.Faults()
			if item.Section(func(*Section) {}); v.Faults() == before {
				t.Fatalf("line %d seemed sound", item.Line())
			}
		}
	})
}
