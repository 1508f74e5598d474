package decode

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"tandem/internal/testkit/capturetest"
	"tandem/isup"
)

// A dump does not say its link type. The samples' own expectations are checked against tshark elsewhere.
func TestDumpsOfEveryLinkTypeAreDecoded(t *testing.T) {
	for _, s := range capturetest.Samples() {
		t.Run(s.Name, func(t *testing.T) {
			dump := ""
			for rest := s.File[24:]; len(rest) > 0; {
				end := 16 + binary.LittleEndian.Uint32(rest[8:])
				if end > 16+4 { // nothing tells a bare fill-in or link status unit from damaged ISUP
					dump += hex.Dump(rest[16:end]) + "\n"
				}
				rest = rest[end:]
			}
			d := Decoder{JSON: true}
			if strings.Contains(s.Name, "ANSI") {
				d.Variant = isup.ANSI
			}
			var out strings.Builder
			_, err := d.Print(&out, strings.NewReader(dump))
			if err != nil {
				t.Fatal(err)
			}
			var got, want []string
			for line := range strings.Lines(out.String()) {
				var m struct {
					CIC        int
					M3UA, MTP3 struct{ OPC, DPC int }
					SIP        struct{ Headers []string }
				}
				if err := json.Unmarshal([]byte(line), &m); err != nil {
					t.Fatal(err)
				}
				if i := slices.IndexFunc(m.SIP.Headers, func(h string) bool { return strings.HasPrefix(h, "Call-ID: ") }); i >= 0 {
					got = append(got, "sip "+strings.TrimPrefix(m.SIP.Headers[i], "Call-ID: "))
				} else {
					got = append(got, fmt.Sprintf("isup %d>%d %d", m.M3UA.OPC+m.MTP3.OPC, m.M3UA.DPC+m.MTP3.DPC, m.CIC))
				}
			}
			for _, each := range s.Want {
				_, message, _ := strings.Cut(each, " ")
				want = append(want, message)
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %q, want %q, from\n%s", got, want, dump)
			}
		})
	}
}
