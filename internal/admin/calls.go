package admin

import (
	"cmp"
	"iter"
	"math"
	"net/http"
	"net/url"
	"runtime"
	"slices"
	"strconv"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/clitext"
	"tandem/internal/loop"
	"tandem/internal/records"
	"tandem/interwork"
	"tandem/isup"
)

const (
	// maxRecent is how many ended calls are remembered.
	maxRecent = 1000
	// stride is how many calls are looked at before the loop is given back.
	stride   = 500
	maxCause = 127
)

// recent is a ring of the last calls to end. It belongs to the loop. It keeps
// the records themselves, since their ladders gain the last acknowledgements.
type recent struct {
	ring [maxRecent]*interwork.Record
	next int
}

func (c *recent) add(r *interwork.Record) {
	c.ring[c.next], c.next = r, (c.next+1)%maxRecent
}

func (c *recent) all(yield func(*interwork.Record) bool) {
	for i := range c.ring {
		if r := c.ring[i]; r != nil && !yield(r) {
			return
		}
	}
}

// walk visits each item inside the loop, but gives the loop back after every
// stride. Items that come or go meanwhile may or may not be visited.
func walk[T any](l *loop.Loop, items iter.Seq[T], visit func(T)) {
	next, stop := iter.Pull(items)
	defer stop()
	for more := true; more; runtime.Gosched() {
		more = false // if the loop is closed
		l.Do(func() {
			for range stride {
				item, ok := next()
				if !ok {
					return
				}
				visit(item)
			}
			more = true
		})
	}
}

// A selection is what a listing of calls asks for. It cannot ask for a number,
// since the answer would give a withheld one away.
type selection struct {
	calls         iter.Seq[*interwork.Record]
	trunk         string
	limit, before uint64
}

func (s *Server) selection(q url.Values) (sel selection, err error) {
	for name := range q {
		if !slices.Contains([]string{"state", "trunk", "limit", "before"}, name) {
			return sel, refusal(http.StatusBadRequest, "%.40q is not a parameter; use state, trunk, limit or before", name)
		}
	}
	switch q.Get("state") {
	case "", "active":
		sel.calls = s.gateway.Exchange.Calls()
	case "ended":
		sel.calls = s.recent.all
	default:
		return sel, refusal(http.StatusBadRequest, "state is active or ended")
	}
	if sel.trunk = q.Get("trunk"); sel.trunk != "" {
		if _, err := s.trunk(sel.trunk); err != nil {
			return sel, err
		}
	}
	if sel.limit, err = count("limit", cmp.Or(q.Get("limit"), strconv.Itoa(api.DefaultCalls)), api.MaxCalls); err != nil {
		return sel, err
	}
	if sel.before = math.MaxUint64; q.Has("before") {
		sel.before, err = count("before", q.Get("before"), math.MaxInt64)
	}
	return sel, err
}

func count(name, text string, most uint64) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil || n == 0 || n > most {
		return 0, refusal(http.StatusBadRequest, "%s: %.40q is not a whole number from 1 to %d", name, text, most)
	}
	return n, nil
}

func (sel selection) wants(r *interwork.Record) bool {
	return r.ID < sel.before && (sel.trunk == "" || r.In.Trunk.Name == sel.trunk || r.Out.Trunk != nil && r.Out.Trunk.Name == sel.trunk)
}

// newest keeps the calls with the highest ids, without sorting them all.
type newest struct {
	limit, offered int
	floor          uint64 // no id below it can be kept
	entries        []entry
}

type entry struct {
	id     uint64
	record *interwork.Record // read only inside the loop
}

func (n *newest) offer(r *interwork.Record) {
	if n.offered++; r.ID < n.floor {
		return
	}
	if n.entries = append(n.entries, entry{r.ID, r}); len(n.entries) == 2*n.limit {
		n.trim()
	}
}

func (n *newest) trim() {
	slices.SortFunc(n.entries, func(a, b entry) int { return cmp.Compare(b.id, a.id) })
	if len(n.entries) > n.limit {
		n.floor, n.entries = n.entries[n.limit].id, n.entries[:n.limit]
	}
}

func (s *Server) calls(r *http.Request) (api.Calls, error) {
	sel, err := s.selection(r.URL.Query())
	if err != nil {
		return api.Calls{}, err
	}
	found := newest{limit: int(sel.limit)}
	walk(s.gateway.Loop, sel.calls, func(r *interwork.Record) {
		if sel.wants(r) {
			found.offer(r)
		}
	})
	found.trim()
	copies := make([]interwork.Record, 0, len(found.entries))
	walk(s.gateway.Loop, slices.Values(found.entries), func(e entry) { copies = append(copies, *e.record) })

	out := api.Calls{Total: found.offered, Calls: make([]api.Call, len(copies))}
	for i := range copies {
		copies[i].Ladder = nil
		out.Calls[i] = s.describe(&copies[i])
	}
	return out, nil
}

func (s *Server) call(r *http.Request) (api.Call, error) {
	id, err := count("call", r.PathValue("id"), math.MaxInt64)
	if err != nil {
		return api.Call{}, err
	}
	var record interwork.Record
	s.gateway.Loop.Do(func() {
		if live := s.gateway.Exchange.Call(id); live != nil {
			record = *live
			return
		}
		for ended := range s.recent.all {
			if ended.ID == id {
				record = *ended
			}
		}
	})
	if record.ID == 0 {
		return api.Call{}, refusal(http.StatusNotFound, "call %d is neither in progress nor among the last %d to end", id, maxRecent)
	}
	return s.describe(&record), nil
}

func (s *Server) release(r *http.Request, in api.ReleaseRequest) (api.Call, error) {
	id, err := count("call", r.PathValue("id"), math.MaxInt64)
	if err != nil {
		return api.Call{}, err
	}
	if in.Cause > maxCause {
		return api.Call{}, refusal(http.StatusBadRequest, "cause: %d is not a Q.850 cause, from 1 to %d", in.Cause, maxCause)
	}
	var record interwork.Record
	s.gateway.Loop.Do(func() {
		if live := s.gateway.Exchange.Call(id); live != nil {
			s.gateway.Exchange.Release(id, cmp.Or(in.Cause, isup.CauseNormalClearing))
			record = *live
		}
	})
	if record.ID == 0 {
		return api.Call{}, refusal(http.StatusNotFound, "call %d is not in progress", id)
	}
	s.note(r, "release", "call", id, "cause", int(record.Cause))
	return s.describe(&record), nil
}

// describe is the only way from a record to the API. It takes a copy made
// inside the loop; the record's slices only grow, so the copy's stay as they are.
func (s *Server) describe(r *interwork.Record) api.Call {
	c := api.Call{Call: records.Describe(r, s.gateway.Run()), State: api.SettingUp}
	switch {
	case !r.Ended.IsZero():
		c.State, c.CauseText = api.Ended, r.Cause.String()
	case !r.Answered.IsZero():
		c.State, c.Duration = api.Answered, time.Since(r.Answered).Milliseconds()
	case !r.Alerted.IsZero():
		c.State = api.Alerting
	}
	if r.Decided {
		c.CLIReason = clitext.Reason(r.CLI, r.Out.Trunk)
	}
	for _, step := range r.Ladder {
		from, to := step.With, interwork.Gateway
		if step.Sent {
			from, to = to, from
		}
		c.Ladder = append(c.Ladder, api.Step{After: float64(step.After.Microseconds()) / 1000, From: from.String(), To: to.String(), Message: step.Label})
	}
	if !s.settings.Load().ShowWithheld {
		mask(&c, r)
	}
	return c
}
