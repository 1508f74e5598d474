package rig

import (
	"testing"

	"tandem/internal/mtp"
	"tandem/internal/sim"
	"tandem/isup"
)

// NameExchange is Exchange for an ANSI network, with a TCAP name database.
func NameExchange(t testing.TB, own, gateway mtp.PointCode, names sim.Database) *sim.Exchange {
	t.Helper()
	network, err := sim.Network(own, "tcp://127.0.0.1:0", true)
	Must(t, err)
	x, err := sim.Start(sim.Options{Network: network, Peer: gateway, Variant: isup.ANSI, Names: names, Automatic: sim.Supervision(isup.REL)})
	Must(t, err)
	t.Cleanup(x.Close)
	return x
}
