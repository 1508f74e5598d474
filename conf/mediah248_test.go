package conf

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"tandem/internal/wire/sdp"
)

func TestH248Settings(t *testing.T) {
	c, err := parseMedia(`h248: 192.0.2.21, termination: "tdm/{span}/{timeslot}", codecs: [G.729 annexb=no, "amr-wb; mode-set=0,2", PCMA], t38: true`,
		`h248: "sctp://[2001:db8::21]:2950", termination: "A{cic}", encoding: long, mid: "<mgc.example.net>:2944", version: 2`)
	if err != nil {
		t.Fatal(err)
	}
	a, b := c.Trunks[0].Media.H248, c.Trunks[1].Media.H248
	codecs := []sdp.Format{{Codec: sdp.G729, Payload: 18, Params: "annexb=no"}, {Codec: sdp.AMRWB, Payload: 98, Params: "mode-set=0,2"}, {Codec: sdp.PCMA, Payload: 8}}
	if a.Gateway.String() != "192.0.2.21:2944" || a.SCTP || a.Long || a.MaxVersion != 0 || !a.T38 || !slices.Equal(a.Codecs, codecs) ||
		!maps.Equal(a.Endpoints, map[int]string{1: "tdm/0/1", 31: "tdm/0/31", 58: "tdm/1/26"}) || c.Trunks[0].Media.MGCP != nil {
		t.Errorf("got %+v", a)
	}
	if b.Gateway.String() != "[2001:db8::21]:2950" || !b.SCTP || !b.Long || b.MID != "<mgc.example.net>:2944" || b.MaxVersion != 2 || b.T38 ||
		!slices.Equal(b.Codecs, []sdp.Format{{Codec: sdp.PCMA, Payload: 8}, {Codec: sdp.PCMU}}) {
		t.Errorf("got %+v", b)
	}
}

func TestH248AndCodecFaults(t *testing.T) {
	const h248, whole = "h248: 192.0.2.21, termination: ", `h248: 192.0.2.21, termination: "t/{cic}", `
	for _, c := range []struct{ a, b, want string }{
		{"h248: 192.0.2.21", "", "termination is missing"},
		{`h248: 192.0.2.21, endpoint: "t/{cic}@mgw"`, "", "write termination"},
		{`mgcp: 192.0.2.21, termination: "t/{cic}"`, "", "write endpoint"},
		{whole + "mgcp: 192.0.2.21", "", "remove mgcp or h248"},
		{whole + `static: "192.0.2.20:20000"`, "", "remove static or h248"},
		{`h248: "tcp://192.0.2.21", termination: "t/{cic}"`, "", "udp://, sctp://"},
		{`h248: "0.0.0.0", termination: "t/{cic}"`, "", "192.0.2.21:2944"},
		{h248 + `"t/*/{cic}"`, "", "letters, digits"},
		{h248 + `"t/{cic},S=x"`, "", "letters, digits"},
		{h248 + "root", "", "other than ROOT"},
		{h248 + `"t/{span}"`, "", "needs a termination of its own"},
		{whole + "version: 4", "", "1 to 3"},
		{whole + "encoding: binary", "", "compact"},
		{whole + `mid: "a b"`, "", "no identifier"},
		{whole + `mid: "[192.0.2.1]:2944 T=1"`, "", "no identifier"},
		{whole + "check_tone: co1", "", "set on the media gateway"},
		{whole + "encoding: long", whole, "the same version, encoding and mid"},
		{whole, `mgcp: "192.0.2.21:2944", endpoint: "{cic}@mgw"`, "the same protocol"},
		{whole + "codecs: [opus]", "", "not one of pcma, pcmu, g729"},
		{whole + "codecs: [t38]", "", "set t38: true"},
		{whole + "codecs: []", "", "at least one"},
		{whole + "codecs: [amr, AMR octet-align=1]", "", "listed twice"},
		{whole + "codecs: [pcma pcmu]", "", "with a comma"},
		{whole + `codecs: ["g729 annexb=}"]`, "", "as a=fmtp has them"},
		{`static: "192.0.2.20:20000", codecs: [g729]`, "", "add mgcp or h248"},
	} {
		if _, err := parseMedia(c.a, c.b); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.a, err, c.want)
		}
	}
}
