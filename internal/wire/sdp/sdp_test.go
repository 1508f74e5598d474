package sdp

import (
	"net/netip"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

var host = netip.MustParseAddr("192.0.2.1")

func TestParse(t *testing.T) {
	got, err := Parse([]byte("v=0\nc=IN IP4 192.0.2.30/127\na=sendonly\n" +
		"m=audio 6000/2 RTP/AVP 18 0 96 97 98\r\na=rtpmap:96 pcma/8000/1\ra=rtpmap:97 PCMA/16000\na=rtpmap:98 CLEARMODE\n" +
		"m=image 6002 udptl t38\n c=IN IP6 2001:db8::1\na=inactive\n" +
		"m=audio 6004 RTP/AVP 8\nc=IN IP4 pbx.example"))
	want := []Stream{
		{
			Media: "audio", Protocol: "RTP/AVP", Address: netip.MustParseAddrPort("192.0.2.30:6000"), Direction: SendOnly, First: "18",
			Formats: []Format{{Codec: G729, Payload: 18}, {Codec: PCMU, Payload: 0}, {Codec: PCMA, Payload: 96}, {Codec: OtherCodec, Payload: 97}, {Codec: Clearmode, Payload: 98}},
		},
		{Media: "image", Protocol: "udptl", Address: netip.MustParseAddrPort("[2001:db8::1]:6002"), First: "t38", Formats: []Format{T38.Format()}},
		{Media: "audio", Protocol: "RTP/AVP", Address: netip.AddrPortFrom(netip.Addr{}, 6004), Direction: SendOnly, First: "8", Formats: []Format{{Codec: PCMA, Payload: 8}}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, bad := range []string{
		"", "v=0", "m=audio 6000 RTP/AVP", "m=audio 65536 RTP/AVP 8",
		strings.Repeat("m=audio 1 RTP/AVP 8\n", maxStreams+1), "m=audio 1 RTP/AVP" + strings.Repeat(" 8", maxFormats),
	} {
		if _, err := Parse([]byte(bad)); err == nil {
			t.Errorf("%.40q is accepted", bad)
		}
	}
}

func TestReverse(t *testing.T) {
	for d, want := range map[Direction]Direction{Inactive: Inactive, SendOnly: RecvOnly, RecvOnly: SendOnly, SendRecv: SendRecv} {
		if got := d.Reverse(); got != want {
			t.Errorf("%v reversed is %v", d, got)
		}
	}
}

func TestWrite(t *testing.T) {
	audio := Stream{Address: netip.MustParseAddrPort("[2001:db8::1]:4000"), Direction: RecvOnly, Formats: []Format{{Codec: PCMA, Payload: 8}, {Codec: TelephoneEvent, Payload: 96}}}
	got := Write(audio, []Stream{{}, {Media: "image", Protocol: "udptl", First: "t38"}}, 0)
	const want = `v=0
o=- 0 0 IN IP6 2001:db8::1
s=-
c=IN IP6 2001:db8::1
t=0 0
m=audio 4000 RTP/AVP 8 96
a=rtpmap:8 PCMA/8000
a=rtpmap:96 telephone-event/8000
a=fmtp:96 0-15
a=ptime:20
a=recvonly
m=image 0 udptl t38
`
	if string(got) != strings.ReplaceAll(want, "\n", "\r\n") {
		t.Errorf("got\n%s", got)
	}
}

func TestStampRemovesWhatNamesAParty(t *testing.T) {
	kept := []string{
		"c=IN IP4 192.0.2.30", "b=AS:80", "t=0 0", "m=audio 6000 RTP/SAVP 9 101", "a=rtpmap:9 G722/8000", "a=fmtp:101 0-15,32,36",
		"a=rtcp:6001 IN IP4 192.0.2.30", "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:MTIzNDU2Nzg5", "a=silenceSupp:off - - - -", "a=x-unheard-of",
		"m=image 6002 udptl t38", "a=T38MaxBitRate:14400", "a=T38FaxUdpEC:t38UDPRedundancy",
	}
	telling := []string{
		"o=01632960001 1632960001 1 IN IP4 alice.example", "s=Alice", "i=Alice", "u=http://alice.example", "e=alice@a.example",
		"p=+44 1632 960001", "k=uri:http://alice.example", "x=Alice", "Alice", "a=ssrc:1 cname:alice", "a=SSRC:1 cname:alice",
		"a=label:alice", "a=tool:alice", "a=x-ani:+44 1632 960-001", "a=x-01632960001", "a=x-from:alice@a.example",
		`a=party:"Alice"`, "a=X-Display-Name:Alice", "a=x-calling:Alice", "a=T38VendorInfo:01632960001",
	}
	for _, ending := range []string{"\r\n", "\n", "\r"} {
		body := "v=0" + ending + strings.Join(telling, ending) + ending + strings.Join(kept, ending) + ending + strings.Join(telling, ending)
		got := string(new(Origin).Stamp([]byte(body), host))
		want := `^v=0\r\no=- \d+ 1 IN IP4 192\.0\.2\.1\r\ns=-\r\n` + regexp.QuoteMeta(strings.Join(kept, "\r\n")) + "\r\n$"
		if !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("got\n%s", got)
		}
	}
}

func TestStampVersion(t *testing.T) {
	var o Origin
	var id string
	for _, c := range []struct{ body, version string }{
		{"o=a 1 1 IN IP4 h\nm=audio 1 RTP/AVP 8", "1"},
		{"o=b 2 2 IN IP4 h\r\nm=audio 1 RTP/AVP 8\r\n", "1"},
		{"m=audio 2 RTP/AVP 8", "2"},
		{"m=audio 1 RTP/AVP 8", "3"},
	} {
		words := strings.Fields(string(o.Stamp([]byte(c.body), netip.MustParseAddr("2001:db8:1111:2222:3333:4444:5555:6666"))))
		if id == "" {
			id = words[2]
		}
		if words[2] != id || words[3] != c.version {
			t.Errorf("%q: session %s version %s, want %s and %s", c.body, words[2], words[3], id, c.version)
		}
	}
}

// Stamping never changes the streams, and a second stamp finds nothing to remove.
func FuzzStamp(f *testing.F) {
	f.Add([]byte("v=0\r\no=a 1 1 IN IP4 h\r\nc=IN IP4 192.0.2.30\r\nm=audio 6000 RTP/AVP 8 96\r\na=rtpmap:96 telephone-event/8000\r\na=sendonly\r\n"))
	f.Fuzz(func(t *testing.T, body []byte) {
		var o Origin
		stamped := o.Stamp(body, host)
		before, _ := Parse(body)
		if after, _ := Parse(stamped); !reflect.DeepEqual(before, after) {
			t.Errorf("%+v became %+v", before, after)
		}
		if again := o.Stamp(stamped, host); string(again) != string(stamped) {
			t.Errorf("%q became %q", stamped, again)
		}
	})
}
