package archive

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"tandem/isup"
)

const commonest = 3

// A Summary is each trunk's traffic over a period.
type Summary struct {
	// The period is the query's, or else from the first call's start to the last one's end.
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to,omitzero"`
	Attempts
	Trunks []Trunk `json:"trunks"`
}

// Attempts counts calls.
type Attempts struct {
	Made     int `json:"attempts"`
	Answered int `json:"answered"`
	// Ratio is from 0 to 1, and 0 if none was made.
	Ratio float64 `json:"answer_ratio"`
}

func (a *Attempts) add(answered bool) {
	if a.Made++; answered {
		a.Answered++
	}
}

func (a Attempts) withRatio() Attempts {
	a.Ratio = Round(float64(a.Answered) / float64(max(a.Made, 1)))
	return a
}

// A Trunk is one trunk's part of a Summary.
type Trunk struct {
	Name string `json:"trunk"`
	Attempts
	In  Attempts `json:"in"`
	Out Attempts `json:"out"`
	// MeanLength is from answer to end.
	MeanLength float64 `json:"mean_seconds"`
	// Erlangs is the mean number of circuits held, from a call's start to its end.
	Erlangs  float64  `json:"erlangs"`
	BusyHour BusyHour `json:"busy_hour"`
	// Causes are the commonest of the attempts that were not answered.
	Causes []CauseCount `json:"causes"`
}

// A BusyHour is the four steps in a row in which circuits were held for longest.
type BusyHour struct {
	Start    time.Time `json:"start"`
	Attempts int       `json:"attempts"`
	Erlangs  float64   `json:"erlangs"`
}

// A CauseCount is how many attempts ended with a cause.
type CauseCount struct {
	Cause isup.Cause `json:"cause"`
	Text  string     `json:"text"`
	Count int        `json:"count"`
}

// Summary sums up what has been added. The period does not run past now.
func (t *Tally) Summary(now time.Time) Summary {
	s := Summary{From: cmp.Or(t.From, t.first).UTC(), To: cmp.Or(t.To, t.last).UTC(), Attempts: t.all.withRatio(), Trunks: []Trunk{}}
	if s.To.After(now) && !t.last.After(now) && s.From.Before(now) {
		s.To = now.UTC().Truncate(time.Millisecond)
	}
	for _, name := range slices.Sorted(maps.Keys(t.trunks)) {
		trunk := t.trunks[name]
		both := Attempts{Made: trunk.in.Made + trunk.out.Made, Answered: trunk.in.Answered + trunk.out.Answered}
		held, busiest := trunk.load()
		s.Trunks = append(s.Trunks, Trunk{
			Name: name, Attempts: both.withRatio(), In: trunk.in.withRatio(), Out: trunk.out.withRatio(),
			MeanLength: Round(float64(trunk.talk) / 1000 / float64(max(both.Answered, 1))),
			Erlangs:    Round(float64(held) / float64(max(s.To.UnixMilli()-s.From.UnixMilli(), 1))),
			BusyHour:   busiest, Causes: trunk.commonestCauses(),
		})
	}
	return s
}

func (t *trunkTally) load() (held int64, busiest BusyHour) {
	most := Count{Held: -1}
	for _, n := range slices.Sorted(maps.Keys(t.days)) {
		for i, first := range t.days[n] {
			if held += first.Held; first == (Count{}) {
				continue
			}
			step, hour := n*stepsPerDay+int64(i), Count{}
			for j := range stepsPerHour {
				c := t.at(step + j)
				hour.Held, hour.Attempts = hour.Held+c.Held, hour.Attempts+c.Attempts
			}
			if cmp.Or(cmp.Compare(hour.Held, most.Held), cmp.Compare(hour.Attempts, most.Attempts)) > 0 {
				most = hour
				busiest = BusyHour{time.UnixMilli(step * stepMillis).UTC(), int(hour.Attempts), Round(float64(hour.Held) / float64(time.Hour.Milliseconds()))}
			}
		}
	}
	return held, busiest
}

func (t *trunkTally) commonestCauses() []CauseCount {
	causes := []CauseCount{}
	for cause, n := range t.causes {
		causes = append(causes, CauseCount{cause, cause.String(), n})
	}
	slices.SortFunc(causes, func(a, b CauseCount) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Cause, b.Cause)) })
	return causes[:min(len(causes), commonest)]
}

// Round keeps four decimal places.
func Round(x float64) float64 { return math.Round(x*1e4) / 1e4 }
