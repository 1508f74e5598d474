package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// ansiIAM is from 602 555 0123 to 202 555 0101, with the Generic Name "ANN", allowed.
const ansiIAM = "ff3f010020000a03060d038090a207031002525510100a0703130652551032c70420414e4e00"

func TestExplainNames(t *testing.T) {
	var asked atomic.Int32
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		asked.Add(1)
		fmt.Fprint(w, "<Ecnam><ExtendName>Ann Côté</ExtendName></Ecnam>")
	}))
	defer web.Close()
	file := filepath.Join(t.TempDir(), "tandem.yaml")
	if err := os.WriteFile(file, fmt.Appendf(nil, `version: 1
country_code: 1
network_number: "+16025550100"
sip: {listen: "udp://127.0.0.1:5060"}
ss7: {name: us, point_code: 245-16-1, links: {name: l, connect: "tcp://127.0.0.1:2905"}}
names: {name: lidb, soap: {url: %q}}
trunks:
  - {name: in, isup: {network: us, point_code: 245-16-2, circuits: 16383, variant: ansi}, cli: {role: uk}}
  - {name: out, sip: {peers: "udp://127.0.0.1:5062"}, cli: {role: uk}, calling_name: {source: lidb}}
routes: {from: in, to: out}
`, web.URL), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args    []string
		want    string
		queries int32
	}{
		{[]string{"--variant", "ansi", "--country-code", "1", "--role", "uk"}, `From: "ANN" <sip:+16025550123@`, 0},
		{[]string{"-c", file, "--from", "in"}, "lidb would be asked about +16025550123", 0},
		{[]string{"-c", file, "--from", "in", "--look-up"}, `From: "Ann Côté" <sip:+16025550123@`, 1},
	} {
		var out strings.Builder
		cmd := explainCommand()
		cmd.SetOut(&out)
		cmd.SetArgs(append(c.args, ansiIAM))
		if err := cmd.Execute(); err != nil || !strings.Contains(out.String(), c.want) || asked.Load() != c.queries {
			t.Errorf("%v: %v, after %d queries:\n%s", c.args, err, asked.Load(), &out)
		}
	}
}
