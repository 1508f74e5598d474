package mgcp

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"tandem/interwork"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]message{
		"000 12":                        {id: 12},
		"250 999999999 all gone\nk:\n":  {code: 250, id: 999999999, params: []param{{keyAck, ""}}},
		"800 3 /L what\r\n":             {code: 800, id: 3},
		"200 4\r\nI:  A1 \r\n\r\nv=0\n": {code: 200, id: 4, params: []param{{keyConnection, "A1"}}, sdp: "v=0\n"},
		"rsip\t5  *@mgw mgcp 1.0 TGCP 1.0\r\nrm:forced": {
			verb: restartInProgress, id: 5, endpoint: "*@mgw", params: []param{{keyRestartMethod, "forced"}},
		},
	} {
		if got, err := parse(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]error{
		"":                      errFirstLine,
		"200":                   errFirstLine,
		"20 1":                  errFirstLine,
		"200 -1":                errFirstLine,
		"200 1000000000":        errFirstLine,
		"RSIP 1 *@mgw":          errVersion,
		"RSIP 1 *@mgw MGCP 2.0": errVersion,
		"200 1\nI":              errParam,
		"200 1\n" + strings.Repeat("Z: a\n", maxParams+1): errParam,
	} {
		if _, err := parse(text); !errors.Is(err, want) {
			t.Errorf("%q: %v, want %v", text, err, want)
		}
	}
}

func TestSplit(t *testing.T) {
	got := slices.Collect(split("\r\n200 1\r\n\r\nv=0\r\n.\r\n.\n200 2\n.x\n.\n200 3\x00"))
	if want := []string{"200 1\r\n\r\nv=0\r\n", "200 2\n.x\n", "200 3"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestFigures(t *testing.T) {
	m, _ := parse("250 1\nP: ps=4294967296,PL=-3, X-Y=z, PR = 7,,\n")
	if got, want := *m.figures(), (interwork.MediaStats{PacketsSent: 1 << 32, PacketsReceived: 7}); got != want {
		t.Errorf("got %+v", got)
	}
}

func TestCovers(t *testing.T) {
	for pattern, want := range map[string]bool{
		"*": true, "ds/*": true, "*/*/12": true, "ds/e1-1/*": true, "ds/e1-[0-2]/*": true, "ds/e1-1/[3,10-12]": true,
		"ds/e1-1": false, "ds/e1-10/*": false, "ds/e1-1/1": false, "ds/e1-1/12/*": false, "ds/e1-1/[1-11]": false, "ds/e1-1/$": false, "": false,
	} {
		if covers(pattern, "DS/E1-1/12") != want {
			t.Errorf("%q: want %v", pattern, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("200 1 OK\r\nI: A1, B2\r\nP: PS=1, JI=2\r\n\r\nv=0\r\n.\r\nRSIP 2 ds/e1-[0-1]/* MGCP 1.0\r\nRM: forced\r\n")
	f.Fuzz(func(t *testing.T, datagram string) {
		for text := range split(datagram) {
			m, err := parse(text)
			if err != nil {
				continue
			}
			covers(m.endpoint, "ds/e1-1/12")
			if stats := m.figures(); stats != nil && stats.Jitter < 0 {
				t.Errorf("jitter %v", stats.Jitter)
			}
			if id := m.connectionID(); strings.ContainsAny(id, "\r\n ") {
				t.Errorf("identifier %q", id)
			}
			if again, err := parse(string(m.append(nil))); err != nil || !reflect.DeepEqual(again, m) {
				t.Errorf("%+v reads back as %+v, %v", m, again, err)
			}
		}
	})
}
