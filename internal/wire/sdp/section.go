package sdp

import (
	"slices"
	"strconv"
	"strings"
)

// A section is one stream with its text, for a description that must be edited or compared.
type section struct {
	Stream
	port    string   // as written
	formats []string // likewise, whether or not they are RTP's
	lines   []string // after the m= line, less the direction
}

// A document is a description's own lines, less the direction, and its sections.
type document struct {
	head     []string
	sections []section
}

func read(body []byte) (d document, ok bool) {
	streams, err := Parse(body)
	if err != nil {
		return d, false
	}
	into := &d.head
	d.sections = make([]section, 0, len(streams))
	for kind, value := range lines(body) {
		if _, isDirection := directionNamed(value); kind == 'a' && isDirection {
			continue
		}
		if kind != 'm' {
			*into = append(*into, string(kind)+"="+strings.TrimSpace(string(value)))
			continue
		}
		fields := strings.Fields(string(value))
		d.sections = append(d.sections, section{Stream: streams[len(d.sections)], port: fields[1], formats: fields[3:]})
		into = &d.sections[len(d.sections)-1].lines
	}
	return d, true
}

func (d document) write() []byte {
	all := slices.Clone(d.head)
	for _, s := range d.sections {
		all = append(append(all, strings.Join(append([]string{"m=" + s.Media, s.port, s.Protocol}, s.formats...), " ")), s.lines...)
		if s.port != "0" {
			all = append(all, "a="+s.Direction.String())
		}
	}
	return []byte(strings.Join(all, "\r\n") + "\r\n")
}

// speech returns the first audio stream that is in use, or nil.
func (d document) speech() *section {
	if i := slices.IndexFunc(d.sections, func(s section) bool { return s.Media == "audio" && !s.refused() }); i >= 0 {
		return &d.sections[i]
	}
	return nil
}

func (s *section) refused() bool { return s.Address.Port() == 0 }

// encoding names a format in a way that holds from one description to another.
func (s *section) encoding(format string) string {
	if payload, err := strconv.Atoi(format); err == nil && payload >= firstDynamic {
		for _, line := range s.lines {
			if name, ok := strings.CutPrefix(line, "a=rtpmap:"+format+" "); ok {
				return strings.TrimSuffix(strings.ToLower(strings.TrimSpace(name)), "/1")
			}
		}
	}
	return format
}

// rank returns the place of an encoding among the stream's formats, or -1.
func (s *section) rank(encoding string) int {
	return slices.IndexFunc(s.formats, func(f string) bool { return s.encoding(f) == encoding })
}

// shared returns the stream's formats that another has too.
func (s *section) shared(other *section) []string {
	return slices.DeleteFunc(slices.Clone(s.formats), func(f string) bool { return other.rank(s.encoding(f)) < 0 })
}

// keep drops the other formats, and the lines that describe them.
func (s *section) keep(formats []string) {
	s.formats, s.lines = formats, slices.DeleteFunc(slices.Clone(s.lines), func(line string) bool {
		name, value, _ := strings.Cut(line, ":")
		format, _, _ := strings.Cut(value, " ")
		return (name == "a=rtpmap" || name == "a=fmtp" || name == "a=rtcp-fb") && format != "*" && !slices.Contains(formats, format)
	})
}

// carriesMedia is false for a stream that has only tones and comfort noise.
func (s *section) carriesMedia() bool {
	return slices.ContainsFunc(s.formats, func(f string) bool {
		name, _, _ := strings.Cut(s.encoding(f), "/")
		return name != "telephone-event" && name != "cn" && name != "13"
	})
}
