package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	const (
		rel    = "07000c0200028491"
		inM3UA = "01000101 00000020 0210 0018 00000064 000000c8 05 02 00 07 " + rel
	)
	file := filepath.Join(t.TempDir(), "trace.txt")
	if err := os.WriteFile(file, []byte("\ufeff"+rel+"\r\n07 00 0c 02\r\n07:00:10:00\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args              []string
		stdin             string
		output, complaint string
	}{
		{args: []string{rel}, output: "REL (release) on circuit 7 cause indicators [8491] cause user busy (17)"},
		{args: strings.Fields("07 00 10 00"), output: "RLC (release complete) on circuit 7"},
		{args: []string{"-"}, stdin: "0700\n1000\n", output: "RLC (release complete) on circuit 7"},
		{args: []string{"--no-cic", "0900"}, output: "ANM (answer)"},
		{args: []string{"--variant", "UK", "0100 09 01 fe 02 0100 00"}, output: "may be disclosed"},
		{args: []string{inM3UA}, output: "from point code 100 to 200, network indicator 2, SLS 7 REL (release)"},
		{args: []string{"--json", inM3UA}, output: `{"line":1,"m3ua":{"opc":100,"dpc":200,"network_indicator":2,"sls":7},"cic":7,"type":"REL"`},
		{args: []string{file}, output: "RLC (release complete)", complaint: "line 2: malformed REL: octet 5"},
		{args: []string{"--json", "0700"}, output: `{"line":1,"error":"malformed message: octet 3`, complaint: "octet 3"},
		{args: []string{"0700 0c 02 00 01 80"}, output: "octet 2: missing", complaint: "a parameter of the REL is malformed"},
		{args: []string{"01000301 00000008"}, complaint: "not an M3UA DATA message"},
		{args: []string{strings.Replace(inM3UA, " 05 ", " 03 ", 1)}, complaint: "user part 3, not ISUP"},
		{args: []string{"no-such.txt"}, complaint: `"no-such.txt" is neither a file nor a message`},
		{args: []string{"--variant", "tup", rel}, complaint: "not an ISUP variant"},
	} {
		var out strings.Builder
		cmd := decodeCommand()
		cmd.SilenceUsage, cmd.SilenceErrors = true, true
		cmd.SetArgs(c.args)
		cmd.SetIn(strings.NewReader(c.stdin))
		cmd.SetOut(&out)
		err := cmd.Execute()
		if (err != nil) != (c.complaint != "") || err != nil && !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("%v: error %v, want %q", c.args, err, c.complaint)
		}
		if got := strings.Join(strings.Fields(out.String()), " "); !strings.Contains(got, c.output) {
			t.Errorf("%v: no %q in %q", c.args, c.output, got)
		}
	}
}
