package archive

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"tandem/internal/observe/records"
	"tandem/mapping"
)

// A Query chooses calls. Each part that is zero holds for all.
type Query struct {
	Number Number
	// A call began at or after Since, and before Until.
	Since, Until time.Time
	// Overlapping adds the calls that began earlier and were still going on, since they held circuits.
	Overlapping bool
	// Trunk is one on which the call arrived, left or was tried.
	Trunk   string
	Results []records.Result
	// Call may have no Run.
	Call records.Key
	// Masked has a call found only by the numbers that its mask shows.
	Masked bool
}

// Terms are a query as a person writes it.
type Terms struct{ Number, Since, Until, Trunk, Result, Call string }

const maxTerm = 200

// Parse reads the terms. Its error begins with the name of the one at fault.
func (t Terms) Parse(home mapping.CountryCode, now time.Time) (q Query, err error) {
	term := func(name, text string, parse func(string) error) {
		blank := func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
		switch text = strings.TrimFunc(text, blank); {
		case err != nil || text == "":
		case len(text) > maxTerm:
			err = fmt.Errorf("%s: more than %d characters", name, maxTerm)
		default:
			if err = parse(text); err != nil {
				err = fmt.Errorf("%s: %q %w", name, text, err)
			}
		}
	}
	term("number", t.Number, func(s string) (err error) { q.Number, err = parseNumber(s, home); return err })
	term("since", t.Since, func(s string) (err error) { q.Since, err = parseTime(s, now); return err })
	term("until", t.Until, func(s string) (err error) {
		if q.Until, err = parseTime(s, now); err == nil && !q.Until.After(q.Since) {
			return errors.New("is not after the start; a day stands for its first moment, so for a whole day give the next")
		}
		return err
	})
	term("trunk", t.Trunk, func(s string) error { q.Trunk = s; return nil })
	term("result", t.Result, func(s string) (err error) { q.Results, err = parseResults(s); return err })
	term("call", t.Call, func(s string) (err error) { q.Call, err = parseKey(s); return err })
	return q, err
}

// Unanswered stands for every result but one.
const Unanswered = "unanswered"

// ResultNames lists what a query's result may be.
func ResultNames() (names []string) {
	for _, r := range records.Results {
		names = append(names, string(r))
	}
	return append(names, Unanswered)
}

func parseResults(list string) (results []records.Result, err error) {
	spelling := strings.NewReplacer("-", "_", " ", "_", "canceled", "cancelled")
	for word := range strings.SplitSeq(strings.ToLower(list), ",") {
		switch r := records.Result(spelling.Replace(strings.TrimSpace(word))); {
		case r == Unanswered:
			results = append(results, slices.DeleteFunc(slices.Clone(records.Results), func(r records.Result) bool { return r == records.Answered })...)
		case slices.Contains(records.Results, r):
			results = append(results, r)
		default:
			return nil, fmt.Errorf("is not a result; use one or more of %s", strings.Join(ResultNames(), ", "))
		}
	}
	return results, nil
}

func parseKey(s string) (k records.Key, err error) {
	if run, id, both := strings.Cut(s, "/"); both {
		k.Run, s = run, id
	}
	if k.ID, err = strconv.ParseUint(strings.TrimPrefix(s, "#"), 10, 64); err != nil || k.ID == 0 {
		return k, errors.New("is not a call's id, such as 12, or its run and id, such as 20261220T093000.000Z/12")
	}
	return k, nil
}

// clue is text without which no line need be looked at, if there is any.
func (q *Query) clue() *clue {
	if q.Masked {
		return nil
	}
	return q.Number.clue
}

// covers tests what is the same in both records of a call that has two.
func (q *Query) covers(b *Brief) bool {
	return (!b.Started.Before(q.Since) || q.Overlapping && b.Ended.After(q.Since)) && (q.Until.IsZero() || b.Started.Before(q.Until)) &&
		(q.Call.ID == 0 || b.ID == q.Call.ID) && (q.Call.Run == "" || b.Run == q.Call.Run)
}

func (q *Query) wants(b *Brief) bool {
	tried := func(a records.Attempt) bool { return a.Trunk == q.Trunk }
	return (q.Results == nil || slices.Contains(q.Results, b.Result)) &&
		(q.Trunk == "" || b.In == q.Trunk || b.Out == q.Trunk || slices.ContainsFunc(b.Tried, tried))
}

// hasNumber looks at no more of a call than its reader may see, so that no answer can depend on the rest.
func (q *Query) hasNumber(c *records.Call) bool {
	if q.Masked {
		shown := *c
		shown.Ladder, c = nil, &shown
		records.MaskOfStored(c).Apply(c)
	}
	for n := range c.Numbers {
		if q.Number.is(n) {
			return true
		}
	}
	return false
}
