package transit

import (
	"tandem/conf"
	"tandem/isup"
)

// A Carriage is how a leg has its call carry things to the other leg.
type Carriage interface {
	// Relay clears the cargo of a Notice for the other leg, sends it if it can cross, and reports whether it can.
	Relay(*Cargo) bool
	// Far returns the trunk of the other leg, or nil if there is none yet.
	Far() *conf.Trunk
	// TooLarge counts items that the leg's message has had no room for.
	TooLarge(isup.Variant, []Item)
	// Connection returns what the call's legs share about its connection.
	Connection() *Connection
}
