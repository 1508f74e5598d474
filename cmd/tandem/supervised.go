package main

import (
	"fmt"

	"tandem/internal/gateway"
	"tandem/internal/service/systemd"
)

// supervised is a gateway as systemd sees it. A standby is ready, since it may never be more.
type supervised struct{ *gateway.Gateway }

func (g supervised) Busy() bool { return g.Committing() }

func (g supervised) State() systemd.State {
	switch phase, calls := g.Pulse(); phase {
	case gateway.PhaseActive:
		return systemd.State{Ready: true, Status: fmt.Sprint("active; calls: ", calls)}
	case gateway.PhaseDraining:
		return systemd.State{Ready: true, Status: fmt.Sprint("active, but draining; calls: ", calls)}
	case gateway.PhaseStandby:
		if s, _ := g.Standing(); s.Active != "" {
			return systemd.State{Ready: true, Status: "standby; the active node is " + s.Active}
		}
		return systemd.State{Ready: true, Status: "standby; no active node is known"}
	default:
		return systemd.State{Status: "changing role"}
	}
}
