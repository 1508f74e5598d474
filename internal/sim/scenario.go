package sim

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v4"

	"tandem/conf"
	"tandem/internal/textfile"
	"tandem/isup"
)

const (
	scenarioVersion = "1"
	maxScenarioSize = 1 << 20
	defaultTimeout  = 5 * time.Second
)

// A Scenario is a file of tests.
type Scenario struct {
	File  string
	Tests []Test
}

// A Test is a sequence of steps that starts and ends with its circuits idle.
type Test struct {
	Name      string
	automatic []isup.MessageType
	steps     []step
}

type action uint8

const (
	send action = iota
	expect
	expectNothing
	wait
	linkDown
	linkUp
)

// A circuitRef is a circuit's code, or a name for the one that the switch chooses.
type circuitRef struct {
	name string
	cic  isup.CIC
}

type step struct {
	line    int
	action  action
	circuit circuitRef
	time    time.Duration // to wait, or to wait at most

	body []byte // to send, from the type on

	kind    isup.MessageType // to expect
	checks  []check
	after   time.Duration // since the last message sent, at least
	repeats bool          // further copies are no fault
}

// Load reads a scenario file. If its contents are at fault, the error is conf.Problems.
func Load(path string, variant isup.Variant) (*Scenario, error) {
	text, err := textfile.Read(path, maxScenarioSize)
	if err != nil {
		return nil, err
	}
	return parseScenario(path, text, variant)
}

type scenarioReader struct {
	*reader
	variant isup.Variant
	timeout time.Duration

	// Within one test:
	named    map[string]bool
	previous *circuitRef
}

func parseScenario(path string, text []byte, variant isup.Variant) (*Scenario, error) {
	r := &scenarioReader{reader: &reader{file: path}, variant: variant}
	scenario := &Scenario{File: path}
	if root := r.document(text); root != nil {
		scenario.Tests = r.tests(root)
	}
	if len(r.problems) > 0 {
		slices.SortStableFunc(r.problems, func(a, b conf.Problem) int { return cmp.Compare(a.Line, b.Line) })
		return nil, slices.Compact(r.problems)
	}
	return scenario, nil
}

func (r *scenarioReader) tests(root *yaml.Node) (tests []Test) {
	s := r.section(root)
	if v := s.take("version"); r.text(v) != scenarioVersion {
		r.errorf(cmp.Or(v, root), "this Tandem reads scenario files that start with version: %s", scenarioVersion)
		return nil
	}
	if s.entries["trunks"] != nil {
		r.errorf(root, "this is a gateway's configuration, not a scenario; give it with -c")
		return nil
	}
	r.timeout = cmp.Or(r.duration(s.take("timeout")), defaultTimeout)
	items := r.list(s.take("tests"))
	s.finish()
	if len(items) == 0 {
		r.errorf(root, "there are no tests; add tests: [{name: ..., steps: [...]}]")
	}
	for _, item := range items {
		tests = append(tests, r.test(item))
	}
	return tests
}

func (r *scenarioReader) test(n *yaml.Node) Test {
	r.named, r.previous = map[string]bool{}, nil
	s := r.section(n)
	t := Test{Name: r.text(s.take("name"))}
	for _, item := range r.list(s.take("automatic")) {
		kind := r.messageType(item)
		if replies := Supervision(isup.REL, isup.IAM); !slices.Contains(replies, kind) {
			r.errorf(item, "%q has no automatic reply; these have: %v", item.Value, replies)
		}
		t.automatic = append(t.automatic, kind)
	}
	for _, item := range r.list(s.take("steps")) {
		t.steps = append(t.steps, r.step(item))
	}
	s.finish()
	if t.Name == "" || len(t.steps) == 0 {
		r.errorf(n, "a test needs a name and steps")
	}
	return t
}

func (r *scenarioReader) step(n *yaml.Node) step {
	s, st := r.section(n), step{line: n.Line}
	verbs := slices.DeleteFunc([]string{"send", "expect", "wait", "link"}, func(key string) bool { return s.entries[key] == nil })
	if len(verbs) != 1 {
		r.errorf(n, "a step has exactly one of send, expect, wait and link")
		return st
	}
	switch v := s.take(verbs[0]); {
	case verbs[0] == "send":
		st.circuit = r.circuit(n, s, false)
		st.body = r.body(n, s, r.messageType(v))
	case verbs[0] == "wait":
		st.action, st.time = wait, r.duration(v)
	case verbs[0] == "link":
		st.action = linkDown + action(r.indicator(v, Names{0: "down", 1: "up"}, 1))
		st.time = cmp.Or(r.duration(s.take("within")), r.timeout)
	case strings.EqualFold(v.Value, "nothing"):
		st.action, st.time = expectNothing, cmp.Or(r.duration(s.take("for")), time.Second)
	default:
		st.action, st.kind, st.circuit = expect, r.messageType(v), r.circuit(n, s, true)
		st.after, st.repeats = r.duration(s.take("after")), r.yes(s.take("repeats"))
		st.time = cmp.Or(r.duration(s.take("within")), st.after+r.timeout)
		st.checks = r.checks(s)
	}
	s.finish()
	return st
}

func (r *scenarioReader) messageType(n *yaml.Node) isup.MessageType {
	return scalar(r.reader, n, func(s string) (isup.MessageType, error) {
		if t, ok := isup.ParseMessageType(s); ok {
			return t, nil
		}
		if code, ok := parseUint(s, 8); ok {
			return isup.MessageType(code), nil
		}
		return 0, fmt.Errorf("%q is not an ISUP message; write an acronym such as IAM, or a code such as 0x7e", s)
	})
}

// circuit reads a step's circuit, which is by default that of the step before.
func (r *scenarioReader) circuit(step *yaml.Node, s *section, mayName bool) circuitRef {
	if n := s.take("circuit"); n != nil {
		r.previous = new(scalar(r.reader, n, func(text string) (circuitRef, error) { return r.parseCircuit(text, mayName) }))
	} else if r.previous == nil {
		r.errorf(step, "the first message of a test needs a circuit")
		r.previous = &circuitRef{}
	}
	return *r.previous
}

func (r *scenarioReader) parseCircuit(text string, mayName bool) (circuitRef, error) {
	if cic, ok := parseUint(text, 16); ok && isup.CIC(cic) <= r.variant.MaxCIC() {
		return circuitRef{cic: isup.CIC(cic)}, nil
	}
	if strings.IndexFunc(text, unicode.IsLetter) != 0 {
		return circuitRef{}, fmt.Errorf("%q is not a circuit; write a number up to %d, or a name", text, r.variant.MaxCIC())
	}
	if !mayName && !r.named[text] {
		return circuitRef{}, fmt.Errorf("no earlier step expects a message on a circuit named %q", text)
	}
	r.named[text] = true
	return circuitRef{name: text}, nil
}
