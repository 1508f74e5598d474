package capture

import "net/netip"

// IP protocol numbers.
const (
	protoHopByHop       = 0
	protoIPv4           = 4
	protoTCP            = 6
	protoUDP            = 17
	protoIPv6           = 41
	protoRouting        = 43
	protoFragment       = 44
	protoGRE            = 47
	protoESP            = 50
	protoAuthentication = 51
	protoOptions        = 60
	protoSCTP           = 132
)

const (
	ipv4Size, ipv6Size = 20, 40
	extensionSize      = 8 // the least, and that of a fragment header
	udpSize            = 8
	vxlanPort          = 4789
	vxlanSize          = 8
)

func (d *decoder) ip(o origin, b []byte) {
	switch o.depth++; {
	case o.depth > maxTunnelling:
		d.unread(MalformedPacket)
	case len(b) >= ipv4Size && b[0]>>4 == 4:
		d.ipv4(o, b)
	case len(b) >= ipv6Size && b[0]>>4 == 6:
		d.ipv6(o, b)
	default:
		d.broken(o)
	}
}

func (d *decoder) ipv4(o origin, b []byte) {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	size := int(b[0]&0x0f) * 4
	b = o.trim(b, int(be.Uint16(b[2:])), 0)
	if size < ipv4Size || size > len(b) {
		d.broken(o)
		return
	}
	o.setAddresses(b[12:16], b[16:20])
	protocol, place, payload := b[9], be.Uint16(b[6:]), b[size:]
	if place&(moreFragments|offsetMask) != 0 {
		key := datagramKey{o.flow, uint32(be.Uint16(b[4:])), protocol}
		if payload = d.fragment(o, key, int(place&offsetMask)*8, place&moreFragments != 0, payload); payload == nil {
			return
		}
	}
	d.transport(o, protocol, payload)
}

func (d *decoder) ipv6(o origin, b []byte) {
	b = o.trim(b, int(be.Uint16(b[4:])), ipv6Size)
	o.setAddresses(b[8:24], b[24:40])
	d.transport(o, b[6], b[ipv6Size:])
}

// trim drops a frame's padding. A length of zero is left by segmentation offload.
func (o *origin) trim(b []byte, length, header int) []byte {
	if o.short = header+length > len(b) || length == 0 && o.snapped; length == 0 || o.short {
		return b
	}
	return b[:header+length]
}

func (o *origin) setAddresses(source, destination []byte) {
	from, _ := netip.AddrFromSlice(source)
	to, _ := netip.AddrFromSlice(destination)
	o.flow = flow{netip.AddrPortFrom(from, 0), netip.AddrPortFrom(to, 0)}
}

// setPorts reads the first four octets of a UDP, TCP or SCTP header.
func (o *origin) setPorts(b []byte) {
	o.flow = flow{netip.AddrPortFrom(o.source.Addr(), be.Uint16(b)), netip.AddrPortFrom(o.destination.Addr(), be.Uint16(b[2:]))}
}

func (d *decoder) transport(o origin, protocol byte, b []byte) {
	for isExtension(protocol) {
		size := extensionLength(protocol, b)
		if size > len(b) {
			d.broken(o)
			return
		}
		header, isFragment := b, protocol == protoFragment
		protocol, b = header[0], b[size:]
		if place := be.Uint16(header[2:]); isFragment && place != 0 {
			key := datagramKey{o.flow, be.Uint32(header[4:]), protocol}
			if b = d.fragment(o, key, int(place&^7), place&1 != 0, b); b == nil {
				return
			}
		}
	}
	switch protocol {
	case protoUDP:
		d.udp(o, b)
	case protoTCP:
		d.tcp(o, b)
	case protoSCTP:
		d.sctp(o, b)
	case protoIPv4, protoIPv6:
		d.ip(o, b)
	case protoGRE:
		d.gre(o, b)
	case protoESP:
		d.unread(Encrypted)
	}
}

func isExtension(protocol byte) bool {
	return protocol == protoHopByHop || protocol == protoRouting || protocol == protoFragment ||
		protocol == protoAuthentication || protocol == protoOptions
}

func extensionLength(protocol byte, b []byte) int {
	switch {
	case len(b) < extensionSize, protocol == protoFragment:
		return extensionSize
	case protocol == protoAuthentication:
		return (int(b[1]) + 2) * 4
	default:
		return (int(b[1]) + 1) * 8
	}
}

func (d *decoder) udp(o origin, b []byte) {
	if len(b) < udpSize {
		d.broken(o)
		return
	}
	o.setPorts(b)
	switch b = b[udpSize:]; {
	case o.short && beginsLikeSIP(b):
		d.broken(o)
	case isSIP(b):
		d.sip(o, b)
	case o.destination.Port() == vxlanPort && len(b) > vxlanSize:
		d.ethernet(o, b[vxlanSize:])
	default:
		d.h248(o, b)
	}
}
