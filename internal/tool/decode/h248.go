package decode

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"tandem/internal/tool/paste"
	"tandem/internal/wire/h248"
)

type h248Decoding struct {
	Place
	Protocol string `json:"protocol"`
	h248.Message
	Fault string `json:"error,omitempty"`
}

func decodeH248(in *paste.Message) *h248Decoding {
	m, err := h248.Parse(string(in.Data))
	result := &h248Decoding{Place: placeOf(in), Protocol: "h248", Message: m}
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
func (d *h248Decoding) print(out io.Writer) {
	if d.MID == "" {
		return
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
