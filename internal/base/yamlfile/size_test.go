package yamlfile

import (
	"fmt"
	"math"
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
	const most = 1000
	for name, text := range map[string]string{
		"a block list":        strings.Repeat("- 1\n", most+1),
		"a flow list":         "[" + strings.Repeat("1,", most) + "]",
		"keys":                strings.Repeat("a: 1\n", most/2+1),
		"JSON":                "{" + strings.Repeat(`"a":1,`, most/2+1) + "}",
		"keys alone":          "{" + strings.Repeat("a,", most/2) + "}",
		"documents":           strings.Repeat("---\n", most+1),
		"a false comment":     "[\"\n#\"," + strings.Repeat("1,", most) + "]",
		"a false quotation":   "[\"\n\"," + strings.Repeat("1,", most) + `""]`,
		"apostrophes":         "[it's," + strings.Repeat("1,", most) + "it's]",
		"a bracket in quotes": `["]",` + strings.Repeat("1,", most) + "]",
	} {
		_, err := (&file{room: most * costOfWritten}).read([]byte(text), func(Value) { t.Errorf("%s was read", name) })
		if !strings.Contains(fmt.Sprint(err), "needs more memory") {
			t.Errorf("%s: %.200v", name, err)
		}
	}
	if _, err := Read("f", []byte(strings.Repeat("a: 1\n", maxTopKeys+1)), visit); !strings.Contains(fmt.Sprint(err), "f:1001: the file has over 1000 keys") {
		t.Errorf("a flat file: %v", err)
	}
	_, err := Read("f", []byte("["+strings.Repeat("1,", maxWritten)+"]"), func(Value) { t.Error("it was read") })
	if !strings.Contains(fmt.Sprint(err), "over 4000000 keys and values") {
		t.Errorf("with any amount of memory: %v", err)
	}
}

// The first release took up to 2 million values, each of which may have a key.
func TestWhatTheFirstReleaseTookFits(t *testing.T) {
	const routes = 2_000_000 / 6
	for _, route := range []string{
		"- {from: a, prefix: 1, to: a, strip: 0, add: 1}\n",
		"- from: a # one, two: [three]\n  prefix: '1, 2'\n  to: \"a, b\"\n  strip: 1,2,3\n  add: 1\n",
	} {
		if count, _, _ := written([]byte(strings.Repeat(route, 10)), maxWritten); count != 110 || routes*count/10 > maxWritten {
			t.Errorf("ten of %q count as %d", route, count)
		}
	}
}

func TestOnlyWhatIsReadIsCounted(t *testing.T) {
	f := &file{room: math.MaxInt}
	_, err := f.read([]byte("- &t {a: 1, b: [1, 2, 3]}\n- {<<: *t, b: 1}"), func(v Value) {
		for _, item := range v.List() {
			item.Section(func(s *Section) { s.Get("absent"); s.All() })
		}
	})
	if err != nil || f.values != 9 { // the list, its items, and their 2 and 4 entries
		t.Errorf("%d values, %v", f.values, err)
	}
}

func TestAliasesCannotMultiplyWithoutEnd(t *testing.T) {
	multiplied := func(form string) string {
		text := "a0: &a0 {x: 1}\n"
		for i := 1; i < 8; i++ {
			text += fmt.Sprintf("a%d: &a%[1]d "+form+"\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 20))
		}
		return text
	}
	const nearly = maxValues - 10_000
	for _, c := range []struct {
		file       file
		text, want string
	}{
		{file{room: math.MaxInt, values: nearly}, multiplied("[%s]"), "over 2000000 values"},
		{file{room: math.MaxInt, values: nearly}, multiplied("{<<: [%s]}"), "over 2000000 values"},
		{file{room: math.MaxInt}, "- &a " + strings.Repeat("x", 1<<16) + strings.Repeat("\n- *a", 1<<12), "256 MiB of text"},
		{file{room: 1 << 20}, multiplied("[%s]"), "needs more memory"},
	} {
		if _, err := c.file.read([]byte(c.text), visit); !strings.Contains(fmt.Sprint(err), c.want) || len(c.file.problems) != 1 {
			t.Errorf("want only %q: %.200v", c.want, err)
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

func TestLookingAheadSeesPastAnyNumberOfFaults(t *testing.T) {
	_, err := Read("f", []byte(strings.Repeat("- {a: 1, b: 2}\n", 2*maxProblems)), func(v Value) {
		for _, item := range v.Quietly().List() {
			item.Section(func(s *Section) {
				if !s.Get("a").Present() {
					t.Fatalf("line %d was not read", item.Line())
				}
			})
		}
	})
	if err != nil {
		t.Error(err)
	}
}
