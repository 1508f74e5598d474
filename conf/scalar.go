package conf

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v4"
)

// parse reads a single value from its text as typed. YAML's own typing is never
// used: it would make 01632960001 a number, and lose its zero.
func parse[T any](v value, fallback T, read func(string) (T, error)) T {
	if !v.present() {
		return fallback
	}
	if v.node.Kind != yaml.ScalarNode {
		v.errorf("expected a single value, not a list or keys")
		return fallback
	}
	text := strings.TrimSpace(v.node.Value)
	if strings.ContainsAny(text, "“”‘’") && v.node.Style == 0 {
		// A word processor's quotation marks, which YAML takes as part of the text.
		text = strings.Trim(text, "“”‘’")
	}
	result, err := read(text)
	if err != nil {
		v.errorf("%v", err)
		return fallback
	}
	return result
}

// each reads a list, leaving out the items that are faulty.
func each[T comparable](v value, read func(value) T) []T {
	var results []T
	var zero T
	for _, item := range v.list() {
		if result := read(item); result != zero {
			results = append(results, result)
		}
	}
	return results
}

func (v value) text() string {
	return parse(v, "", func(s string) (string, error) {
		if strings.ContainsFunc(s, unicode.IsControl) {
			return "", errors.New("control characters and line ends are not allowed here")
		}
		return s, nil
	})
}

// name reads the name of a trunk, network, link or source.
func (v value) name() string {
	return parse(v, "", func(s string) (string, error) {
		odd := func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r)
		}
		if s == "" || len(s) > maxName || strings.ContainsFunc(s, odd) {
			return s, fmt.Errorf("%q is not a name: use up to %d letters, digits, hyphens, dots and underscores", s, maxName)
		}
		return s, nil
	})
}

// path reads a file name, which is relative to the configuration file.
func (v value) path() string {
	s := v.text()
	if s == "" || filepath.IsAbs(s) {
		return s
	}
	return filepath.Join(filepath.Dir(v.r.file), s)
}

func (v value) boolean(fallback bool) bool {
	return parse(v, fallback, func(s string) (bool, error) {
		switch strings.ToLower(s) {
		case "true", "yes", "on", "y":
			return true, nil
		case "false", "no", "off", "n":
			return false, nil
		}
		return false, fmt.Errorf("%q is neither true nor false; write one of those, or yes or no", s)
	})
}

func (v value) integer(fallback, least, most int) int {
	return parse(v, fallback, func(s string) (int, error) {
		digits, base := strings.ToLower(s), 10
		if hex, ok := strings.CutPrefix(digits, "0x"); ok {
			digits, base = hex, 16
		}
		n, err := strconv.ParseInt(digits, base, 64)
		if err != nil || n < int64(least) || n > int64(most) {
			return 0, fmt.Errorf("%q is not a whole number from %d to %d", s, least, most)
		}
		return int(n), nil
	})
}

var durationWords = strings.NewReplacer(" ", "",
	"seconds", "s", "second", "s", "secs", "s", "sec", "s", "minutes", "m", "minute", "m", "mins", "m", "min", "m",
	"hours", "h", "hour", "h", "days", "d", "day", "d")

func (v value) duration(fallback, least, most time.Duration) time.Duration {
	return parse(v, fallback, func(s string) (time.Duration, error) {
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

// size reads a number of bytes, with or without a unit.
func (v value) size(fallback, least int64) int64 {
	const most = 1 << 40
	return parse(v, fallback, func(s string) (int64, error) {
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

// An option is one of the words that a key can take.
type option[T any] struct {
	word   string
	result T
}

// choice reads one of some words, in any letter case. The first is the default.
func choice[T any](v value, options ...option[T]) T {
	return parse(v, options[0].result, func(s string) (T, error) {
		fold := strings.NewReplacer("_", "-", " ", "-").Replace
		words := make([]string, len(options))
		for i, o := range options {
			if strings.EqualFold(fold(s), fold(o.word)) {
				return o.result, nil
			}
			words[i] = o.word
		}
		return options[0].result, fmt.Errorf("%q is not a choice here; %s", s, hint(s, words))
	})
}

// reference finds the thing that a value names, or returns nil.
func reference[T any](v value, kind string, among []*T, nameOf func(*T) string) *T {
	return parse(v, nil, func(s string) (*T, error) {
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

// names keeps the names of one kind of thing apart.
type names map[string]int

// add reads a section's name, and reports it if it is taken.
func (taken names) add(s *section, example string) string {
	v := s.need("name", example)
	name := v.name()
	if line, ok := taken[name]; ok && name != "" {
		v.errorf("the name %q is taken on line %d; choose another", name, line)
	} else {
		taken[name] = v.line
	}
	return name
}

func (v value) address() netip.AddrPort {
	return parse(v, netip.AddrPort{}, parseAddress)
}

func parseAddress(s string) (netip.AddrPort, error) {
	if port, ok := strings.CutPrefix(strings.ToLower(s), "localhost:"); ok {
		s = "127.0.0.1:" + port
	}
	addr, err := netip.ParseAddrPort(s)
	if err != nil {
		return addr, fmt.Errorf("%q is not an IP address and port, such as 192.0.2.1:5060 or [2001:db8::1]:5060", s)
	}
	return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port()), nil
}
