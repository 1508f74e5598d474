package calls

import (
	"fmt"
	"net"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/isup"
)

func TestABacklogOfSIPIsNoticed(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, rig.Head+fmt.Sprintf(`trunks: {name: core, sip: {peers: "udp://127.0.0.1:%d"}, cli: {role: uk}}
routes: {from: core, to: core}
`, peer.FreePort(t)))
	conn, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(g.Address("udp")))
	rig.Must(t, err)
	defer conn.Close()
	options := fmt.Appendf(nil, "OPTIONS sip:gw SIP/2.0\r\nVia: SIP/2.0/UDP %v;branch=z9hG4bK1\r\n"+
		"From: <sip:a@b>;tag=1\r\nTo: <sip:gw>\r\nCall-ID: 1\r\nCSeq: 1 OPTIONS\r\n\r\n", conn.LocalAddr())
	g.Overwhelm(func() { _, _ = conn.Write(options) })
}

func TestABacklogOfISUPIsNoticed(t *testing.T) {
	t.Parallel()
	x := rig.Exchange(t, 202, isup.ITU)
	g := rig.Start(t, rig.Head+fmt.Sprintf(`ss7: {name: n, point_code: 100, links: {name: l, connect: "%s", heartbeat: off}}
trunks: {name: ss7, isup: {network: n, point_code: 202, circuits: 1}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
routes: {from: ss7, to: ss7}
`, x.Endpoint()))
	g.AwaitIdle()
	padded := append([]byte{byte(isup.RLC)}, make([]byte, 250)...)
	g.Overwhelm(func() { _ = x.SendRaw(1, padded) })
}
