package sipwire

import (
	"net/netip"
	"strconv"
	"strings"
)

// cut splits s at the first sep that is outside quotes and angle brackets, and
// trims the part before it.
func cut(s string, sep byte) (before, after string) {
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case sep:
			return trim(s[:i]), s[i+1:]
		case '"':
			i = closingQuote(s, i)
		case '<':
			n := strings.IndexByte(s[i:], '>')
			if n < 0 {
				return trim(s), ""
			}
			i += n
		}
	}
	return trim(s), ""
}

// closingQuote finds the end of the quoted string that opens at s[open], or
// returns len(s).
func closingQuote(s string, open int) int {
	for i := open + 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			return i
		}
	}
	return len(s)
}

func trim(s string) string { return strings.TrimSpace(s) }

var tokenBytes = func() (set [256]bool) {
	for _, c := range []byte("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.!%*_+`'~") {
		set[c] = true
	}
	return set
}()

func isToken(s string) bool {
	for i := range len(s) {
		if !tokenBytes[s[i]] {
			return false
		}
	}
	return s != ""
}

// isVisible reports whether s is text with no space or control character.
func isVisible(s string) bool {
	for i := range len(s) {
		if s[i] <= ' ' || s[i] == 0x7F {
			return false
		}
	}
	return s != ""
}

func isURI(s string) bool {
	scheme, rest, _ := strings.Cut(s, ":")
	for i := range len(rest) {
		if c := rest[i]; c <= ' ' || c == 0x7F || c == '<' || c == '>' || c == '"' {
			return false
		}
	}
	return isToken(scheme) && rest != ""
}

// Params is a list of parameters, separated by semicolons.
type Params string

// SplitParams separates a value from the parameters that follow it.
func SplitParams(s string) (string, Params) {
	value, params := cut(s, ';')
	return value, Params(params)
}

// next takes the first parameter, and unquotes its value.
func (p Params) next() (name, value string, rest Params) {
	param, others := cut(string(p), ';')
	name, value, _ = strings.Cut(param, "=")
	if value = trim(value); len(value) >= 2 && value[0] == '"' && value[len(value)-1] == '"' {
		value = value[1 : len(value)-1]
	}
	return trim(name), value, Params(others)
}

// Lookup finds a parameter by its name in any letter case, and unquotes it.
func (p Params) Lookup(name string) (string, bool) {
	for p != "" {
		var key, value string
		if key, value, p = p.next(); strings.EqualFold(key, name) {
			return value, true
		}
	}
	return "", false
}

// Get returns a parameter's value, or "".
func (p Params) Get(name string) string {
	v, _ := p.Lookup(name)
	return v
}

// An Address is the value of a header such as From, Contact or Route.
type Address struct {
	Text   string // the whole, as it arrived
	URI    string
	Params Params // the header's, not the URI's
	Tag    string
}

// ParseAddress reads a name-addr or an addr-spec (RFC 3261 20.10).
func ParseAddress(text string) (Address, bool) {
	a := Address{Text: text}
	a.URI, a.Params = SplitParams(text)
	if spec, bracketed := strings.CutSuffix(a.URI, ">"); bracketed {
		if strings.HasPrefix(spec, `"`) {
			spec = spec[min(closingQuote(spec, 0)+1, len(spec)):]
		}
		_, spec, _ = strings.Cut(spec, "<")
		a.URI = trim(spec)
	}
	a.Tag = a.Params.Get("tag")
	return a, a.valid()
}

// parseFrom also takes the two forms that ND1439 5.4 prints as permitted and
// RFC 3261 does not allow: a space after "sip:", and an unavailable URI with no scheme.
func parseFrom(text string) (Address, bool) {
	a, ok := ParseAddress(text)
	if ok {
		return a, true
	}
	if rest, spaced := strings.CutPrefix(a.URI, "sip: "); spaced {
		a.URI = "sip:" + rest
	} else if strings.EqualFold(a.URI, "unavailable@unknown.invalid") {
		a.URI = "sip:" + a.URI
	}
	return a, a.valid()
}

func (a Address) valid() bool { return isURI(a.URI) && (a.Tag == "" || isVisible(a.Tag)) }

// A URI is a sip, sips or tel URI in parts, none of them unescaped.
type URI struct {
	Scheme     string // in lower case
	User       string // or a tel URI's number
	UserParams Params // or a tel URI's parameters
	Host       string
	Port       uint16 // zero if absent
	Params     Params
	Headers    string // what follows the question mark
}

// IsSIP reports whether a URI's scheme is sip or sips.
func IsSIP(uri string) bool {
	scheme, _, _ := strings.Cut(uri, ":")
	return strings.EqualFold(scheme, "sip") || strings.EqualFold(scheme, "sips")
}

// ParseURI splits a URI. Of any other scheme than sip and sips, the part before
// the parameters is given as the user.
func ParseURI(text string) (URI, bool) {
	scheme, rest, _ := strings.Cut(text, ":")
	u := URI{Scheme: strings.ToLower(scheme)}
	if !IsSIP(text) {
		rest, u.Headers, _ = strings.Cut(rest, "?")
		u.User, u.UserParams = SplitParams(rest)
		return u, u.User != ""
	}
	if user, host, found := strings.Cut(rest, "@"); found {
		u.User, u.UserParams = SplitParams(user)
		rest = host
	}
	rest, u.Headers, _ = strings.Cut(rest, "?")
	rest, u.Params = SplitParams(rest)
	var ok bool
	u.Host, u.Port, ok = splitHostPort(rest)
	return u, ok
}

// IP returns the URI's host if that is an IP address.
func (u URI) IP() (netip.Addr, bool) { return hostIP(u.Host) }

func hostIP(host string) (netip.Addr, bool) {
	ip, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return ip.Unmap(), err == nil
}

func splitHostPort(s string) (host string, port uint16, ok bool) {
	host = s
	if colon := strings.LastIndexByte(s, ':'); colon > strings.LastIndexByte(s, ']') {
		n, err := strconv.ParseUint(trim(s[colon+1:]), 10, 16)
		if err != nil {
			return "", 0, false
		}
		host, port = trim(s[:colon]), uint16(n)
	}
	if !isVisible(host) {
		return "", 0, false
	}
	return host, port, true
}

// A Hop is one element of Via.
type Hop struct {
	Host     string
	Branch   string
	Port     uint16 // zero if absent
	RPort    bool   // the sender asks to be answered at its source port (RFC 3581)
	Throttle Throttle
}

func parseHop(text string) (Hop, bool) {
	sent, params := SplitParams(text)
	slash := strings.LastIndexByte(sent, '/')
	if slash < 0 {
		return Hop{}, false
	}
	_, sentBy := cutSpace(trim(sent[slash+1:]))
	host, port, ok := splitHostPort(sentBy)
	hop := Hop{Host: host, Port: port}
	for rest, branched := params, false; rest != ""; {
		var name, value string
		switch name, value, rest = rest.next(); {
		case strings.EqualFold(name, "branch") && !branched:
			hop.Branch, branched = value, true
		case strings.EqualFold(name, "rport"):
			hop.RPort = true
		case strings.EqualFold(name, "oc"):
			hop.Throttle = throttleOf(params)
		}
	}
	return hop, ok
}

func cutSpace(s string) (before, after string) {
	for i := range len(s) {
		if isBlank(s[i]) {
			return s[:i], trim(s[i:])
		}
	}
	return s, ""
}

// ParseCSeq reads a sequence number and a method.
func ParseCSeq(text string) (uint32, Method, bool) {
	number, method := cutSpace(text)
	n, err := strconv.ParseUint(number, 10, 32)
	return uint32(n), intern(method), err == nil && isToken(method)
}

// ParseRAck reads the RSeq and the CSeq number of the response to INVITE that a
// PRACK acknowledges (RFC 3262 7.2).
func ParseRAck(text string) (rseq, cseq uint32, ok bool) {
	number, rest := cutSpace(text)
	n, err := strconv.ParseUint(number, 10, 32)
	cseq, method, ok := ParseCSeq(rest)
	return uint32(n), cseq, ok && err == nil && method == Invite
}
