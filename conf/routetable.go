package conf

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"tandem/internal/base/table"
	"tandem/internal/base/yamlfile"
	"tandem/internal/core/numberlist"
	"tandem/isup"
)

// readRouteTable makes a route like r of each row of a file.
func (c *Config) readRouteTable(r Route, at value, s *section) {
	faults := at.Faults()
	file, key := s.Need("file", "tariff.csv"), s.Given("prefix")
	if number := s.Given("number"); number.Present() {
		s.Forbid("a table matches by prefix or by number; remove one", "prefix")
		key, r.origin.Whole = number, true
	}
	patterns := numberlist.PatternReader{Home: c.Country, Whole: r.origin.Whole}
	patterns.ReadBare(s)
	layout := table.Layout{IsValue: numberlist.IsPattern, Columns: []table.Column{cmp.Or(numberlist.ReadColumn(key), position(1))}}
	if layout.Columns = append(layout.Columns, yamlfile.Each(s.Given("to"), numberlist.ReadColumn)...); len(layout.Columns) == 1 {
		layout.Columns = append(layout.Columns, position(2))
	}
	path := file.Path()
	if at.Faults() > faults || !file.Present() {
		return
	}
	r.origin.table = filepath.Base(path)

	first, known := len(c.Routes), map[string]Route{}
	warnings, err := table.Read(path, layout, func(row *table.Row) {
		pattern, ok := patterns.Cell(row, row.Cells[0])
		if !ok {
			return
		}
		cell := strings.Join(row.Cells[1:], " ")
		like, ok := known[cell]
		if !ok {
			var err error
			if like, err = c.parseDestinations(r, cell); err != nil {
				row.Errorf("%v", err)
				return
			}
			known[cell] = like
		}
		if like.Prefix, like.row = pattern, row.Line(); len(c.Routes) == numberlist.MaxPatterns {
			row.Errorf("there are more than the limit of %d routes", numberlist.MaxPatterns)
			return
		}
		c.Routes = append(c.Routes, like)
	})
	if numberlist.Report(at, warnings, err); err == nil && len(c.Routes) == first {
		file.Errorf("%s lists no routes; if that is right, remove this route", path)
	}
	c.Routes = c.Routes[:first+len(withoutRepeats(c.Routes[first:], at, path))]
}

func position(n int) table.Column {
	column, _ := table.ParseColumn(strconv.Itoa(n))
	return column
}

// withoutRepeats sorts a table's routes, and reports rows that disagree.
func withoutRepeats(routes []Route, at value, path string) []Route {
	slices.SortFunc(routes, func(a, b Route) int { return cmp.Or(cmp.Compare(a.Prefix, b.Prefix), cmp.Compare(a.row, b.row)) })
	return slices.CompactFunc(routes, func(a, b Route) bool {
		if a.Prefix != b.Prefix {
			return false
		}
		if x, y := a.rule(), b.rule(); !slices.Equal(a.To, b.To) || !slices.Equal(x.Shares, y.Shares) || x.Reject != y.Reject {
			at.Report(Problem{File: path, Line: max(a.row, b.row), Text: fmt.Sprintf(
				"line %d routes %s another way; to try both, list both trunks in one row", min(a.row, b.row), a.Prefix)})
		}
		return true
	})
}

// parseDestinations reads a row's "a b", "a:70 b:30 c" or "reject 21" into a copy of r.
func (c *Config) parseDestinations(r Route, cell string) (Route, error) {
	origin := *r.origin
	r.origin = &origin
	words := strings.FieldsFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;|", r) })
	switch {
	case len(words) == 0:
		return r, errors.New("this row names no trunk; name one, or write reject")
	case strings.EqualFold(strings.TrimSuffix(words[0], ":"), "reject") && c.Trunk(words[0]) == nil:
		var err error
		if origin.Reject = isup.CauseCallRejected; len(words) > 1 {
			origin.Reject, err = parseCause(strings.Join(words[1:], " "))
		}
		return r, err
	}
	for _, word := range words {
		name, share, shared := strings.Cut(word, ":")
		t, unknown := c.Named(name)
		weight, err := yamlfile.ParseInt(strings.TrimSuffix(share, "%"), 1, heaviestShare)
		switch {
		case unknown != nil:
			return r, unknown
		case slices.Contains(r.To, t):
			return r, fmt.Errorf("%s is listed twice; remove one", name)
		case shared && (err != nil || len(origin.Shares) < len(r.To)):
			return r, fmt.Errorf("%.64q is no share; write the sharers first, as in carrier-a:70 carrier-b:30", word)
		case shared:
			origin.Shares = append(origin.Shares, int(weight))
		}
		r.To = append(r.To, t)
	}
	return r, nil
}
