package trace

import (
	"cmp"
	"encoding/binary"
	"math"
	"net"
	"net/netip"
	"time"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
)

// HEP3's generic chunk types.
const (
	chunkFamily          = 0x01
	chunkTransport       = 0x02
	chunkSource4         = 0x03
	chunkDestination4    = 0x04
	chunkSource6         = 0x05
	chunkDestination6    = 0x06
	chunkSourcePort      = 0x07
	chunkDestinationPort = 0x08
	chunkSeconds         = 0x09
	chunkMicroseconds    = 0x0a
	chunkProtocol        = 0x0b
	chunkAgent           = 0x0c
	chunkPassword        = 0x0e
	chunkPayload         = 0x0f
	chunkCorrelation     = 0x11
)

const (
	familyIPv4, familyIPv6                    = 2, 10
	transportTCP, transportUDP, transportSCTP = 6, 17, 132

	chunkHeader = 6
	// maxHEP fits both the length field and a UDP datagram.
	maxHEP = math.MaxUint16 - 28
	// collectorWait bounds a connection attempt and each write.
	collectorWait = 2 * time.Second
)

// hepProtocols has the payload types. HEP has none for Q.931.
var hepProtocols = map[monitor.Protocol]byte{monitor.SIP: 0x01, monitor.MGCP: 0x06, monitor.H248: 0x07, monitor.ISUP: 0x09}

// hepISUP is the type of ISUP in JSON, the only form that heplify-server reads.
const hepISUP = 54

// A collector is a connection to Homer.
type collector struct {
	conf.HEP
	conn            net.Conn
	packet, payload []byte
}

func (c *collector) open() (err error) {
	c.conn, err = net.DialTimeout(c.Network, c.Address, collectorWait)
	return err
}

func (c *collector) write(e *event) error {
	protocol, known := hepProtocols[e.Protocol]
	if !known {
		return nil
	}
	c.encode(e, protocol)
	if err := c.conn.SetWriteDeadline(time.Now().Add(collectorWait)); err != nil {
		return err
	}
	_, err := c.conn.Write(c.packet)
	return err
}

func (c *collector) flush() error { return nil }

func (c *collector) close() { _ = c.conn.Close() } // nothing is buffered

func (c *collector) encode(e *event, protocol byte) {
	be := binary.BigEndian
	source, destination := e.ends()
	transport := byte(transportUDP)
	switch {
	case e.Protocol == monitor.ISUP:
		source, destination, transport = standIn(e.OPC), standIn(e.DPC), transportSCTP
	case e.Stream:
		transport = transportTCP
	}

	correlation := e.callID
	if e.Protocol == monitor.ISUP && !c.M3UA {
		described := homerISUPOf(e)
		protocol, c.payload, correlation = hepISUP, described.append(c.payload[:0]), cmp.Or(correlation, described.session())
	} else {
		c.payload = e.appendPayload(c.payload[:0])
	}

	c.packet = append(c.packet[:0], "HEP3\x00\x00"...)
	from, to := source.Addr().As16(), destination.Addr().As16()
	if destination.Addr().Unmap().Is4() && source.Addr().Unmap().Is4() {
		c.chunk(chunkFamily, familyIPv4)
		c.chunk(chunkSource4, from[12:]...)
		c.chunk(chunkDestination4, to[12:]...)
	} else {
		c.chunk(chunkFamily, familyIPv6)
		c.chunk(chunkSource6, from[:]...)
		c.chunk(chunkDestination6, to[:]...)
	}
	var word [4]byte
	c.chunk(chunkTransport, transport)
	c.chunk(chunkSourcePort, be.AppendUint16(word[:0], source.Port())...)
	c.chunk(chunkDestinationPort, be.AppendUint16(word[:0], destination.Port())...)
	c.chunk(chunkSeconds, be.AppendUint32(word[:0], uint32(e.at.Unix()))...)
	c.chunk(chunkMicroseconds, be.AppendUint32(word[:0], uint32(e.at.Nanosecond()/1000))...)
	c.chunk(chunkProtocol, protocol)
	c.chunk(chunkAgent, be.AppendUint32(word[:0], c.AgentID)...)
	if c.Password != "" {
		c.chunk(chunkPassword, []byte(c.Password)...)
	}
	if correlation != "" && len(correlation) <= math.MaxUint8 {
		c.chunk(chunkCorrelation, []byte(correlation)...)
	}
	c.chunk(chunkPayload, c.payload[:min(len(c.payload), maxHEP-len(c.packet)-chunkHeader)]...)
	be.PutUint16(c.packet[4:], uint16(len(c.packet)))
}

// chunk adds a vendor of zero, a type, a length that counts all four fields, and a value.
func (c *collector) chunk(kind byte, value ...byte) {
	c.packet = binary.BigEndian.AppendUint16(append(c.packet, 0, 0, 0, kind), uint16(chunkHeader+len(value)))
	c.packet = append(c.packet, value...)
}

// standIn writes a point code as an address in 0.0.0.0/8, since Homer tells nodes apart by address.
func standIn(pc mtp.PointCode) netip.AddrPort {
	const m3uaPort = 2905
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{0, byte(pc >> 16), byte(pc >> 8), byte(pc)}), m3uaPort)
}
