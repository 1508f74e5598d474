package paste

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tandem/internal/base/monitor"
	"tandem/internal/testkit/capturetest"
	"tandem/internal/testkit/octets"
	"tandem/internal/tool/isuptext"
	"tandem/internal/tool/q931text"
	"tandem/internal/wire/upperpdu"
	"tandem/isup"
)

const (
	iam   = "0100010020000a03020907031061236910320a070317612369001020076162203031323300"
	rel   = "01000c0200028490"
	setup = "080200010504038090a3700c813032303739343630303031"
)

var options = Options{Whole: func(b []byte) bool { return isuptext.Whole(isup.ITU, b) || q931text.Resembles(b) }}

func read(input []byte) (found []Message, problems string) {
	gaps, err := Read(bytes.NewReader(input), options, func(m *Message) error {
		found = append(found, *m)
		found[len(found)-1].Data = bytes.Clone(m.Data)
		return nil
	})
	if err != nil {
		return nil, err.Error()
	}
	return found, strings.Join(gaps, "; ")
}

// summary has each message's line and hex, and then any problems.
func summary(input string) string {
	found, text := read([]byte(input))
	for _, m := range slices.Backward(found) {
		text = fmt.Sprintf("%d:%x %s", m.Line, m.Data, text)
	}
	return text
}

func samples(t testing.TB, folder string) map[string][]byte {
	t.Helper()
	names, _ := filepath.Glob(filepath.Join("testdata", folder, "*"))
	files := map[string][]byte{}
	for _, name := range names {
		raw, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		files[name] = raw
	}
	if len(files) == 0 {
		t.Fatal("no samples in", folder)
	}
	return files
}

func zipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b) // a buffer does not fail
	_ = w.Close()
	return out.Bytes()
}

// eachPasting tries each sample as it is, and as it arrives from other places.
func eachPasting(t *testing.T, folder string, right func([]Message) bool) {
	t.Helper()
	for name, raw := range samples(t, folder) {
		ways := map[string][]byte{"as it is": raw}
		if strings.HasSuffix(name, ".txt") {
			unix := strings.ReplaceAll(string(raw), "\r", "")
			ways["zipped"] = zipped(raw)
			ways["from Windows"] = []byte("\ufeff" + strings.ReplaceAll(unix, "\n", "\r\n"))
			ways["trimmed"] = []byte(strings.TrimSpace(regexp.MustCompile(`(?m)[ \t]+$`).ReplaceAllString(unix, "")))
			ways["from a web page"] = []byte(strings.ReplaceAll(unix, "  ", " \u00a0"))
		}
		for way, input := range ways {
			if found, problems := read(input); problems != "" || !right(found) {
				t.Errorf("%s, %s: %s", name, way, problems)
				for _, m := range found {
					t.Logf("%s: %q %s", m.Place(), m.Data, m.Lost)
				}
			}
		}
	}
}

func TestDumpsOfAMessage(t *testing.T) {
	eachPasting(t, "iam", func(found []Message) bool { return len(found) == 1 && hex.EncodeToString(found[0].Data) == iam })
}

func TestDumpsOfFrames(t *testing.T) {
	eachPasting(t, "frames", func(found []Message) bool {
		return slices.EqualFunc(found, []string{iam, rel}, func(m Message, want string) bool {
			return hex.EncodeToString(m.Data) == want && m.OPC == 101 && m.DPC == 202 && m.SLS == 7 && m.Source.String() == "192.0.2.1:2905"
		})
	})
}

func TestHex(t *testing.T) {
	const one = "1:01000c0200028090 "
	zeros := "0100310000000000" + strings.Repeat("00", 56) + "01"
	for text, want := range map[string]string{
		"01000C0200028090":                                           one,
		"\uFEFF01 00 0c 02\u00a000 02 80 90\r\n":                     one,
		"01:00:0c:02:00:02:80:90":                                    one,
		"{0x1, 0x0, 0X0C, 0x02,\n0x00, 0x02, 0x80, 0x90};":           one,
		`"\x01\x00\x0c\x02\x00\x02\x80\x90"`:                         one,
		`"\x01\x00\x0c\x02" \` + "\n" + `"\x00\x02\x80\x90"`:         one,
		"[]byte{0x1, 0x0, 0xc, 0x2, 0x0, 0x2, 0x80, 0x90}":           one,
		"0x01000c0200028090":                                         one,
		"01000c02\r# the cause\r00028090":                            one,
		"0000   01 00 0c 02   ....\n0004   00 02 80 90   abcd\n":     one,
		"\t0x0000:  0100 0c02 0002 8090  ..abcdef":                   one,
		"00000000  01 00 0c 02  00 02 80 90  |........|\n00000008\n": one,
		"01000c0200028090 # REL\n01001000\n":                         one + "2:01001000 ",
		"01000c\n01001000\n\n\n0100\n12":                             "1:01000c 2:01001000 5:010012 ",
		"0000 12":                                                    "1:000012 ",
		"0000 0c02 0002 8090":                                        "1:00000c0200028090 ",
		"\xff\xfe0\x001\x000\x000\x001\x002\x00\r\x00\n\x00":         "1:010012 ",

		// What text2pcap takes.
		"0000 01 00 0c 02 00 02 80 90":                                               one,
		"000 01 00 0c 02\n004 00 02 80 90":                                           one,
		"> > 000000 01 00 0c 02 ....\n> >\n> > 000004 00 02 80 90 ....":              one,
		"I 2026-03-02T09:30:00Z 000000 01 00 0c 02\n000004 00 02 80 90":              one,
		"09:30:00.000001\n000000 01 00 12\n09:30:01.5\n000000 02 00 12":              "2:010012 4:020012 ",
		"Dec 20 09:30:00 a: 0000  01 00 0c 02\nDec 20 09:30:00 a: 0004  00 02 80 90": one,
		"0040   01 00 0c 02 00 02 80 90   ........":                                  one,
		"0000 01 00 31 00 ..1.\n0004 61 62 ab":                                       "1:010031006162 ",

		"/* Frame (3 bytes) */\nstatic const unsigned char pkt1[3] = {\n0x01, 0x00, /* .# */\n0x12 /* . */\n};": "3:010012 ",
		"00000000  01 00 31 00 00 00 00 00  00 00 00 00 00 00 00 00  |..1.............|\n" +
			"00000010  00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00  |................|\n*\n00000040  01  |.|\n00000041": "1:" + zeros + " ",

		"0000   01 00 0c 02   ....\n0010   00 02 80 90   ....": "line 2: the offset 0010 does not follow from the line before, so some of the dump is missing",
		"0000000 000001 001014 001000 110200\n0000010":         "line 1: this is od's octal; use od -Ax -tx1",
		"00000000  00  |.|\n*\n7fff0000  00  |.|":              "line 3: the offset 7fff0000 does not follow from the line before, so some of the dump is missing",
		"0100\n0g":                   "line 2: 'g' is not a hex digit",
		"010":                        "line 1: there is an odd number of hex digits",
		" \n# nothing\n":             "there is no hex to read",
		"PK\x03\x04\x14\x00\x00\x00": "neither text nor a pcap or pcapng file; editcap converts other captures, and only gzip is unpacked",
	} {
		if got := summary(text); got != want {
			t.Errorf("%.70q: got %q, want %q", text, got, want)
		}
	}
}

func TestLayersAreTakenOff(t *testing.T) {
	link := capturetest.Between("192.0.2.1:2905", "192.0.2.2:2905")
	m3ua, mtp3 := capturetest.M3UA(101, 202, octets.Of(rel)), capturetest.MTP3(101, 202, octets.Of(rel))
	ip := link.SCTP(capturetest.Data(1, 3, capturetest.Whole, m3ua))
	own := func(dissector string, b []byte) []byte {
		return append(upperpdu.Header{Dissector: dissector, Transport: upperpdu.UDP, Source: link.From, Destination: link.To}.Append(nil), b...)
	}
	const one, dss1, none = "1:" + rel + " ", "1:" + setup + " ", "this is a frame, but no whole ISUP, DSS1, SIP or H.248 message is in it"
	for name, c := range map[string]struct {
		octets []byte
		want   string
	}{
		"our own trace":      {own("m3ua", m3ua), one},
		"its DSS1":           {own("q931", octets.Of(setup)), dss1},
		"H.248 on UDP":       {link.UDP([]byte("!/2 <a> K{9}")), fmt.Sprintf("1:%x ", "!/2 <a> K{9}")},
		"its MGCP":           {own("mgcp", []byte("200 1 OK\r\n")), none},
		"a link of any kind": {slices.Concat(make([]byte, 37), ip), one},
		"check bits":         {append(capturetest.Ethernet(ip), 1, 2, 3, 4), one},
		"M3UA on TCP":        {link.TCP(1, slices.Concat(m3ua, m3ua)), one + one},
		"a stream":           {slices.Concat(m3ua, octets.Of("0100030300000008"), m3ua), one + one},
		"SCTP":               {ip[20:], one},
		"a chunk":            {ip[32:], one},
		"MTP3":               {mtp3, one},
		"MTP2":               {slices.Concat([]byte{0x81, 0x82, byte(len(mtp3))}, mtp3, []byte{1, 2}), one},
		"LAPD":               {octets.Of("00010204" + setup), dss1},
		"ARP":                {slices.Concat(capturetest.Ethernet(ip)[:12], []byte{8, 6}, make([]byte, 28)), none},
		"a frame cut short":  {capturetest.Ethernet(ip)[:80], none + "; not read: packets cut short by the snap length (1)"},
		"a fragment of SCTP": {link.SCTP(capturetest.Data(1, 3, capturetest.First, m3ua[:12])), none + "; not read: SCTP fragments of incomplete messages (1)"},
	} {
		for _, text := range []string{hex.EncodeToString(c.octets), hex.Dump(c.octets)} {
			if got := summary(text); got != c.want {
				t.Errorf("%s: got %q, want %q", name, got, c.want)
			}
		}
	}
	if got, want := summary(fmt.Sprintf("%x\n%x", capturetest.Ethernet(ip), own("m3ua", m3ua))), one+"2:"+rel+" "; got != want {
		t.Errorf("a frame on each line: got %q, want %q", got, want)
	}
}

func TestAReassemblyIsUsedOnlyIfItsFrameIsNotEnough(t *testing.T) {
	link := capturetest.Between("192.0.2.1:2905", "192.0.2.2:2905")
	m3ua := capturetest.M3UA(101, 202, octets.Of(rel))
	last := "Frame (50 bytes):\n" + hex.Dump(link.TCP(21, m3ua[20:])) + "Reassembled TCP (40 bytes):\n" + hex.Dump(m3ua) + "Bitstring tvb (1 byte):\n0000  80   .\n"
	for _, text := range []string{last, hex.Dump(link.TCP(1, m3ua[:20])) + "\n" + last} {
		if found, _ := read([]byte(text)); len(found) != 1 || found[0].Protocol != monitor.ISUP {
			t.Errorf("%d messages in\n%s", len(found), text)
		}
	}
}

// endless is a text that fails the test if it is read far past the limit.
type endless struct {
	t    *testing.T
	read int
}

func (e *endless) Read(b []byte) (int, error) {
	if e.read += len(b); e.read > 2*MaxText {
		e.t.Fatal("read past the limit")
	}
	return copy(b, bytes.Repeat([]byte{'0'}, len(b))), nil
}

func TestTooMuchTextIsRefused(t *testing.T) {
	for _, r := range []io.Reader{&endless{t: t}, bytes.NewReader(zipped(bytes.Repeat([]byte{'0'}, MaxText+1)))} {
		if _, err := Read(r, options, nil); !strings.Contains(fmt.Sprint(err), "over 4 MiB") {
			t.Error(err)
		}
	}
}

func TestTooManyMessagesAreRefused(t *testing.T) {
	if got := summary(strings.Repeat("00\n", maxDumps+1)); !strings.Contains(got, "over 250000 messages") {
		t.Errorf("%.80s", got)
	}
}

func FuzzRead(f *testing.F) {
	for _, folder := range []string{"call", "iam", "frames"} {
		for _, raw := range samples(f, folder) {
			f.Add(raw)
		}
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		if found, problems := read(input); len(found) == 0 && problems == "" {
			t.Fatal("nothing was found, and nothing said")
		}
	})
}
