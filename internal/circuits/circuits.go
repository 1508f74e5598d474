// Package circuits is what the gateway knows of trunks that have circuits,
// whatever their signalling: ISUP's circuits and DSS1's B channels.
package circuits

import (
	"tandem/interwork"
	"tandem/isup"
)

// Trunks runs some trunks that have circuits. Its methods are called inside the loop.
type Trunks interface {
	interwork.Trunk
	// Ready reports whether a trunk's far end can be reached, and some circuit to it is in service.
	Ready(trunk string) bool
	// Circuits describes a trunk's circuits in order.
	Circuits(trunk string) []Status
	// Maintain acts on some of a trunk's circuits, or on all if none is given.
	Maintain(trunk string, action Action, numbers []isup.CIC) error
}

// An Action is something that can be done to circuits.
type Action string

// The actions.
const (
	// Block keeps new calls off circuits, and lets those in progress finish.
	Block   Action = "block"
	Unblock Action = "unblock"
	// HardwareBlock is for circuits that can carry no voice. It ends their calls.
	HardwareBlock   Action = "hardware-block"
	HardwareUnblock Action = "hardware-unblock"
	// Reset ends the circuits' calls and makes them idle at both ends.
	Reset Action = "reset"
	// Query compares the two ends' views of the circuits, and mends what differs.
	Query Action = "query"
)

// A Use sums up a circuit's state.
type Use string

// The uses.
const (
	Idle         Use = "idle"
	Incoming     Use = "incoming"
	Outgoing     Use = "outgoing"
	Releasing    Use = "releasing"
	Blocked      Use = "blocked"        // with no call, by either end
	OutOfService Use = "out-of-service" // being reset or tested, or unequipped at the far end
)

// A Status is a snapshot of one circuit.
type Status struct {
	CIC      isup.CIC `json:"cic"` // or the channel's number
	Use      Use      `json:"use"`
	State    string   `json:"state"` // in detail, for people
	Answered bool     `json:"answered,omitempty"`

	LocallyBlocked          bool `json:"locally_blocked,omitempty"`
	RemotelyBlocked         bool `json:"remotely_blocked,omitempty"`
	LocallyHardwareBlocked  bool `json:"locally_hardware_blocked,omitempty"`
	RemotelyHardwareBlocked bool `json:"remotely_hardware_blocked,omitempty"`
	// Unacknowledged is set while the far end owes an answer to a reset, blocking or unblocking.
	Unacknowledged bool `json:"unacknowledged,omitempty"`
	// Leaving is set for a circuit that is no longer configured, and goes when its call ends.
	Leaving bool `json:"leaving,omitempty"`
}
