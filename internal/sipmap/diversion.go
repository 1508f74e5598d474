package sipmap

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"tandem/conf"
	"tandem/internal/sipwire"
	"tandem/mapping"
)

const (
	maxEntries    = 64 // read of each header
	maxDiversions = 15 // counted
	unknownURI    = "sip:unknown@unknown.invalid"
)

// reasons gives each its cause (RFC 4458) and its word (RFC 5806), as RFC 7544 pairs them.
var reasons = [...]struct{ cause, word string }{
	mapping.DivertedUnknown:       {"404", "unknown"},
	mapping.DivertedBusy:          {"486", "user-busy"},
	mapping.DivertedNoReply:       {"408", "no-answer"},
	mapping.DivertedUnconditional: {"302", "unconditional"},
	mapping.DeflectedAlerting:     {"487", "deflection"},
	mapping.DeflectedImmediate:    {"480", "deflection"},
	mapping.DivertedUnreachable:   {"503", "unavailable"},
}

func reasonOfCause(cause string) (mapping.DiversionReason, bool) {
	i := slices.IndexFunc(reasons[:], func(r struct{ cause, word string }) bool { return r.cause == cause })
	return mapping.DiversionReason(max(i, 0)), i >= 0
}

func reasonOfWord(word string) mapping.DiversionReason {
	for i, r := range slices.Backward(reasons[:]) {
		if strings.EqualFold(r.word, word) {
			return mapping.DiversionReason(i)
		}
	}
	return mapping.DivertedUnknown
}

func namesOf(r mapping.DiversionReason) struct{ cause, word string } {
	if int(r) >= len(reasons) {
		r = mapping.DivertedUnknown
	}
	return reasons[r]
}

// A history gathers the diversions of one message.
type history struct {
	policy     mapping.Policy
	allPrivate bool
	private    []mapping.Number // marked so in any entry of either header
}

// ReadDiversion reads History-Info, or Diversion if that tells of more. A number
// that either header marks as private is private.
func ReadDiversion(m *sipwire.Message, p *mapping.Policy) mapping.Diversion {
	if m.Get(sipwire.HistoryInfo) == "" && m.Get(sipwire.Diversion) == "" {
		return mapping.Diversion{}
	}
	h := history{policy: *p}
	h.policy.Lenient = true // these headers seldom have user=phone
	for _, line := range m.Lines(sipwire.Privacy) {
		for _, value := range [...]string{"history", "header", "session"} { // RFC 7044 10.1; the last is RFC 4244's
			h.allPrivate = h.allPrivate || strings.Contains(strings.ToLower(line), value)
		}
	}
	d := mergeDiversions(h.readDiversion(m), h.readHistoryInfo(m))
	for _, line := range []*mapping.Line{&d.Original, &d.Last} {
		if slices.Contains(h.private, line.Number) {
			line.Class = mapping.Restricted
		}
	}
	if p.Role == mapping.UK { // where TERM 5 has the Network Number put here
		d.LastNetwork = d.Last
	}
	return d
}

func (h *history) line(a sipwire.Address) mapping.Line {
	uri, _, _ := strings.Cut(a.URI, "?")
	line := mapping.Line{Number: h.policy.NumberOf(uri), Class: mapping.Available}
	switch {
	case h.allPrivate || markedPrivate(a):
		line.Class = mapping.Restricted
		if line.Number != "" {
			h.private = append(h.private, line.Number)
		}
	case line.Number == "":
		line.Class = mapping.Unavailable
	}
	return line
}

// markedPrivate takes the marks of either header in both, wherever a peer has put them.
func markedPrivate(a sipwire.Address) bool {
	u, _ := sipwire.ParseURI(a.URI)
	inURI, _ := userParam(u, "privacy")
	for _, mark := range [...]string{a.Params.Get("privacy"), uriHeader(u, "Privacy"), inURI} {
		if mark != "" && !strings.EqualFold(mark, "off") && !strings.EqualFold(mark, "none") {
			return true
		}
	}
	name, _, _ := strings.Cut(a.Text, "<")
	return strings.EqualFold(u.User, "anonymous") || strings.EqualFold(strings.Trim(name, "\" \t"), "anonymous")
}

// add notes the next diversions in order of time.
func add(d *mapping.Diversion, by mapping.Line, reason mapping.DiversionReason, count int) {
	if d.Count == 0 {
		d.Original, d.OriginalReason = by, reason
	}
	d.Last, d.Reason, d.Count = by, reason, min(d.Count+count, maxDiversions)
}

// readHistoryInfo follows RFC 7544 6: an entry with a cause is the target of a
// diversion by the entry that its mp names, or else by the one before it.
func (h *history) readHistoryInfo(m *sipwire.Message) (d mapping.Diversion) {
	type entry struct {
		index string
		line  mapping.Line
		left  string // the status with which the call left it, in RFC 4244's manner
	}
	var entries []entry
	for text := range m.List(sipwire.HistoryInfo) {
		if len(entries) == maxEntries {
			return unread(d)
		}
		a, _ := sipwire.ParseAddress(text)
		u, _ := sipwire.ParseURI(a.URI)
		e := entry{index: a.Params.Get("index"), line: h.line(a)}
		if protocol, params := sipwire.SplitParams(uriHeader(u, "Reason")); strings.EqualFold(protocol, "SIP") {
			e.left = params.Get("cause")
		}
		if len(entries) > 0 {
			from := entries[len(entries)-1]
			if mp := a.Params.Get("mp"); mp != "" {
				if i := slices.IndexFunc(entries, func(e entry) bool { return e.index == mp }); i >= 0 {
					from = entries[i]
				}
			}
			cause, _ := userParam(u, "cause")
			_, sameUser := a.Params.Lookup("rc")
			if reason, ok := reasonOfCause(cmp.Or(cause, from.left)); ok && !sameUser {
				add(&d, from.line, reason, 1)
			}
		}
		entries = append(entries, e)
	}
	return d
}

// unread withholds the parties of a history too long to read, whose rest might have.
func unread(d mapping.Diversion) mapping.Diversion {
	if d.Count > 0 {
		d.Original.Class, d.Last.Class = mapping.Restricted, mapping.Restricted
	}
	return d
}

// uriHeader returns the values of a header that is escaped in a URI.
func uriHeader(u sipwire.URI, name string) string {
	var values []string
	for header := range strings.SplitSeq(u.Headers, "&") {
		if key, value, _ := strings.Cut(header, "="); strings.EqualFold(unescape(key), name) {
			values = append(values, unescape(value))
		}
	}
	return strings.Join(values, ";")
}

// readDiversion follows RFC 5806, which puts the latest diversion first.
func (h *history) readDiversion(m *sipwire.Message) (d mapping.Diversion) {
	var entries []string
	tooLong := false
	for text := range m.List(sipwire.Diversion) {
		if tooLong = len(entries) == maxEntries; tooLong {
			break
		}
		entries = append(entries, text)
	}
	for _, text := range slices.Backward(entries) {
		a, _ := sipwire.ParseAddress(text)
		count, _ := strconv.Atoi(a.Params.Get("counter"))
		add(&d, h.line(a), reasonOfWord(a.Params.Get("reason")), min(max(count, 1), maxDiversions))
	}
	if tooLong {
		return unread(d)
	}
	return d
}

func (i *Invite) writeDiversion(w *sipwire.Writer) {
	d := i.setup.Diversion
	if d.Count == 0 {
		return
	}
	// SIP has one place for the last diverting party's two numbers.
	if d.Last.Number == "" && d.LastNetwork.Number != "" {
		d.Last.Number = d.LastNetwork.Number
		if d.Last.Class != mapping.Restricted {
			d.Last.Class = d.LastNetwork.Class
		}
	}
	if d.Count == 1 && d.Last.Number == "" && d.Last.Class != mapping.Restricted {
		d.Last = d.Original
	}
	switch i.call.Trunk.SIP.Diversion {
	case conf.SendHistoryInfo:
		i.writeHistoryInfo(w, d)
	case conf.SendDiversion:
		i.writeDiverter(w, d.Last, d.Reason, max(d.Count-1, 1))
		if d.Count > 1 {
			i.writeDiverter(w, d.Original, d.OriginalReason, 1)
		}
	case conf.SendNoDiversion:
	}
}

// party names a diverting party, and says whether it is to be kept from the callee.
func (i *Invite) party(line mapping.Line) (uri string, private bool) {
	switch {
	case line.Number != "":
		return sipURI(string(line.Number), i.domain), line.Class != mapping.Available
	case line.Class == mapping.Restricted:
		return mapping.AnonymousURI, true
	default:
		return unknownURI, false
	}
}

func (i *Invite) writeDiverter(w *sipwire.Writer, line mapping.Line, reason mapping.DiversionReason, count int) {
	uri, private := i.party(line)
	privacy := "off"
	if private {
		privacy = "full"
	}
	w.Header(sipwire.Diversion, "<", uri, ">;reason=", namesOf(reason).word, ";counter=", strconv.Itoa(count), ";privacy=", privacy)
}

// writeHistoryInfo follows RFC 7544 5: an entry for each party that diverted,
// unknown between the first and the last, and then one for the target. The URIs
// are always sip, as a tel URI can hold neither a cause nor a Privacy header.
func (i *Invite) writeHistoryInfo(w *sipwire.Writer, d mapping.Diversion) {
	var entries []string
	index, count := "1", min(d.Count, maxDiversions)
	for n := range count + 1 {
		uri, private := unknownURI, false
		switch n {
		case count:
			uri = sipURI(i.call.calledUser(i.setup.Called), i.domain)
		case count - 1:
			uri, private = i.party(d.Last)
		case 0:
			uri, private = i.party(d.Original)
		}
		params := ";index=" + index
		if n > 0 {
			reason := mapping.DivertedUnknown
			switch n {
			case count:
				reason = d.Reason
			case 1:
				reason = d.OriginalReason
			}
			uri, params = uri+";cause="+namesOf(reason).cause, params+".1;mp="+index
			index += ".1"
		}
		if private {
			uri += "?Privacy=history"
		}
		entries = append(entries, "<"+uri+">"+params)
	}
	w.Header(sipwire.HistoryInfo, strings.Join(entries, ", "))
}
