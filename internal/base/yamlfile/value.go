package yamlfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"tandem/internal/base/textfile"
)

// A Value is one place in a file. Where the file has nothing, its methods give
// their defaults. After a fault they give them too.
type Value struct {
	file *file
	node *yaml.Node
	key  string
	line int
}

func (v Value) child(key string, line int, node *yaml.Node) Value {
	if node != nil && node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node != nil {
		v.file.at(line).spend(1, len(node.Value), 0)
	}
	if node != nil && node.ShortTag() == "!!null" || v.file.full() {
		node = nil
	}
	return Value{v.file, node, key, line}
}

// Present reports whether the file has something here.
func (v Value) Present() bool { return v.node != nil }

// IsSection reports whether the value has keys.
func (v Value) IsSection() bool { return v.Present() && v.node.Kind == yaml.MappingNode }

// Line returns where the value is, or else where it would go.
func (v Value) Line() int { return v.line }

// Raw returns a single value exactly as it is written, and nothing for any other.
func (v Value) Raw() string {
	if !v.Present() {
		return ""
	}
	return v.node.Value
}

func (v Value) problem(format string, args ...any) textfile.Problem {
	text := fmt.Sprintf(format, args...)
	if half := maxProblemText / 2; len(text) > maxProblemText {
		text = strings.ToValidUTF8(text[:half]+"..."+text[len(text)-half:], "")
	}
	return textfile.Problem{File: v.file.path, Line: v.line, Key: v.key, Text: text}
}

// Errorf reports a fault in the value.
func (v Value) Errorf(format string, args ...any) {
	if v.file.quiet || v.file.full() {
		v.file.untold++
	} else {
		v.Report(v.problem(format, args...))
	}
}

// full reports whether no more faults will be told, so that there is no use in reading on.
func (f *file) full() bool { return f.spent || len(f.problems) == maxProblems }

// Abandoned is full, for a reader whose checks are costly.
func (v Value) Abandoned() bool { return v.file.full() }

// Warnf notes that the value is allowed but unusual.
func (v Value) Warnf(format string, args ...any) {
	v.file.warnings = append(v.file.warnings, v.problem(format, args...))
}

// Report adds faults that are in a file which the value names.
func (v Value) Report(problems ...textfile.Problem) {
	v.file.problems = append(v.file.problems, problems[:min(len(problems), maxProblems-len(v.file.problems))]...)
}

// Mention adds warnings about a file which the value names, unless another value has.
func (v Value) Mention(warnings ...textfile.Problem) {
	for _, w := range warnings {
		if !slices.Contains(v.file.warnings, w) {
			v.file.warnings = append(v.file.warnings, w)
		}
	}
}

// Faults counts the faults reported so far, anywhere in the file, even those that are too many to tell.
func (v Value) Faults() int { return len(v.file.problems) + v.file.untold }

// Quietly returns the value with its faults unreported, for looking ahead at one that is read later.
func (v Value) Quietly() Value {
	v.file = &file{path: v.file.path, room: v.file.room, quiet: true}
	return v
}

// List returns the items of a list. One value may stand for a list of one.
func (v Value) List() []Value {
	switch {
	case !v.Present():
		return nil
	case v.node.Kind != yaml.SequenceNode:
		return []Value{v}
	}
	items := make([]Value, 0, len(v.node.Content))
	for i, node := range v.node.Content {
		if v.file.full() {
			break
		}
		label := strconv.Itoa(i + 1)
		for k := 0; node.Kind == yaml.MappingNode && k+1 < len(node.Content); k += 2 {
			if name := node.Content[k+1].Value; node.Content[k].Value == "name" && name != "" && len(name) <= MaxName {
				label = name
			}
		}
		if item := v.child(v.key+"["+label+"]", node.Line, node); item.Present() {
			items = append(items, item)
		} else {
			item.Errorf("this item is empty; fill it in or remove it")
		}
	}
	return items
}
