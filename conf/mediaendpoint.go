package conf

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"tandem/internal/base/yamlfile"
)

// maxEndpoint bounds a template, and so a name (RFC 3435 3.2.1.3 allows 255 for each half).
const maxEndpoint = 255

var (
	placeholders = regexp.MustCompile(`\{[^{}]*\}`)
	placeholder  = regexp.MustCompile(`(?i)^\{(cic|channel|span|timeslot)([+-]\d{1,5})?(?::0?([1-8])?([dx])?)?\}$`)
	endpointName = regexp.MustCompile(`^[^@*$\[\]{}]+@[^@*${}]+$`)
)

// A naming is how a protocol names a circuit's end on a media gateway, and where that listens.
type naming struct {
	port                    int
	key, one, example, rule string
	fits                    func(name string) bool
}

var endpoints = naming{
	port: mgcpPort, key: "endpoint", one: "an endpoint", example: `"ds/e1-0/{cic}@mgw"`,
	rule: `write a name, @ and the media gateway's domain, with no space or wildcard, as in "ds/e1-0/{cic}@mgw"`,
	fits: func(name string) bool {
		return endpointName.MatchString(name) && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' })
	},
}

// A template is an endpoint's name, with a field for each of its placeholders.
type template struct {
	format string // for fmt
	fields []templateField
}

type templateField struct {
	name   string
	offset int
}

func (names naming) parse(s string) (*template, error) {
	if len(s) > maxEndpoint {
		return nil, fmt.Errorf("%s's name has at most %d characters", names.one, maxEndpoint)
	}
	t := &template{}
	var err error
	t.format = placeholders.ReplaceAllStringFunc(strings.ReplaceAll(s, "%", "%%"), func(text string) string {
		part := placeholder.FindStringSubmatch(strings.ReplaceAll(text, " ", ""))
		if part == nil {
			err = fmt.Errorf("%s is no placeholder; use {cic}, {channel}, {span} or {timeslot}, as in {span+1} or {cic:02x}", text)
			return ""
		}
		offset, _ := strconv.Atoi(part[2])
		t.fields = append(t.fields, templateField{strings.ToLower(part[1]), offset})
		return "%0" + part[3] + cmp.Or(strings.Trim(part[4], "D"), "d")
	})
	if err == nil && !names.fits(placeholders.ReplaceAllString(s, "0")) {
		err = errors.New(names.rule)
	}
	return t, err
}

// read names each circuit's end.
func (names naming) read(s *section, circuits []int) map[int]string {
	endpoint := s.Need(names.key, names.example)
	t := yamlfile.Parse(endpoint, nil, names.parse)
	size := s.Get("span_size").Int(32, 1, 1<<16)
	first := s.Get("first_circuit").Int(0, 0, 1<<16)
	if t == nil {
		return nil
	}
	named := make(map[int]string, len(circuits))
	for _, n := range circuits {
		var numbers []any
		for _, f := range t.fields {
			number := n
			switch f.name {
			case "span":
				number = (n - first) / size
			case "timeslot":
				number = (n - first) % size
			}
			if number += f.offset; number < 0 || n < first {
				endpoint.Errorf("circuit %d would have a negative {%s}; check the offset and first_circuit", n, f.name)
				return nil
			}
			numbers = append(numbers, number)
		}
		named[n] = fmt.Sprintf(t.format, numbers...)
	}
	return named
}
