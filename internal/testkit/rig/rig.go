// Package rig runs a real gateway inside a test, on loopback sockets.
package rig

import (
	"context"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"tandem/conf"
	"tandem/internal/base/mtp"
	"tandem/internal/circuits"
	"tandem/internal/gateway"
	"tandem/internal/testkit/peer"
	"tandem/internal/tool/phone"
	"tandem/internal/tool/sim"
	"tandem/interwork"
	"tandem/isup"
)

// Head is the start of a configuration: what every file needs, and SIP on free ports.
const Head = `version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: ["udp://127.0.0.1:0", "tcp://127.0.0.1:0"], domain: gw.example.net}
`

// A Gateway is closed when its test ends, which fails if a handler panicked.
type Gateway struct {
	*gateway.Gateway
	// Log holds what was logged at the default level.
	Log peer.Buffer

	t     testing.TB
	ended []*interwork.Record
}

// Start runs a gateway from the text of its configuration. Each of before is
// called with it before it starts.
func Start(t testing.TB, yaml string, before ...func(*gateway.Gateway)) *Gateway {
	t.Helper()
	g := New(t, yaml)
	for _, f := range before {
		f(g.Gateway)
	}
	Must(t, g.Start())
	return g
}

// New makes a gateway, and does not start it.
func New(t testing.TB, yaml string) *Gateway {
	t.Helper()
	file := filepath.Join(t.TempDir(), "tandem.yaml")
	Must(t, os.WriteFile(file, []byte(yaml), 0o600))
	c, err := conf.Load(file)
	Must(t, err)
	g := &Gateway{t: t}
	g.Gateway = gateway.New(c, slog.New(slog.NewTextHandler(&g.Log, nil)))
	g.Observe(func(r *interwork.Record) { g.ended = append(g.ended, r) })
	t.Cleanup(func() {
		g.Close()
		if g.Loop.Panics() > 0 {
			t.Error("the gateway panicked")
		}
		if t.Failed() {
			t.Logf("the gateway logged:\n%s", g.Log.String())
		}
	})
	return g
}

// Must fails the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Context returns a context that ends when a test has waited too long.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), 2*peer.Patience)
	t.Cleanup(cancel)
	return ctx
}

// Reconfigure replaces the configuration file, and reloads it.
func (g *Gateway) Reconfigure(yaml string) error {
	Must(g.t, os.WriteFile(g.Config().File, []byte(yaml), 0o600))
	return g.Reload()
}

// Address returns where the gateway listens for SIP over "udp", "tcp" or "tls".
func (g *Gateway) Address(transport string) netip.AddrPort {
	g.t.Helper()
	for _, e := range g.SIP.Endpoints() {
		if e.Transport == transport {
			return e.Address
		}
	}
	g.t.Fatalf("no %s listener", transport)
	return netip.AddrPort{}
}

// Await polls a condition inside the gateway's loop.
func (g *Gateway) Await(what string, ready func() bool) {
	g.t.Helper()
	peer.Await(g.t, what, func() (ok bool) {
		g.Loop.Do(func() { ok = ready() })
		return ok
	})
}

// CircuitsIdle reports whether every trunk is ready, and every circuit in service
// and idle. It is called inside the loop.
func (g *Gateway) CircuitsIdle() bool {
	for _, t := range g.Config().Trunks {
		if !g.Ready(t) || g.AnyCircuit(t, func(u circuits.Use) bool { return u != circuits.Idle }) {
			return false
		}
	}
	return true
}

// AwaitIdle waits until the circuits are idle, and no call or dialog is left.
func (g *Gateway) AwaitIdle() {
	g.t.Helper()
	g.Await("the gateway to be idle", func() bool {
		return g.CircuitsIdle() && g.Exchange.Unrecorded() == 0 && g.SIP.Counts().Dialogs == 0
	})
}

// Ended waits until n calls have ended, and returns the records of all that have.
func (g *Gateway) Ended(n int) (records []interwork.Record) {
	g.t.Helper()
	g.Await("calls to end", func() bool {
		records = nil
		for _, r := range g.ended {
			records = append(records, *r)
		}
		return len(records) >= n
	})
	return records
}

// Exchange starts a far exchange for a gateway with point code 100 to connect
// to, over TCP. It acknowledges resets, blocking and releases by itself, and
// answers calls if automatic has isup.IAM.
func Exchange(t testing.TB, own mtp.PointCode, v isup.Variant, automatic ...isup.MessageType) *sim.Exchange {
	t.Helper()
	network, err := sim.Network(own, "tcp://127.0.0.1:0", true)
	Must(t, err)
	x, err := sim.Start(sim.Options{Network: network, Peer: 100, Variant: v, Automatic: sim.Supervision(append(automatic, isup.REL)...)})
	Must(t, err)
	t.Cleanup(x.Close)
	return x
}

// Phone opens a scripted SIP peer. Its Gateway is the test's to set.
func Phone(t testing.TB) *phone.Phone {
	t.Helper()
	p, err := phone.Listen()
	Must(t, err)
	t.Cleanup(p.Close)
	return p
}
