package conf

import (
	"fmt"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v4"

	"tandem/mapping"
)

// Limits on a file. Aliases can make a small file a huge tree, so values are counted too.
const (
	maxFileSize = 16 << 20
	maxValues   = 2_000_000
	maxMerges   = 8
	maxProblems = 100
	maxName     = 64
)

// A reader collects the problems of one file, so that all are reported at once.
type reader struct {
	file     string
	problems Problems
	warnings []Problem
	values   int
	lists    map[string]*mapping.NumberSet
}

func (r *reader) report(p Problem) {
	if len(r.problems) < maxProblems {
		r.problems = append(r.problems, p)
	}
}

// A value is one place in the file. Where the file has nothing, its node is nil
// and its methods give their defaults. After a fault they give them too.
type value struct {
	r    *reader
	node *yaml.Node
	key  string
	line int
}

func (v value) child(key string, line int, node *yaml.Node) value {
	if node != nil && node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if v.r.values++; v.r.values == maxValues {
		v.errorf("the file has more than %d values once its aliases are expanded", maxValues)
	}
	if node != nil && node.ShortTag() == "!!null" || v.r.values >= maxValues {
		node = nil
	}
	return value{v.r, node, key, line}
}

func (v value) present() bool { return v.node != nil }

func (v value) problem(format string, args ...any) Problem {
	return Problem{File: v.r.file, Line: v.line, Key: v.key, Text: fmt.Sprintf(format, args...)}
}

func (v value) errorf(format string, args ...any) { v.r.report(v.problem(format, args...)) }

func (v value) warnf(format string, args ...any) {
	v.r.warnings = append(v.r.warnings, v.problem(format, args...))
}

// list returns the items of a list. One value may stand for a list of one.
func (v value) list() []value {
	switch {
	case !v.present():
		return nil
	case v.node.Kind != yaml.SequenceNode:
		return []value{v}
	}
	items := make([]value, 0, len(v.node.Content))
	for i, node := range v.node.Content {
		label := strconv.Itoa(i + 1)
		for k := 0; node.Kind == yaml.MappingNode && k+1 < len(node.Content); k += 2 {
			if name := node.Content[k+1].Value; node.Content[k].Value == "name" && name != "" && len(name) <= maxName {
				label = name
			}
		}
		if item := v.child(v.key+"["+label+"]", node.Line, node); item.present() {
			items = append(items, item)
		} else if v.r.values < maxValues {
			item.errorf("this item is empty; fill it in or remove it")
		}
	}
	return items
}

// A section is a YAML mapping being read. The keys asked of it are the known ones.
type section struct {
	value
	entries []entry
	known   []string
	missing []missingKey
}

type entry struct {
	name  string
	value value
}

type missingKey struct{ name, example string }

// section calls read, even if the value is absent, so that defaults are set in
// one place. Then it reports the keys that are unknown or missing.
func (v value) section(read func(*section)) {
	s := &section{value: v}
	wellFormed := !v.present() || v.node.Kind == yaml.MappingNode
	if v.present() && wellFormed {
		s.gather(v.node, 0)
	}
	read(s)
	if !wellFormed {
		v.errorf("expected keys and values, such as {%s: ...}", append(s.known, "key")[0])
		return
	}
	var misspelt []string
	for _, e := range s.entries {
		if !slices.Contains(s.known, e.name) {
			e.value.errorf("unknown key; %s", hint(e.name, s.known))
			meant, _ := nearest(e.name, s.known)
			misspelt = append(misspelt, meant)
		}
	}
	for _, m := range s.missing {
		if !slices.Contains(misspelt, m.name) {
			v.errorf("%s is missing; add, for example, %s: %s", m.name, m.name, m.example)
		}
	}
}

// gather lists a mapping's entries, and then those that "<<" merges in and it lacks.
func (s *section) gather(node *yaml.Node, depth int) {
	var merged []value
	first := make(map[string]int, len(node.Content)/2)
	inherited := s.entries
	for i := 0; i+1 < len(node.Content); i += 2 {
		key := node.Content[i]
		v := s.child(s.path(key.Value), key.Line, node.Content[i+1])
		switch line, twice := first[key.Value]; {
		case key.Value == "<<":
			merged = append(merged, v.list()...)
		case twice:
			v.errorf("given twice, first on line %d; remove one", line)
		case !slices.ContainsFunc(inherited, func(e entry) bool { return e.name == key.Value }):
			first[key.Value] = key.Line
			s.entries = append(s.entries, entry{key.Value, v})
		}
	}
	for _, v := range merged {
		if v.node.Kind != yaml.MappingNode || depth == maxMerges {
			v.errorf("only mappings can be merged, at most %d deep", maxMerges)
			continue
		}
		s.gather(v.node, depth+1)
	}
}

func (s *section) path(name string) string {
	if s.key == "" {
		return name
	}
	return s.key + "." + name
}

// get returns an optional key's value.
func (s *section) get(name string) value {
	if !slices.Contains(s.known, name) {
		s.known = append(s.known, name)
	}
	for _, e := range s.entries {
		if e.name == name {
			return e.value
		}
	}
	return s.child(s.path(name), s.line, nil)
}

// need returns a required key's value. The example goes in the error.
func (s *section) need(name, example string) value {
	v := s.get(name)
	if !v.present() || v.node.Kind == yaml.SequenceNode && len(v.node.Content) == 0 {
		s.missing = append(s.missing, missingKey{name, example})
	}
	return v
}

// all returns the entries of a mapping whose keys are data, not fixed names.
func (s *section) all() []entry {
	for _, e := range s.entries {
		s.known = append(s.known, e.name)
	}
	return s.entries
}

// forbid reports each of the keys that is present, and why it cannot be.
func (s *section) forbid(why string, names ...string) {
	for _, name := range names {
		if v := s.get(name); v.present() {
			v.errorf("%s", why)
		}
	}
}
