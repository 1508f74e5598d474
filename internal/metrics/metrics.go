// Package metrics gives a gateway's figures to Prometheus. A call costs a few
// additions when it ends; everything else is read when it is scraped. No label
// holds anything from the wire.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"tandem/conf"
	"tandem/internal/gateway"
)

const maxScrapes = 8

// Metrics are one gateway's.
type Metrics struct {
	registry *prometheus.Registry
	own      []prometheus.Collector
}

// New begins to count g's calls. It is called before g starts.
func New(g *gateway.Gateway) *Metrics {
	calls := newCalls()
	g.Observe(calls.ended)
	g.OnReload(func(c *conf.Config) (func(), error) {
		return func() {
			for _, t := range c.Trunks {
				g.Loop.Do(func() { calls.trunk(t.Name) })
			}
		}, nil
	})
	m := &Metrics{registry: prometheus.NewRegistry(), own: append(calls.collectors(), state{g})}
	m.registry.MustRegister(m.own...)
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes})
}
