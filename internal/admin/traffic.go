package admin

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/observe/archive"
	"tandem/internal/observe/records"
	"tandem/interwork"
)

const (
	plotted = 24 * time.Hour
	steps   = int(plotted / archive.Step)
	// reread is how often a node that has had no call looks for another's records.
	reread = 5 * time.Minute
)

// history is the last day's traffic. Calls are counted as they end, and those
// from before the first of them are read from the records when they are first wanted.
type history struct {
	// These two belong to the loop.
	ended archive.Tally
	first time.Time // the earliest end that is counted there

	earlier atomic.Pointer[earlier]
}

type earlier struct {
	archive.Tally
	before, read time.Time
	partial      bool
}

func brief(r *interwork.Record) archive.Brief {
	b := archive.Brief{Started: r.Started, Ended: r.Ended, In: r.In.Trunk.Name, Result: records.ResultOf(r), Cause: r.Cause}
	if r.Out.Trunk != nil {
		b.Out = r.Out.Trunk.Name
	}
	for _, a := range r.Tried {
		b.Tried = append(b.Tried, records.Attempt(a))
	}
	return b
}

func (h *history) add(r *interwork.Record) {
	if h.first.IsZero() || r.Ended.Before(h.first) {
		h.first = r.Ended
	}
	if from := r.Ended.Add(-plotted - time.Hour); from.Sub(h.ended.From) > time.Hour {
		h.ended.Forget(from)
	}
	b := brief(r)
	_ = h.ended.Add(&b) // it has counted the call in any case, and Forget bounds it
}

// readEarlier returns the calls that ended before some time, or with none all that are stored.
func (s *Server) readEarlier(ctx context.Context, from, before time.Time) *earlier {
	if e := s.history.earlier.Load(); e != nil && e.before.Equal(before) && (!before.IsZero() || time.Since(e.read) < reread) {
		return e
	}
	e := &earlier{Tally: archive.Tally{From: from}, before: before, read: time.Now()}
	if s.gateway.Config().Records.Dir == "" || !before.IsZero() && before.Before(from) {
		e.partial = s.gateway.Config().Records.Dir == "" && s.gateway.Started.After(from)
		return e
	}
	// No call that began after the first to be counted has ended before it.
	_, partial, err := s.scan(ctx, archive.Query{Since: from, Until: before, Overlapping: true}, func(h *archive.Hit) error {
		if !before.IsZero() && !h.Ended.Before(before) {
			return nil
		}
		return e.Add(&h.Brief)
	})
	// What took too long is kept too, or every refresh of the page would try it again.
	if e.partial = partial || err != nil; err == nil || errors.Is(err, errSlowScan) {
		s.history.earlier.Store(e)
	}
	return e
}

func (s *Server) traffic(r *http.Request) (api.Traffic, error) {
	now, trunks := time.Now(), s.gateway.Config().Trunks
	from := now.Truncate(archive.Step).Add(archive.Step - plotted).UTC()
	var first time.Time
	s.gateway.Loop.Do(func() { first = s.history.first.Truncate(time.Millisecond) }) // as a record has it
	before := s.readEarlier(r.Context(), from, first)

	now = time.Now()
	var answered []archive.Brief
	walk(s.gateway.Loop, s.gateway.Exchange.Calls(), func(r *interwork.Record) {
		if !r.Answered.IsZero() {
			answered = append(answered, brief(r))
		}
	})
	going := archive.Tally{From: from}
	for _, b := range answered {
		b.Ended = now
		_ = going.Add(&b) // as in history.add
	}

	out := api.Traffic{From: from, Step: int(archive.Step.Seconds()), Partial: before.partial}
	for some := range slices.Chunk(trunks, stride/steps) {
		series := make([][steps]archive.Count, len(some))
		s.gateway.Loop.Do(func() {
			for i, t := range some {
				s.history.ended.AddTo(series[i][:], t.Name, from)
			}
		})
		for i, t := range some {
			before.AddTo(series[i][:], t.Name, from)
			going.AddTo(series[i][:], t.Name, from)
			out.Trunks = append(out.Trunks, plot(t, series[i][:], now.Sub(from)))
		}
	}
	return out, nil
}

func plot(t *conf.Trunk, series []archive.Count, elapsed time.Duration) api.TrunkTraffic {
	p := api.TrunkTraffic{Name: t.Name}
	if t.ISUP != nil {
		p.Circuits = len(t.ISUP.Circuits)
	} else if t.DSS1 != nil {
		p.Circuits = len(t.DSS1.Channels)
	}
	for _, c := range series {
		length := max(min(elapsed, archive.Step), time.Second)
		p.Attempts, p.Answered = append(p.Attempts, c.Attempts), append(p.Answered, c.Answered)
		p.Erlangs, elapsed = append(p.Erlangs, archive.Round(float64(c.Held)/float64(length.Milliseconds()))), elapsed-archive.Step
	}
	return p
}
