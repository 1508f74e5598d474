package paste

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A dump is the octets of one message or frame, and the line on which they began.
type dump struct {
	line   int
	octets []byte
	// derived is set for what Wireshark has made of the frame before, such as a reassembly.
	derived bool
}

const maxDumps = 250_000

// ErrNotHex is in the error for text that is in no form that Read knows.
var ErrNotHex = errors.New("is not a hex digit")

var (
	// Wireshark names each source of data, where a frame has several.
	sourceTitle = regexp.MustCompile(`^[\s/*]*([A-Za-z][^():]*) \(\d+ bytes?\)[\s:*/]*$`)
	// What is not data in the arrays of Wireshark and xxd -i.
	sourceCode = regexp.MustCompile(`/\*.*\*/|//.*|^[\w\s]+\[\d*\]\s*=|^\s*\[\]byte|^unsigned int \w+ = \d+;|\\$`)
)

// A hexReader gathers the dumps of a text.
type hexReader struct {
	whole   func([]byte) bool
	dumps   []dump
	run     []dump // lines of plain hex that stand together
	plain   []int  // which of the dumps were plain
	derived bool
	// tabular is set once there is a table. The words round one are then a tool's own.
	tabular bool
	prose   error
}

// readHex reads hex in either case, with spaces, colons, commas, hyphens or 0x, with
// comments, as source code, or as a table. A blank line ends a message.
func readHex(text string, whole func([]byte) bool) ([]dump, error) {
	r := hexReader{whole: whole}
	tables := tableReader{lines: strings.Split(text, "\n"), whole: whole, room: MaxText}
	for i := 0; i < len(tables.lines); {
		octets, next, err := tables.read(i)
		switch {
		case err != nil:
			return nil, err
		case octets != nil:
			r.endRun()
			r.dumps, r.tabular, r.derived, i = append(r.dumps, dump{i + 1, octets, r.derived}), true, false, next
		default:
			r.plainLine(i+1, strings.TrimSpace(tables.lines[i]))
			i++
		}
		if len(r.dumps)+len(r.run) > maxDumps {
			return nil, fmt.Errorf("line %d: there are over %d messages or lines of plain hex", i, maxDumps)
		}
	}
	r.endRun()
	switch {
	case r.tabular: // a date or a time can pass for hex
		for _, i := range r.plain {
			if !whole(r.dumps[i].octets) {
				r.dumps[i].octets = nil
			}
		}
		return slices.DeleteFunc(r.dumps, func(d dump) bool { return d.octets == nil }), nil
	case r.prose != nil:
		return nil, r.prose
	case len(r.dumps) == 0:
		return nil, errors.New("there is no hex to read")
	}
	return r.dumps, nil
}

func (r *hexReader) plainLine(number int, line string) {
	if strings.Contains(line, " byte") {
		if title := sourceTitle.FindStringSubmatch(line); title != nil {
			r.endRun()
			r.derived = title[1] != "Frame" && title[1] != "Packet"
			return
		}
	}
	code := line
	if strings.ContainsAny(code, `/[=\`) {
		code = sourceCode.ReplaceAllString(code, "")
	}
	if code, _, _ = strings.Cut(code, "#"); line == "" || strings.Contains(code, "{") {
		r.endRun()
	}
	if octets, err := hexLine(code); err != nil {
		if r.endRun(); r.prose == nil {
			r.prose = fmt.Errorf("line %d: %w", number, err)
		}
	} else if len(octets) > 0 {
		r.run = append(r.run, dump{number, octets, r.derived})
	}
}

// endRun makes one message of lines that stand together, unless they are not
// whole as one and some line is whole by itself, or every line is.
func (r *hexReader) endRun() {
	if len(r.run) > 1 {
		joined, wholes := dump{line: r.run[0].line, derived: r.derived}, 0
		for _, line := range r.run {
			if joined.octets = append(joined.octets, line.octets...); r.whole(line.octets) {
				wholes++
			}
		}
		if wholes == 0 || wholes < len(r.run) && r.whole(joined.octets) {
			r.run = append(r.run[:0], joined)
		}
	}
	for _, d := range r.run {
		r.plain, r.dumps, r.derived = append(r.plain, len(r.dumps)), append(r.dumps, d), false
	}
	r.run = r.run[:0]
}

var hexMarks = strings.NewReplacer("0x", " 0x", `\x`, " 0x")

const hexDigits = "0123456789abcdefABCDEF"

func isHex(word string) bool { return word != "" && strings.Trim(word, hexDigits) == "" }

func hexLine(line string) ([]byte, error) {
	var digits []byte
	for word := range strings.FieldsFuncSeq(hexMarks.Replace(strings.ToLower(line)), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(`:,.-;"'{}[]`, r)
	}) {
		word, prefixed := strings.CutPrefix(word, "0x")
		if prefixed && len(word) == 1 {
			digits = append(digits, '0')
		}
		for _, r := range strings.TrimLeft(word, hexDigits) {
			return nil, fmt.Errorf("%q %w", r, ErrNotHex)
		}
		digits = append(digits, word...)
	}
	if len(digits)%2 == 1 {
		return nil, errors.New("there is an odd number of hex digits")
	}
	return hex.AppendDecode(nil, digits)
}
