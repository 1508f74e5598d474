package records

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/interwork"
	"tandem/mapping"
)

func withheldCall(id uint64) *interwork.Record {
	from := &conf.Trunk{Name: "legacy", ISUP: &conf.ISUP{}, CLI: mapping.Policy{Role: mapping.UK}}
	to := &conf.Trunk{Name: "paris", SIP: &conf.SIPTrunk{}}
	start := time.Date(2026, 1, 2, 3, 4, 5, 0, time.FixedZone("", 3600))
	r := &interwork.Record{
		ID: id, Started: start, Sent: start, Answered: start.Add(2 * time.Second), Ended: start.Add(62500 * time.Millisecond),
		In:      interwork.Side{Trunk: from, HasCircuit: true, Media: &interwork.MediaStats{PacketsLost: 3, Jitter: 4 * time.Millisecond}},
		Out:     interwork.Side{Trunk: to, CallID: "a\"b\n"},
		Tried:   []interwork.Attempt{{Trunk: "lyon", Cause: 34}},
		Dialled: "+33199001234", Called: "+33199001234", Decided: true, Cause: 16, ReleasedBy: interwork.Callee,
	}
	r.Caller.Network = mapping.Line{Number: "+441632960001", Class: mapping.Restricted}
	r.CLI, _, _ = from.CLI.Decide(r.Caller, r.Called)
	return r
}

// version1 is a stored record. Every later release must write these fields with these meanings.
const version1 = `{"version":1,"run":"r","id":7,
"started":"2026-01-02T02:04:05Z","answered":"2026-01-02T02:04:07Z","ended":"2026-01-02T02:05:07.5Z","duration_ms":60500,
"in":{"trunk":"legacy","kind":"isup","peer":"0","circuit":0,"media":{"packets_sent":0,"packets_received":0,"packets_lost":3,"octets_sent":0,"octets_received":0,"jitter_ms":4}},
"out":{"trunk":"paris","kind":"sip","call_id":"a\"b\n"},"tried":[{"trunk":"lyon","cause":34}],
"dialled":"+33199001234","called":"+33199001234","bearer":"3.1kHz",
"cli":{"in":{"network":{"number":"+441632960001","class":"restricted"},"presentation":{"class":"none"}},
"decided":{"network":{"number":"+441632960001","class":"restricted"},"presentation":{"class":"none"}},
"out":{"network":{"class":"none"},"presentation":{"class":"restricted"}},
"rule":"NC1","row":20,"category":"a","sip_form":"s7","isup_form":"i2","egress_rule":"NC2"},
"result":"answered","cause":16,"location":0,"released_by":"callee","private":true,"withheld":["+441632960001"]}`

func start(t *testing.T, c conf.Records) (*Recorder, *monitor.Monitor) {
	t.Helper()
	m := monitor.New(slog.New(slog.DiscardHandler))
	r := New(m, "r")
	t.Cleanup(r.Close)
	commit, err := r.Prepare(c)
	if err != nil {
		t.Fatal(err)
	}
	commit()
	return r, m
}

func aSecond() {
	time.Sleep(time.Second)
	synctest.Wait()
}

// stored reads a directory as `cat *.jsonl` would, and fails on a line that is not a record.
func stored(t *testing.T, dir string) (calls []Call, files []string) {
	t.Helper()
	files, _ = filepath.Glob(filepath.Join(dir, "*.jsonl"))
	var all []byte
	for _, file := range files {
		text, _ := os.ReadFile(file)
		all = append(all, text...)
	}
	for line := range bytes.Lines(all) {
		var c Call
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		calls = append(calls, c)
	}
	return calls, files
}

func TestRecordIsWrittenPrivatelyWithinASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), "records")
		r, _ := start(t, conf.Records{Dir: dir, MaxFileSize: 1 << 20})
		r.Add(withheldCall(7))
		aSecond()
		_, files := stored(t, dir)
		if text, _ := os.ReadFile(files[0]); string(text) != strings.ReplaceAll(version1, "\n", "")+"\n" {
			t.Errorf("wrote %s", text)
		}
		for _, path := range []string{dir, files[0]} {
			if info, _ := os.Stat(path); info.Mode().Perm()&0o077 != 0 {
				t.Errorf("%s has mode %v", path, info.Mode())
			}
		}
	})
}

func TestFilesRotateBySizeAndDay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		r, _ := start(t, conf.Records{Dir: dir, MaxFileSize: 4096})
		for id := range uint64(10) {
			r.Add(withheldCall(id))
		}
		aSecond()
		calls, files := stored(t, dir)
		for i, c := range calls {
			if c.ID != uint64(i) {
				t.Errorf("record %d is in place %d", c.ID, i)
			}
		}
		if len(calls) != 10 || len(files) != 3 {
			t.Errorf("%d records in %d files, want 10 in 3", len(calls), len(files))
		}
		time.Sleep(24 * time.Hour)
		r.Add(withheldCall(10))
		aSecond()
		if _, files := stored(t, dir); len(files) != 4 {
			t.Errorf("%d files on the next day, want 4", len(files))
		}
	})
}

func TestOldFilesGoAndTornLinesAreSetAside(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		put := func(name, text string, age time.Duration) {
			path, when := filepath.Join(dir, name), time.Now().Add(-age)
			if os.WriteFile(path, []byte(text), 0o600) != nil || os.Chtimes(path, when, when) != nil {
				t.Fatal("cannot write", path)
			}
		}
		put("calls-19990101T000000.000Z.jsonl", "{\"id\":1}\n", 72*time.Hour)
		put("calls-19991231T000000.000Z.jsonl", "{\"id\":2}\n{\"id\":3,\"sta", time.Hour)
		put("notes.txt", "not ours", 72*time.Hour)
		r, _ := start(t, conf.Records{Dir: dir, MaxFileSize: 4096, Keep: 48 * time.Hour})
		r.Add(withheldCall(4))
		aSecond()
		calls, files := stored(t, dir)
		torn, _ := os.ReadFile(files[0] + ".torn")
		if _, err := os.Stat(filepath.Join(dir, "notes.txt")); len(calls) != 2 || calls[0].ID != 2 || string(torn) != `{"id":3,"sta` || err != nil {
			t.Errorf("records %v, torn %q, notes %v", calls, torn, err)
		}
	})
}

func TestRecordsWaitOutAFailingDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), "records")
		r, m := start(t, conf.Records{Dir: dir, MaxFileSize: 1 << 20})
		if os.Remove(dir) != nil || os.WriteFile(dir, nil, 0o600) != nil {
			t.Fatal("cannot block the directory")
		}
		r.Add(withheldCall(1))
		if aSecond(); len(m.Alarms()) != 1 || r.Counts().Failures == 0 {
			t.Errorf("alarms %v, counts %+v", m.Alarms(), r.Counts())
		}
		if err := os.Remove(dir); err != nil {
			t.Fatal(err)
		}
		aSecond()
		calls, _ := stored(t, dir)
		if want := []Call{Describe(withheldCall(1), "r")}; !reflect.DeepEqual(calls, want) || len(m.Alarms()) != 0 || r.Counts().Lost != 0 {
			t.Errorf("records %+v, alarms %v, counts %+v", calls, m.Alarms(), r.Counts())
		}
	})
}
