package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tandem/internal/testkit/capturetest"
)

const pasted = "../../internal/tool/paste/testdata/"

func TestExplainTakesTheFirstCallOfWhatIsPasted(t *testing.T) {
	for folder, want := range map[string]string{"call": "Privacy: id", "frames": "Row 20:"} {
		files, _ := filepath.Glob(pasted + folder + "/*")
		if len(files) == 0 {
			t.Error("no samples in", folder)
		}
		for _, file := range files {
			if out, err := tandem(t, "", "explain --role uk "+file); err != nil || !strings.Contains(out, want) || !strings.Contains(out, "+441632960001") {
				t.Errorf("%s: %v\n%s", file, err, out)
			}
		}
	}
	first := string(capturetest.Invite("a", "<tel:+441632960001>", ""))
	again := strings.Replace(first, "user=phone>", "user=phone>;tag=b", 1)
	if out, err := tandem(t, again+first, "explain -"); err != nil || !strings.Contains(out, "the one at line 9.") {
		t.Errorf("after a re-INVITE: %v\n%s", err, out)
	}
}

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
		{args: []string{"0100 77 abcd"}, output: "unknown message", complaint: "this may not be ISUP"},
		{args: []string{"0100 12" + strings.Repeat("ab", 40)}, complaint: "this may not be ISUP"},
		{args: []string{pasted + "frames/tshark-x.txt"}, output: "# line 16, 192.0.2.1:2905 to 192.0.2.2:2905 M3UA DATA from point code 101 to 202, network indicator 2, SLS 7 REL"},
		{args: []string{"--json", pasted + "frames/nanoseconds.pcap"}, output: `{"frame":3,"time":"20`},
		{args: []string{pasted + "call/any.pcapng.gz"}, output: "127.0.0.1:5060 to 127.0.0.1:5080 SIP/2.0 486 Busy Here Via:"},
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
