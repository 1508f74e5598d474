package gateway

import (
	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/internal/circuits"
	"tandem/internal/media/control"
	"tandem/isup"
)

func (g *Gateway) newMediaAgent() *control.Agent {
	return control.New(control.Options{
		Loop: g.Loop, Monitor: g.Monitor, Block: g.blockCircuits,
		Trace: func(t *conf.Trunk, p monitor.Packet) { g.Exchange.Trace(t, nil, p) },
	})
}

func (g *Gateway) prepareMedia(c *conf.Config) (err error) {
	g.Loop.Do(func() { err = g.Media.Prepare(c) })
	return err
}

// blockCircuits tells the far end which circuits have lost their media gateway, or have it back.
func (g *Gateway) blockCircuits(t *conf.Trunk, numbers []int, blocked bool) {
	action, cics := circuits.HardwareUnblock, make([]isup.CIC, len(numbers))
	if blocked {
		action = circuits.HardwareBlock
	}
	for i, n := range numbers {
		cics[i] = isup.CIC(n)
	}
	if err := g.Circuits(t).Maintain(t.Name, action, cics); err != nil {
		g.Monitor.Log.Error("circuits do not follow their media gateway", "trunk", t.Name, "error", err)
	}
}
