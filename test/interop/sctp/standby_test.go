//go:build interop

package sctp_test

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"tandem/internal/admin/api"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/tree"
	"tandem/internal/tool/sim"
	"tandem/isup"
)

// A valve passes TCP connections on, and loses what they carry while it is shut.
type valve struct{ shut atomic.Bool }

func (v *valve) before(t *testing.T, target string) string {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { l.Close() })
	go func() {
		for near, err := l.Accept(); err == nil; near, err = l.Accept() {
			far, err := net.Dial("tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			for _, ends := range [][2]net.Conn{{near, far}, {far, near}} {
				go func() {
					defer ends[0].Close()
					_, _ = io.Copy(shutter{ends[0], v}, ends[1])
				}()
			}
		}
	}()
	return l.Addr().String()
}

type shutter struct {
	io.Writer
	*valve
}

func (s shutter) Write(p []byte) (int, error) {
	if s.shut.Load() {
		return 0, io.ErrClosedPipe
	}
	return s.Writer.Write(p)
}

// Two nodes are ASPs of one application server at osmo-stp, and carry calls from an exchange back to it.
func TestNodesTakeOverBehindOsmoSTP(t *testing.T) {
	stp, farPort, ports := peer.FreePort(t), peer.FreePort(t), [2]int{peer.FreePort(t), peer.FreePort(t)}
	peer.StartOsmoSTP(t, stp, peer.STPClient{PointCode: 100, Port: ports[0], RoutingContext: 1}, peer.STPClient{PointCode: 100, Port: ports[1], RoutingContext: 1},
		peer.STPClient{PointCode: 202, Port: farPort, RoutingContext: 2})
	far, _ := startExchange(t, 202, 100, linkTo(stp, peer.STPClient{Port: farPort, RoutingContext: 2}))
	far.SetAutomatic(sim.Supervision()...)
	etcd, dir := peer.StartEtcd(t, "127.0.0.1"), t.TempDir()

	var nodes [2]*rig.Node
	var valves [2]valve
	run := func(i int) {
		var endpoints []string
		for _, e := range etcd.Endpoints {
			endpoints = append(endpoints, `"http://`+valves[i].before(t, strings.TrimPrefix(e, "http://"))+`"`)
		}
		file := filepath.Join(dir, fmt.Sprint(i, ".yaml"))
		rig.Must(t, os.WriteFile(file, fmt.Appendf(nil, `version: 1
country_code: 44
network_number: "+448979990000"
state: {etcd: {endpoints: [%s], group: london, takeover_after: 4s}}
admin: {socket: auto}
ss7: {name: n, point_code: 100, traffic_mode: override, audit: 1s, links: {name: stp, connect: "sctp://127.0.0.1:%d", local: "127.0.0.1:%d", routing_context: 1}}
trunks:
  - {name: in, isup: {network: n, point_code: 202, circuits: 1-8, audit: false, timers: {t22: 1s}}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
  - {name: out, isup: {network: n, point_code: 202, circuits: 9-16, audit: false, timers: {t22: 1s}}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
routes: {from: in, to: out}
`, strings.Join(endpoints, ", "), stp, ports[i]), 0o600))
		// The guest cannot build it, so make interop has.
		nodes[i] = rig.Watch(t, peer.Start(t, filepath.Join(tree.Root(), "bin", "tandem"), "run", "-c", file), strings.TrimSuffix(file, "yaml")+"sock")
	}
	run(0)
	nodes[0].AwaitReady()
	run(1)

	var calls [][2]*rig.Circuit
	active := 0
	inService := func() {
		peer.Await(t, "the circuits' reset", func() bool {
			trunks := rig.Document[api.Trunks](nodes[active], "trunks").Trunks
			return len(trunks) == 2 && trunks[0].Circuits[api.Idle]+trunks[1].Circuits[api.Idle] == 16-2*len(calls)
		})
	}
	for _, fault := range []struct{ cause, mend func(i int) }{
		{func(i int) { nodes[i].Kill() }, run},
		{func(i int) { nodes[i].Signal(syscall.SIGSTOP) }, func(i int) { nodes[i].Signal(syscall.SIGCONT) }},
		{func(i int) { valves[i].shut.Store(true) }, func(i int) {
			peer.Await(t, "the STP's word", func() bool {
				return strings.Contains(nodes[i].Output(), "a signalling peer has made another node its active ASP")
			})
			valves[i].shut.Store(false)
		}},
		{func(i int) { nodes[i].Signal(syscall.SIGTERM) }, func(i int) { nodes[i].Succeed() }},
	} {
		nodes[active].AwaitStandby(nodes[1-active])
		inService()
		in, out := rig.NewCircuit(t.Context(), t, far), rig.NewCircuit(t.Context(), t, far)
		in.CIC = isup.CIC(1 + len(calls))
		in.Dial("01632960123", "02079460001")
		out.Expect(isup.IAM)
		out.Send(isup.CON)
		in.Expect(isup.CON)
		calls = append(calls, [2]*rig.Circuit{in, out})
		nodes[active].AwaitSaved()

		fault.cause(active)
		active = 1 - active
		nodes[active].AwaitReady()
		fault.mend(1 - active)
	}

	inService()
	if slices.ContainsFunc(far.Events(), func(e sim.Event) bool { return e.Type == isup.REL }) {
		t.Fatalf("a call was released: %v", far.Events())
	}
	for i, ends := range calls {
		ends[i%2].Release(isup.CauseNormalClearing)
		ends[1-i%2].Released(isup.CauseNormalClearing)
	}
	calls = nil
	inService()
}
