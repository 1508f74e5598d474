package sim

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"tandem/isup"
)

// A term is one key of a step that speaks of a message's contents. The same
// term makes a message to send, or checks one received.
type term struct {
	apply func(m *isup.Message)
	check check
}

type check struct {
	want  string
	holds func(e Event) bool
}

func (r *scenarioReader) terms(s *section) (terms []term) {
	add := func(key string, code isup.ParamCode, read func(*yaml.Node) term) {
		switch n := s.take(key); {
		case n == nil:
		case strings.EqualFold(n.Value, "absent"):
			terms = append(terms, absent(key, code))
		default:
			terms = append(terms, read(n))
		}
	}
	for _, f := range numberFields {
		add(f.key, f.code, func(n *yaml.Node) term { return r.number(f, n) })
	}
	for _, f := range bitFields {
		add(f.key, f.code, func(n *yaml.Node) term { return f.term(r.indicator(n, f.names, f.width)) })
	}
	for _, f := range hexFields {
		add(f.key, f.code, func(n *yaml.Node) term { return f.term(r.octets(n)) })
	}
	if n := s.take("params"); n != nil {
		s = r.section(n)
		for _, key := range s.keys {
			code := isup.ParamCode(r.indicator(key, nil, 8))
			add(key.Value, code, func(n *yaml.Node) term { return hexField{key.Value, code, 0}.term(r.octets(n)) })
		}
	}
	return terms
}

// param returns a message's parameter, which is added with its plain value if need be.
func param(m *isup.Message, code isup.ParamCode) *isup.Param {
	i := slices.IndexFunc(m.Params, func(p isup.Param) bool { return p.Code == code })
	if i < 0 {
		i = len(m.Params)
		m.Add(isup.Param{Code: code, Value: plainValue(code)})
	}
	return &m.Params[i]
}

// anyParam makes a check that some parameter with the code satisfies.
func anyParam(code isup.ParamCode, want string, holds func(value []byte) bool) check {
	return check{want, func(e Event) bool {
		return slices.ContainsFunc(e.Params, func(p isup.Param) bool { return p.Code == code && holds(fixedLayout(p)) })
	}}
}

func absent(key string, code isup.ParamCode) term {
	return term{
		func(*isup.Message) {},
		check{key + "=absent", func(e Event) bool { _, found := e.Find(code); return !found }},
	}
}

func (f bitField) term(v uint8) term {
	return term{
		func(m *isup.Message) { f.set(param(m, f.code).Value, v) },
		anyParam(f.code, f.key+"="+f.names.of(v), func(value []byte) bool {
			got, ok := f.get(value)
			return ok && got == v
		}),
	}
}

func (f hexField) term(b []byte) term {
	return term{
		func(m *isup.Message) {
			p := param(m, f.code)
			p.Value = append(p.Value[:f.from], b...)
		},
		anyParam(f.code, fmt.Sprintf("%s=%x", f.key, b), func(value []byte) bool {
			return len(value) >= f.from && bytes.Equal(value[f.from:], b)
		}),
	}
}

// number reads a number, either as dialled or as keys. A check compares only what is given.
func (r *scenarioReader) number(f numberField, n *yaml.Node) term {
	want := isup.Number{Nature: isup.NatureNational, Plan: isup.PlanE164, Screening: isup.ScreeningNetwork}
	s := &section{reader: r.reader, entries: map[string]*yaml.Node{"number": n}}
	if n.Kind == yaml.MappingNode {
		s = r.section(n)
	}
	dialled, digits := s.take("number"), s.take("digits")
	if dialled != nil && digits != nil {
		r.errorf(n, "give number or digits, not both")
	}
	if f.code == isup.ParamSubsequentNumber && dialled != nil {
		dialled, digits = nil, dialled
	}
	if dialled != nil {
		want = scalar(r.reader, dialled, ParseNumber)
	}
	scalar(r.reader, digits, func(text string) (struct{}, error) { return struct{}{}, setDigits(&want, text) })
	if f.code == isup.ParamGenericNumber {
		want.Qualifier, want.Screening = isup.QualifierAdditionalCalling, isup.ScreeningNotVerified
	}

	var given []numberPart
	var words []string
	anyDigits := dialled == nil && digits == nil
	if !anyDigits {
		words = append(words, fmt.Sprintf("digits %q", signals(want)))
	}
	for _, part := range numberParts {
		v := s.take(part.key)
		if v != nil {
			*part.in(&want) = r.indicator(v, part.names, part.width)
		}
		if v != nil || part.key == "nature" && dialled != nil {
			given, words = append(given, part), append(words, part.key+" "+part.names.of(*part.in(&want)))
		}
	}
	s.finish()

	p, err := want.Param(f.code)
	if err != nil {
		r.errorf(n, "%v", err)
	}
	return term{
		func(m *isup.Message) { m.Add(p) },
		anyParam(f.code, f.key+" with "+strings.Join(words, ", "), func(value []byte) bool {
			got, err := isup.ParseNumber(f.code, value)
			return err == nil && (anyDigits || got.Digits == want.Digits && (got.End || !want.End)) &&
				!slices.ContainsFunc(given, func(part numberPart) bool { return *part.in(&got) != *part.in(&want) })
		}),
	}
}

// body reads the message of a send step.
func (r *scenarioReader) body(n *yaml.Node, s *section, kind isup.MessageType) []byte {
	faults := len(r.problems)
	raw, terms := s.take("hex"), r.terms(s)
	if raw != nil {
		b := r.octets(raw)
		if len(terms) > 0 {
			r.errorf(n, "hex is all that follows the message type, so no parameter can go with it")
		} else if len(b) > maxBody {
			r.errorf(raw, "a message has at most %d octets after its type", maxBody)
		}
		return append([]byte{byte(kind)}, b...)
	}
	m := Message(0, kind)
	for _, t := range terms {
		t.apply(&m)
	}
	fillStatus(&m)
	m = InVariant(m, r.variant)
	b, err := m.AppendBody(r.variant, nil)
	if err != nil && len(r.problems) == faults && len(s.entries) == 0 { // else the cause is reported already
		r.errorf(n, "%v; to send it all the same, give its octets with hex", err)
	}
	return b
}

// maxBody keeps a message within what M3UA carries.
const maxBody = 4000

// fillStatus completes a range with the usual status: every circuit, but in a GRA none blocked.
func fillStatus(m *isup.Message) {
	value := m.Value(isup.ParamRangeAndStatus)
	if len(value) != 1 || !slices.Contains([]isup.MessageType{isup.GRA, isup.CGB, isup.CGBA, isup.CGU, isup.CGUA}, m.Type) {
		return
	}
	group := isup.NewRangeAndStatus(value[0])
	for i := 0; i < group.Count() && m.Type != isup.GRA; i++ {
		group.Set(i)
	}
	*param(m, isup.ParamRangeAndStatus) = group.Param()
}

// checks reads the conditions of an expect step.
func (r *scenarioReader) checks(s *section) (checks []check) {
	if raw := s.take("hex"); raw != nil {
		const typeEnd = 3
		b := r.octets(raw)
		checks = append(checks, check{fmt.Sprintf("hex=%x", b), func(e Event) bool { return bytes.Equal(e.Raw[typeEnd:], b) }})
	}
	for _, t := range r.terms(s) {
		checks = append(checks, t.check)
	}
	return checks
}
