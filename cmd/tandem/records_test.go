package main

import (
	"encoding/csv"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"tandem/internal/observe/records"
	"tandem/internal/testkit/recordtest"
)

func TestRecords(t *testing.T) {
	const secret = "+442079460777"
	dir, noon := t.TempDir(), time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC)
	busy := recordtest.Refused(recordtest.Call(2, "core", "exchange", "+442079460001", "+441632960124", noon.Add(time.Hour), 0), records.Busy, 17, 486)
	busy.In.CallID = "=cmd|' /C calc'!A0;=1\x1b[2J"
	busy.CLI.Screening, busy.CLI.EgressRule = []string{"uk_from_abroad"}, "NC2"
	text := recordtest.Lines(t, recordtest.Withheld(recordtest.Call(1, "core", "exchange", secret, "+441632960123", noon, 30*time.Minute)), busy)
	recordtest.Write(t, dir, recordtest.Name(noon), text)
	// The rest of the file is at fault, and is not needed.
	command := "records -c " + recordtest.Write(t, dir, "tandem.yaml", []byte("version: 1\ncountry_code: 44\ntrunks: 7\nrecords: {dir: .}\n")) + " "

	for args, wants := range map[string][]string{
		"":                                     {"SIP", "masked (restricted)", "+441632960124  busy      17     486", "30m0s", "--show-withheld shows them"},
		"--number 02079460777 --show-withheld": {secret},
		"--call 2":                             {"peer 192.0.2.30:5060, SIP status 486", "line 12, prefix +44", "user busy", "callee   gateway  REL"},
		"--full --result busy":                 {"ND1439 row 16, category a (s3, i4); screening found: uk_from_abroad; then NC2\n"},
		"--summary":                            {"calls 2, answered 1 (50.0%)", "30m0s", "0.50", "2026-03-04 12:00", "17 user busy (1)"},
		"--summary --format csv":               {"\nexchange,2,1,0.5,0,0,2,1,1800,0.5,2026-03-04T12:00:00.000Z,1,0.5,cause 17 x1\n"},
		"--since 2026-03-05 --json":            {"[]\n", "No call matches since 2026-03-05T00:00:00Z"},
		"--call 3":                             {"no record is of call 3"},
		"--since 01/02/2026":                   {"--since:", "day or the month"},
		"--number=":                            {"--number is empty"},
		"--format xml":                         {"text, csv, json"},
	} {
		out, err := tandem(t, "", command+args)
		if err != nil {
			out += err.Error()
		}
		for _, want := range wants {
			if !strings.Contains(out, want) || strings.Contains(out, "\x1b") || strings.Contains(out, secret) != strings.Contains(args, "--show-withheld") {
				t.Errorf("%s: want %q in\n%s", args, want, out)
			}
		}
	}

	out, _ := tandem(t, "", command+"--format csv --show-withheld")
	rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	if err != nil || len(rows) != 3 {
		t.Fatalf("%v: %s", err, out)
	}
	for i, heading := range rows[0] {
		want, checked := map[string]string{"called": "'+441632960124", "sip_status": "486", "in_call_id": "'=cmd|' /C calc'!A0%3B=1\ufffd[2J"}[heading]
		if checked && rows[2][i] != want {
			t.Errorf("%s is %q, want %q", heading, rows[2][i], want)
		}
	}

	out, err = tandem(t, string(text), "records - --format json --result busy")
	var calls []records.Call
	if err != nil || json.Unmarshal([]byte(out), &calls) != nil || len(calls) != 1 || calls[0].In.CallID != busy.In.CallID {
		t.Errorf("%v: %s", err, out)
	}
	if out, err = tandem(t, "nonsense\n"+string(text), "records -"); err == nil || !strings.Contains(out, "standard input:1: not a call record") || !strings.Contains(out, "486") {
		t.Errorf("%v: %s", err, out)
	}
	if out, err = tandem(t, "", "records --number 01632960234 ../../internal/testkit/released/testdata/v1/calls.jsonl"); err != nil || !strings.Contains(out, "pbx/1") {
		t.Errorf("records of the first release: %v: %s", err, out)
	}
}
