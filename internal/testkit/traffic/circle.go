package traffic

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"tandem/internal/media/control"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/phone"
	"tandem/internal/tool/sim"
	"tandem/internal/wire/sipwire"
)

// Options choose a Circle's links.
type Options struct {
	TCP bool           // for SIP
	MGW netip.AddrPort // a media gateway with endpoints as osmo-mgw's, if any
}

// A Circle takes each of a far exchange's calls through a gateway twice: from
// ISUP to SIP, by a mirror, and from SIP back to ISUP. So each call has a leg of
// every kind, and both ends of its dialog can be counted.
type Circle struct {
	// Config is the gateway's configuration, to which a test may add.
	Config string
	Far    *Far
	Link   *Pipe
	Mirror *Relay // with UDP
	Stream *Pipe  // with TCP
	MGCP   *Relay
	// Desk is on a trunk of its own. It reaches itself on DeskNumber, and the far exchange on any other.
	Desk *phone.Phone

	t *testing.T
}

// DeskNumber is the number of a Circle's Desk.
const DeskNumber = "+441632960999"

// NewCircle starts all but the gateway.
func NewCircle(t *testing.T, o Options) *Circle {
	c := &Circle{t: t, Desk: rig.Phone(t)}
	c.startExchange()
	own := netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), uint16(peer.FreePort(t)))
	c.Desk.Gateway = own

	var mirror string
	if o.TCP {
		c.Stream = newPipe(t, own.String(), splitSIP)
		rewrite := func(m []byte) [][]byte { return [][]byte{readdress(m, own.String(), c.Stream.Addr)} }
		c.Stream.ToGateway.Filter(rewrite)
		c.Stream.ToTarget.Filter(rewrite)
		mirror = "tcp://" + c.Stream.Addr
	} else {
		c.Mirror = newRelay(t, own)
		mirror = "udp://" + c.Mirror.Addr
	}
	media := `{static: "127.0.0.1:20000"}`
	if o.MGW.IsValid() {
		c.MGCP = newRelay(t, o.MGW)
		media = fmt.Sprintf(`{mgcp: %q, endpoint: "rtpbridge/{cic:x}@mgw", timeout: 2s, audit: 200ms, keep_calls: 5s}`, c.MGCP.Addr)
	}
	c.Config = fmt.Sprintf(`version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: ["udp://%[1]v", "tcp://%[1]v"]}
ss7: {name: n, point_code: 100, audit: 1s, links: {name: l, connect: "tcp://%[2]s", heartbeat: 1s}}
trunks:
  - name: in
    isup: {network: n, point_code: 200, circuits: 1-8, timers: &short {t1: 1s, t16: 1s, t18: 1s, t20: 1s, t22: 1s}}
    media: &media %[3]s
    cli: {role: uk}
  - {name: out, isup: {network: n, point_code: 200, circuits: 9-24, timers: *short}, media: *media, cli: {role: uk}}
  - {name: mirror, sip: {peers: %[4]q}, cli: {role: uk}}
  - {name: desk, sip: {peers: "udp://%[5]s"}, cli: {role: uk}}
routes: [{from: in, to: mirror}, {from: [mirror, desk], to: out}, {from: desk, prefix: %[6]q, to: desk}]
`, own, c.Link.Addr, media, mirror, c.Desk.Addr(), DeskNumber)
	return c
}

func (c *Circle) startExchange() {
	network, err := sim.Network(200, "tcp://127.0.0.1:0", true)
	rig.Must(c.t, err)
	var x *sim.Exchange
	c.Far, x = StartFar(c.t, network)
	c.Link = newPipe(c.t, strings.TrimPrefix(x.Endpoint(), "tcp://"), splitM3UA)
}

func splitM3UA(data []byte, _ bool) (int, []byte, error) {
	if len(data) < 8 || len(data) < int(binary.BigEndian.Uint32(data[4:])) {
		return 0, nil, nil
	}
	n := int(binary.BigEndian.Uint32(data[4:]))
	return n, data[:n], nil
}

func splitSIP(data []byte, _ bool) (int, []byte, error) {
	if n, _ := new(sipwire.Framer).Next(data); n > 0 {
		return n, data[:n], nil
	}
	return 0, nil, nil
}

// Start runs the gateway inside the test, and returns once traffic is flowing.
func (c *Circle) Start() *rig.Gateway {
	c.t.Helper()
	g := rig.Start(c.t, c.Config)
	g.AwaitIdle()
	c.Complete(2)
	return g
}

// Complete has traffic flow, and waits until each lane has completed n more calls.
func (c *Circle) Complete(n int) {
	c.t.Helper()
	before := c.Far.Account()
	c.Far.Flow(true)
	peer.Await(c.t, "calls to complete on every lane", func() bool { return c.Far.Account().Since(before) >= n })
}

// Stop ends the traffic, and waits until the far exchange has no circuit in use.
func (c *Circle) Stop() {
	c.t.Helper()
	c.Far.Flow(false)
	peer.Await(c.t, "the far exchange's circuits to be idle", func() bool { return c.Far.Account().Clear() })
}

// Recover checks that new calls succeed, and that nothing is left when they stop.
func (c *Circle) Recover(g *rig.Gateway) {
	c.t.Helper()
	c.Complete(3)
	c.Stop()
	g.AwaitIdle()
	g.Await("the media connections to be deleted", func() bool {
		for _, m := range g.Media.Status() {
			if m.State != control.Up || m.Connections+m.Unswept+m.OutOfService > 0 {
				return false
			}
		}
		return true
	})
	c.Stop() // in case a late INVITE made another call
}
