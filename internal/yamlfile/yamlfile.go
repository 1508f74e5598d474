// Package yamlfile finds the one document in a YAML file that a person wrote:
// a configuration or a scenario.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"go.yaml.in/yaml/v4"
)

// A Fault says what is wrong at a line, and how to mend it.
type Fault struct {
	Line int
	Text string
}

// Root returns the root of the document in UTF-8 text, or a fault. Both are nil if the text has no document.
func Root(text []byte) (root *yaml.Node, _ *Fault) {
	// Text pasted from a web page is indented with no-break spaces.
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxFault(text, err)
		case doc.Content[0].ShortTag() == "!!null":
		case root != nil:
			return nil, &Fault{doc.Content[0].Line, "a second document starts here; remove the --- above it"}
		default:
			root = doc.Content[0]
		}
	}
}

func syntaxFault(text []byte, err error) *Fault {
	f := &Fault{Line: 1, Text: err.Error()}
	if fault, ok := errors.AsType[*yaml.LoadError](err); ok {
		f.Line, f.Text = max(fault.Mark.Line, 1), fault.Message
		if begun := fault.ContextMark.Line; begun > 0 && begun != f.Line {
			f.Text += fmt.Sprintf(" (%s from line %d)", fault.ContextMsg, begun)
		}
	}
	fix := "check the indentation, brackets and quotation marks"
	if lines := bytes.Split(text, []byte("\n")); f.Line <= len(lines) && bytes.HasPrefix(bytes.TrimLeft(lines[f.Line-1], " "), []byte("\t")) {
		fix = "indent with spaces, not tabs"
	}
	f.Text = "not valid YAML: " + f.Text + "; " + fix
	return f
}
