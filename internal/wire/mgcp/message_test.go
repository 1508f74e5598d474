package mgcp

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Message{
		"000 12":                        {ID: 12},
		"250 999999999 all gone\nk:\n":  {Code: 250, ID: 999999999, Params: []Param{{KeyAck, ""}}},
		"800 3 /L what\r\n":             {Code: 800, ID: 3},
		"200 4\r\nI:  A1 \r\n\r\nv=0\n": {Code: 200, ID: 4, Params: []Param{{KeyConnection, "A1"}}, SDP: "v=0\n"},
		"rsip\t5  *@mgw mgcp 1.0 TGCP 1.0\r\nrm:forced": {
			Verb: RestartInProgress, ID: 5, Endpoint: "*@mgw", Params: []Param{{KeyRestartMethod, "forced"}},
		},
	} {
		if got, err := Parse(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]error{
		"":                      errFirstLine,
		"200":                   errFirstLine,
		"20 1":                  errFirstLine,
		"200 -1":                errFirstLine,
		"200 1000000000":        errFirstLine,
		"RSIP 1 *@mgw":          ErrVersion,
		"RSIP 1 *@mgw MGCP 2.0": ErrVersion,
		"200 1\nI":              errParam,
		"200 1\n" + strings.Repeat("Z: a\n", maxParams+1): errParam,
	} {
		if _, err := Parse(text); !errors.Is(err, want) {
			t.Errorf("%q: %v, want %v", text, err, want)
		}
	}
}

func TestSplit(t *testing.T) {
	got := slices.Collect(Split("\r\n200 1\r\n\r\nv=0\r\n.\r\n.\n200 2\n.x\n.\n200 3\x00"))
	if want := []string{"200 1\r\n\r\nv=0\r\n", "200 2\n.x\n", "200 3"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestFigures(t *testing.T) {
	m, _ := Parse("250 1\nP: ps=4294967296,PL=-3, X-Y=z, PR = 7,,\n")
	if got, want := *m.Figures(), (Figures{PacketsSent: 1 << 32, PacketsReceived: 7}); got != want {
		t.Errorf("got %+v", got)
	}
}

func TestObserved(t *testing.T) {
	m, _ := Parse("NTFY 1 a@b MGCP 1.0\nO: t/OF(T/co1, \"x\"),co2 , IT/co1@A1,,G/oc(G/rt)\n")
	var got []Event
	for event := range m.Observed() {
		got = append(got, event)
	}
	if want := []Event{"of", "co2", "co1", "oc"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestCovers(t *testing.T) {
	for pattern, want := range map[string]bool{
		"*": true, "ds/*": true, "*/*/12": true, "ds/e1-1/*": true, "ds/e1-[0-2]/*": true, "ds/e1-1/[3,10-12]": true,
		"ds/e1-1": false, "ds/e1-10/*": false, "ds/e1-1/1": false, "ds/e1-1/12/*": false, "ds/e1-1/[1-11]": false, "ds/e1-1/$": false, "": false,
	} {
		if Covers(pattern, "DS/E1-1/12") != want {
			t.Errorf("%q: want %v", pattern, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("200 1 OK\r\nI: A1, B2\r\nP: PS=1, JI=2\r\n\r\nv=0\r\n.\r\nRSIP 2 ds/e1-[0-1]/* MGCP 1.0\r\nRM: forced\r\n")
	f.Fuzz(func(t *testing.T, datagram string) {
		for text := range Split(datagram) {
			m, err := Parse(text)
			if err != nil {
				continue
			}
			Covers(m.Endpoint, "ds/e1-1/12")
			for event := range m.Observed() {
				if event == "" {
					t.Fatal("an event has no name")
				}
			}
			if stats := m.Figures(); stats != nil && stats.Jitter < 0 {
				t.Errorf("jitter %v", stats.Jitter)
			}
			if id := m.ConnectionID(); strings.ContainsAny(id, "\r\n ") {
				t.Errorf("identifier %q", id)
			}
			if again, err := Parse(string(m.Append(nil))); err != nil || !reflect.DeepEqual(again, m) {
				t.Errorf("%+v reads back as %+v, %v", m, again, err)
			}
		}
	})
}
