package metrics

import (
	"cmp"
	"math"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"tandem/internal/core/transit"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
	"tandem/interwork"
	"tandem/mapping"
)

// findings names each bit of mapping.Findings, from the lowest.
var findings = mapping.Findings(math.MaxUint8).Names()

// calls counts ended calls. Its methods run inside the loop.
type calls struct {
	arrived, sent, reroutes, seconds, decisions, hits, left *prometheus.CounterVec
	setup, transit                                          *prometheus.HistogramVec

	releases releases
	names    names
	ported   portability
	stir     signatures
	trunks   map[string]*trunkCalls
}

// trunkCalls holds one trunk's series, so that no call has to look up labels.
type trunkCalls struct {
	arrived, sent     map[records.Result]prometheus.Counter
	reroutes, seconds prometheus.Counter
	decisions         map[option]prometheus.Counter
	hits              []prometheus.Counter
	setup, transit    prometheus.Observer
}

type option struct {
	row      int
	category mapping.Category
}

func newCalls() *calls {
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	histogram := func(name, help string, buckets ...float64) *prometheus.HistogramVec {
		return prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{"trunk"})
	}
	return &calls{
		releases:  newReleases(),
		names:     newNames(),
		ported:    newPortability(),
		stir:      newSignatures(),
		trunks:    map[string]*trunkCalls{},
		arrived:   counter("tandem_calls_total", "Ended calls, by the trunk on which they arrived.", "trunk", "result"),
		sent:      counter("tandem_egress_calls_total", "Ended calls, by the last trunk chosen for them to leave on.", "trunk", "result"),
		reroutes:  counter("tandem_reroutes_total", "Times that a call left a trunk to try another, or was diverted from it.", "trunk"),
		seconds:   counter("tandem_answered_seconds_total", "Time from answer to end of ended calls, by the trunk on which they arrived.", "trunk"),
		decisions: counter("tandem_cli_decisions_total", "Caller ID decisions, by the rule applied.", "trunk", "rule", "row", "category"),
		left:      counter("tandem_items_left_behind_total", "Parameters, headers and bodies that were not carried, by the trunk on which their call arrived.", "trunk", "reason"),
		hits:      counter("tandem_screening_hits_total", "Calls whose caller ID failed a check.", "trunk", "finding"),
		setup: histogram("tandem_call_setup_seconds", "Time from a call's arrival to ringing or answer, by the trunk on which it left.",
			0.01, 0.05, 0.1, 0.25, 0.5, 1, 2, 3, 5, 10, 30),
		transit: histogram("tandem_call_transit_seconds", "Time from a call's arrival to its being sent on, by the trunk on which it arrived.",
			0.0001, 0.00025, 0.001, 0.0025, 0.01, 0.05, 0.25, 1, 5),
	}
}

func (c *calls) collectors() []prometheus.Collector {
	return []prometheus.Collector{c.arrived, c.sent, c.reroutes, c.seconds, c.decisions, c.hits, c.left, c.setup, c.transit, c.names.results, c.names.held, c.ported,
		c.stir.verified, c.stir.signed, c.stir.held, c.releases.causes, c.releases.reasons}
}

// trunk returns a trunk's series. They begin at zero, so that rate() sees the first call.
func (c *calls) trunk(name string) *trunkCalls {
	if t := c.trunks[name]; t != nil {
		return t
	}
	t := &trunkCalls{
		arrived: map[records.Result]prometheus.Counter{}, sent: map[records.Result]prometheus.Counter{},
		reroutes: c.reroutes.WithLabelValues(name), seconds: c.seconds.WithLabelValues(name),
		decisions: map[option]prometheus.Counter{},
		setup:     c.setup.WithLabelValues(name), transit: c.transit.WithLabelValues(name),
	}
	for _, result := range records.Results {
		t.arrived[result] = c.arrived.WithLabelValues(name, string(result))
		t.sent[result] = c.sent.WithLabelValues(name, string(result))
	}
	for _, finding := range findings {
		t.hits = append(t.hits, c.hits.WithLabelValues(name, finding))
	}
	c.left.WithLabelValues(name, string(transit.TooLarge))
	c.trunks[name] = t
	return t
}

func (c *calls) ended(r *interwork.Record) {
	in, result := c.trunk(r.In.Trunk.Name), records.ResultOf(r)
	in.arrived[result].Inc()
	c.releases.ended(r)
	c.names.ended(r)
	c.ported.ended(r)
	c.stir.ended(r)
	for _, left := range r.Left {
		c.left.WithLabelValues(r.In.Trunk.Name, string(left.Why)).Inc()
	}
	if result == records.Answered {
		in.seconds.Add(max(r.Ended.Sub(r.Answered).Seconds(), 0))
	}
	if !r.Sent.IsZero() {
		in.transit.Observe(r.Sent.Sub(r.Started).Seconds())
	}
	if r.Decided {
		c.decided(in, r)
	}
	for _, attempt := range r.Tried {
		c.trunk(attempt.Trunk).reroutes.Inc()
	}
	if r.Out.Trunk != nil {
		out := c.trunk(r.Out.Trunk.Name)
		out.sent[result].Inc()
		if reached := cmp.Or(r.Alerted, r.Answered); !reached.IsZero() {
			out.setup.Observe(reached.Sub(r.Started).Seconds())
		}
	}
}

func (c *calls) decided(in *trunkCalls, r *interwork.Record) {
	taken := option{r.CLI.Row, r.CLI.Category}
	if in.decisions[taken] == nil {
		var row, category string
		if taken.row != 0 {
			row, category = strconv.Itoa(taken.row), taken.category.String()
		}
		in.decisions[taken] = c.decisions.WithLabelValues(r.In.Trunk.Name, clitext.Rule(r.CLI), row, category)
	}
	in.decisions[taken].Inc()
	for bit, hits := range in.hits {
		if r.CLI.Findings&(1<<bit) != 0 {
			hits.Inc()
		}
	}
}
