// Package yamlfile reads a YAML file that a person wrote: a configuration or a
// scenario. Its reader asks for each key, so the keys that it asks for are the
// known ones, and all faults are reported at once with their lines and likely fixes.
package yamlfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v4"

	"tandem/internal/base/textfile"
)

// MaxName is the longest name or key.
const MaxName = 64

// Limits on a reading.
const (
	maxMerges      = 8
	maxProblems    = 100
	maxProblemText = 2000 // since it may quote a value
)

// A file is the state of one reading.
type file struct {
	path     string
	problems textfile.Problems
	warnings []textfile.Problem
	untold   int  // faults that are not told
	quiet    bool // none is, so that no number of them ends the reading

	values, text int  // that have been read
	room         int  // bytes of memory that are left
	spent        bool // one of those is past its limit
}

// Read gives read the root of the one document in raw, which is absent if there
// is none. path is for messages and relative names. The error is [textfile.Problems].
func Read(path string, raw []byte, read func(root Value)) (warnings []textfile.Problem, _ error) {
	room, release := reserve()
	defer release()
	return (&file{path: path, room: room}).read(raw, read)
}

func (f *file) read(raw []byte, read func(root Value)) (warnings []textfile.Problem, _ error) {
	if root := f.document(raw); len(f.problems) == 0 {
		read(root)
	}
	if len(f.problems) == 0 {
		return f.warnings, nil
	}
	place := func(p textfile.Problem) int {
		if p.File != f.path {
			return 0 // another file's faults come first, as they were found
		}
		return p.Line
	}
	slices.SortStableFunc(f.problems, func(a, b textfile.Problem) int { return cmp.Compare(place(a), place(b)) })
	return nil, slices.Compact(f.problems)
}

func (f *file) at(line int) Value { return Value{file: f, line: line} }

func (f *file) document(raw []byte) Value {
	root := f.at(1)
	text, err := textfile.Decode(raw)
	if err != nil {
		root.Errorf("%v", err)
		return root
	}
	guessed := textfile.InCodePage(raw)
	if !guessed {
		// Text pasted from a web page is indented with no-break spaces.
		text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	}
	if !f.fits(text) {
		return root
	}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			if guessed && root.Present() {
				f.requireASCII(root.node)
			}
			return root
		case err != nil:
			f.syntaxFault(text, err, guessed)
			return root
		case doc.Content[0].ShortTag() == "!!null":
		case root.Present():
			f.at(doc.Content[0].Line).Errorf("a second document starts here; remove the --- above it")
			return root
		default:
			root = root.child("", doc.Content[0].Line, doc.Content[0])
		}
	}
}

const saveAsUTF8 = "save the file as UTF-8"

func beyondASCII(r rune) bool { return r > unicode.MaxASCII }

// requireASCII refuses what would depend on a guess at the code page. Comments may hold anything.
func (f *file) requireASCII(n *yaml.Node) {
	if strings.ContainsFunc(n.Value, beyondASCII) {
		f.at(n.Line).Errorf("this line has a character beyond ASCII, in a code page that cannot be told from others; " + saveAsUTF8)
	}
	for _, child := range n.Content {
		f.requireASCII(child)
	}
}

func (f *file) syntaxFault(text []byte, err error, guessed bool) {
	line, what := 1, err.Error()
	if fault, ok := errors.AsType[*yaml.LoadError](err); ok {
		line, what = max(fault.Mark.Line, 1), fault.Message
		if begun := fault.ContextMark.Line; begun > 0 && begun != line {
			what += fmt.Sprintf(" (%s from line %d)", fault.ContextMsg, begun)
		}
	}
	fix := "check the indentation, brackets and quotation marks"
	if lines := bytes.Split(text, []byte("\n")); line <= len(lines) && bytes.HasPrefix(bytes.TrimLeft(lines[line-1], " "), []byte("\t")) {
		fix = "indent with spaces, not tabs"
	}
	if guessed {
		fix += ", and " + saveAsUTF8
	}
	f.at(line).Errorf("not valid YAML: %s; %s", what, fix)
}
