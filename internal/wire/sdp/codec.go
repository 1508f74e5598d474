package sdp

import (
	"slices"
	"strconv"
	"strings"
)

// A Codec is an encoding that a circuit can use. Saved calls hold these numbers, so a new one goes last.
type Codec uint8

// The codecs.
const (
	OtherCodec Codec = iota
	PCMA
	PCMU
	Clearmode      // RFC 4040
	TelephoneEvent // RFC 4733
	G729
	G722
	AMR // RFC 4867
	AMRWB
	WideEvent // telephone-event, on AMR-WB's clock
	G723
	G726
	GSM
	GSMEFR
	ILBC // RFC 3952
	T38  // fax over UDPTL, which is not RTP
)

const (
	firstDynamic = 96
	lastDynamic  = 127
)

// codecs has the payload type that we offer each with. Those below 96 are RFC 3551's Table 4.
var codecs = [...]struct {
	name    string
	rate    int
	payload uint8
}{
	OtherCodec:     {"", 8000, lastDynamic},
	PCMA:           {"PCMA", 8000, 8},
	PCMU:           {"PCMU", 8000, 0},
	Clearmode:      {"CLEARMODE", 8000, 97},
	TelephoneEvent: {"telephone-event", 8000, 101},
	G729:           {"G729", 8000, 18},
	G722:           {"G722", 8000, 9}, // though it samples at 16,000 (RFC 3551 4.5.2)
	AMR:            {"AMR", 8000, 96},
	AMRWB:          {"AMR-WB", 16000, 98},
	WideEvent:      {"telephone-event", 16000, 102},
	G723:           {"G723", 8000, 4},
	G726:           {"G726-32", 8000, 99},
	GSM:            {"GSM", 8000, 3},
	GSMEFR:         {"GSM-EFR", 8000, 103},
	ILBC:           {"iLBC", 8000, 104},
	T38:            {"image/t38", 8000, lastDynamic},
}

// known allows for a call that a later release has saved.
func (c Codec) known() Codec {
	if int(c) >= len(codecs) {
		return OtherCodec
	}
	return c
}

func (c Codec) String() string { return codecs[c.known()].name }

// Rate returns the ticks of its RTP clock in a second.
func (c Codec) Rate() int { return codecs[c.known()].rate }

// Format returns the codec as we offer it.
func (c Codec) Format() Format { return Format{Codec: c, Payload: codecs[c.known()].payload} }

// IsEvents reports whether it carries key presses.
func (c Codec) IsEvents() bool { return c == TelephoneEvent || c == WideEvent }

// IsG711 reports whether it leaves a fax machine's signal as it is.
func (c Codec) IsG711() bool { return c == PCMA || c == PCMU }

// Events returns the telephone-event that has the codec's clock (RFC 4733 2.1).
func (c Codec) Events() Codec {
	if c.Rate() == WideEvent.Rate() {
		return WideEvent
	}
	return TelephoneEvent
}

// VoiceCodecs lists those that carry speech.
func VoiceCodecs() []Codec {
	return []Codec{PCMA, PCMU, G729, G722, AMR, AMRWB, G723, G726, GSM, GSMEFR, ILBC}
}

// A Format is a codec and its RTP payload type.
type Format struct {
	Codec   Codec
	Payload uint8
	// Params is a compressing codec's a=fmtp, or T.38's attributes with a space between them.
	Params string `cbor:",omitempty"`
}

// Has reports whether one of the format's parameters is this, as in "annexb=no".
func (f Format) Has(param string) bool {
	return slices.ContainsFunc(strings.FieldsFunc(f.Params, func(r rune) bool { return r == ';' || r == ' ' }), func(p string) bool {
		return strings.EqualFold(p, param)
	})
}

// IsFax reports whether some formats are those of a T.38 stream.
func IsFax(formats []Format) bool { return len(formats) > 0 && formats[0].Codec == T38 }

// Beside returns the format with a payload type that none of the others has.
func (f Format) Beside(others []Format) Format {
	for next := uint8(firstDynamic); next <= lastDynamic; next++ {
		if !slices.ContainsFunc(others, func(other Format) bool { return other.Payload == f.Payload }) {
			break
		}
		f.Payload = next
	}
	return f
}

// MaxParams bounds a format's parameters.
const MaxParams = 200

// PlainParams reports whether a format's parameters can stand in a command to a
// media gateway, with nothing that means something there.
func PlainParams(params string) bool {
	const punctuation = " =;,.-_+/"
	return len(params) <= MaxParams && !strings.ContainsFunc(params, func(r rune) bool {
		letter := r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
		return !letter && (r < '0' || r > '9') && !strings.ContainsRune(punctuation, r)
	})
}

// TakesParams reports whether a=fmtp means something for it that a media gateway must know.
func (c Codec) TakesParams() bool {
	return c != OtherCodec && c != Clearmode && !c.IsG711() && !c.IsEvents()
}

func staticCodec(payload uint8) Codec {
	for c, known := range codecs {
		if known.payload == payload && payload < firstDynamic {
			return Codec(c)
		}
	}
	return OtherCodec
}

// codecNamed reads the encoding of an a=rtpmap.
func codecNamed(encoding string) Codec {
	name, clock, _ := strings.Cut(encoding, "/")
	rate, _ := strconv.Atoi(strings.TrimSuffix(clock, "/1"))
	switch strings.ToUpper(name) { // these are not registered, but common
	case "G729A", "G729B", "G729AB":
		name = G729.String()
	case G722.String(): // with its rate of sampling for that of its clock
		clock = ""
	}
	for c, known := range codecs {
		if strings.EqualFold(name, known.name) && (clock == "" || rate == known.rate) {
			return Codec(c)
		}
	}
	return OtherCodec
}

// format returns the one that an attribute's value begins with, or nil, and the rest of the value.
func (s *Stream) format(value string) (*Format, string) {
	number, rest, _ := strings.Cut(strings.TrimSpace(strings.ReplaceAll(value, "\t", " ")), " ")
	payload, err := strconv.ParseUint(number, 10, 7)
	i := slices.IndexFunc(s.Formats, func(f Format) bool { return f.Payload == uint8(payload) && f.Codec != T38 })
	if err != nil || i < 0 {
		return nil, ""
	}
	return &s.Formats[i], strings.TrimSpace(rest)
}

// addParams allows for a peer that gives each parameter an a=fmtp of its own.
func (f *Format) addParams(params string) {
	switch {
	case f.Params == "":
		f.Params = params
	case len(f.Params) <= MaxParams && !strings.Contains(f.Params, params):
		f.Params = strings.TrimSuffix(f.Params, ";") + "; " + params
	}
}

// settleParams follows the stream's last line. A codec whose parameters cannot be passed on
// cannot be used, since without them its packets might be misread.
func (s *Stream) settleParams() {
	for i, f := range s.Formats {
		switch {
		case f.Codec == T38:
		case !f.Codec.TakesParams():
			s.Formats[i].Params = ""
		case !PlainParams(f.Params):
			s.Formats[i] = Format{Payload: f.Payload}
		}
	}
}

// faxAttributes are those of T.38 Annex D that concern UDPTL. Its vendor's information could name a party.
var faxAttributes = [...]string{
	"T38FaxVersion", "T38MaxBitRate", "T38FaxFillBitRemoval", "T38FaxTranscodingMMR", "T38FaxTranscodingJBIG", "T38FaxRateManagement",
	"T38FaxMaxBuffer", "T38FaxMaxDatagram", "T38FaxMaxIFP", "T38FaxUdpEC", "T38FaxUdpECDepth", "T38FaxUdpFECMaxSpan", "T38ModemType",
}

// readFaxAttribute keeps the first of each, in the standard's spelling. A value's words are joined with commas.
func (f *Format) readFaxAttribute(name, value string) {
	const longest = 32
	i := slices.IndexFunc(faxAttributes[:], func(known string) bool { return strings.EqualFold(known, strings.TrimSpace(name)) })
	if i < 0 || len(value) > longest || !PlainParams(value) || strings.Contains(value, ",") {
		return
	}
	attribute := faxAttributes[i]
	for held := range strings.FieldsSeq(f.Params) {
		if name, _, _ := strings.Cut(held, ":"); name == attribute {
			return
		}
	}
	if words := strings.Fields(value); len(words) > 0 {
		attribute += ":" + strings.Join(words, ",")
	}
	f.Params = strings.TrimSpace(f.Params + " " + attribute)
}
