package paste

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A tableReader reads the dumps that have columns: an offset, hex, and perhaps the same as characters.
type tableReader struct {
	lines []string
	whole func([]byte) bool
	room  int // for octets, since one line of a squeezed dump can stand for any number
}

// A row is one way to read a line: a word of it as the offset, and what follows as the columns.
type row struct {
	offset  string
	columns string
	margin  int  // where the offset begins
	marked  bool // by a colon
}

// rows returns the ways to read a line. A time, a direction or a log's own words may come before the offset.
func rows(line string) (found []row) {
	const mostWords, shortest, longest = 10, 3, 16
	for at, n := 0, 0; n < mostWords; n++ {
		rest := strings.TrimLeft(line[at:], " \t>")
		margin := len(line) - len(rest)
		word, columns := rest, ""
		if end := strings.IndexAny(rest, " \t"); end >= 0 {
			word, columns = rest[:end], rest[end:]
		}
		if at = margin + len(word); word == "" || word[0] == '#' {
			break
		}
		offset, marked := strings.CutSuffix(strings.TrimPrefix(word, "0x"), ":")
		if len(offset) >= shortest && len(offset) <= longest && isHex(offset) && (n == 0 || strings.Trim(line[:margin], hexDigits+" \t") != "") {
			found = append(found, row{offset, strings.TrimRight(columns, " \t\r"), margin, marked})
		}
	}
	return found
}

func (r row) isZero() bool { return strings.Trim(r.offset, "0") == "" }

// setApart reports whether the offset could not be the first word of plain hex.
func (r row) setApart() bool {
	word, _, _ := strings.Cut(strings.TrimSpace(r.columns), " ")
	return len(r.offset) >= 4 && (r.marked || strings.HasPrefix(r.columns, "  ") || strings.HasPrefix(r.columns, "\t") ||
		len(r.offset) >= 6 && len(word) < len(r.offset))
}

// A table is a dump being read.
type table struct {
	first     row
	radices   []int // in which its offsets so far make sense
	rows      []cells
	size      int
	captioned bool // some row has a column of characters that agrees with its hex
}

// at returns the place that an offset stands for.
func (t *table) at(offset string, radix int) int {
	start, err1 := strconv.ParseUint(t.first.offset, radix, 31)
	place, err2 := strconv.ParseUint(offset, radix, 31)
	if err1 != nil || err2 != nil {
		return -1
	}
	return int(place) - int(start)
}

// reaches reports whether an offset is from least to most, and returns its place.
func (t *table) reaches(offset string, least, most int) (int, bool) {
	fit := slices.DeleteFunc(slices.Clone(t.radices), func(radix int) bool { return t.at(offset, radix) < least || t.at(offset, radix) > most })
	if len(fit) == 0 {
		return 0, false
	}
	t.radices = fit
	return t.at(offset, fit[0]), true
}

func (t *table) add(c cells) {
	t.rows, t.size, t.captioned = append(t.rows, c), t.size+len(c.octets), t.captioned || c.agrees
}

// read returns the octets of the table that begins on a line, if one does, and the line after it.
func (r *tableReader) read(start int) (octets []byte, next int, err error) {
	if frame, ok := strings.CutPrefix(r.lines[start], "|0   |"); ok { // Wireshark's K12 text
		octets, _ = hexLine(strings.ReplaceAll(frame, "|", " "))
		return octets, start + 1, nil
	}
	for _, first := range rows(r.lines[start]) {
		c := readCells(first.columns, false)
		if len(c.octets) == 0 {
			continue
		}
		t := &table{first: first, radices: []int{16, 8, 10}}
		t.add(c)
		next, err = r.extend(t, start+1)
		octets = t.octets()
		switch sure := first.isZero() && first.setApart() || c.agrees; {
		case err != nil && (sure || len(t.rows) > 1):
			return nil, 0, err
		case sure, next > start+1 && (first.isZero() || first.setApart()):
		case !first.isZero() || c.trailed || !r.whole(octets) || r.wholeAsPlain(start):
			continue
		}
		if r.room -= len(octets); c.words[0] == 3 && !first.marked {
			return nil, 0, fmt.Errorf("line %d: this is od's octal; use od -Ax -tx1", start+1)
		}
		return octets, next, nil
	}
	// ngrep -x has no offsets.
	for octets, next = nil, start; next < len(r.lines) && strings.Contains(r.lines[next], "    "); next++ {
		c := readCells(r.lines[next], false)
		if !c.agrees {
			break
		}
		octets = append(octets, c.octets...)
	}
	return octets, next, nil
}

func (r *tableReader) wholeAsPlain(line int) bool {
	octets, err := hexLine(r.lines[line])
	return err == nil && r.whole(octets)
}

// extend adds the rows whose offsets follow on, and returns the line after the last.
func (r *tableReader) extend(t *table, next int) (int, error) {
	squeezed := false
lines:
	for i := next; i < len(r.lines); i++ {
		line := strings.Trim(r.lines[i], " \t\r>")
		if line == "" || line[0] == '#' || line == "*" {
			squeezed = squeezed || line == "*"
			continue
		}
		for _, each := range rows(r.lines[i]) {
			c, least, most := readCells(each.columns, t.captioned), t.size, t.size
			last := line == each.offset // hexdump and od end with the length, and pad their last word
			if last {
				least -= t.rows[0].words[0] - 1
			}
			if squeezed {
				most = r.room
			}
			if each.isZero() || !last && len(c.octets) == 0 {
				continue
			}
			if place, ok := t.reaches(each.offset, least, most); ok {
				for repeated := t.rows[len(t.rows)-1]; t.size < place; {
					t.add(repeated)
				}
				if t.size = place; last {
					return i + 1, nil
				}
				t.add(c)
				squeezed, next = false, i+1
				continue lines
			}
			if !last && (i == next || squeezed) && each.margin == t.first.margin && len(each.offset) == len(t.first.offset) {
				return 0, fmt.Errorf("line %d: the offset %s does not follow from the line before, so some of the dump is missing", i+1, each.offset)
			}
		}
		break
	}
	return next, nil
}

// octets joins the rows. The words of hexdump, od -x and xxd -e have their low octet first.
func (t *table) octets() (b []byte) {
	turned := slices.ContainsFunc(t.rows, func(c cells) bool { return c.turned }) || !t.captioned && !t.first.marked && len(t.first.offset) >= 6
	for _, c := range t.rows {
		if turned {
			b = append(b, c.lowFirst()...)
		} else {
			b = append(b, c.octets...)
		}
	}
	return b[:min(len(b), t.size)]
}
