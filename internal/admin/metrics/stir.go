package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"tandem/conf"
	"tandem/internal/base/sealed"
	"tandem/internal/core/attest"
	"tandem/internal/wire/passport"
	"tandem/interwork"
)

// signatures counts the verifying and signing of ended calls.
type signatures struct {
	verified, signed *prometheus.CounterVec
	held             *prometheus.HistogramVec
}

func newSignatures() signatures {
	return signatures{
		prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tandem_stir_verifications_total", Help: "Ended calls from a trunk that verifies, by what became of their signatures.",
		}, []string{"trunk", "result", "attest"}),
		prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tandem_stir_signed_total", Help: "Ended calls that the gateway signed, by the trunk on which they left.",
		}, []string{"trunk", "attest"}),
		prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tandem_stir_wait_seconds", Help: "Time for which a call was held for a certificate.",
			Buckets: []float64{0.01, 0.05, 0.1, 0.25, 0.5, 1, 2, 5},
		}, []string{"trunk"}),
	}
}

// begin starts a trunk's series at zero, so that rate() sees the first failure.
func (s signatures) begin(t *conf.Trunk) {
	settings := sealed.Open(t.STIR)
	for _, level := range [...]passport.Level{passport.Full, passport.Partial, passport.Gateway} {
		if settings.Sign != nil {
			s.signed.WithLabelValues(t.Name, string(level))
		}
		if settings.Verify != nil {
			s.verified.WithLabelValues(t.Name, string(attest.Passed), string(level))
		}
	}
	if settings.Verify != nil {
		for _, result := range attest.Results {
			s.verified.WithLabelValues(t.Name, string(result), "")
		}
		s.held.WithLabelValues(t.Name)
	}
}

func (s signatures) ended(r *interwork.Record) {
	if v := r.Verdict; v != nil {
		s.verified.WithLabelValues(r.In.Trunk.Name, string(v.Result), string(v.Level)).Inc()
		if v.Held > 0 {
			s.held.WithLabelValues(r.In.Trunk.Name).Observe(v.Held.Seconds())
		}
	}
	if r.Signature != nil && r.Out.Trunk != nil {
		s.signed.WithLabelValues(r.Out.Trunk.Name, string(r.Signature.Level)).Inc()
	}
}
