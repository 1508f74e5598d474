package sim

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tandem/isup"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pair returns an exchange to drive, linked to one that has the given options.
func pair(t *testing.T, o Options) (ctx context.Context, near, far *Exchange) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	var err error
	o.Peer = 200
	o.Network, err = Network(100, "tcp://127.0.0.1:0", true)
	noError(t, err)
	far, err = Start(o)
	noError(t, err)
	t.Cleanup(far.Close)
	n, err := Network(200, far.Endpoint(), false)
	noError(t, err)
	near, err = Start(Options{Network: n, Peer: 100, Automatic: Supervision(isup.REL)})
	noError(t, err)
	t.Cleanup(near.Close)
	noError(t, near.WaitActive(ctx))
	return ctx, near, far
}

// oneTest puts the first step on line 6.
func oneTest(steps ...string) (*Scenario, error) {
	return parseScenario("t.yaml", []byte("version: 1\ntimeout: 1m\ntests:\n- name: t\n  steps:\n  - "+strings.Join(steps, "\n  - ")), isup.UK)
}

func TestMessagesToSend(t *testing.T) {
	// The octets are set out by hand from Q.763's formats.
	for step, want := range map[string]string{
		`send: IAM, called: 01632 960123F`: "01 00 2000 0a 00 02 00 08 8310 6123691032 0f",
		`send: iam, called: "+33199001234", calling: {number: 020 7946 0001, presentation: Restricted}, medium: audio, satellites: 1, may_disclose: true`: "" +
			"01 01 2000 0a 03 02 0a 08 8410 339109103204 0a07 0317 0297640010 fe02 0100 00",
		`send: IAM, called: {digits: 0999, nature: 126}, generic: 07700900001`: "01 00 2000 0a 00 02 06 04 7e10 9099 c008 06 0310 7700090010 00",
		`send: SAM, subsequent: 012`:                        "02 02 00 03 80 1002",
		`send: REL, cause: 17, location: 4, diagnostic: aa`: "0c 02 00 03 8491aa",
		`send: CGB, range: 9, supervision: hardware`:        "18 01 01 03 09 ff03",
		`send: GRA, range: 3`:                               "29 01 02 03 00",
		`send: ANM, params: {0xF0: "01 02"}`:                "09 01 f002 0102 00",
		`send: 0x7e, hex: "00"`:                             "7e 00",
	} {
		s, err := oneTest("{circuit: 1, " + step + "}")
		if err != nil {
			t.Errorf("%s: %v", step, err)
		} else if got := hex.EncodeToString(s.Tests[0].steps[0].body); got != strings.ReplaceAll(want, " ", "") {
			t.Errorf("%s: got %s, want %s", step, got, want)
		}
	}
}

func TestFaultyScenarios(t *testing.T) {
	for step, want := range map[string]string{
		`{send: IMA, circuit: 1}`:                         "not an ISUP message",
		`{send: RSC}`:                                     "needs a circuit",
		`{send: RSC, circuit: 4096}`:                      "up to 4095",
		`{send: RSC, circuit: out}`:                       "no earlier step",
		`{send: IAM, circuit: 1}`:                         "give its octets with hex",
		`{send: IAM, circuit: 1, called: 0163x}`:          "not a number",
		`{send: REL, circuit: 1, cause: 128}`:             "up to 127",
		`{send: REL, circuit: 1, couse: 16}`:              `couse: unknown key; did you mean "cause"`,
		`{expect: REL, circuit: 1, cause: }`:              "has no value",
		`{send: REL, circuit: 1, cause: 16, hex: "00"}`:   "no parameter can go with it",
		`{send: REL, circuit: 1, hex: "0"}`:               "pairs of hex digits",
		`{send: REL, circuit: 1, circuit: 2}`:             "given twice",
		`{send: REL, expect: RLC, circuit: 1}`:            "exactly one of",
		`{expect: IAM, circuit: 1, calling: {colour: 1}}`: "colour: unknown key",
		`{wait: 5}`:        "not a time",
		`{wait: [1s]}`:     "single value",
		`{link: sideways}`: "write down, up",
		`{wait: "1s}`:      "not valid YAML",
	} {
		if _, err := oneTest(step); err == nil || !strings.HasPrefix(err.Error(), "t.yaml:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", step, err, want)
		}
	}
	if _, err := oneTest("{wait: 1s}", "{wait: x}", "{send: RSC}"); err == nil ||
		!strings.HasPrefix(err.Error(), "t.yaml:7: ") || !strings.Contains(err.Error(), "\nt.yaml:8: ") {
		t.Errorf("two faults gave %v", err)
	}
}

func TestFiles(t *testing.T) {
	const good = "version: 1\r\ntests: {name: Café, steps: {wait: 1s}}\r\n"
	utf16 := "\xff\xfe"
	for _, r := range good {
		utf16 += string([]byte{byte(r), 0})
	}
	bomb := "version: 1\ntests:\n- &t {name: t, steps: [&s {wait: 1s}" + strings.Repeat(", *s", 999) + "]}\n" + strings.Repeat("- *t\n", 999)
	for text, want := range map[string]string{
		"\ufeff" + good:                       "",
		utf16:                                 "",
		strings.Replace(good, "é", "\x82", 1): "s.yaml:2: this line has a character beyond ASCII", // code page 850
		"":                                    "empty",
		"version: 2\n":                        "version: 1",
		"version: 1\n":                        "tests is missing",
		good + "---\n" + good:                 "second document",
		good + strings.Repeat("# ", 1<<19):    "limit of 1024 KiB",
		bomb:                                  "counting those that aliases repeat",
		"version: 1\ntests: &a [*a, {steps: *a}]": "expected keys",
	} {
		path := filepath.Join(t.TempDir(), "s.yaml")
		noError(t, os.WriteFile(path, []byte(text), 0o600))
		s, err := Load(path, isup.ITU)
		if want == "" && (err != nil || s.Tests[0].Name != "Café") || want != "" && !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q: got %.200v, want %q", text, err, want)
		}
	}
}

func FuzzScenario(f *testing.F) {
	f.Add("version: 1\ntests: {name: t, steps: [{send: CGB, circuit: 1, range: 3, status: 0f, params: {1: aa}}, {expect: IAM, calling: {number: 01}}]}")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := parseScenario("f", []byte(text), isup.UK); err == nil && len(s.Tests) == 0 {
			t.Error("a file with no tests was accepted")
		}
	})
}

func TestVerdicts(t *testing.T) {
	const iam = "{send: IAM, circuit: 1, called: 01632960123}"
	for want, steps := range map[string][]string{
		"": {iam, "{expect: ACM, called_status: free, in_band: absent}", "{expect: ANM, hex: 00}", "{link: down}", "{link: up}",
			"{send: REL}", "{expect: RLC}", "{send: GRS, range: 9}", "{expect: GRA, range: 9, status: 0000}"},
		"line 7: expected ANM, got ACM circuit=1":          {iam, "{expect: ANM}"},
		"line 7: expected called_status=no-indication, go": {iam, "{expect: ACM, called_status: no-indication}"},
		"line 7: expected charge=absent":                   {iam, "{expect: ACM, charge: absent}"},
		"line 7: expected connected with digits":           {iam, "{expect: ACM, connected: 01632960123}"},
		"line 7: expected ACM after 1h0m0s":                {iam, "{expect: ACM, after: 1h}"},
		"line 8: expected nothing more, got ANM":           {iam, "{expect: ACM}", "{expect: nothing, for: 1m}"},
		"line 7: no ACM on circuit 2 within 10ms":          {iam, "{expect: ACM, circuit: 2, within: 10ms}"},
		"line 7: no ACM on a new circuit":                  {iam, "{expect: ACM, circuit: out, within: 10ms}"},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			ctx, near, far := pair(t, Options{Automatic: Supervision(isup.REL, isup.IAM)})
			s, err := oneTest(steps...)
			noError(t, err)
			err = near.Run(ctx, s.Tests[0])
			if want == "" {
				noError(t, err)
				return
			}
			if !strings.HasPrefix(fmt.Sprint(err), want) {
				t.Errorf("got %v", err)
			}
			noError(t, far.WaitReset(ctx, 1))
		})
	}
}

func TestPlace(t *testing.T) {
	called, err := ParseNumber("01632 960123")
	noError(t, err)
	for want, o := range map[string]Options{
		"IAM ACM ANM REL RLC <nil>":                          {Automatic: Supervision(isup.REL, isup.IAM)},
		"IAM REL RLC not answered: REL circuit=5 cause=17 l": {Automatic: Supervision(isup.IAM), Reject: isup.CauseUserBusy},
	} {
		ctx, near, _ := pair(t, o)
		err := near.Place(ctx, 5, Call{Called: called}, time.Minute, time.Millisecond)
		var got string
		for _, e := range near.Events() {
			got += e.Type.String() + " "
		}
		if got += fmt.Sprint(err); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestUnreachablePeerIsExplained(t *testing.T) {
	_, near, _ := pair(t, Options{})
	near.Disconnect()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := near.WaitActive(ctx); !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "point code 100") {
		t.Errorf("got %v", err)
	}
}
