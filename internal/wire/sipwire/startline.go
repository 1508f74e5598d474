package sipwire

import (
	"bytes"
	"slices"
	"strconv"
)

const versionPrefix = "SIP/"

// parseStartLine reads a request line or a status line (RFC 3261 7.1 and 7.2),
// with any run of blanks between its parts. The first word tells which it is,
// since no method can hold a slash.
func (m *Message) parseStartLine(line []byte) (sipVersion []byte, ok bool) {
	first, rest := cutWord(line)
	second, rest := cutWord(rest)
	if isVersion(first) { // the rest is a phrase for people, which may be anything or nothing
		code, err := strconv.ParseUint(string(second), 10, 16)
		m.Status = Status(code)
		return first, err == nil && len(second) == 3 && code >= 100 && code <= 699
	}
	third, rest := cutWord(rest)
	m.Method, m.URI = intern(string(first)), string(second)
	return third, isToken(string(m.Method)) && isRequestURI(m.URI) && isVersion(third) && len(rest) == 0
}

func cutWord(s []byte) (word, rest []byte) {
	i := slices.IndexFunc(s, isBlank)
	if i < 0 {
		return s, nil
	}
	for word, rest = s[:i], s[i:]; len(rest) > 0 && isBlank(rest[0]); {
		rest = rest[1:]
	}
	return word, rest
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func isVersion(word []byte) bool {
	return len(word) > len(versionPrefix) && bytes.EqualFold(word[:len(versionPrefix)], []byte(versionPrefix))
}

// isRequestURI leaves a scheme that we do not know for the user to refuse.
func isRequestURI(uri string) bool {
	_, parsed := ParseURI(uri)
	return isURI(uri) && (parsed || !IsSIP(uri))
}
