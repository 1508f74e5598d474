package view

import (
	"errors"
	"fmt"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/gateway"
	"tandem/isup"
	"tandem/isup/trunk"
)

var isupStates = map[trunk.Use]api.CircuitState{
	trunk.Idle: api.Idle, trunk.Incoming: api.Incoming, trunk.Outgoing: api.Outgoing,
	trunk.Releasing: api.Releasing, trunk.Blocked: api.Blocked, trunk.OutOfService: api.OutOfService,
}

var isupActions = map[api.Action]trunk.Action{
	api.ActionBlock: trunk.Block, api.ActionUnblock: trunk.Unblock, api.ActionReset: trunk.Reset, api.ActionQuery: trunk.Query,
}

// Circuits describes a trunk's circuits in order, if it has any.
func Circuits(g *gateway.Gateway, t *conf.Trunk) []api.Circuit {
	if t.ISUP == nil {
		return nil
	}
	var found []trunk.CircuitStatus
	g.Loop.Do(func() { found = g.Network(t.ISUP.Network.Name).ISUP.Circuits(t.Name) })
	all := make([]api.Circuit, len(found))
	for i, c := range found {
		all[i] = api.Circuit{
			Number: int(c.CIC), State: isupStates[c.Use], Detail: c.State, Answered: c.Answered,
			Blocks: isupBlocks(c), Unacknowledged: c.Unacknowledged, Leaving: c.Leaving,
		}
	}
	return all
}

func isupBlocks(c trunk.CircuitStatus) (blocks []api.Block) {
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
func Maintain(g *gateway.Gateway, t *conf.Trunk, action api.Action, circuits []api.Circuit) error {
	if t.ISUP == nil || len(circuits) == 0 {
		return fmt.Errorf("trunk %s has no circuits to %s", t.Name, action)
	}
	cics := make([]isup.CIC, len(circuits))
	for i, c := range circuits {
		cics[i] = isup.CIC(c.Number)
	}
	err := errors.New("the gateway has stopped")
	g.Loop.Do(func() { err = g.Network(t.ISUP.Network.Name).ISUP.Maintain(t.Name, isupActions[action], cics) })
	return err
}
