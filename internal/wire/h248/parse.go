package h248

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Resembles reports whether a text begins as a message does.
func Resembles(text string) bool {
	s := scanner{text: text}
	s.authentication()
	_, ok := s.version()
	return ok
}

// Parse reads a message. Its error is a *SyntaxError, and the message then has what came before the fault.
func Parse(text string) (m Message, err error) {
	if len(text) > MaxMessage {
		return m, &SyntaxError{Line: 1, What: fmt.Sprintf("the message is over %d bytes", MaxMessage), Code: CodeBadMessage}
	}
	s := scanner{text: strings.TrimRight(text, "\x00")}
	s.header(&m)
	for first := true; s.fault == nil && (first || !s.ended()); first = false {
		s.part(&m)
	}
	if s.fault != nil {
		return m, s.fault
	}
	return m, nil
}

func (s *scanner) authentication() string {
	start := *s
	if word := s.word(); !strings.EqualFold(word, "Authentication") && !strings.EqualFold(word, "AU") || !s.take('=') {
		*s = start
		return ""
	}
	header := s.word()
	for range 2 {
		if !s.take(':') {
			s.malformed("the authentication header needs three parts")
		}
		header += ":" + s.word()
	}
	return header
}

func (s *scanner) version() (int, bool) {
	name, number, _ := strings.Cut(s.word(), "/")
	version, err := strconv.ParseUint(number, 10, 8)
	return int(version), err == nil && len(number) <= 2 && (name == "!" || strings.EqualFold(name, "MEGACO"))
}

func (s *scanner) header(m *Message) {
	m.Auth = s.authentication()
	version, ok := s.version()
	if !ok {
		s.malformed("it does not begin with MEGACO/ or !/ and a version")
		return
	}
	mid := s.value()
	if strings.EqualFold(mid, "MTP") && s.take('{') {
		if mid += "{" + s.word() + "}"; !s.take('}') {
			s.malformed("a closing } is missing")
		}
	}
	if len(mid) > maxWord || strings.Contains(mid, `"`) {
		s.malformed("the sender's identifier is not well formed")
	}
	if s.fault != nil {
		return
	}
	if m.Version, m.MID = version, mid; version < 1 || version > MaxVersion {
		s.fail(CodeBadVersion, fmt.Sprintf("version %d is not one of 1 to %d", version, MaxVersion))
	}
}

// part reads a transaction, or the error that stands for all of them.
func (s *scanner) part(m *Message) {
	item := s.item("", inMessage, 0)
	t, numbered := transactionOf(item)
	switch {
	case s.fault != nil:
	case m.Failure != nil, item.Token == Error && len(m.Transactions) > 0:
		s.malformed("a message has either transactions or an error")
	case item.Token == Error:
		m.Failure = s.failure(item)
	case len(m.Transactions) == maxTransactions:
		s.fail(CodeTooManyTransactions, fmt.Sprintf("the message has over %d transactions", maxTransactions))
		return
	case item.Token == Ack:
		t.Acked = s.ranges(item.Items)
	case !numbered:
		s.malformed("a transaction and its number are expected")
	case item.Token == Request, item.Token == Reply:
		s.actions(&t, item.Items)
	}
	switch {
	case s.fault != nil && numbered:
		if s.fault.Kind, s.fault.ID = t.Kind, t.ID; s.fault.Code == CodeBadMessage {
			s.fault.Code = CodeBadTransaction
		}
	case s.fault != nil && item.Token == Error:
		s.fault.Kind = Error
	case s.fault == nil && item.Token != Error:
		m.Transactions = append(m.Transactions, t)
	}
}

func transactionOf(item Item) (t Transaction, numbered bool) {
	if t.Kind = item.Token; t.Kind == "" || t.Kind == Error || t.Kind == Ack {
		return t, false
	}
	number, segment, inParts := strings.Cut(item.Value, "/")
	id, err := strconv.ParseUint(number, 10, 32)
	if t.ID = uint32(id); !inParts {
		return t, err == nil && t.Kind != SegmentReply
	}
	segment, end, _ := strings.Cut(segment, "/")
	n, segmentErr := strconv.ParseUint(segment, 10, 16)
	t.Segment, t.Last = uint16(n), end == "&" || strings.EqualFold(end, "END")
	return t, cmp.Or(err, segmentErr) == nil && n > 0 && (t.Last || end == "") && (t.Kind == Reply || t.Kind == SegmentReply)
}

func (s *scanner) ranges(items Items) (acked []Range) {
	for _, item := range items {
		from, to, _ := strings.Cut(item.Name, "-")
		first, err1 := strconv.ParseUint(from, 10, 32)
		last, err2 := strconv.ParseUint(cmp.Or(to, from), 10, 32)
		if cmp.Or(err1, err2) != nil {
			s.malformed("an acknowledgement names no transaction")
		}
		acked = append(acked, Range{uint32(first), uint32(last)})
	}
	return acked
}

func (s *scanner) failure(item Item) *Failure {
	code, err := strconv.ParseUint(item.Value, 10, 16)
	if err != nil {
		s.malformed("an error has no code")
	}
	f := &Failure{Code: Code(code)}
	if len(item.Items) > 0 {
		f.Text = strings.Trim(item.Items[0].Name, `"`)
	}
	return f
}

func (s *scanner) actions(t *Transaction, items Items) {
	for _, item := range items {
		switch {
		case item.Token == context:
			t.Actions = append(t.Actions, s.action(item))
		case item.Token == ackNow && t.Kind == Reply:
			t.AckNow = true
		case item.Token == Error && t.Kind == Reply:
			t.Failure = s.failure(item)
		default:
			s.fail(CodeBadAction, "a context is expected")
		}
	}
	if t.Actions == nil && t.Failure == nil {
		s.fail(CodeBadTransaction, "a transaction is empty")
	}
}

func (s *scanner) action(item Item) (a Action) {
	var ok bool
	if a.Context, ok = ParseContext(item.Value); !ok {
		s.fail(CodeBadAction, "a context is not a number, $, * or -")
	}
	for _, item := range item.Items {
		switch {
		case item.Token == "":
			s.fail(CodeUnknownCommand, "a command is unknown")
		case item.Token == Error:
			a.Failure = s.failure(item)
		case item.Token.isCommand():
			a.Commands = append(a.Commands, s.command(item))
		default:
			a.Properties = append(a.Properties, item)
		}
	}
	return a
}

func (s *scanner) command(item Item) Command {
	c := Command{Verb: item.Token, Optional: strings.ContainsAny(item.Name, "Oo"), Summary: strings.ContainsAny(item.Name, "Ww")}
	if item.Is != context {
		c.Terminations = strings.Split(strings.TrimSuffix(strings.TrimPrefix(item.Value, "["), "]"), ",")
	}
	if item.Relation != "=" || slices.ContainsFunc(c.Terminations, func(name string) bool { return !isWord(name) }) {
		s.fail(CodeBadCommand, "a command names no termination")
	}
	for _, descriptor := range item.Items {
		if descriptor.Token == Error {
			c.Failure, c.afterFailure = s.failure(descriptor), 0
		} else if c.Descriptors = append(c.Descriptors, descriptor); c.Failure != nil {
			c.afterFailure++
		}
	}
	return c
}
