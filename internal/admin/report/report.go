// Package report is tandem records: it prints stored calls, or their summary, with no gateway running.
package report

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"time"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/base/terminal"
	"tandem/internal/observe/archive"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
	"tandem/mapping"
)

// Formats lists the formats of a report.
var Formats = []string{"text", "csv", "json"}

const (
	maxWorkers = 8
	// homeCountry is that of numbers in national form, where no configuration says.
	homeCountry mapping.CountryCode = 44
)

// A Job is one run of the command.
type Job struct {
	archive.Terms
	Config string
	// Paths, if there are any, are read in place of the configuration's folder.
	Paths  []string
	Format string

	Summary, Full, ShowWithheld bool

	In       io.Reader
	Out, Err io.Writer
}

// Run prints the report. If some records could not be read, it prints the rest and then fails.
func (j Job) Run(ctx context.Context) error {
	if j.Format = strings.ToLower(j.Format); !slices.Contains(Formats, j.Format) {
		return fmt.Errorf("--format: %.40q is not one of %s", j.Format, strings.Join(Formats, ", "))
	}
	files, home, err := j.files()
	if err != nil {
		return err
	}
	query, err := j.Parse(home, time.Now())
	if err != nil {
		return fmt.Errorf("--%w", err)
	}
	query.Overlapping = j.Summary
	scan := archive.Scan{Query: query, Whole: !j.Summary, Workers: min(runtime.GOMAXPROCS(0), maxWorkers)}
	bar := &progress{to: j.Err, drawn: time.Now()}
	if terminal.Is(j.Err) {
		scan.Progress = bar.draw
	}
	out := bufio.NewWriterSize(bar.under(j.Out), 64<<10)

	var met archive.Report
	var masked int
	if j.Summary {
		tally := archive.Tally{From: query.Since, To: query.Until, Only: query.Trunk}
		if met, err = scan.Run(ctx, files, func(h *archive.Hit) error { return tally.Add(&h.Brief) }); err == nil {
			err = writeSummary(out, j.Format, tally.Summary(time.Now()))
		}
	} else {
		list := newListing(out, j.Format, j.Full || query.Call.ID != 0)
		met, err = scan.Run(ctx, files, func(h *archive.Hit) error {
			c := api.Stored(h.Call, j.ShowWithheld)
			if c.Masked && hasMasked(&c.Call) {
				masked++
			}
			return list.add(&c)
		})
		if err == nil {
			err = list.end()
		}
	}
	if err == nil {
		err = out.Flush()
	}
	if bar.erase(); err != nil {
		return err
	}
	return j.conclude(query, met, len(files), masked)
}

func hasMasked(c *records.Call) bool {
	for n := range c.Numbers {
		if n == records.Masked {
			return true
		}
	}
	return false
}

func (j Job) files() (files []archive.File, home mapping.CountryCode, err error) {
	paths, home := j.Paths, homeCountry
	switch {
	case j.Config != "":
		var settings conf.Records
		if settings, home, err = conf.LoadRecords(j.Config); err != nil {
			return nil, 0, err
		}
		if len(paths) == 0 && settings.Dir == "" {
			return nil, 0, fmt.Errorf("%s keeps no records; add, for example, records: {dir: /var/lib/tandem/records}", j.Config)
		} else if len(paths) == 0 {
			paths = []string{settings.Dir}
		}
	case len(paths) == 0:
		return nil, 0, errors.New("name the configuration file with -c FILE, or else files or folders of records")
	}
	for _, path := range j.Paths {
		if strings.HasSuffix(path, ".yaml") || strings.HasSuffix(path, ".yml") {
			return nil, 0, fmt.Errorf("for a configuration file, write -c %s", path)
		}
	}
	named := slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return path == "-" })
	switch files, err = archive.Find(named...); {
	case errors.Is(err, fs.ErrPermission):
		err = fmt.Errorf("%w; records are private to the gateway's user, so run this as that user or as root", err)
	case errors.Is(err, fs.ErrNotExist) && len(j.Paths) > 0:
		err = fmt.Errorf("%w; a number or a time with spaces needs quotation marks, and its flag", err)
	case errors.Is(err, fs.ErrNotExist):
		err = fmt.Errorf("%w; the gateway makes this folder when it first runs", err)
	case len(named) < len(paths):
		files = append(files, archive.File{Path: "standard input", Stream: j.In})
	}
	return files, home, err
}

// conclude says on standard error what the report itself does not show.
func (j Job) conclude(q archive.Query, met archive.Report, files, masked int) error {
	say := func(format string, args ...any) { fmt.Fprintln(j.Err, clitext.Printable(fmt.Sprintf(format, args...))) }
	for _, path := range met.Torn {
		say("%s: its last line is not whole, and is left out", path)
	}
	if met.Duplicates > 0 {
		say("Records left out, as another has the same run and id: %d.", met.Duplicates)
	}
	if masked > 0 {
		say("Calls with withheld numbers, which are masked: %d. --show-withheld shows them.", masked)
	}
	if met.Calls == 0 {
		period := ""
		if !q.Since.IsZero() {
			period += " since " + q.Since.Format(time.RFC3339)
		}
		if !q.Until.IsZero() {
			period += " until " + q.Until.Format(time.RFC3339)
		}
		say("No call matches%s. Files of records: %d.", period, files)
	}
	for _, d := range met.Damage {
		if d.Line == 0 {
			say("%s: %v", d.Path, d.Err)
		} else {
			say("%s:%d: %v", d.Path, d.Line, d.Err)
		}
	}
	switch {
	case met.Damaged > 0:
		return fmt.Errorf("calls may be missing; lines or files that could not be read: %d", met.Damaged)
	case met.Calls == 0 && q.Call.ID != 0:
		return fmt.Errorf("no record is of call %d", q.Call.ID)
	}
	return nil
}
