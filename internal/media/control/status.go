package control

import (
	"cmp"
	"slices"
	"time"

	"tandem/internal/base/monitor"
)

// A State is what is known of a media gateway's health.
type State string

// The states. Calls are tried while it is Starting.
const (
	Starting State = "starting"
	Up       State = "up"
	Down     State = "down"
)

// Counts are totals since a media gateway was first configured.
type Counts struct {
	Commands   uint64 `json:"commands"`
	Repeats    uint64 `json:"repeats"`
	Unanswered uint64 `json:"unanswered"`
	Refused    uint64 `json:"refused"` // connections not made or not changed
	Irregular  uint64 `json:"irregular"`
}

// Status is a snapshot of one media gateway.
type Status struct {
	Address  string           `json:"address"`
	Protocol monitor.Protocol `json:"protocol"`
	Version  string           `json:"version"`
	Local    string           `json:"local"`
	State    State            `json:"state"`
	Since    time.Time        `json:"since"`
	Trunks   []string         `json:"trunks"`

	Endpoints    int `json:"endpoints"`
	OutOfService int `json:"out_of_service"`
	// Unswept counts the endpoints that may hold a connection of no call.
	Unswept     int `json:"unswept"`
	Connections int `json:"connections"`
	// Lacks lists the optional features that it has refused.
	Lacks []string `json:"lacks,omitempty"`
	Counts
}

// Status describes the media gateways, in order of address.
func (a *Agent) Status() []Status {
	var all []Status
	for _, g := range a.gateways {
		s := Status{
			Address: g.name, Protocol: g.dialect.protocol(), Version: g.dialect.version(), Local: g.socket.address.String(), State: g.state, Since: g.since,
			Endpoints: len(g.endpoints), Lacks: g.lacks.names(), Counts: g.counts,
		}
		for name, t := range a.trunks {
			if t.config.Media.Controlled().Gateway == g.config.Gateway {
				s.Trunks = append(s.Trunks, name)
			}
		}
		slices.Sort(s.Trunks)
		for _, e := range g.endpoints {
			if e.service != inService {
				s.OutOfService++
			}
			if e.current != nil {
				s.Connections++
			} else if e.dirty || e.pending != nil && e.pending.purpose == deleting {
				s.Unswept++
			}
		}
		all = append(all, s)
	}
	slices.SortFunc(all, func(a, b Status) int { return cmp.Compare(a.Address, b.Address) })
	return all
}
