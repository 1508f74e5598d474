package sim

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"

	"tandem/conf"
	"tandem/internal/yamlfile"
)

const (
	maxProblems = 50
	maxWait     = time.Hour
	// maxValues bounds a file once its aliases are expanded.
	maxValues = 200_000
)

// A reader walks a scenario file's YAML, and collects all that is wrong with it.
// Values are read from their text, as YAML's own typing would lose a number's leading zero.
type reader struct {
	file     string
	problems conf.Problems
	values   int
}

func (r *reader) errorf(n *yaml.Node, format string, args ...any) {
	if len(r.problems) < maxProblems {
		r.problems = append(r.problems, conf.Problem{File: r.file, Line: max(n.Line, 1), Text: fmt.Sprintf(format, args...)})
	}
}

// document returns the root of the one document in text, or nil.
func (r *reader) document(text []byte) *yaml.Node {
	root, fault := yamlfile.Root(text)
	if fault != nil {
		r.errorf(&yaml.Node{Line: fault.Line}, "%s", fault.Text)
	} else if root == nil {
		r.errorf(&yaml.Node{}, "the file is empty")
	}
	return root
}

// children returns a node's contents with their aliases followed.
func (r *reader) children(n *yaml.Node) []*yaml.Node {
	if r.values > maxValues {
		return nil
	}
	if r.values += len(n.Content); r.values > maxValues {
		r.errorf(n, "the file has more than %d values once its aliases are expanded", maxValues)
		return nil
	}
	children := slices.Clone(n.Content)
	for i, child := range children {
		if child.Kind == yaml.AliasNode {
			children[i] = child.Alias
		}
	}
	return children
}

// list returns a list's items. One value may stand for a list of one.
func (r *reader) list(n *yaml.Node) []*yaml.Node {
	switch {
	case n == nil || n.ShortTag() == "!!null":
		return nil
	case n.Kind == yaml.SequenceNode:
		return r.children(n)
	}
	return []*yaml.Node{n}
}

// A section is the entries of a mapping that are yet to be read.
type section struct {
	*reader
	keys    []*yaml.Node
	entries map[string]*yaml.Node
	known   []string
}

func (r *reader) section(n *yaml.Node) *section {
	s := &section{reader: r, entries: map[string]*yaml.Node{}}
	if n.Kind != yaml.MappingNode {
		r.errorf(n, "expected keys and values here")
		return s
	}
	for pair := range slices.Chunk(r.children(n), 2) {
		if key := pair[0]; s.entries[key.Value] != nil {
			r.errorf(key, "%s is given twice; remove one", key.Value)
		} else {
			s.keys, s.entries[key.Value] = append(s.keys, key), pair[1]
		}
	}
	return s
}

// take returns a key's value, or nil.
func (s *section) take(key string) *yaml.Node {
	n := s.entries[key]
	delete(s.entries, key)
	s.known = append(s.known, key)
	return n
}

// finish reports the keys that were not taken.
func (s *section) finish() {
	for _, key := range s.keys {
		if s.entries[key.Value] != nil {
			s.errorf(key, "%q is not a key here; use %s", key.Value, strings.Join(s.known, ", "))
		}
	}
}

// scalar reads a single value, and gives the zero value if it is absent or faulty.
func scalar[T any](r *reader, n *yaml.Node, read func(string) (T, error)) (result T) {
	if n == nil {
		return result
	}
	if n.Kind != yaml.ScalarNode {
		r.errorf(n, "expected a single value, not a list or keys")
		return result
	}
	v, err := read(strings.Trim(strings.TrimSpace(n.Value), "“”‘’"))
	if err != nil {
		r.errorf(n, "%v", err)
		return result
	}
	return v
}

func (r *reader) text(n *yaml.Node) string {
	return scalar(r, n, func(s string) (string, error) { return strings.Join(strings.Fields(s), " "), nil })
}

func (r *reader) indicator(n *yaml.Node, names Names, width uint8) uint8 {
	return scalar(r, n, func(s string) (uint8, error) { return names.Parse(s, width) })
}

func (r *reader) yes(n *yaml.Node) bool { return r.indicator(n, YesNo, 1) == 1 }

func (r *reader) duration(n *yaml.Node) time.Duration {
	return scalar(r, n, func(s string) (time.Duration, error) {
		d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(s, " ", "")))
		if err != nil || d <= 0 || d > maxWait {
			return 0, fmt.Errorf("%q is not a time up to an hour; write it as 500ms, 30s or 5m", s)
		}
		return d, nil
	})
}

func (r *reader) octets(n *yaml.Node) []byte {
	return scalar(r, n, func(s string) ([]byte, error) {
		b, err := hex.DecodeString(strings.NewReplacer("0x", "", ":", "").Replace(strings.Join(strings.Fields(strings.ToLower(s)), "")))
		if err != nil {
			return nil, errors.New(`expected pairs of hex digits, as in "0a 1f"`)
		}
		return b, nil
	})
}
