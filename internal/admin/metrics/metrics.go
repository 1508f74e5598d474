// Package metrics gives a gateway's figures to Prometheus. A call costs a few
// additions when it ends; everything else is read when it is scraped. No label
// holds any text from the wire.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"tandem/conf"
	"tandem/internal/gateway"
)

// Handler begins to count g's calls, and returns what serves the metrics. It is
// called before g starts.
func Handler(g *gateway.Gateway) http.Handler {
	calls := newCalls()
	g.Observe(calls.ended)
	g.OnReload(func(c *conf.Config) (func(), error) {
		return func() {
			for _, s := range c.Names {
				calls.names.source(s.Name)
			}
			if c.Portability != nil {
				calls.ported.begin()
			}
			for _, t := range c.Trunks {
				calls.stir.begin(t)
				g.Loop.Do(func() { calls.trunk(t.Name) })
			}
		}, nil
	})
	registry := prometheus.NewRegistry()
	registry.MustRegister(calls.collectors()...)
	registry.MustRegister(state{g}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}
