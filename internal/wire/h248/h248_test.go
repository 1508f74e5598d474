package h248

import (
	"errors"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"
)

// These say the same by the grammar of RFC 3525 B.2. Erlang's samples are in test/interop.
const (
	longReply = `Authentication = 0x00000001:0x00000002:0x0123456789abcdef01234567
MEGACO/3 <mg.example.net>:2944 ; a comment, with { and "
reply = 7/2/END { ImmAckRequired,
  CONTEXT = 12 {
    Priority = 3,
    Add = tdm/0/1,
    W-Add = rtp/9 { Media { Stream = 1 {
      LocalControl { Mode = ReceiveOnly, nt/jit = [ 20 : 40 ] },
      Local {
v=0
a=x:\};
      } } },
      ObservedEvents = 4 { 20260101T10000000 : x/y { l = "a, }", Stream = 1 } } },
    Error = 510 { "no room" } } }
Pending = 8 { } TransactionResponseAck { 1, 3-5 }
`
	compactReply = "AU=0x00000001:0x00000002:0x0123456789abcdef01234567\n!/3 <mg.example.net>:2944\n" +
		"P=7/2/&{IA,C=12{PR=3,A=tdm/0/1,W-A=rtp/9{M{ST=1{O{MO=RC,nt/jit=[20:40]},L{\nv=0\na=x:\\};\n}}}," +
		`OE=4{20260101T10000000:x/y{l="a, }",ST=1}}},ER=510{"no room"}}}PN=8{}K{1,3-5}`
)

func TestBothForms(t *testing.T) {
	stream := Stream.Set("1", LocalControl.Of(Mode.Is(ReceiveOnly), Property("nt/jit", "[20:40]")), Local.Describing("v=0\na=x:};"))
	event := Item{Time: "20260101T10000000", Name: "x/y", Braces: true, Items: Items{Property("l", `"a, }"`), Stream.Set("1")}}
	rtp := CommandFor(Add, "rtp/9", Media.Of(stream), ObservedEvents.Set("4", event))
	rtp.Summary = true
	want := Message{Auth: "0x00000001:0x00000002:0x0123456789abcdef01234567", Version: 3, MID: "<mg.example.net>:2944", Transactions: []Transaction{
		{Kind: Reply, ID: 7, Segment: 2, Last: true, AckNow: true, Actions: []Action{{
			Context: 12, Properties: Items{Token("Priority").Set("3")}, Commands: []Command{CommandFor(Add, "tdm/0/1"), rtp}, Failure: &Failure{510, "no room"},
		}}},
		{Kind: Pending, ID: 8},
		{Kind: Ack, Acked: []Range{{1, 1}, {3, 5}}},
	}}
	for _, text := range []string{longReply, compactReply, string(want.Append(nil, Long)), string(want.Append(nil, Annotated))} {
		if got, err := Parse(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s\nreads as %+v, %v", text, got, err)
		}
	}
	if got := string(want.Append(nil, Compact)); got != compactReply {
		t.Errorf("wrote %s", got)
	}
}

func TestSenders(t *testing.T) {
	for mid, address := range map[string]string{
		"[192.0.2.21]": "192.0.2.21:2944", "[192.0.2.21]:55555": "192.0.2.21:55555", "[2001:db8::1]:2945": "[2001:db8::1]:2945",
		"<mg.example.net>": "", "MTP{0A1B}": "", "rack/1@site": "",
	} {
		m, err := Parse("!/1 " + mid + " T=1{C=-{SC=ROOT{SV{MT=RS,AD=" + mid + "}}}}\x00")
		want, _ := netip.ParseAddrPort(address)
		if got := AddressOf(m.MID); err != nil || m.MID != mid || got.IsValid() != want.IsValid() || want.IsValid() && got != want {
			t.Errorf("%s reads as %q at %v, %v", mid, m.MID, got, err)
		}
	}
}

func TestFaults(t *testing.T) {
	const head, ok = "!/2 mg\n", "T=1{C=-{N=t{OE=1{a/b}}}}"
	for _, c := range []struct {
		text string
		code Code
		id   uint32
		read int // transactions before the fault
	}{
		{"", 400, 0, 0},
		{"\x30\x82\x01\x00", 400, 0, 0}, // the binary encoding
		{"MEGACO/1", 400, 0, 0},
		{head, 400, 0, 0},
		{"!/4 mg " + ok, 406, 0, 0},
		{head + "T=4294967296{C=-{N=t}}", 400, 0, 0},
		{head + ok + "T=2{C=-{N=t}", 403, 2, 1},
		{head + ok + "\x00" + ok, 400, 0, 1},
		{head + ok + "ER=400{}", 400, 0, 1},
		{head + "T=2{}", 403, 2, 0},
		{head + "T=2{N=t}", 422, 2, 0},
		{head + "T=2{C=-1{N=t}}", 422, 2, 0},
		{head + "T=2{C=-{Frobnicate=t}}", 443, 2, 0},
		{head + `T=2{C=-{N="t"}}`, 442, 2, 0},
		{head + "T=2{C=-{N=t,}}", 403, 2, 0},
		{head + "T=2{C=1{MF=t{M{L{v=0", 403, 2, 0},
		{head + "K{1-x}", 400, 0, 0},
		{head + "P=2/0{ER=1{}}", 400, 0, 0},

		{head + strings.Repeat(ok, maxTransactions+1), 413, 0, maxTransactions},
		{head + "T=2{C=-{N=" + strings.Repeat("t", maxWord+1) + "}}", 403, 2, 0},
		{head + "T=2{C=-{N=t{" + strings.Repeat("a{", maxDepth) + strings.Repeat("}", maxDepth+3), 403, 2, 0},
		{head + "T=2{C=-{N=t{" + strings.Repeat("a,", maxItems) + "a}}}", 403, 2, 0},
		{head + ok + strings.Repeat(" ", MaxMessage), 400, 0, 0},
	} {
		m, err := Parse(c.text)
		if fault := new(SyntaxError); !errors.As(err, &fault) || fault.Code != c.code || fault.ID != c.id || len(m.Transactions) != c.read {
			t.Errorf("%.60q gives %#v, after %d transactions", c.text, err, len(m.Transactions))
		}
	}
}

func TestCovers(t *testing.T) {
	for pattern, want := range map[string]bool{
		"*": true, "R13/3/*": true, "r13/*/1": true, "R13/3/1": true, "R*/*1": true, "R13/3/1*": true,
		"R13/3": false, "R13/4/*": false, "*/2": false, "R13/3/1*1": false, "": false,
	} {
		if Covers(pattern, "R13/3/1") != want {
			t.Errorf("%q: want %v", pattern, want)
		}
	}
}

func TestFigures(t *testing.T) {
	for statistics, want := range map[string]*Figures{
		"SA{rtp/ps=12,RTP/PR=900,nt/os=5,rtp/or=6,rtp/pl=10,rtp/jit=80}": {12, 900, 100, 5, 6, 10 * time.Millisecond},
		"SA{rtp/pr=50,rtp/pl=214748364800}":                              {PacketsReceived: 50, PacketsLost: 50},
		"SA{rtp/ps=-1,rtp/pr=NaN,rtp/pl=100,rtp/jit,nt/os=1e999}":        {},
		"M": nil,
	} {
		m, err := Parse("!/1 mg P=1{C=1{S=rtp/1{" + statistics + "}}}")
		if err != nil {
			t.Fatal(err)
		}
		if got := FiguresOf(m.Transactions[0].Actions[0].Commands[0].Descriptors, 8000); !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads as %+v", statistics, got)
		}
	}
}

// Whatever is read can be written in each form, and then reads the same.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		longReply, compactReply, "!/1 MTP{00FF} ER=400{}", "!/3 mg SM=1/2 SM=1/3/END",
		"!/2 [::1]:1 T=1{C=*{TP{a,b,OW},O-AV=[a,b]{AT{M,SA}},MF=t{MD[V18,V22]{a/b#1},DM=d{T:1,(0|[1-7]x.)},SG{SL=1{a/b{NC={TO,OR}}}},E=1{a/b{EM{SG}}}}}}",
		"!/1 mg P=1{C=1{AV=C{a,b},AV=t{ER=1{},M}}}",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Parse(text)
		if err != nil {
			if fault := new(SyntaxError); !errors.As(err, &fault) || fault.Code == 0 {
				t.Fatalf("error %#v", err)
			}
			return
		}
		first := string(m.Append(nil, Compact))
		for _, form := range []Form{Compact, Long, Annotated} {
			written := m.Append(nil, form)
			again, err := Parse(string(written))
			if len(written) <= MaxMessage && (err != nil || string(again.Append(nil, Compact)) != first) {
				t.Fatalf("%q is written as %q, which reads as %q, %v", text, written, again.Append(nil, Compact), err)
			}
		}
	})
}
