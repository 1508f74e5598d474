package archive

import (
	"errors"
	"maps"
	"time"

	"tandem/internal/observe/records"
	"tandem/isup"
)

// Step is the interval in which traffic is counted.
const Step = 15 * time.Minute

const (
	stepMillis   = int64(Step / time.Millisecond)
	stepsPerDay  = int64(day / Step)
	stepsPerHour = int64(time.Hour / Step)
	// maxDays bounds a tally's memory, to about 120 MB. Each trunk has its own days.
	maxDays = 80_000
	// longestCall bounds the work for a record whose times are wrong.
	longestCall = 62 * day
)

// ErrTooWide is for a tally that has more than its limit of trunks and days.
var ErrTooWide = errors.New("a summary can hold 80,000 days, counting each trunk's apart; choose a shorter period or one trunk")

// A Count is a trunk's traffic in one step.
type Count struct {
	// Attempts began in the step, and some were Answered, then or later.
	Attempts, Answered uint32
	// Held is the milliseconds of the step for which each call held a circuit, added up.
	Held int64
}

// A Tally adds up calls by trunk and by time. Its zero value is empty.
type Tally struct {
	// What is before From or, unless that is zero, after To is not counted in any step.
	From, To time.Time
	// Only, unless empty, is the one trunk that is counted.
	Only string

	trunks      map[string]*trunkTally
	days        int
	all         Attempts
	first, last time.Time
}

type trunkTally struct {
	in, out Attempts
	talk    int64
	causes  map[isup.Cause]int
	days    map[int64]*[stepsPerDay]Count
}

// Add counts a call as an attempt on each trunk that it touched. One that began before From only holds circuits.
func (t *Tally) Add(b *Brief) error {
	if b.Ended.After(t.last) {
		t.last = b.Ended
	}
	t.leg(b.In, false, b)
	t.leg(b.Out, true, b)
	if !b.Started.Before(t.From) {
		if t.all.add(b.Result == records.Answered); t.first.IsZero() || b.Started.Before(t.first) {
			t.first = b.Started
		}
		for _, a := range b.Tried { // for how long, the record does not say
			t.leg(a.Trunk, true, &Brief{Started: b.Started, Cause: a.Cause})
		}
	}
	if t.days > maxDays {
		return ErrTooWide
	}
	return nil
}

func (t *trunkTally) attempt(out bool, b *Brief, step *Count) {
	answered := b.Result == records.Answered
	if step.Attempts++; out {
		t.out.add(answered)
	} else {
		t.in.add(answered)
	}
	if answered {
		step.Answered++
		t.talk += max(b.Duration, 0)
	} else {
		t.causes[b.Cause]++
	}
}

func (t *Tally) leg(name string, out bool, b *Brief) {
	if name == "" || t.Only != "" && name != t.Only {
		return
	}
	trunk := t.trunks[name]
	if trunk == nil {
		if t.trunks == nil {
			t.trunks = map[string]*trunkTally{}
		}
		trunk = &trunkTally{causes: map[isup.Cause]int{}, days: map[int64]*[stepsPerDay]Count{}}
		t.trunks[name] = trunk
	}
	from, to := max(b.Started.UnixMilli(), t.From.UnixMilli(), 0), b.Ended.UnixMilli()
	if to = min(to, from+longestCall.Milliseconds()); !t.To.IsZero() {
		to = min(to, t.To.UnixMilli())
	}
	count := t.step(trunk, from/stepMillis)
	if !b.Started.Before(t.From) {
		trunk.attempt(out, b, count)
	}
	for from < to {
		end := min(to, (from/stepMillis+1)*stepMillis)
		if count.Held, from = count.Held+end-from, end; from < to {
			count = t.step(trunk, from/stepMillis)
		}
	}
}

func (t *Tally) step(trunk *trunkTally, n int64) *Count {
	counts := trunk.days[n/stepsPerDay]
	if counts == nil {
		counts = new([stepsPerDay]Count)
		trunk.days[n/stepsPerDay] = counts
		t.days++
	}
	return &counts[n%stepsPerDay]
}

func (t *trunkTally) at(step int64) Count {
	if counts := t.days[step/stepsPerDay]; counts != nil {
		return counts[step%stepsPerDay]
	}
	return Count{}
}

// AddTo adds a trunk's counts, from the step that begins at some time, to those of a series.
func (t *Tally) AddTo(series []Count, name string, from time.Time) {
	trunk := t.trunks[name]
	for i := 0; trunk != nil && i < len(series); i++ {
		c, sum := trunk.at(from.UnixMilli()/stepMillis+int64(i)), &series[i]
		sum.Attempts, sum.Answered, sum.Held = sum.Attempts+c.Attempts, sum.Answered+c.Answered, sum.Held+c.Held
	}
}

// Forget moves From on, and frees the days before it.
func (t *Tally) Forget(before time.Time) {
	t.From, t.days = before, 0
	for name, trunk := range t.trunks {
		maps.DeleteFunc(trunk.days, func(n int64, _ *[stepsPerDay]Count) bool { return n < before.UnixMilli()/stepMillis/stepsPerDay })
		if t.days += len(trunk.days); len(trunk.days) == 0 {
			delete(t.trunks, name)
		}
	}
}
