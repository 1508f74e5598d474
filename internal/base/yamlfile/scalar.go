package yamlfile

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v4"
)

// Parse reads a single value from its text as typed. YAML's own typing is never
// used: it would make 01632960001 a number, and lose its zero.
func Parse[T any](v Value, fallback T, read func(string) (T, error)) T {
	if !v.Present() || v.file.full() {
		return fallback
	}
	if v.node.Kind != yaml.ScalarNode {
		v.Errorf("expected a single value, not a list or keys")
		return fallback
	}
	text := strings.TrimSpace(v.node.Value)
	if strings.ContainsAny(text, "“”‘’") && v.node.Style == 0 {
		// A word processor's quotation marks, which YAML takes as part of the text.
		text = strings.Trim(text, "“”‘’")
	}
	result, err := read(text)
	if err != nil {
		v.Errorf("%v", err)
		return fallback
	}
	return result
}

// Each reads a list, leaving out the items that are faulty.
func Each[T comparable](v Value, read func(Value) T) []T {
	var results []T
	var zero T
	for _, item := range v.List() {
		if result := read(item); result != zero {
			results = append(results, result)
		}
	}
	return results
}

// Text reads one line of text.
func (v Value) Text() string {
	return Parse(v, "", func(s string) (string, error) {
		if strings.ContainsFunc(s, unicode.IsControl) {
			return "", errors.New("control characters and line ends are not allowed here")
		}
		return s, nil
	})
}

// Name reads the name by which other parts of a file refer to something.
func (v Value) Name() string {
	return Parse(v, "", func(s string) (string, error) {
		odd := func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r)
		}
		if s == "" || len(s) > MaxName || strings.ContainsFunc(s, odd) {
			return s, fmt.Errorf("%q is not a name: use up to %d letters, digits, hyphens, dots and underscores", s, MaxName)
		}
		return s, nil
	})
}

// Path reads a file name, which is relative to the file being read.
func (v Value) Path() string {
	s := v.Text()
	if s == "" || filepath.IsAbs(s) {
		return s
	}
	return filepath.Join(filepath.Dir(v.file.path), s)
}

// Bool reads true or false, in any of their usual spellings.
func (v Value) Bool(fallback bool) bool {
	return Parse(v, fallback, func(s string) (bool, error) {
		switch strings.ToLower(s) {
		case "true", "yes", "on", "y":
			return true, nil
		case "false", "no", "off", "n":
			return false, nil
		}
		return false, fmt.Errorf("%q is neither true nor false; write one of those, or yes or no", s)
	})
}

// Int reads a whole number, in decimal or in hex after 0x.
func (v Value) Int(fallback, least, most int) int {
	return Parse(v, fallback, func(s string) (int, error) {
		n, err := ParseInt(s, int64(least), int64(most))
		return int(n), err
	})
}

// Uint32 reads an optional number for which zero is a value like any other.
func (v Value) Uint32() *uint32 {
	return Parse(v, nil, func(s string) (*uint32, error) {
		n, err := ParseInt(s, 0, math.MaxUint32)
		return new(uint32(n)), err
	})
}

// ParseInt reads decimal, where a leading zero does not mean octal, or hex after 0x.
func ParseInt(s string, least, most int64) (int64, error) {
	digits, base := strings.ToLower(s), 10
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", s, least, most)
	}
	return n, nil
}

var durationWords = strings.NewReplacer(" ", "",
	"seconds", "s", "second", "s", "secs", "s", "sec", "s", "minutes", "m", "minute", "m", "mins", "m", "min", "m",
	"hours", "h", "hour", "h", "days", "d", "day", "d")

// Duration reads a time with its unit.
func (v Value) Duration(fallback, least, most time.Duration) time.Duration {
	return Parse(v, fallback, func(s string) (time.Duration, error) {
		text := durationWords.Replace(strings.ToLower(s))
		d, err := time.ParseDuration(text)
		if days, ok := strings.CutSuffix(text, "d"); ok {
			if d, err = time.ParseDuration(days + "h"); d < math.MaxInt64/24 {
				d *= 24
			}
		}
		if err != nil {
			return 0, fmt.Errorf("%q is not a time; give it a unit, as in 500ms, 30s, 5m, 2h or 7d", s)
		}
		if d < least || d > most {
			return 0, fmt.Errorf("%s is not from %v to %v", s, least, most)
		}
		return d, nil
	})
}

// IsOff reports whether the value turns its feature off.
func (v Value) IsOff() bool {
	return slices.Contains([]string{"off", "no", "false", "none", "0", "0s"}, strings.ToLower(v.Raw()))
}

// DurationOrOff is Duration, but gives zero for "off".
func (v Value) DurationOrOff(fallback, least, most time.Duration) time.Duration {
	if v.IsOff() {
		return 0
	}
	return v.Duration(fallback, least, most)
}

// Size reads a number of bytes, with or without a unit.
func (v Value) Size(fallback, least int64) int64 {
	const most = 1 << 40
	return Parse(v, fallback, func(s string) (int64, error) {
		figure := strings.TrimRight(strings.ToLower(s), "kmgib ")
		unit := map[string]float64{
			"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9,
			"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
		}[strings.TrimSpace(strings.ToLower(s)[len(figure):])]
		if n, err := strconv.ParseFloat(figure, 64); err == nil && n*unit >= float64(least) && n*unit <= most {
			return int64(n * unit), nil
		}
		return 0, fmt.Errorf("%q is not a size from %dKiB to 1024GiB; write it as 100MB", s, least>>10)
	})
}

// Choice reads one of some words, in any letter case, and gives its index. The first is the default.
func (v Value) Choice(words ...string) int {
	return Parse(v, 0, func(s string) (int, error) {
		fold := strings.NewReplacer("_", "-", " ", "-").Replace
		if i := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(fold(s), fold(word)) }); i >= 0 {
			return i, nil
		}
		return 0, fmt.Errorf("%q is not a choice here; %s", s, hint(s, words))
	})
}

// Reference finds the thing that a value names, or returns nil.
func Reference[T any](v Value, kind string, among []*T, nameOf func(*T) string) *T {
	return Parse(v, nil, func(s string) (*T, error) {
		if i := slices.IndexFunc(among, func(t *T) bool { return nameOf(t) == s }); i >= 0 {
			return among[i], nil
		}
		var names []string
		for _, t := range among {
			names = append(names, nameOf(t))
		}
		return nil, fmt.Errorf("no %s is named %q; %s", kind, s, hint(s, names))
	})
}
