package archive

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"tandem/internal/observe/records"
	"tandem/internal/testkit/recordtest"
	"tandem/mapping"
)

var noon = time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC) // a Wednesday

func call(id uint64, called mapping.Called) records.Call {
	return recordtest.Call(id, "core", "exchange", "+442079460001", called, noon, time.Minute)
}

// find searches some text in both ways of scanning, which must agree.
func find(t *testing.T, text []byte, terms Terms) (ids []uint64, met Report) {
	t.Helper()
	q, err := terms.Parse(44, noon)
	if err != nil {
		t.Fatal(err)
	}
	var found [2][]uint64
	for i := range found {
		met, err = Scan{Query: q, Workers: 2 * i, Whole: true}.Run(t.Context(), []File{{Stream: bytes.NewReader(text)}}, func(h *Hit) error {
			found[i] = append(found[i], h.Call.ID)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(found[0], found[1]) {
		t.Errorf("alone it finds %v, and with workers %v", found[0], found[1])
	}
	return found[0], met
}

func zipped(text []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(text)
	_ = w.Close()
	return b.Bytes()
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	plain := string(recordtest.Lines(t, call(1, "+441632960123"), call(2, "+441632960123"), call(3, "+441632960123")))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	lines := strings.SplitAfter(plain, "\n")
	for name, c := range map[string]struct {
		text                string
		calls, torn, damage int
	}{
		"plain": {plain, 3, 0, 0}, "gzip": {string(zipped([]byte(plain))), 3, 0, 0}, "UTF-16": {wide, 3, 0, 0},
		"BOM and CRLF":      {"\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"), 3, 0, 0},
		"CR":                {strings.ReplaceAll(plain, "\n", "\r"), 3, 0, 0},
		"spaced":            {strings.ReplaceAll(plain, `":`, `": `) + "\n\n", 3, 0, 0},
		"no last newline":   {strings.TrimSpace(plain), 3, 0, 0},
		"after truncation":  {"\x00\x00\x00" + plain, 3, 0, 0},
		"as an array":       {"[\n" + strings.ReplaceAll(plain, "}\n{", "},\n{") + "]\n", 3, 0, 0},
		"twice":             {plain + plain, 3, 0, 0},
		"torn":              {plain[:len(plain)-500], 2, 1, 0},
		"torn, then joined": {lines[0] + lines[1][:600] + lines[2], 2, 0, 1},
		"gzip cut short":    {strings.TrimSuffix(string(zipped([]byte(plain))), "\x00\x00"), 3, 0, 1},
		"of something else": {"a,b\n", 0, 0, 1},
		"a newer version":   {strings.Replace(plain, `"version":1`, `"version":2`, 1), 2, 0, 1},
	} {
		for _, terms := range []Terms{{}, {Number: "01632960123"}} {
			if ids, met := find(t, []byte(c.text), terms); len(ids) != c.calls || len(met.Torn) != c.torn || met.Damaged != c.damage {
				t.Errorf("%s, %+v: found %v, and met %+v", name, terms, ids, met)
			}
		}
	}
}

func TestNoCallIsLostBetweenPieces(t *testing.T) {
	const n = 2600
	var text []byte
	for id := range uint64(n) {
		text = append(text, recordtest.Lines(t, call(id+1, "+441632960123"))...)
	}
	ids, met := find(t, append(text, "damage\n"...), Terms{})
	if len(text) < 2*pieceSize || len(ids) != n || !slices.IsSorted(ids) || met.Damaged != 1 || met.Damage[0].Line != n+1 {
		t.Errorf("found %d in %d bytes, and met %+v", len(ids), len(text), met)
	}
	for workers := range 2 {
		ctx, cancel := context.WithCancel(t.Context())
		met, err := Scan{Workers: workers}.Run(ctx, []File{{Stream: endless(text)}}, func(*Hit) error { cancel(); return nil })
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("after its reader had gone: %+v, %v", met, err)
		}
	}
}

type endless []byte

func (e endless) Read(b []byte) (int, error) { return copy(b, e), nil }

func TestNumbersAsPeopleTypeThem(t *testing.T) {
	behindCode, short := call(2, "+441632960999"), call(4, "999")
	behindCode.Dialled = "901632960123"
	text := recordtest.Lines(t, call(1, "+441632960123"), behindCode, call(3, "+331632960123"), short, call(5, "+33199001234"))
	for want, forms := range map[string][]string{
		"[1 2]": {
			"+441632960123", "01632 960123", "(01632) 960-123", "0044 1632 960123", "+44 (0)1632 960123", "+44 01632 960123", "01632.960.123",
			"tel:+44-1632-960123;ext=1", `"Desk" <sip:%2B441632960123@example.net;user=phone>`, "'+441632960123", `="01632960123"`,
			"\u202a+44\u00a01632\u2011960123\u202c", "０１６３２９６０１２３",
		},
		"[1]": {"441632960123"}, "[1 2 3]": {"1632960123", "960123"}, "[4]": {"999"}, "[5]": {"+33 1 99 00 12 34", "0033199001234", "01234", "001234", "33199001234.0"},
		"[1 2 3 4 5]": {"020 7946 0001", "079460001"}, "[]": {"01632 960124", "123"},
	} {
		for _, form := range forms {
			if ids, _ := find(t, text, Terms{Number: form}); fmt.Sprint(ids) != want {
				t.Errorf("%q finds %v, want %s", form, ids, want)
			}
		}
	}
	for _, form := range []string{"masked", "4.41633E+11", "0163296*", "+", "sip:anonymous@anonymous.invalid", strings.Repeat("1", 300)} {
		if _, err := (Terms{Number: form}).Parse(44, noon); err == nil {
			t.Errorf("%q was taken for a number", form)
		}
	}
}

func TestTimesAsPeopleTypeThem(t *testing.T) {
	for want, forms := range map[string][]string{
		"03-03 00:00": {"yesterday", "Yesterday", "2026-03-03", "2026/3/3", "20260303", "3 Mar 2026", "March 3rd, 2026", "03/03/2026", "tuesday", "3 mar"},
		"03-04 10:00": {"2h", "-2h", "2 hours ago", "120 min", "1h60m", "10:00", "10am", "today 10:00", "@1772618400", "20260304T100000.000Z"},
		"03-03 14:30": {
			"2026-03-03 14:30", "2026-03-03T14:30:00Z", "2026-03-03 14:30:00Z", "2026-03-03T15:30:00.000+01:00", "2026-03-03 09:30 -0500", "yesterday at 2:30 pm",
			"2026-03-03 14:30:00 UTC", "Tue, 03 Mar 2026 14:30:00 GMT", "Tue Mar  3 14:30:00 UTC 2026",
		},
		"02-25 12:00": {"7d", "1 week ago", "last 7 days"}, "02-25 00:00": {"25/02/2026", "2/25/2026", "25.02.2026", "last wednesday"},
		"03-01 00:00": {"2026-03", "this month"}, "02-01 00:00": {"last month"},
	} {
		for _, form := range forms {
			if got, err := parseTime(form, noon); err != nil || got.Format("2006-01-02 15:04") != "2026-"+want {
				t.Errorf("%q is %v, %v; want %s", form, got, err, want)
			}
		}
	}
	if q, err := (Terms{Since: "\ufeff12:00\u200e\r"}).Parse(44, noon); err != nil || !q.Since.Equal(noon) {
		t.Errorf("pasted with invisible marks: %v, %v", q.Since, err)
	}
	for _, form := range []string{"01/02/2026", "2026-02-30", "25:00", "7", "soon", "1 month", "2026-03-03 14:30 EST", "999999w", "13pm", "1M", "09:30+99:00", "09:30+01:60"} {
		if got, err := parseTime(form, noon); err == nil {
			t.Errorf("%q was taken for %v", form, got)
		}
	}
}

func TestChoosing(t *testing.T) {
	busy, late := recordtest.Refused(call(2, "1"), records.Busy, 17, 486), call(3, "1")
	busy.Tried, late.Started = []records.Attempt{{Trunk: "spare", Cause: 34}}, noon.Add(time.Hour)
	takenOver := recordtest.Refused(call(1, "1"), records.Failed, 41, 503)
	text := recordtest.Lines(t, call(1, "1"), busy, late, takenOver)
	for terms, want := range map[Terms]string{
		{}: "[1 2 3]", {Result: "unanswered"}: "[2]", {Result: "Busy, no-answer"}: "[2]", {Result: "failed"}: "[]", {Trunk: "spare"}: "[2]", {Trunk: "exchange"}: "[1 2 3]",
		{Since: "13:00"}: "[3]", {Until: "13:00"}: "[1 2]", {Call: "#3"}: "[3]", {Call: recordtest.Run + "/3"}: "[3]", {Call: "other/3"}: "[]",
	} {
		if ids, _ := find(t, text, terms); fmt.Sprint(ids) != want {
			t.Errorf("%+v finds %v, want %s", terms, ids, want)
		}
	}
}

func TestFilesAreChosenByNameAgeAndBudget(t *testing.T) {
	dir := t.TempDir()
	for i, ending := range []string{".2.gz", "-20260303", ".1", "", ".torn", ".bak"} {
		begun := noon.AddDate(0, 0, i)
		path := recordtest.Write(t, dir, recordtest.Name(begun)+ending, make([]byte, 10))
		if err := os.Chtimes(path, begun, begun.Add(time.Hour)); err != nil {
			t.Fatal(err)
		}
	}
	files, err := Find(dir)
	if err != nil || len(files) != 4 {
		t.Fatal(files, err)
	}
	for _, c := range []struct {
		q        Query
		budget   int64
		from, to int
		partial  bool
	}{
		{Query{}, 130, 0, 4, false}, {Query{}, 129, 1, 4, true}, {Query{}, 1, 3, 4, true},
		{Query{Since: noon.Add(26 * time.Hour)}, 20, 2, 4, false}, {Query{Until: noon.Add(time.Hour)}, 110, 0, 2, false},
	} {
		if got, partial := Within(files, c.q, c.budget); !slices.Equal(got, files[c.from:c.to]) || partial != c.partial {
			t.Errorf("%+v: %v, %v", c, got, partial)
		}
	}
}

func TestSummary(t *testing.T) {
	at := func(id uint64, minute, minutes int) records.Call {
		return recordtest.Call(id, "core", "exchange", "+442079460001", "1", noon.Add(time.Duration(minute)*time.Minute), time.Duration(minutes)*time.Minute)
	}
	rerouted := at(3, 100, 20)
	rerouted.Tried = []records.Attempt{{Trunk: "spare", Cause: 34}}
	// In four hours, 120 minutes are held. Those from 13:30 to 14:30 are 60 + 20 + 10.
	tally := Tally{From: noon, To: noon.Add(4 * time.Hour)}
	for _, c := range []records.Call{at(1, 0, 30), at(2, 90, 60), rerouted, at(4, 140, 10), recordtest.Refused(at(5, 95, 0), records.Busy, 17, 486)} {
		if b := briefOf(&c); tally.Add(&b) != nil {
			t.Fatal("too wide")
		}
	}
	s, all := tally.Summary(noon.Add(day)), Attempts{5, 4, 0.8}
	want := Trunk{"exchange", all, Attempts{}, all, 1800, 0.5, BusyHour{noon.Add(90 * time.Minute), 4, 1.5}, []CauseCount{{17, "user busy", 1}}}
	if s.Attempts != all || len(s.Trunks) != 3 || !reflect.DeepEqual(s.Trunks[1], want) || s.Trunks[0].In != all {
		t.Errorf("got %+v, want %+v", s, want)
	}
	if spare := s.Trunks[2]; spare.Out != (Attempts{Made: 1}) || spare.Erlangs != 0 || spare.Causes[0].Cause != 34 {
		t.Errorf("a trunk that was tried: %+v", spare)
	}
}

func TestAPeriodHasTheErlangsOfCallsThatRunOverItsEdges(t *testing.T) {
	at := func(id uint64, minute, minutes int) records.Call {
		c := recordtest.Call(id, "core", "exchange", "+442079460001", "1", noon.Add(time.Duration(720+minute)*time.Minute), time.Duration(minutes)*time.Minute)
		c.Tried = []records.Attempt{{Trunk: "spare", Cause: 34}}
		return c
	}
	// Of the hour from midnight, these hold 0, 30, 60 and 15 minutes. Only the last begins in it.
	text := recordtest.Lines(t, at(1, -20, 20), at(2, -30, 60), at(3, -600, 700), at(4, 45, 60))
	q := Query{Since: noon.Add(12 * time.Hour), Until: noon.Add(13 * time.Hour), Overlapping: true}
	tally := Tally{From: q.Since, To: q.Until}
	met, err := Scan{Query: q}.Run(t.Context(), []File{{Stream: bytes.NewReader(text)}}, func(h *Hit) error { return tally.Add(&h.Brief) })
	s, one := tally.Summary(noon.Add(2*day)), Attempts{1, 1, 1}
	want := Trunk{"core", one, one, Attempts{}, 3600, 1.75, BusyHour{q.Since, 1, 1.75}, []CauseCount{}}
	if err != nil || met.Calls != 1 || s.Attempts != one || !reflect.DeepEqual(s.Trunks[0], want) || s.Trunks[2].Made != 1 {
		t.Errorf("got %+v, %+v, %v; want %+v", s, met, err, want)
	}
}

func TestSeenStaysWithinItsBound(t *testing.T) {
	var s seen
	for id := range uint64(2*maxBlocks + 9) {
		if s.again(records.Key{ID: id << 8}) {
			t.Fatalf("%d was not seen before", id)
		}
	}
	if len(s.old)+len(s.newer) > 2*maxBlocks || !s.again(records.Key{ID: (maxBlocks + 9) << 8}) || s.again(records.Key{Run: "other", ID: (maxBlocks + 9) << 8}) {
		t.Errorf("holds %d and %d", len(s.old), len(s.newer))
	}
}

// What the gateway writes must be skimmed as encoding/json reads it, whatever a peer puts in it.
func FuzzSkim(f *testing.F) {
	f.Add(`a"},"result":"busy\`, uint8(2))
	f.Add(" [{,\n\xff", uint8(0))
	f.Fuzz(func(t *testing.T, text string, tried uint8) {
		c := recordtest.Withheld(recordtest.Refused(call(7, "1"), records.Congested, 34, 503))
		c.In.CallID, c.Ladder[0].Message = text, text
		for range tried % 4 {
			c.Tried = append(c.Tried, records.Attempt{Trunk: "spare", Cause: 42})
		}
		var s skimmer
		var got Brief
		line := bytes.TrimSpace(recordtest.Lines(t, c))
		if !s.skim(line, &got) || !reflect.DeepEqual(got, briefOf(&c)) {
			t.Errorf("%s is skimmed as %+v", line, got)
		}
		if cut := line[:int(tried)*len(line)/256]; s.skim(cut, &got) {
			t.Errorf("%s is taken for a whole line", cut)
		}
		s.skim([]byte(text), &got)
		s.skim([]byte(`{"tried":`+text), &got)
	})
}

func TestAClueIsFoundWhereverItIs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	text := func(n int) (s string) {
		for range n {
			s += string("01"[random.IntN(2)])
		}
		return s
	}
	for range 500 {
		wanted, in := text(2+random.IntN(6)), text(random.IntN(40))
		if got := newClue(wanted).index([]byte(in)); got != strings.Index(in, wanted) {
			t.Fatalf("%s in %s: %d", wanted, in, got)
		}
	}
}
