package decode

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"tandem/internal/base/textfile"
	"tandem/internal/tool/isuptext"
	"tandem/internal/wire/h248"
)

// splitH248 finds the messages in a text, or none if it is not H.248. Each begins a line.
func splitH248(raw []byte) (dumps []isuptext.Dump) {
	decoded, err := textfile.Decode(raw)
	rest := string(decoded)
	if err != nil || len(raw) > isuptext.MaxHex || !h248.Resembles(rest) {
		return nil
	}
	hasHeader, n := true, 0
	for line := range strings.Lines(rest) {
		n++
		// The header may follow an authentication header, on the next line.
		if trimmed := strings.TrimSpace(line); hasHeader && trimmed != "" && trimmed[0] != ';' && h248.Resembles(rest) {
			dumps, hasHeader = append(dumps, isuptext.Dump{Line: n}), false
		}
		if hasHeader = hasHeader || h248.Resembles(line); len(dumps) > 0 {
			last := &dumps[len(dumps)-1]
			last.Octets = append(last.Octets, line...)
		}
		rest = rest[len(line):]
	}
	return dumps
}

type h248Decoding struct {
	Line     int    `json:"line"`
	Protocol string `json:"protocol"`
	h248.Message
	Fault string `json:"error,omitempty"`
}

func decodeH248(dump isuptext.Dump) *h248Decoding {
	m, err := h248.Parse(string(dump.Octets))
	result := &h248Decoding{Line: dump.Line, Protocol: "h248", Message: m}
	var fault *h248.SyntaxError
	if errors.As(err, &fault) {
		if result.Fault = fault.What; fault.Line > 1 {
			result.Fault += fmt.Sprintf(", on line %d of the message", fault.Line)
		}
	}
	return result
}

func (d *h248Decoding) fault() string { return d.Fault }

// print writes the long form, which is itself a message.
func (d *h248Decoding) print(out io.Writer, gap bool) {
	if d.MID == "" {
		return
	}
	if gap {
		fmt.Fprintln(out)
	}
	fmt.Fprint(out, strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return -1
		case r != '\n' && r != '\t' && !unicode.IsPrint(r): // it could command a terminal
			return unicode.ReplacementChar
		}
		return r
	}, string(d.Append(nil, h248.Annotated))))
}
