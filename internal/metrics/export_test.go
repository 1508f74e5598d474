package metrics

import (
	"regexp"

	"github.com/prometheus/client_golang/prometheus"

	"tandem/interwork"
)

// Names lists the gateway's own metrics, whether or not they have a series yet.
func Names() (names []string) {
	descriptions := make(chan *prometheus.Desc, 1000)
	for _, c := range append(newCalls().collectors(), state{}) {
		c.Describe(descriptions)
	}
	close(descriptions)
	for d := range descriptions {
		names = append(names, regexp.MustCompile(`tandem_\w+`).FindString(d.String()))
	}
	return names
}

// Observer returns what the gateway calls for each ended call.
func Observer() func(*interwork.Record) { return newCalls().ended }
