//go:build interop

package sctp_test

import (
	"fmt"
	"testing"

	"tandem/internal/media/control"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// We make the first association. After its restart the media gateway makes the second.
func TestH248OverSCTP(t *testing.T) {
	t.Parallel()
	mg, ctx, x, phone := peer.NewMegaco(t, "sctp", "compact", 2), rig.Context(t), rig.Exchange(t, 200, isup.ITU), rig.Phone(t)
	mg.Run()
	g := rig.Start(t, rig.Head+fmt.Sprintf(`ss7: {name: n, point_code: 100, links: {name: l, connect: %q}}
trunks:
  - {name: sip, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: isup, isup: {network: n, point_code: 200, circuits: 1}, media: {%s, version: 2, timeout: 20s, audit: 1h}, cli: {role: uk}}
routes: {from: isup, to: sip}
`, x.Endpoint(), phone.Addr(), mg.Media()))
	phone.Gateway = g.Address("udp")
	inService := func() {
		g.Await("the media gateway to be in service", func() bool {
			s := g.Media.Status()[0]
			return s.State == control.Up && s.Connections+s.Unswept+s.OutOfService == 0
		})
	}
	inService()
	g.AwaitIdle()

	// From here on each command has a pending reply.
	mg.Order("slow", "slow")
	circuit := rig.NewCircuit(ctx, t, x)
	circuit.Dial("01632960123", "02079460001")
	call, err := phone.Incoming(ctx)
	rig.Must(t, err)
	rig.Must(t, call.Respond(ctx, sipwire.StatusOK))
	mg.AwaitState(1, "busy ec=on sendRecv 8")
	mg.Await("payload protocol 7")
	mg.Await("acknowledged ok")
	g.Loop.Do(func() {
		if n := g.Media.Status()[0].Repeats; n != 0 {
			t.Errorf("%d commands were repeated", n)
		}
	})

	mg.Order("reset", "reset")
	mg.Order("service ROOT Restart RE=901 V=2", "registered in version 2")
	_, err = call.Expect(ctx, sipwire.Bye)
	rig.Must(t, err)
	inService()
}
