package archive

import (
	"bytes"
	"time"

	"tandem/internal/observe/records"
	"tandem/isup"
)

// A Brief is as much of a call as choosing and counting need.
type Brief struct {
	records.Key
	Started, Ended time.Time
	Duration       int64
	In, Out        string // trunks
	Tried          []records.Attempt
	Result         records.Result
	Cause          isup.Cause

	version int
	private bool
}

func briefOf(c *records.Call) Brief {
	return Brief{
		records.Key{Run: c.Run, ID: c.ID}, c.Started, c.Ended, c.Duration, c.In.Trunk, c.Out.Trunk, c.Tried, c.Result, c.Cause, c.Version, c.Private,
	}
}

// A skimmer reads a Brief far faster than encoding/json would, by passing over all else.
// It knows only the compact JSON that the gateway writes, and leaves any other to that package.
type skimmer struct {
	names map[string]string // so that a line costs no allocation
	ok    bool
}

func (s *skimmer) skim(line []byte, b *Brief) bool {
	*b, s.ok = Brief{}, true
	s.members(line, func(key, value []byte) {
		switch string(key) {
		case "version":
			b.version = int(s.whole(value, 1<<16))
		case "run":
			b.Run = s.name(value)
		case "id":
			b.ID = s.whole(value, 1<<60)
		case "started":
			s.ok = b.Started.UnmarshalJSON(value) == nil && s.ok
		case "ended":
			s.ok = b.Ended.UnmarshalJSON(value) == nil && s.ok
		case "duration_ms":
			b.Duration = int64(s.whole(value, 1<<60))
		case "in":
			b.In = s.attempt(value).Trunk
		case "out":
			b.Out = s.attempt(value).Trunk
		case "tried":
			s.ok = s.ok && value[0] == '['
			for rest := value[1:]; s.ok && len(rest) > 1; {
				n := s.length(rest)
				if b.Tried = append(b.Tried, s.attempt(rest[:n])); s.ok {
					rest = rest[n+1:]
				}
			}
		case "result":
			b.Result = records.Result(s.name(value))
		case "cause":
			b.Cause = isup.Cause(s.whole(value, 255))
		case "private":
			b.private = string(value) == "true"
		}
	})
	return s.ok
}

func (s *skimmer) attempt(object []byte) (a records.Attempt) {
	s.members(object, func(key, value []byte) {
		switch string(key) {
		case "trunk":
			a.Trunk = s.name(value)
		case "cause":
			a.Cause = isup.Cause(s.whole(value, 255))
		}
	})
	return a
}

// members visits each member of an object. No value is empty.
func (s *skimmer) members(object []byte, visit func(key, value []byte)) {
	if s.ok = s.ok && len(object) > 2 && object[0] == '{'; !s.ok {
		return
	}
	for rest := object[1:]; s.ok; {
		k := bytes.IndexByte(rest, ':')
		if s.ok = k > 1 && rest[0] == '"' && rest[k-1] == '"'; !s.ok {
			return
		}
		key := rest[1 : k-1]
		rest = rest[k+1:]
		n := s.length(rest)
		if !s.ok {
			return
		}
		if visit(key, rest[:n]); rest[n] != ',' {
			s.ok = s.ok && string(rest[n:]) == "}"
			return
		}
		rest = rest[n+1:]
	}
}

// length measures the value at the start of b, which a comma or a bracket must follow.
func (s *skimmer) length(b []byte) int {
	depth := 0
	for i := 0; i < len(b); i++ {
		switch b[i] {
		case '"':
			for i++; i < len(b) && b[i] != '"'; i++ {
				if b[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
		case '}', ']', ',':
			if depth == 0 {
				s.ok = s.ok && i > 0
				return i
			}
			if b[i] != ',' {
				depth--
			}
		case ' ', '\t':
			s.ok = false
		}
	}
	s.ok = false
	return 0
}

func (s *skimmer) whole(value []byte, most uint64) (n uint64) {
	for _, c := range value {
		if n = 10*n + uint64(c-'0'); c < '0' || c > '9' || n > most {
			s.ok = false
			return 0
		}
	}
	return n
}

func (s *skimmer) name(value []byte) string {
	const most, longest = 10_000, 200
	if name, known := s.names[string(value)]; known {
		return name
	}
	odd := func(r rune) bool { return r < ' ' || r > '~' || r == '\\' || r == '"' }
	if n := len(value); n < 2 || n > longest || value[0] != '"' || value[n-1] != '"' || bytes.ContainsFunc(value[1:n-1], odd) {
		s.ok = false
		return ""
	}
	if s.names == nil || len(s.names) == most {
		s.names = map[string]string{}
	}
	quoted := string(value)
	s.names[quoted] = quoted[1 : len(quoted)-1]
	return s.names[quoted]
}
