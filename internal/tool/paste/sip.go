package paste

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"tandem/internal/base/monitor"
	"tandem/internal/tool/capture"
	"tandem/internal/wire/sipwire"
)

const sipVersion = "SIP/2.0"

var (
	statusLine = regexp.MustCompile(`^SIP/2\.0 [1-6]\d\d\b`)
	headerLine = regexp.MustCompile(`^([A-Za-z][\w-]*)[ \t]*:`)
	// Any token may name a header (RFC 3261 25.1), but only a plain one is proof of a message.
	anyHeader = regexp.MustCompile("^[A-Za-z][\\w.!%*+`'~-]*[ \t]*:")
	sdpLine   = regexp.MustCompile(`^[a-z]=`)
	// How a carriage return shows at the end of a line.
	returnMark = regexp.MustCompile(`(\.|\^M|#015|\\r|\\015)?[ \t\r]*$`)
)

// findSIP returns the SIP messages in a sniffer's output or a log, each as it would be on the wire.
func findSIP(text string) (found []Message) {
	if !strings.Contains(text, "SIP") {
		return nil
	}
	lines := joinPackets(strings.Split(text, "\n"))
	for i := 0; i < len(lines); {
		if inner, ok := unescape(lines[i].text); ok {
			var parts []line
			for text := range strings.SplitSeq(inner, "\n") {
				parts = append(parts, line{lines[i].number, text})
			}
			for at := 0; at < len(parts); {
				at += readSIP(parts[at:], true, &found)
			}
			i++
		} else {
			i += readSIP(lines[i:], false, &found)
		}
	}
	return found
}

type line struct {
	number int
	text   string
}

// startOf returns where the first start line in some text begins, or -1. Anything may come before it.
func startOf(text string) int {
	const longestURI = 2048
	for from := 0; ; from += len(sipVersion) {
		at := strings.Index(text[from:], sipVersion)
		if at < 0 {
			return -1
		}
		if from += at; statusLine.MatchString(text[from:min(len(text), from+len(sipVersion+" 200 "))]) {
			return from
		}
		begin := max(from-longestURI, 0)
		if before, ok := strings.CutSuffix(text[begin:from], " "); ok {
			if method := capture.MethodAtEnd([]byte(before[:max(strings.LastIndexByte(before, ' '), 0)])); method >= 0 {
				return begin + method
			}
		}
	}
}

// A listing is the lines of one message, and what its printer added to each.
type listing struct {
	lines  []line
	next   int
	margin string
	mark   string // for a carriage return
}

// marginOf returns what a log has put before the second line: the same as before the first, or just spaces.
func marginOf(beforeFirst, second string) string {
	n := alike(beforeFirst, second)
	for ; n >= 0; n-- {
		rest := strings.TrimLeft(second[n:], " \t")
		if (n == 0 || strings.IndexByte(" \t>|:]", second[n-1]) >= 0) && headerLine.MatchString(rest) {
			return second[:len(second)-len(rest)]
		}
	}
	return ""
}

// alike counts the leading characters that are the same, but for the digits of a time or a process.
func alike(a, b string) (n int) {
	const longestMargin = 512
	digit := func(c byte) bool { return c >= '0' && c <= '9' }
	for n < min(len(a), len(b), longestMargin) && (a[n] == b[n] || digit(a[n]) && digit(b[n])) {
		n++
	}
	return n
}

// peek returns the next line as it was sent.
func (l *listing) peek() (text string, ok bool) {
	if l.next == len(l.lines) {
		return "", false
	}
	text = strings.TrimRight(l.lines[l.next].text, " \t\r")
	if n := alike(l.margin, text); n == len(l.margin) || n == len(text) {
		text = text[n:]
	}
	return strings.TrimSuffix(text, l.mark), true
}

// readSIP adds the message that begins on the first line, if one does, and returns how many lines it used.
// A message that was logged as one line is whole only if it has the blank line after its headers.
func readSIP(lines []line, oneLine bool, found *[]Message) int {
	at := startOf(lines[0].text)
	if at < 0 || len(lines) < 2 {
		return 1
	}
	start := lines[0].text[at:]
	end := returnMark.FindStringSubmatch(start)
	l := &listing{lines: lines, next: 1, margin: marginOf(lines[0].text[:at], lines[1].text), mark: end[1]}
	if l.mark == "." && !strings.HasSuffix(strings.TrimRight(lines[1].text, " \t\r"), ".") {
		l.mark = "" // a reason phrase's own full stop
	}
	if second, _ := l.peek(); !headerLine.MatchString(second) {
		return 1
	}
	m := Message{Line: lines[0].number}
	head, kind, length := []string{strings.TrimSuffix(start, end[0])}, "", -1
	text, more := l.peek()
	for ; more && text != "" && (anyHeader.MatchString(text) || text[0] == ' ' || text[0] == '\t'); text, more = l.peek() {
		name, value, _ := strings.Cut(text, ":")
		switch l.next++; strings.ToLower(strings.TrimRight(name, " \t")) {
		case "content-length", "l": // editing makes it stale
			length, _ = strconv.Atoi(strings.TrimSpace(value))
			continue
		case "content-type", "c":
			kind = strings.TrimSpace(value)
		}
		head = append(head, text)
	}
	var body string
	switch {
	case more && text == "" && (!oneLine || l.next+1 < len(lines)):
		l.next++
		body, m.Lost = l.body(kind, length)
	case oneLine && length != 0:
		m.Lost = "it is cut short in its headers"
	case more && !oneLine && (length != 0 || l.headersResume()):
		m.Lost = fmt.Sprintf("line %d is not a header; if a line was wrapped, join it again", lines[l.next].number)
	}
	m.Protocol, m.Data = monitor.SIP, fmt.Appendf(nil, "%s\r\nContent-Length: %d\r\n\r\n%s", strings.Join(head, "\r\n"), len(body), body)
	if m.Lost == "" && lostISUP(m.Data) {
		m.Lost = "its ISUP body is shown as text, which loses it; give the capture, or a hex dump"
	}
	*found = append(*found, m)
	return l.next
}

// headersResume reports whether a header of SIP's follows the line that is none.
func (l listing) headersResume() bool {
	l.next++
	text, _ := l.peek()
	name := headerLine.FindStringSubmatch(text)
	return name != nil && sipwire.IsKnown(name[1])
}

// body takes the lines that belong to a body of some type, since a log goes on after it.
func (l *listing) body(kind string, length int) (body, lost string) {
	media, params := sipwire.SplitParams(strings.ToLower(kind))
	closing, multipart := "--"+strings.Trim(params.Get("boundary"), `"`)+"--", strings.HasPrefix(media, "multipart/")
	first, closed := l.next, false
	var text strings.Builder
	for each, more := l.peek(); more && !closed && text.Len() <= sipwire.MaxSize && startOf(each) < 0; each, more = l.peek() {
		switch {
		case multipart:
			if closed = strings.HasPrefix(strings.ToLower(each), closing); closed {
				each = each[:len(closing)]
			}
		case media == "" || media == "application/sdp":
			if !sdpLine.MatchString(each) {
				return text.String(), ""
			}
		case length > 0:
			closed = text.Len()+len(each)+len("\r\n") >= length
		case each == "":
			return text.String(), ""
		}
		text.WriteString(each + "\r\n")
		l.next++
	}
	if multipart && !closed {
		lost = "it is cut short in its body, as a log cuts ISUP at its first zero; give the capture, or a hex dump"
	}
	if !strings.Contains(text.String(), "\x00") {
		return text.String(), lost
	}
	var raw []string
	for _, each := range l.lines[first:l.next] {
		raw = append(raw, each.text)
	}
	if body = strings.Join(raw, "\n"); multipart {
		return body + "\n", lost
	} else if length > 0 && length < len(body) {
		body = body[:length]
	}
	return body, lost
}

// lostISUP reports whether a message has an ISUP body with none of the octets that every real one has.
func lostISUP(wire []byte) bool {
	m, fault := sipwire.Parse(wire)
	if fault != nil {
		return false
	}
	body, _ := m.Parts()
	return body.ISUP != nil && !slices.ContainsFunc(body.ISUP, func(b byte) bool { return b < '\t' })
}
