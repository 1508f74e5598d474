package yamlfile

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
)

// A Section is a YAML mapping being read. The keys asked of it are the known ones.
type Section struct {
	Value
	entries []Entry
	known   []string
	missing []missingKey
	open    bool // any key is known
}

// An Entry is a key and its value.
type Entry struct {
	Key   string
	Value Value
}

// Number reads a key that is a number.
func (e Entry) Number(what string, least, most int64) int {
	n, err := ParseInt(e.Key, least, most)
	if err != nil {
		e.Value.Errorf("%q is not a %s from %d to %d", e.Key, what, least, most)
	}
	return int(n)
}

// Given returns the entry's value, and reports it if it is blank.
func (e Entry) Given() Value {
	if !e.Value.Present() {
		e.Value.Errorf("this has no value; give it one, or remove it")
	}
	return e.Value
}

type missingKey struct{ name, example string }

// Section calls read, even if the value is absent, so that defaults are set in
// one place. Then it reports the keys that are unknown or missing.
func (v Value) Section(read func(*Section)) {
	s := &Section{Value: v}
	wellFormed := !v.Present() || v.IsSection()
	if v.IsSection() {
		s.gather(v.node, map[string]bool{}, 0)
	}
	read(s)
	if v.spend(0, 0, costOfKey*len(s.known)); v.file.full() {
		v.file.untold++ // it was not really read, so nothing must be made of it
		return
	}
	if !wellFormed {
		v.Errorf("expected keys and values, such as {%s: ...}", append(s.known, "key")[0])
		return
	}
	var misspelt []string
	for _, e := range s.Unknown() {
		if v.file.full() {
			return
		}
		e.Value.Errorf("unknown key; %s", hint(e.Key, s.known))
		meant, _ := nearest(e.Key, s.known)
		misspelt = append(misspelt, meant)
	}
	for _, m := range s.missing {
		if !slices.Contains(misspelt, m.name) {
			v.Errorf("%s is missing; add, for example, %s: %s", m.name, m.name, m.example)
		}
	}
}

// gather lists a mapping's entries, and then those that "<<" merges in and it lacks.
func (s *Section) gather(node *yaml.Node, taken map[string]bool, depth int) {
	var merged []Value
	first := make(map[string]int, len(node.Content)/2)
	for i := 0; i+1 < len(node.Content) && !s.file.full(); i += 2 {
		key := node.Content[i]
		s.spend(0, len(key.Value), 0)
		v := s.child(s.keyOf(key.Value), key.Line, node.Content[i+1])
		switch line, twice := first[key.Value]; {
		case key.Value == "<<":
			merged = append(merged, v.List()...)
		case twice:
			v.Errorf("given twice, first on line %d; remove one", line)
		case !taken[key.Value]:
			first[key.Value], taken[key.Value] = key.Line, true
			s.entries = append(s.entries, Entry{key.Value, v})
		}
	}
	for _, v := range merged {
		if !v.IsSection() || depth == maxMerges {
			v.Errorf("only mappings can be merged, at most %d deep", maxMerges)
			continue
		}
		s.gather(v.node, taken, depth+1)
	}
}

func (s *Section) keyOf(name string) string {
	if len(name) > 4*MaxName { // each value below it has a copy
		name = strings.ToValidUTF8(name[:MaxName], "") + "..."
	}
	if s.key == "" {
		return name
	}
	return s.key + "." + name
}

// Get returns an optional key's value.
func (s *Section) Get(name string) Value {
	if !slices.Contains(s.known, name) {
		s.known = append(s.known, name)
	}
	for _, e := range s.entries {
		if e.Key == name {
			return e.Value
		}
	}
	return s.child(s.keyOf(name), s.line, nil)
}

// Given is Get for a key that may be left out, but not left blank.
func (s *Section) Given(name string) Value {
	v := s.Get(name)
	if slices.ContainsFunc(s.entries, func(e Entry) bool { return e.Key == name }) {
		return Entry{name, v}.Given()
	}
	return v
}

// Need returns a required key's value. The example goes in the error.
func (s *Section) Need(name, example string) Value {
	v := s.Get(name)
	if !v.Present() || v.node.Kind == yaml.SequenceNode && len(v.node.Content) == 0 {
		s.Lacks(name, example)
	}
	return v
}

// Lacks reports a missing key, unless it turns out to be there misspelt.
func (s *Section) Lacks(name, example string) {
	s.missing = append(s.missing, missingKey{name, example})
}

// Allow makes keys known without reading them.
func (s *Section) Allow(names ...string) { s.known = append(s.known, names...) }

// Unknown returns the entries that have not been asked for so far.
func (s *Section) Unknown() (unknown []Entry) {
	for _, e := range s.entries {
		if !s.open && !slices.Contains(s.known, e.Key) {
			unknown = append(unknown, e)
		}
	}
	return unknown
}

// All returns the entries of a mapping whose keys are data, not fixed names.
func (s *Section) All() []Entry {
	s.open = true
	return s.entries
}

// Forbid reports each of the keys that is present, and why it cannot be.
func (s *Section) Forbid(why string, names ...string) {
	for _, name := range names {
		if v := s.Get(name); v.Present() {
			v.Errorf("%s", why)
		}
	}
}

// FoldCase lets keys be in either case, since the standards write T7.
func (s *Section) FoldCase() {
	seen := map[string]bool{}
	for i, e := range s.entries {
		name := strings.ToLower(e.Key)
		if seen[name] {
			e.Value.Errorf("given twice; remove one")
		}
		s.entries[i].Key, seen[name] = name, true
	}
}
