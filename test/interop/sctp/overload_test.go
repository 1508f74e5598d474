//go:build interop

package sctp_test

import (
	"fmt"
	"testing"

	"tandem/conf"
	"tandem/internal/testkit/rig"
	"tandem/isup"
)

func TestABacklogOnSCTPIsNoticed(t *testing.T) {
	x, _ := startExchange(t, 202, 100, conf.Link{Endpoint: endpoint("127.0.0.1", 0), Listen: true})
	g := rig.Start(t, rig.Head+fmt.Sprintf(`ss7: {name: n, point_code: 100, links: {name: l, connect: "%s", heartbeat: off}}
trunks: {name: ss7, isup: {network: n, point_code: 202, circuits: 1}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
routes: {from: ss7, to: ss7}
`, x.Endpoint()))
	rig.Must(t, x.WaitActive(patient(t)))
	padded := append([]byte{byte(isup.RLC)}, make([]byte, 250)...)
	g.Overwhelm(func() { _ = x.SendRaw(1, padded) })
}
