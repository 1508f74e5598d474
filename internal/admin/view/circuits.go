package view

import (
	"errors"
	"fmt"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/circuits"
	"tandem/internal/gateway"
	"tandem/isup"
)

var states = map[circuits.Use]api.CircuitState{
	circuits.Idle: api.Idle, circuits.Incoming: api.Incoming, circuits.Outgoing: api.Outgoing,
	circuits.Releasing: api.Releasing, circuits.Blocked: api.Blocked, circuits.OutOfService: api.OutOfService,
}

var actions = map[api.Action]circuits.Action{
	api.ActionBlock: circuits.Block, api.ActionUnblock: circuits.Unblock, api.ActionReset: circuits.Reset, api.ActionQuery: circuits.Query,
}

// Circuits describes a trunk's circuits in order, if it has any.
func Circuits(g *gateway.Gateway, t *conf.Trunk) []api.Circuit {
	owner := g.Circuits(t)
	if owner == nil {
		return nil
	}
	var found []circuits.Status
	g.Loop.Do(func() { found = owner.Circuits(t.Name) })
	all := make([]api.Circuit, len(found))
	for i, c := range found {
		all[i] = api.Circuit{
			Number: int(c.CIC), State: states[c.Use], Detail: c.State, Answered: c.Answered,
			Blocks: blocksOf(c), Unacknowledged: c.Unacknowledged, Leaving: c.Leaving,
		}
	}
	return all
}

func blocksOf(c circuits.Status) (blocks []api.Block) {
	add := func(set bool, b api.Block) {
		if set {
			blocks = append(blocks, b)
		}
	}
	add(c.LocallyBlocked, api.Local)
	add(c.RemotelyBlocked, api.Remote)
	add(c.LocallyHardwareBlocked, api.LocalHardware)
	add(c.RemotelyHardwareBlocked, api.RemoteHardware)
	return blocks
}

// Maintain acts on circuits of a trunk: on all that are named, or on none.
func Maintain(g *gateway.Gateway, t *conf.Trunk, action api.Action, chosen []api.Circuit) error {
	owner := g.Circuits(t)
	if owner == nil || len(chosen) == 0 {
		return fmt.Errorf("trunk %s has no circuits to %s", t.Name, action)
	}
	cics := make([]isup.CIC, len(chosen))
	for i, c := range chosen {
		cics[i] = isup.CIC(c.Number)
	}
	err := errors.New("the gateway has stopped")
	g.Loop.Do(func() { err = owner.Maintain(t.Name, actions[action], cics) })
	return err
}
