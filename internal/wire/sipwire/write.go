package sipwire

import (
	"net/netip"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Writer builds one message at a time in a buffer that it reuses. It alone
// ends lines, and it turns every control character that it is given into a
// space, so no text can add a header. The zero value is ready.
type Writer struct{ buf []byte }

// Request begins a request.
func (w *Writer) Request(method Method, uri string) {
	w.buf = w.buf[:0]
	w.text(string(method))
	w.buf = append(w.buf, ' ')
	w.text(strings.ReplaceAll(uri, " ", "%20"))
	w.buf = append(w.buf, " "+version+"\r\n"...)
}

// Response begins the response to a request that came from source, with the
// headers that RFC 3261 8.2.6.2 has it repeat. The tag is used if To has none.
func (w *Writer) Response(req *Message, source netip.AddrPort, status Status, tag string) {
	w.buf = strconv.AppendUint(append(w.buf[:0], version+" "...), uint64(status), 10)
	w.buf = append(append(append(w.buf, ' '), status.Phrase()...), crlf...)
	top := true
	for _, f := range req.Fields {
		switch {
		case f.Name != Via:
		case top:
			w.topVia(f.Value, req.Via, source)
			top = false
		default:
			w.Header(Via, f.Value)
		}
	}
	w.optional(From, req.From.Text)
	if req.To.Text != "" && req.To.Tag == "" && tag != "" {
		w.Header(To, req.To.Text, ";tag=", tag)
	} else {
		w.optional(To, req.To.Text)
	}
	w.optional(CallID, req.CallID)
	w.optional(CSeq, req.Get(CSeq))
	if status == StatusTrying { // RFC 3261 8.2.6.1; it is sent at once, so there is no delay to add
		w.optional(Timestamp, req.Get(Timestamp))
	}
}

// topVia notes where the request really came from (RFC 3261 18.2.1, RFC 3581 4), and gives the hop its throttle.
func (w *Writer) topVia(line string, hop Hop, source netip.AddrPort) {
	if ip, _ := hostIP(hop.Host); ip == source.Addr() && !hop.RPort && hop.Throttle.Set == 0 {
		w.Header(Via, line)
		return
	}
	top, others := cut(line, ',')
	sent, params := cut(top, ';')
	w.begin(Via)
	w.text(sent)
	for params != "" {
		var param string
		param, params = cut(params, ';')
		name, _, _ := strings.Cut(param, "=")
		if name = trim(name); !strings.EqualFold(name, "rport") && !strings.EqualFold(name, "received") && !hop.Throttle.replaces(name) {
			w.buf = append(w.buf, ';')
			w.text(param)
		}
	}
	w.buf = source.Addr().WithZone("").AppendTo(append(w.buf, ";received="...))
	if hop.RPort {
		w.buf = strconv.AppendUint(append(w.buf, ";rport="...), uint64(source.Port()), 10)
	}
	if w.buf = hop.Throttle.append(w.buf); others != "" {
		w.buf = append(w.buf, ',')
		w.text(others)
	}
	w.end()
}

// Header adds a header whose value is the parts joined together.
func (w *Writer) Header(name Name, parts ...string) {
	w.begin(name)
	for _, p := range parts {
		w.text(p)
	}
	w.end()
}

// Number adds a header whose value is a number and then the parts.
func (w *Writer) Number(name Name, n uint32, parts ...string) {
	w.begin(name)
	w.buf = strconv.AppendUint(w.buf, uint64(n), 10)
	for _, p := range parts {
		w.text(p)
	}
	w.end()
}

// Warn adds a Warning that explains a refusal.
func (w *Writer) Warn(text string) { w.Header(Warning, "399 gateway ", Quote(text)) }

func (w *Writer) optional(name Name, value string) {
	if value != "" {
		w.Header(name, value)
	}
}

func (w *Writer) begin(name Name) {
	w.text(string(name))
	w.buf = append(w.buf, ": "...)
}

func (w *Writer) end() { w.buf = append(w.buf, crlf...) }

func (w *Writer) text(s string) {
	w.buf = append(w.buf, s...)
	added := w.buf[len(w.buf)-len(s):]
	for i, c := range added {
		if c < ' ' || c == 0x7F {
			added[i] = ' '
		}
	}
}

// Quote makes any text a quoted string, such as a display name.
func Quote(s string) string {
	b := append(make([]byte, 0, len(s)+2), '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\')
		case unicode.IsControl(r) || r == '\u2028' || r == '\u2029':
			r = ' '
		}
		b = utf8.AppendRune(b, r)
	}
	return string(append(b, '"'))
}

// QuoteIfNeeded makes any text the value of a parameter.
func QuoteIfNeeded(s string) string {
	if isToken(s) {
		return s
	}
	return Quote(s)
}
