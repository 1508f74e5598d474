//go:build interop

package interop

import (
	"fmt"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/isup"
)

func TestSIPpStockScenariosCrossFromSIPToSIP(t *testing.T) {
	modes := map[string]string{"udp": "u1", "tcp": "t1"}
	for _, c := range []struct{ in, out string }{{"udp", "udp"}, {"tcp", "tcp"}, {"udp", "tcp"}} {
		t.Run(c.in+" to "+c.out, func(t *testing.T) {
			t.Parallel()
			const calls = 20
			from, to := peer.FreePort(t), peer.FreePort(t)
			g := rig.Start(t, rig.Head+fmt.Sprintf(`
trunks:
  - {name: in, sip: {peers: "%s://127.0.0.1:%d"}, cli: {role: uk}}
  - {name: out, sip: {peers: "%s://127.0.0.1:%d"}, cli: {role: uk}}
routes: {from: in, to: out}`, c.in, from, c.out, to))
			callee := peer.StartSIPp(t, to, "-sn", "uas", "-t", modes[c.out], "-m", fmt.Sprint(calls))
			peer.StartSIPp(t, from, "-sn", "uac", "-t", modes[c.in], "-m", fmt.Sprint(calls), "-r", "100",
				"-s", "01632960123", g.Address(c.in).String()).Succeed()
			callee.Succeed()
			for _, r := range g.Ended(calls) {
				if r.Called != "+441632960123" || r.Answered.IsZero() || r.Cause != isup.CauseNormalClearing {
					t.Errorf("call to %s: answered at %v, cause %d", r.Called, r.Answered, r.Cause)
				}
			}
			g.AwaitIdle()
		})
	}
}
