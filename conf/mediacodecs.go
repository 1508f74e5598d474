package conf

import (
	"fmt"
	"slices"
	"strings"

	"tandem/internal/base/yamlfile"
	"tandem/internal/wire/sdp"
)

// readCodecs reads what a call may carry.
func (m *MediaGateway) readCodecs(s *section) {
	list, t38 := s.Get("codecs"), s.Get("t38")
	faults := list.Faults()
	for _, item := range list.List() {
		f := yamlfile.Parse(item, sdp.Format{}, parseCodec)
		switch {
		case f.Codec == sdp.OtherCodec:
		case slices.ContainsFunc(m.Codecs, func(other sdp.Format) bool { return other.Codec == f.Codec }):
			item.Errorf("%s is listed twice", f.Codec)
		default:
			m.Codecs = append(m.Codecs, f)
		}
	}
	if len(m.Codecs) == 0 {
		if list.Present() && list.Faults() == faults {
			list.Errorf("list at least one codec, or remove this for pcma and pcmu")
		}
		m.Codecs = []sdp.Format{sdp.PCMA.Format(), sdp.PCMU.Format()}
	}
	if m.T38 = t38.Bool(false); m.T38 && !slices.ContainsFunc(m.Codecs, func(f sdp.Format) bool { return f.Codec.IsG711() }) {
		t38.Warnf("a fax whose T.38 is refused has no G.711 to fall back to; add pcma or pcmu to codecs")
	}
}

// parseCodec reads a name, and then any parameters as a=fmtp has them.
func parseCodec(s string) (sdp.Format, error) {
	name, params := s, ""
	if i := strings.IndexAny(s, " ;"); i >= 0 {
		name, params = s[:i], strings.TrimLeft(s[i:], " ;")
	}
	bare := strings.NewReplacer(".", "", "-", "", "_", "")
	var known []string
	for _, codec := range sdp.VoiceCodecs() {
		known = append(known, strings.ToLower(codec.String()))
		f := codec.Format()
		switch f.Params = strings.TrimSpace(params); {
		case !strings.EqualFold(bare.Replace(name), bare.Replace(codec.String())):
		case f.Params != "" && !codec.TakesParams():
			return sdp.Format{}, fmt.Errorf("%s has no parameters; part one codec from the next with a comma, in [ and ]", name)
		case !sdp.PlainParams(f.Params):
			return sdp.Format{}, fmt.Errorf(`write at most %d characters of parameters as a=fmtp has them, as in "g729 annexb=no"`, sdp.MaxParams)
		default:
			return f, nil
		}
	}
	hint := ""
	switch strings.ToLower(bare.Replace(name)) {
	case "t38":
		hint = "; for fax, set t38: true"
	case "clearmode", "telephoneevent":
		hint = "; this one is used when it is needed, and is not listed"
	}
	return sdp.Format{}, fmt.Errorf("%q is not one of %s%s", name, strings.Join(known, ", "), hint)
}
