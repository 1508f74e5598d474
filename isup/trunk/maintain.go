package trunk

import (
	"errors"
	"fmt"
	"slices"

	"tandem/internal/circuits"
	"tandem/isup"
)

// An Action is something that can be done to circuits.
type Action = circuits.Action

// The actions.
const (
	Block           = circuits.Block // keeps new calls off, and lets those in progress finish
	Unblock         = circuits.Unblock
	HardwareBlock   = circuits.HardwareBlock // ends the circuits' calls too
	HardwareUnblock = circuits.HardwareUnblock
	Reset           = circuits.Reset
	Query           = circuits.Query
)

// Errors of Maintain.
var (
	ErrNoTrunk   = errors.New("no such ISUP trunk")
	ErrNoCircuit = errors.New("no such circuit")
)

// Maintain acts on some of a trunk's circuits, or on all if none is given. The
// far exchange is told as soon as it can be reached, and until it answers.
func (u *UserPart) Maintain(trunk string, action Action, cics []isup.CIC) error {
	g := u.groups[trunk]
	if g == nil {
		return fmt.Errorf("%w: %q", ErrNoTrunk, trunk)
	}
	if len(cics) == 0 {
		cics = g.trunk.ISUP.Circuits
	}
	d := g.destination
	var circuits []*circuit
	for _, cic := range slices.Compact(slices.Sorted(slices.Values(cics))) {
		c := d.circuit(cic)
		if c == nil || c.group != g {
			return fmt.Errorf("%w in trunk %s: %d", ErrNoCircuit, trunk, cic)
		}
		circuits = append(circuits, c)
	}
	switch action {
	case Block, Unblock:
		d.block(circuits, maintenance, action == Block)
	case HardwareBlock, HardwareUnblock:
		// These follow the media gateway's state, which may be reported many times over.
		on := action == HardwareBlock
		d.block(only(circuits, func(c *circuit) bool { return c.blocks[hardware].local != on }), hardware, on)
	case Reset:
		d.reset(circuits, routine)
	case Query:
		if !d.available {
			return fmt.Errorf("%s is unavailable", d.name)
		}
		d.query(circuits)
	default:
		return fmt.Errorf("%q is not an action on circuits", action)
	}
	return nil
}

// A Use sums up a circuit's state.
type Use = circuits.Use

// The uses.
const (
	Idle         = circuits.Idle
	Incoming     = circuits.Incoming
	Outgoing     = circuits.Outgoing
	Releasing    = circuits.Releasing
	Blocked      = circuits.Blocked
	OutOfService = circuits.OutOfService
)

// CircuitStatus is a snapshot of one circuit.
type CircuitStatus = circuits.Status

// Circuits describes a trunk's circuits in order. It returns nil for an unknown trunk.
func (u *UserPart) Circuits(trunk string) []CircuitStatus {
	g := u.groups[trunk]
	if g == nil {
		return nil
	}
	all := make([]CircuitStatus, 0, len(g.trunk.ISUP.Circuits))
	for _, c := range g.destination.all() {
		if c.group == g {
			all = append(all, CircuitStatus{
				CIC: c.cic, Use: c.use(), State: states[c.state].name, Answered: c.answered(),
				LocallyBlocked: c.blocks[maintenance].local, RemotelyBlocked: c.blocks[maintenance].remote,
				LocallyHardwareBlocked: c.blocks[hardware].local, RemotelyHardwareBlocked: c.blocks[hardware].remote,
				Unacknowledged: c.pending != [aspects]*request{}, Leaving: c.retired,
			})
		}
	}
	return all
}

func (c *circuit) use() Use {
	switch {
	case c.call != nil && c.call.incoming:
		return Incoming
	case c.call != nil:
		return Outgoing
	case c.state == releasing:
		return Releasing
	case c.state != idle:
		return OutOfService
	case c.place < 0:
		return Blocked
	default:
		return Idle
	}
}

// Ready reports whether a trunk's exchange can be reached, and some circuit to it is in service.
func (u *UserPart) Ready(trunk string) bool {
	g := u.groups[trunk]
	if g == nil || !g.destination.reachable() {
		return false
	}
	return slices.ContainsFunc(g.trunk.ISUP.Circuits, func(cic isup.CIC) bool {
		use := g.destination.circuit(cic).use()
		return use != Blocked && use != OutOfService
	})
}
