package decode

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"tandem/internal/observe/clitext"
	"tandem/internal/tool/isuptext"
	"tandem/internal/tool/paste"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// A SIP result is a message's lines, and the fields of any ISUP in its body.
type SIP struct {
	Place
	Text sipText `json:"sip"`
	*isuptext.Message
	Error string `json:"error,omitempty"`
}

type sipText struct {
	StartLine string   `json:"start_line"`
	Headers   []string `json:"headers"`
	SDP       []string `json:"sdp,omitempty"`
}

func printableLines(text []byte) (lines []string) {
	for line := range strings.Lines(string(text)) {
		lines = append(lines, clitext.Printable(strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", " ")))
	}
	return lines
}

func (d *Decoder) decodeSIP(in *paste.Message) SIP {
	head, _, _ := bytes.Cut(bytes.TrimLeft(in.Data, "\r\n"), []byte("\r\n\r\n"))
	head, _, _ = bytes.Cut(head, []byte("\n\n"))
	lines := printableLines(head)
	result := SIP{Place: placeOf(in), Text: sipText{StartLine: lines[0], Headers: lines[1:]}, Error: in.Lost}
	if in.Lost != "" {
		return result
	}
	m, fault := sipwire.Parse(in.Data)
	var body sipwire.Body
	if fault == nil {
		body, fault = m.Parts()
	}
	if fault != nil && fault != sipwire.ErrUnsupportedBody {
		result.Error = "malformed SIP: " + fault.Error()
	}
	if result.Text.SDP = printableLines(body.SDP); body.ISUP != nil {
		result.Message, result.Error = d.describe(isup.DecodeBody, isuptext.DescribeBody, body.ISUP)
	}
	return result
}

func (m SIP) fault() string { return m.Error }

func (m SIP) print(out io.Writer) {
	fmt.Fprintln(out, m.Text.StartLine)
	for _, lines := range [][]string{m.Text.Headers, m.Text.SDP} {
		for _, line := range lines {
			fmt.Fprintln(out, " ", line)
		}
	}
	if m.Message != nil {
		fmt.Fprint(out, m.Message)
	}
}
