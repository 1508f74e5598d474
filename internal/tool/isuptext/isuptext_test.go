package isuptext

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"tandem/internal/testkit/octets"
	"tandem/isup"
)

func describe(t *testing.T, v isup.Variant, wire string) Message {
	t.Helper()
	b := octets.Of(wire)
	m, err := isup.Decode(v, b)
	if err != nil {
		t.Fatal(err)
	}
	return Describe(v, &m)
}

func TestText(t *testing.T) {
	const iam = "0700 01 10 2001 0f 03 02 0a 08 83 90 6123691032 0f 0a 07 03 17 0297640010 c0 08 06 03 10 6123690020 fe 02 0000 39 02 fe c4 00"
	for _, c := range []struct {
		variant isup.Variant
		wire    string
		want    []string
	}{
		{isup.UK, iam, []string{
			"IAM (initial address) on circuit 7", "category payphone (15)", "medium 3.1 kHz audio (3)",
			"digits 1632960123 end of pulsing yes (1) nature of address national (3)",
			"digits 2079460001 nature of address national (3) numbering plan E.164 (1) presentation restricted (1) screening network provided (3)",
			"qualifier additional calling party number (6) nature of address national (3) numbering plan E.164 (1) presentation allowed (0)",
			"CLI blocking indicator may not be disclosed (0)", "discard the parameter and notify",
		}},
		{isup.ITU, iam, []string{"parameter 0xFE [0000] parameter compatibility"}},
		{isup.ITU, "0100 2f 02 00 03 84e3f4", []string{"cause parameter unknown (99) location remote public network (4)", "diagnostic f4"}},
		{isup.ITU, "0100 18 01 01 03 09 0502", []string{"type hardware failure (1)", "circuits 10", "1010000001"}},
		{isup.ITU, "0100 2b 02 03 01 01 02 0326", []string{"+0 unequipped (3)", "+1 incoming busy, remotely blocked, remotely hardware blocked"}},
		{isup.ITU, "0100 09 01 21 01 03 2d 02 0102 00", []string{"malformed connected number: octet 2: missing", "milliseconds 258"}},
		{isup.ITU, "0100 77 abcd", []string{"0x77 (unknown message) on circuit 1 contents [abcd]"}},
	} {
		got := strings.Join(strings.Fields(describe(t, c.variant, c.wire).String()), " ")
		for _, want := range c.want {
			if !strings.Contains(got, want) {
				t.Errorf("no %q in %s", want, got)
			}
		}
	}
}

func TestJSON(t *testing.T) {
	const want = `{"cic":0,"type":"COT","code":5,"name":"continuity","parameters":[{"name":"continuity indicators",` +
		`"code":16,"hex":"00","fields":[{"name":"continuity check","value":0,"text":"failed"}]}]}`
	if got, err := json.Marshal(describe(t, isup.ITU, "0000 05 00")); err != nil || string(got) != want {
		t.Errorf("%s, %v", got, err)
	}
}

func TestEveryNumberHasALayout(t *testing.T) {
	for i := range 256 {
		if code := isup.ParamCode(i); code.IsNumber(isup.UK) && layouts[code] == nil && code != isup.ParamSubsequentNumber {
			t.Errorf("the %s has none", code.Name(isup.UK))
		}
	}
}

func FuzzDescribe(f *testing.F) {
	f.Add([]byte("0100 2b 02 03 01 01 02 0326"), uint8(isup.ParamCause))
	f.Add([]byte("0000  01 02  ..\n0002  03"), uint8(isup.ParamGenericNumber))
	f.Fuzz(func(t *testing.T, input []byte, code uint8) {
		if p := DescribeParam(isup.UK, isup.Param{Code: isup.ParamCode(code), Value: input}); p.Hex != hex.EncodeToString(input) {
			t.Fatalf("the octets were lost: %+v", p)
		}
	})
}
