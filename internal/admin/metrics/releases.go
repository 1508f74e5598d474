package metrics

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"tandem/internal/core/outcome"
	"tandem/interwork"
	"tandem/isup"
)

// releases counts how calls ended. Few of the 127 causes are ever met, so a series begins with its first call.
type releases struct {
	causes, reasons *prometheus.CounterVec
	byCause         map[causeSeries]prometheus.Counter
	byReason        map[reasonSeries]prometheus.Counter
}

type causeSeries struct {
	trunk, direction string
	cause            isup.Cause
}

type reasonSeries struct {
	trunk  string
	reason outcome.Reason
}

func newReleases() releases {
	return releases{
		prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tandem_release_causes_total", Help: "Ended attempts on a trunk, by their Q.850 cause.",
		}, []string{"trunk", "direction", "cause"}),
		prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tandem_gateway_releases_total", Help: "Calls that the gateway itself refused or ended, by the trunk on which they arrived.",
		}, []string{"trunk", "reason"}),
		map[causeSeries]prometheus.Counter{}, map[reasonSeries]prometheus.Counter{},
	}
}

func (m releases) ended(r *interwork.Record) {
	m.count(causeSeries{r.In.Trunk.Name, "in", r.Cause})
	for _, a := range r.Tried {
		m.count(causeSeries{a.Trunk, "out", a.Cause})
	}
	if r.Out.Trunk != nil {
		m.count(causeSeries{r.Out.Trunk.Name, "out", r.Cause})
	}
	if s := (reasonSeries{r.In.Trunk.Name, r.Reason}); s.reason != "" {
		if m.byReason[s] == nil {
			m.byReason[s] = m.reasons.WithLabelValues(s.trunk, string(s.reason))
		}
		m.byReason[s].Inc()
	}
}

func (m releases) count(s causeSeries) {
	counter := m.byCause[s]
	if counter == nil {
		counter = m.causes.WithLabelValues(s.trunk, s.direction, strconv.Itoa(int(s.cause)))
		m.byCause[s] = counter
	}
	counter.Inc()
}
