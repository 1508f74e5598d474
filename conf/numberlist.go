package conf

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"tandem/internal/textfile"
	"tandem/mapping"
)

// Limits on a list of numbers.
const (
	maxListSize     = 256 << 20
	maxListProblems = 10
	maxTitleRows    = 20
	// A cell with fewer digits is an index, a date or a count, not a number gone wrong.
	minNumberDigits = 9
)

var (
	scientific   = regexp.MustCompile(`^[+-]?\d+([.,]\d+)?[eE][+-]?\d+$`)
	decimalComma = regexp.MustCompile(`\b\d,\d+[eE][+-]?\d+`)
	mistyped     = regexp.MustCompile(`^[+(0][\d ()-]{4}`)
	dated        = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]\d\d?:.*)?$`)
)

func parsePattern(s string, home mapping.CountryCode) (mapping.Pattern, error) {
	if p, ok := mapping.ParsePattern(s, home); ok {
		return matchable(p, s)
	}
	if scientific.MatchString(s) {
		return "", fmt.Errorf("a spreadsheet has turned a number into %s and lost its last digits; "+
			"format the column as text and export the list again from its source", s)
	}
	if _, ok := mapping.ParsePattern("0"+s, home); ok {
		return "", fmt.Errorf("%q has no leading 0 or +, which a spreadsheet may have dropped; "+
			"write it as +441632960001, 00441632960001 or 01632 960001", s)
	}
	return "", fmt.Errorf("%.40q is not a full number or block; write it as +441632960001, 01632 960001 or +4416329600xx", s)
}

// matchable keeps out of a list a UK entry that no caller's number could equal,
// such as a range or a figure with decimal places.
func matchable(p mapping.Pattern, written string) (mapping.Pattern, error) {
	const uk, longest = "+44", 10
	national, ok := strings.CutPrefix(string(p), uk)
	if ok && strings.HasPrefix(national, "0") { // as in +44 01632
		national = national[1:]
		p = mapping.Pattern(uk + national)
	}
	if ok && len(national) > longest {
		return "", fmt.Errorf("%.40q has too many digits for a UK number; write one number, or a block as 01632 9600xx", written)
	}
	return p, nil
}

// numberSet reads numbers, blocks, and the names of files that list them.
func (v value) numberSet(home mapping.CountryCode) *mapping.NumberSet {
	items := v.list()
	if len(items) == 0 {
		return nil
	}
	// Trunks usually share one big list.
	var key string
	if len(items) == 1 {
		key = items[0].node.Value
		if set := v.r.lists[key]; set != nil {
			return set
		}
	}
	set := &mapping.NumberSet{}
	for _, item := range items {
		text := item.text()
		if !looksLikeNumber(text, 1) {
			item.readList(set, home)
		} else if p, err := parsePattern(text, home); err != nil {
			item.errorf("%v", err)
		} else {
			set.Add(p)
		}
	}
	if key != "" {
		v.r.lists[key] = set
	}
	return set
}

// readList adds the numbers in a text or CSV file. The first row that has one
// shows which columns hold them; rows above it are titles and headers.
func (v value) readList(set *mapping.NumberSet, home mapping.CountryCode) {
	path := v.path()
	text, err := textfile.Read(path, maxListSize)
	if errors.Is(err, textfile.ErrBinary) {
		err = fmt.Errorf("%w; save it as CSV", err)
	}
	if err != nil {
		v.errorf("%v", err)
		return
	}
	faults := 0
	fault := func(line int, err error) {
		faults++
		v.r.report(Problem{File: path, Line: line, Text: err.Error()})
	}
	rows := csv.NewReader(bytes.NewReader(text))
	rows.Comma, rows.Comment = delimiter(text), '#'
	rows.FieldsPerRecord, rows.LazyQuotes, rows.ReuseRecord = -1, true, true
	var titles []string
	for begun := false; faults < maxListProblems; {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			v.errorf("%s: %v", path, err)
			return
		}
		line, _ := rows.FieldPos(0)
		found, first, err := addRow(set, row, home)
		switch {
		case err != nil:
			fault(line, err)
		case found:
			begun = true
		case first == "" || slices.Contains(titles, first): // a blank row, or a header again
		case !begun && len(titles) < maxTitleRows && isTitle(first):
			titles = append(titles, first)
		default:
			_, err := parsePattern(first, home)
			fault(line, err)
		}
	}
	if set.Len() == 0 && faults == 0 {
		v.warnf("%s lists no numbers", path)
	}
}

// isTitle tells words from a mistyped number.
func isTitle(cell string) bool {
	return strings.ContainsFunc(cell, unicode.IsLetter) && !mistyped.MatchString(cell)
}

// addRow adds a row's numbers. If it has none, first is its first cell with any text.
func addRow(set *mapping.NumberSet, row []string, home mapping.CountryCode) (found bool, first string, fault error) {
	for _, cell := range row {
		if strings.Count(cell, "\n") > 0 && slices.ContainsFunc(strings.Split(cell, "\n")[1:], func(line string) bool {
			line, _, _ = strings.Cut(strings.NewReplacer(";", ",", "\t", ",").Replace(line), ",")
			return looksLikeNumber(line, minNumberDigits)
		}) {
			return false, "", errors.New("a quotation mark opened here swallows the numbers below it; close or remove it")
		}
		cell = cleanCell(cell)
		first = cmp.Or(first, cell)
		if !looksLikeNumber(cell, minNumberDigits) {
			continue
		}
		p, err := parsePattern(cell, home)
		if err != nil && cell[0] != '0' && strings.HasPrefix(cell, strconv.Itoa(int(home))) && len(cell) > minNumberDigits+1 {
			// A spreadsheet drops the plus of +44, and no national number is so long.
			if international, ok := mapping.ParsePattern("+"+cell, home); ok {
				p, err = matchable(international, cell)
			}
		}
		switch {
		case err == nil && !dated.MatchString(cell):
			set.Add(p)
			found = true
		case err != nil && scientific.MatchString(cell):
			return false, "", err
		case err != nil && fault == nil && !dated.MatchString(cell):
			fault = err
		}
	}
	if found {
		fault = nil // the other long figure was a reference of some kind
	}
	return found, first, fault
}

// cleanCell drops the wrappings that keep a spreadsheet from taking a number
// for a quantity, invisible marks, and a trailing comment.
func cleanCell(cell string) string {
	cell, _, _ = strings.Cut(cell, " #")
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || strings.ContainsRune(`='"’“”`, r)
	})
}

// looksLikeNumber reports whether s was meant as a number, rightly written or not.
func looksLikeNumber(s string, leastDigits int) bool {
	digits := 0
	for i, r := range s {
		switch {
		case r >= '0' && r <= '9', (r == 'x' || r == 'X') && i > 0:
			digits++
		case unicode.IsLetter(r) || r == '/' || r == ':':
			return scientific.MatchString(s)
		}
	}
	return digits >= leastDigits
}

// delimiter picks the commonest separator outside quotation marks near the start of a file.
func delimiter(text []byte) rune {
	counts := map[byte]int{}
	quoted := false
	start := text[:min(len(text), 1<<16)]
	for _, b := range start {
		if quoted = quoted != (b == '"'); !quoted {
			counts[b]++
		}
	}
	best := byte(',')
	if counts[best] == len(decimalComma.FindAll(start, -1)) {
		best = ';'
	}
	for _, b := range []byte(";\t|") {
		// A tie goes against the comma, which may be a decimal mark.
		if counts[b] > 0 && counts[b] >= counts[best] {
			best = b
		}
	}
	return rune(best)
}
