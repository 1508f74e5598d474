// Package recordtest makes stored records of fictional calls.
package recordtest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"tandem/internal/core/outcome"
	"tandem/internal/observe/records"
	"tandem/isup"
	"tandem/mapping"
)

// Run is that of every call.
const Run = "20260301T000000.000Z"

// Call returns a call from a SIP trunk to an ISUP one that is answered at once, and lasts for some time.
func Call(id uint64, from, to string, calling mapping.Number, called mapping.Called, started time.Time, length time.Duration) records.Call {
	line := records.Line{Number: calling, Class: "available"}
	both := records.Identity{Network: line, Presentation: line}
	started = started.UTC().Truncate(time.Millisecond)
	return records.Call{
		Version: records.Version, Run: Run, ID: id, Started: started, Alerted: started, Answered: started, Ended: started.Add(length), Duration: length.Milliseconds(),
		In:    records.Side{Trunk: from, Kind: "sip", Peer: "192.0.2.30:5060", CallID: fmt.Sprintf("%016x@sbc.example.net", id*0x9e3779b97f4a7c15), Status: 200},
		Out:   records.Side{Trunk: to, Kind: "isup", Peer: "200", Circuit: new(1 + int(id%15))},
		Route: outcome.Route{Prefix: "+44", Line: 12}, Dialled: called, Called: called, Bearer: "3.1kHz",
		CLI:    records.CLI{In: both, Decided: both, Out: both, Rule: "NC1", Row: 16, Category: "a", SIPForm: "s3", ISUPForm: "i4"},
		Result: records.Answered, Cause: isup.CauseNormalClearing, ReleasedBy: "caller",
	}
}

// Refused returns the call as it would be if the callee had at once refused it.
func Refused(c records.Call, result records.Result, cause isup.Cause, status mapping.Status) records.Call {
	c.Alerted, c.Answered, c.Ended, c.Duration = time.Time{}, time.Time{}, c.Started, 0
	c.Result, c.Cause, c.In.Status, c.ReleasedBy = result, cause, status, "callee"
	c.Ladder = []records.Step{
		{From: "caller", To: "gateway", Message: "INVITE"}, {After: 0.04, From: "gateway", To: "caller", Message: "100"},
		{After: 0.11, From: "gateway", To: "callee", Message: "IAM"}, {After: 0.62, From: "callee", To: "gateway", Message: "REL"},
		{After: 0.65, From: "gateway", To: "callee", Message: "RLC"}, {After: 0.68, From: "gateway", To: "caller", Message: fmt.Sprint(int(status))},
	}
	return c
}

// Withheld returns the call as it would be if its caller had asked for privacy.
func Withheld(c records.Call) records.Call {
	line := records.Line{Number: c.CLI.In.Network.Number, Class: "restricted"}
	both := records.Identity{Network: line, Presentation: line}
	c.CLI.In, c.CLI.Decided, c.CLI.Out, c.CLI.SIPForm, c.CLI.ISUPForm = both, both, both, "s6", "i9"
	c.Private, c.Withheld = true, []string{string(line.Number)}
	return c
}

// Lines returns calls as a file holds them.
func Lines(t testing.TB, calls ...records.Call) (text []byte) {
	t.Helper()
	for i := range calls {
		line, err := json.Marshal(&calls[i])
		if err != nil {
			t.Fatal(err)
		}
		text = append(append(text, line...), '\n')
	}
	return text
}

// Name is that of a file that was begun at some time.
func Name(begun time.Time) string { return begun.UTC().Format("calls-20060102T150405.000Z.jsonl") }

// Write puts a file in a folder, and returns its path.
func Write(t testing.TB, dir, name string, text []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
