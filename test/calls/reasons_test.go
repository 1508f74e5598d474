package calls

import (
	"fmt"
	"net"
	"testing"

	"tandem/internal/core/outcome"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/stirtest"
)

func TestRecordsSayWhyALegEndedACall(t *testing.T) {
	const from = "<sip:+441632960001@peer.example.net;user=phone>"
	closed, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	rig.Must(t, closed.Close())
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	rig.Must(t, err)
	t.Cleanup(func() { _ = silent.Close() })
	uk, quiet := "cli: {role: uk}", "udp://"+silent.LocalAddr().String()
	for _, c := range []struct {
		want              outcome.Reason
		trunk, peer, dial string
		headers           []string
	}{
		{outcome.Unreachable, uk, "tcp://" + closed.Addr().String(), "+442079460001", nil},
		{outcome.Timeout, uk, quiet, "+442079460001", nil},
		{outcome.Signature, uk + fmt.Sprintf(", stir: {verify: {ca: %q, unsigned: reject}}", stirtest.NewRoot(t).CertFile()), quiet, "+442079460001", nil},
		{outcome.NotSubscribed, `cli: {role: customer, network_number: "+441632960100", prefixes: {withhold: []}}`, quiet, "14102079460001", nil},
		{outcome.CannotCarry, uk, quiet, "+442079460001", []string{"Require: uui", "User-to-User: 046f6b;encoding=hex"}},
		{outcome.RingTimeout, uk, quiet, "+442079460001", []string{"Expires: 1"}},
	} {
		t.Run(string(c.want), func(t *testing.T) {
			t.Parallel()
			caller, dir := rig.Phone(t), t.TempDir()
			g := rig.Start(t, rig.Head+fmt.Sprintf(`records: {dir: %q}
trunks:
  - {name: a, sip: {peers: "udp://%s"}, %s}
  - {name: b, sip: {peers: %q, response_timeout: 2s}}
routes: {from: a, to: b}
`, dir, caller.Addr(), c.trunk, c.peer))
			caller.Gateway = g.Address("udp")
			_, err := caller.Dial(c.dial, from, c.headers...).Outcome(rig.Context(t))
			rig.Must(t, err)
			if r := rig.Recorded(t, dir, 1)[0]; r.Reason != c.want || r.ReleasedBy != "gateway" {
				t.Errorf("the record is %+v", r)
			}
		})
	}
}
