package report

import (
	"bufio"
	"encoding/json"

	"tandem/internal/admin/api"
	"tandem/internal/admin/ctl"
	"tandem/internal/observe/archive"
)

// A listing writes calls as they are found.
type listing interface {
	add(*api.Call) error
	end() error
}

func newListing(out *bufio.Writer, format string, full bool) listing {
	switch {
	case format == "csv":
		return newSheet(out, callColumns)
	case format == "json":
		return &jsonListing{out: out}
	case full:
		return &fullListing{out: out}
	}
	return &textListing{out: out}
}

// A textListing lines up its columns for a page of calls at a time.
type textListing struct {
	out  *bufio.Writer
	page []api.Call
}

func (l *textListing) add(c *api.Call) error {
	const pageLength = 1000
	if l.page = append(l.page, *c); len(l.page) < pageLength {
		return nil
	}
	return l.end()
}

func (l *textListing) end() error {
	if len(l.page) > 0 {
		ctl.PrintStored(l.out, l.page)
	}
	l.page = l.page[:0]
	return l.out.Flush()
}

type fullListing struct {
	out   *bufio.Writer
	begun bool
}

func (l *fullListing) add(c *api.Call) error {
	if l.begun {
		_ = l.out.WriteByte('\n') // Flush has the error
	}
	l.begun = true
	ctl.PrintCall(l.out, *c)
	return l.out.Flush()
}

func (*fullListing) end() error { return nil }

// A jsonListing is an array with a record on each line.
type jsonListing struct {
	out   *bufio.Writer
	begun bool
}

func (l *jsonListing) add(c *api.Call) error {
	line, err := json.Marshal(&c.Call)
	if err != nil {
		return err
	}
	before := ",\n"
	if !l.begun {
		before, l.begun = "[\n", true
	}
	_, _ = l.out.WriteString(before) // the next write has the error
	_, err = l.out.Write(line)
	return err
}

func (l *jsonListing) end() error {
	last := "\n]\n"
	if !l.begun {
		last = "[]\n"
	}
	_, err := l.out.WriteString(last)
	return err
}

func writeSummary(out *bufio.Writer, format string, s archive.Summary) error {
	switch {
	case format == "csv":
		rows := newSheet(out, trunkColumns)
		for i := range s.Trunks {
			_ = rows.add(&s.Trunks[i]) // end has the error
		}
		return rows.end()
	case format == "json":
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(s)
	case len(s.Trunks) > 0:
		ctl.PrintSummary(out, s)
	}
	return nil
}
