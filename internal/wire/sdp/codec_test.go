package sdp

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func TestCodecsAndParameters(t *testing.T) {
	streams, err := Parse([]byte(`m=audio 6000 RTP/AVP 18 9 4 3 8 96 97 98 99 100 101 102 18
a=fmtp:96 octet-align=1; mode-set=0,7
a=rtpmap:96 amr/8000/1
a=rtpmap:97 AMR-WB/16000
a=rtpmap:98 telephone-event/16000
a=fmtp:98 0-15
a=rtpmap:99 AMR/8000/2
a=rtpmap:100 AMR/8000
a=fmtp:100 mode-set=$
a=rtpmap:101 iLBC/8000
a=fmtp:101 mode=` + strings.Repeat("3", MaxParams) + `
a=rtpmap:102 G729a/8000
a=fmtp:18 annexb=no
a=fmtp:8 vad=no`))
	want := []Format{
		{G729, 18, "annexb=no"}, {G722, 9, ""}, {G723, 4, ""}, {GSM, 3, ""}, {PCMA, 8, ""}, {AMR, 96, "octet-align=1; mode-set=0,7"},
		{AMRWB, 97, ""}, {WideEvent, 98, ""}, {OtherCodec, 99, ""}, {OtherCodec, 100, ""}, {OtherCodec, 101, ""}, {G729, 102, ""},
	}
	if err != nil || !slices.Equal(streams[0].Formats, want) {
		t.Fatalf("got %v, %v", streams, err)
	}
	const brief = "v=0\nc=IN IP6 $\nm=audio $ RTP/AVP 96 97 98\na=rtpmap:96 AMR/8000\na=fmtp:96 octet-align=1; mode-set=0,7\n" +
		"a=rtpmap:97 AMR-WB/16000\na=rtpmap:98 telephone-event/16000\na=fmtp:98 0-15\n"
	if got := Brief(Stream{Address: netip.AddrPortFrom(netip.IPv6Unspecified(), 0), Formats: want[5:8]}); got != strings.ReplaceAll(brief, "\n", "\r\n") {
		t.Errorf("wrote\n%s", got)
	}
}

func TestT38(t *testing.T) {
	streams, err := Parse([]byte(`c=IN IP4 192.0.2.30
m=audio 0 RTP/AVP 8
m=image 6100 UDPTL T38
a=T38FaxVersion:0
a=t38maxbitrate: 14400
a=T38FaxVersion:3
a=T38FaxFillBitRemoval
a=T38FaxUdpECDepth:1 3
a=T38FaxUdpEC:}
a=T38VendorInfo:0 0 1632960001
a=fmtp:127 x
m=image 6102 tcp t38`))
	if err != nil || !IsFax(streams[1].Formats) || IsFax(streams[2].Formats) {
		t.Fatalf("got %v, %v", streams, err)
	}
	const want = "m=audio 0 RTP/AVP 8\nm=image 6100 udptl t38\na=T38FaxVersion:0\na=T38MaxBitRate:14400\na=T38FaxFillBitRemoval\n" +
		"a=T38FaxUdpECDepth:1 3\na=sendrecv\nm=image 0 tcp t38\n"
	if got := string(Write(streams[1], streams, 1)); !strings.HasSuffix(got, strings.ReplaceAll(want, "\n", "\r\n")) {
		t.Errorf("wrote\n%s", got)
	}
}

func TestOddlyWrittenFormats(t *testing.T) {
	const amr = "a=rtpmap:96 AMR/8000\n"
	for attributes, want := range map[string]Format{
		"a=rtpmap:96\tAMR/8000\na=fmtp:96\toctet-align=1":        {AMR, 96, "octet-align=1"},
		amr + "a=fmtp:96 octet-align=1;\na=fmtp:96 mode-set=7":   {AMR, 96, "octet-align=1; mode-set=7"},
		amr + "a=fmtp:96 octet-align=1\na=fmtp:96 octet-align=1": {AMR, 96, "octet-align=1"},
		amr + "a=fmtp:96 octet-align=1\na=fmtp:96":               {AMR, 96, "octet-align=1"},
		amr + "a=fmtp:96 octet-align=1\na=fmtp:96 mode-set=}":    {OtherCodec, 96, ""},
		"a=rtpmap:96 G729ab/8000":                                {G729, 96, ""},
		"a=rtpmap:96 G722/16000":                                 {G722, 96, ""},
	} {
		if streams, err := Parse([]byte("m=audio 6000 RTP/AVP 96\n" + attributes)); err != nil || streams[0].Formats[0] != want {
			t.Errorf("%q gives %v, %v", attributes, streams, err)
		}
	}
}
