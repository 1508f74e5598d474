package admin

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/observe/archive"
)

// Limits on reading stored records, which is done by one goroutine at a time, outside the loop.
const (
	scanBudget  = 1 << 30
	scanTimeout = 20 * time.Second
	scanWait    = 5 * time.Second // for another to end
)

var errSlowScan = refusal(http.StatusServiceUnavailable, "the search took more than %v; choose a shorter period, or use tandem records", scanTimeout)

// scan reads the stored records until the reader goes. It reports whether the budget left any out.
func (s *Server) scan(ctx context.Context, q archive.Query, visit func(*archive.Hit) error) (met archive.Report, partial bool, err error) {
	dir := s.gateway.Config().Records.Dir
	if dir == "" {
		return met, false, refusal(http.StatusNotFound, "this gateway keeps no records; add records.dir to its configuration")
	}
	return s.scanFolder(ctx, dir, q, visit)
}

func (s *Server) scanFolder(ctx context.Context, dir string, q archive.Query, visit func(*archive.Hit) error) (met archive.Report, partial bool, err error) {
	select {
	case s.scanning <- struct{}{}:
		defer func() { <-s.scanning }()
	case <-time.After(scanWait):
		return met, false, refusal(http.StatusTooManyRequests, "another search is reading the records; try again shortly")
	case <-ctx.Done():
		return met, false, ctx.Err()
	}
	files, err := archive.Find(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return met, false, err
	}
	files, partial = archive.Within(files, q, scanBudget)
	ctx, cancel := context.WithTimeout(ctx, scanTimeout)
	defer cancel()
	switch met, err = (archive.Scan{Query: q}).Run(ctx, files, visit); {
	case errors.Is(err, context.DeadlineExceeded):
		err = errSlowScan
	case errors.Is(err, archive.ErrTooWide):
		err = refusal(http.StatusBadRequest, "%v", err)
	}
	return met, partial, err
}

func (s *Server) records(r *http.Request) (out api.Records, err error) {
	given, known := r.URL.Query(), []string{"number", "since", "until", "trunk", "result", "call", "limit"}
	for name := range given {
		if !slices.Contains(known, name) {
			return out, refusal(http.StatusBadRequest, "%.40q is not a parameter; use %s", name, strings.Join(known, ", "))
		}
	}
	limit, err := count("limit", cmp.Or(given.Get("limit"), strconv.Itoa(api.DefaultCalls)), api.MaxCalls)
	if err != nil {
		return out, err
	}
	q, err := archive.Terms{
		Number: given.Get("number"), Since: given.Get("since"), Until: given.Get("until"),
		Trunk: given.Get("trunk"), Result: strings.Join(given["result"], ","), Call: given.Get("call"),
	}.Parse(s.gateway.Config().Country, time.Now())
	if err != nil {
		return out, refusal(http.StatusBadRequest, "%v", err)
	}
	q.Masked, q.Overlapping = !s.showsWithheld(r), true

	tally, found := archive.Tally{From: q.Since, To: q.Until, Only: q.Trunk}, latest{limit: int(limit)}
	met, partial, err := s.scan(r.Context(), q, func(h *archive.Hit) error {
		if !h.Started.Before(q.Since) {
			found.offer(h)
		}
		return tally.Add(&h.Brief)
	})
	if err != nil {
		return out, err
	}
	if partial { // so the mean is over what was read
		tally.From = time.Time{}
	}
	out = api.Records{Calls: []api.Call{}, Total: met.Calls, Summary: tally.Summary(time.Now()), Partial: partial, Damaged: met.Damaged}
	for _, each := range found.newestFirst() {
		if c, err := archive.Decode(each.line); err == nil {
			out.Calls = append(out.Calls, api.Stored(c, !q.Masked))
		} else {
			out.Damaged++
		}
	}
	return out, nil
}

// latest keeps the lines of the calls that were written last.
type latest struct {
	limit, offered int
	ring           []storedLine
}

type storedLine struct {
	started time.Time
	id      uint64
	line    []byte
}

func (l *latest) offer(h *archive.Hit) {
	if len(l.ring) < l.limit {
		l.ring = append(l.ring, storedLine{h.Started, h.ID, bytes.Clone(h.Line)})
	} else {
		oldest := &l.ring[l.offered%l.limit]
		*oldest = storedLine{h.Started, h.ID, append(oldest.line[:0], h.Line...)}
	}
	l.offered++
}

func (l *latest) newestFirst() []storedLine {
	return slices.SortedFunc(slices.Values(l.ring), func(a, b storedLine) int { return cmp.Or(b.started.Compare(a.started), cmp.Compare(b.id, a.id)) })
}
