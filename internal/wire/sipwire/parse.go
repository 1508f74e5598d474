package sipwire

import (
	"bytes"
	"strconv"
)

// The limits on a message.
const (
	MaxSize    = 64 << 10
	MaxHeaders = 200
)

// DefaultHops is the Max-Forwards of a request that starts here.
const DefaultHops = 70

const version = "SIP/2.0"

var (
	errTooLarge       = &Fault{StatusTooLarge, "message is over 64 KiB"}
	errTooManyHeaders = &Fault{StatusTooLarge, "message has over 200 headers"}
	errVersion        = &Fault{StatusVersionUnsupported, "version is not SIP/2.0"}
	errSyntax         = Malformed("malformed start line or header line")
	errLineFeed       = Malformed("line feed without carriage return")
	errLength         = Malformed("malformed Content-Length")
	errShortBody      = Malformed("body is shorter than Content-Length")

	crlf      = []byte("\r\n")
	blankLine = []byte("\r\n\r\n")
)

// Parse reads one whole message, and keeps no reference to data. With a fault
// it may still return enough of the message to answer: see CanAnswer.
func Parse(data []byte) (*Message, *Fault) {
	for len(data) > 0 && (data[0] == '\r' || data[0] == '\n') {
		data = data[1:]
	}
	end := bytes.Index(data, blankLine)
	switch {
	case len(data) > MaxSize:
		return salvage(data), errTooLarge
	case end < 0:
		return salvage(data), errSyntax
	}
	head, body := data[:end+len(blankLine)], data[end+len(blankLine):]
	headers, fault := countHeaders(head)
	if fault != nil {
		return salvage(head), fault
	}
	m, fault := parseHead(head, headers)
	if m == nil {
		return salvage(head), fault
	}
	if fault != nil {
		return m, fault
	}
	return m, m.takeBody(body)
}

// countHeaders runs before anything is allocated for the message.
func countHeaders(head []byte) (n int, _ *Fault) {
	const notHeaders = 2 // the start line and the blank line
	var fault *Fault
	for line := range bytes.Lines(head) {
		switch cr := bytes.IndexByte(line, '\r'); {
		case !bytes.HasSuffix(line, crlf):
			return 0, errLineFeed
		case cr < len(line)-len(crlf):
			fault = errSyntax
		}
		if !isBlank(line[0]) {
			n++
		}
	}
	if n -= notHeaders; n > MaxHeaders {
		return 0, errTooManyHeaders
	}
	return max(n, 0), fault
}

func parseHead(head []byte, headers int) (*Message, *Fault) {
	m := &Message{Fields: make([]Field, 0, headers)}
	line, rest, _ := bytes.Cut(head, crlf)
	sipVersion, ok := m.parseStartLine(line)
	for ok && len(rest) > len(crlf) {
		var f Field
		line, rest = cutHeader(rest)
		f, ok = parseField(line)
		m.Fields = append(m.Fields, f)
	}
	if !ok {
		return nil, errSyntax
	}
	fault := m.identify()
	if !bytes.EqualFold(sipVersion, []byte(version)) {
		fault = errVersion
	}
	return m, fault
}

// parseField reads a header with its continuation lines, each of which stands for a space (RFC 3261 7.3.1).
func parseField(lines []byte) (Field, bool) {
	if bytes.IndexByte(lines, '\n') < len(lines)-1 {
		var unfolded []byte
		for line := range bytes.Lines(lines) {
			unfolded = append(append(unfolded, bytes.Trim(line, " \t\r\n")...), ' ')
		}
		lines = unfolded
	}
	name, value, found := bytes.Cut(lines, []byte{':'})
	n, ok := canonical(bytes.TrimSpace(name))
	return Field{n, string(bytes.TrimSpace(value))}, found && ok
}

// single lists the headers of which a second line would leave two readings.
var single = [...]Name{From, To, CallID, CSeq, ContentLength, ContentType, MaxForwards}

// identify fills in the fields that place a message in its transaction and dialog.
func (m *Message) identify() *Fault {
	var viaOK, fromOK, toOK bool
	top, _ := cut(m.Get(Via), ',')
	m.Via, viaOK = parseHop(top)
	m.From, fromOK = parseFrom(m.Get(From))
	m.To, toOK = ParseAddress(m.Get(To))
	m.CallID = m.Get(CallID)
	number, method, cseqOK := ParseCSeq(m.Get(CSeq))
	m.CSeq = number
	if !m.IsRequest() {
		m.Method = method
	}
	switch {
	case !viaOK:
		return Malformed("missing or malformed Via")
	case !fromOK:
		return Malformed("missing or malformed From")
	case !toOK:
		return Malformed("missing or malformed To")
	case !isVisible(m.CallID):
		return Malformed("missing or malformed Call-ID")
	case !cseqOK:
		return Malformed("missing or malformed CSeq")
	case method != m.Method:
		return Malformed("CSeq names another method")
	}
	var seen [len(single)]bool
	for _, f := range m.Fields {
		for i, name := range &single {
			if f.Name != name {
				continue
			}
			if seen[i] {
				return Malformed("more than one " + string(name))
			}
			seen[i] = true
		}
	}
	if _, present := m.Lookup(MaxForwards); present {
		if _, ok := m.Number(MaxForwards); !ok {
			return Malformed("malformed Max-Forwards")
		}
	}
	return nil
}

// takeBody follows RFC 3261 18.3: a datagram needs no Content-Length, and
// whatever follows the stated length is dropped.
func (m *Message) takeBody(body []byte) *Fault {
	if text, ok := m.Lookup(ContentLength); ok {
		n, err := strconv.ParseUint(text, 10, 63)
		switch {
		case err != nil:
			return errLength
		case n > uint64(len(body)):
			return errShortBody
		}
		body = body[:n]
	}
	if len(body) > 0 {
		m.Body = bytes.Clone(body)
	}
	return nil
}

// salvage picks out of a broken request the headers that a response repeats.
func salvage(data []byte) *Message {
	first, rest, _ := bytes.Cut(data, []byte{'\n'})
	method, _ := cutWord(first)
	m := &Message{Method: Method(bytes.ToUpper(method))}
	if !isToken(string(m.Method)) {
		return nil // a response, or not SIP at all
	}
	for line := range bytes.Lines(rest) {
		line = bytes.TrimRight(line, "\r\n")
		if len(line) == 0 || len(m.Fields) == MaxHeaders {
			break
		}
		name, value, _ := bytes.Cut(line, []byte{':'})
		switch n, _ := canonical(bytes.TrimRight(name, " \t")); n {
		case Via, From, To, CallID, CSeq:
			m.Fields = append(m.Fields, Field{n, string(bytes.TrimSpace(value))})
		default:
		}
	}
	_ = m.identify() // the caller has a fault already
	return m
}
