package admin

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/core/outcome"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
	"tandem/interwork"
	"tandem/isup"
)

const (
	// maxRecent is how many ended calls are remembered.
	maxRecent = 1000
	maxCause  = 127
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
	return s.describe(&record, s.showsWithheld(r)), nil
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
	return s.describe(&record, s.showsWithheld(r)), nil
}

// describe is the only way from a record to the API. It takes a copy made
// inside the loop; the record's slices only grow, so the copy's stay as they are.
func (s *Server) describe(r *interwork.Record, showWithheld bool) api.Call {
	c := api.Call{Call: records.Describe(r, s.gateway.Run()), State: api.SettingUp}
	switch {
	case !r.Ended.IsZero():
		c.State, c.CauseText, c.ReasonText = api.Ended, r.Cause.String(), outcome.Meanings[r.Reason]
	case !r.Answered.IsZero():
		c.State, c.Duration = api.Answered, time.Since(r.Answered).Milliseconds()
	case !r.Alerted.IsZero():
		c.State = api.Alerting
	}
	if r.Decided {
		c.CLIReason = clitext.Reason(r.CLI, r.Out.Trunk)
	}
	if c.Ladder = records.DescribeLadder(r); !showWithheld {
		mask := records.MaskOf(r)
		mask.Apply(&c.Call)
		c.Masked = mask.Private
	}
	return c
}

func count(name, text string, most uint64) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil || n == 0 || n > most {
		return 0, refusal(http.StatusBadRequest, "%s: %.40q is not a whole number from 1 to %d", name, text, most)
	}
	return n, nil
}
