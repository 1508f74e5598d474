package h248

import (
	"fmt"
	"strings"
)

// Limits on what is read.
const (
	MaxMessage      = 64 << 10
	maxTransactions = 64
	maxItems        = 8192 // in a message, at every depth
	maxDepth        = 32
	maxWord         = 256
)

// A SyntaxError says why a message cannot be read. It quotes nothing of it.
type SyntaxError struct {
	Line int
	What string
	// Code is the one to refuse it with. Kind and ID are those of the transaction at fault, if it has them.
	Code Code
	Kind Token
	ID   uint32
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.What) }

// A scanner reads items (B.2). After its first fault it is at the end of the text.
type scanner struct {
	text  string
	at    int
	items int
	fault *SyntaxError
}

func (s *scanner) fail(code Code, what string) {
	if s.fault == nil {
		s.fault = &SyntaxError{Line: 1 + strings.Count(s.text[:s.at], "\n"), What: what, Code: code}
	}
	s.at = len(s.text)
}

func (s *scanner) malformed(what string) { s.fail(CodeBadMessage, what) }

// peek skips space and comments, and returns the next octet, or zero at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		switch c := s.text[s.at]; c {
		case ' ', '\t', '\r', '\n':
		case ';':
			for s.at+1 < len(s.text) && s.text[s.at+1] != '\n' && s.text[s.at+1] != '\r' {
				s.at++
			}
		default:
			return c
		}
	}
	return 0
}

func (s *scanner) ended() bool { return s.peek() == 0 && s.at == len(s.text) }

func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func isSafe(c byte) bool {
	return c > ' ' && c <= '~' && strings.IndexByte(`";[]{}:,#<>=`, c) < 0
}

func (s *scanner) word() string {
	s.peek()
	start := s.at
	for s.at < len(s.text) && isSafe(s.text[s.at]) {
		s.at++
	}
	word := s.text[start:s.at]
	switch {
	case len(word) > maxWord:
		s.malformed(fmt.Sprintf("a name or value has over %d characters", maxWord))
	case s.ended() && word == "":
		s.malformed("the message is cut short")
	case word == "":
		s.malformed("a name or value is missing")
	}
	return word
}

// through returns all up to a closing octet, which it includes.
func (s *scanner) through(closing byte) string {
	start := s.at
	n := strings.IndexByte(s.text[start+1:], closing)
	if n < 0 {
		s.malformed(fmt.Sprintf("a closing %c is missing", closing))
		return ""
	}
	s.at += n + 2
	return s.text[start:s.at]
}

// value reads a word, a quoted string, a list, a range or an address.
func (s *scanner) value() string {
	next := s.peek()
	start := s.at
	switch next {
	case '"':
		return s.through('"')
	case '[':
		return s.list() + s.port()
	case '<':
		if name := s.through('>'); len(name) < 3 || !isWord(name[1:len(name)-1]) {
			s.malformed("a domain name is not well formed")
		}
		s.port()
		return s.text[start:s.at]
	}
	return s.word()
}

func isWord(s string) bool {
	return s != "" && len(s) <= maxWord && !strings.ContainsFunc(s, func(r rune) bool { return r > '~' || !isSafe(byte(r)) })
}

// list reads what is in square brackets, and leaves out its space.
func (s *scanner) list() string {
	s.at++
	list, afterValue := []byte{'['}, false
	for !s.take(']') && s.count() {
		switch c := s.peek(); {
		case c == ',', c == ':':
			s.at++
			list, afterValue = append(list, c), false
		case afterValue:
			s.malformed("a comma or a closing ] is missing")
		case c == '"':
			list, afterValue = append(list, s.through('"')...), true
		default:
			list, afterValue = append(list, s.word()...), true
		}
	}
	return string(append(list, ']'))
}

func (s *scanner) port() string {
	start := s.at
	if strings.HasPrefix(s.text[start:], ":") {
		for s.at++; s.at < len(s.text) && s.text[s.at] >= '0' && s.text[s.at] <= '9'; {
			s.at++
		}
	}
	return s.text[start:s.at]
}

func (s *scanner) count() bool {
	if s.items++; s.items > maxItems {
		s.malformed(fmt.Sprintf("the message has over %d parts", maxItems))
	}
	return s.fault == nil
}

// octets reads to the first closing brace that is not escaped.
func (s *scanner) octets() string {
	for start := s.at; s.at < len(s.text) && s.text[s.at] != 0; s.at++ {
		if s.text[s.at] == '}' && s.text[s.at-1] != '\\' {
			s.at++
			return strings.ReplaceAll(strings.Trim(s.text[start:s.at-1], " \t\r\n"), `\}`, "}")
		}
	}
	s.malformed("a closing } is missing")
	return ""
}

// item reads one item that stands in the braces of parent, or in an event or signal there.
func (s *scanner) item(parent Token, known vocabulary, depth int) (item Item) {
	if !s.count() {
		return item
	}
	if s.peek() == '"' {
		item.Name = s.through('"')
		return item
	}
	if item.Name = s.word(); parent == ObservedEvents && s.take(':') {
		item.Time, item.Name = item.Name, s.word()
	}
	prefix, keyword := splitPrefix(item.Name)
	if t := known.find(keyword); t != "" && (prefix == "" || t.isCommand()) {
		item.Token, item.Name = t, prefix
	}
	switch next := s.peek(); next {
	case '=', '<', '>', '#':
		item.Relation = s.text[s.at : s.at+1]
		if s.at++; s.peek() != '{' {
			item.Value = s.value()
		}
		if item.Is = values[item.Token].find(item.Value); item.Is != "" {
			item.Value = ""
		}
	case '[': // a list of modems
		item.Value = s.list()
	}
	if item.Braces = s.take('{'); item.Braces {
		s.body(&item, parent, depth)
	}
	return item
}

// splitPrefix parts a command from its O- and W-.
func splitPrefix(word string) (prefix, rest string) {
	n := 0
	for _, letter := range [...]byte{'o', 'w'} {
		if len(word) > n+2 && word[n]|0x20 == letter && word[n+1] == '-' {
			n += 2
		}
	}
	return word[:n], word[n:]
}

func (s *scanner) body(item *Item, parent Token, depth int) {
	known := within[item.Token]
	switch {
	case depth == maxDepth:
		s.malformed(fmt.Sprintf("braces are over %d deep", maxDepth))
		return
	case item.Token == Local, item.Token == Remote, item.Token == digitMap:
		item.Text = s.octets()
		return
	case item.Token.isCommand():
		known = inCommand
	case item.Token == "":
		known = parameters[parent]
	}
	if s.take('}') {
		return
	}
	for more := true; more; more = s.take(',') {
		item.Items = append(item.Items, s.item(item.Token, known, depth+1))
	}
	if !s.take('}') {
		s.malformed("a comma or a closing } is missing")
	}
}
