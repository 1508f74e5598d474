package capture

import (
	"bytes"
	"encoding/binary"

	"github.com/gopacket/gopacket/layers"

	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/wire/upperpdu"
)

var be = binary.BigEndian

// Link types, from tcpdump.org's list.
const (
	linkNull       = 0
	linkEthernet   = 1
	linkPPP        = 9
	linkRawBSD     = 12
	linkRawOpenBSD = 14
	linkPPPSerial  = 50
	linkPPPoE      = 51
	linkRaw        = 101
	linkCiscoHDLC  = 104
	linkLoop       = 108
	linkCooked     = 113
	linkMTP2Header = 139
	linkMTP2       = 140
	linkMTP3       = 141
	linkCookedLAPD = 177
	linkLAPD       = 203
	linkIPv4       = 228
	linkIPv6       = 229
	linkNetfilter  = 239
	linkSCTP       = 248
	linkCooked2    = 276
)

// EtherTypes.
const (
	etherIPv4     = 0x0800
	etherIPv6     = 0x86dd
	etherVLAN     = 0x8100
	etherQinQ     = 0x88a8
	etherOldQinQ  = 0x9100
	etherMPLS     = 0x8847
	etherPPPoE    = 0x8864
	etherBridged  = 0x6558
	etherERSPAN   = 0x88be
	ethernetSize  = 14
	cookedSize    = 16
	cooked2Size   = 20
	loopbackSize  = 4
	pppoeSize     = 6
	hdlcSize      = 4
	tagSize       = 4 // of a VLAN tag or an MPLS label
	maxTunnelling = 4
)

func (d *decoder) link(o origin, link layers.LinkType, b []byte) {
	switch link {
	case linkEthernet:
		d.ethernet(o, b)
	case linkCooked:
		d.typed(o, b, cookedSize-2, cookedSize)
	case linkCooked2:
		d.typed(o, b, 0, cooked2Size)
	case linkRaw, linkRawBSD, linkRawOpenBSD, linkIPv4, linkIPv6:
		d.ip(o, b)
	case linkNull, linkLoop: // the address family varies by system, but IP has its version
		d.ip(o, b[min(loopbackSize, len(b)):])
	case linkPPP, linkPPPSerial:
		d.ppp(o, b)
	case linkPPPoE:
		d.ppp(o, b[min(pppoeSize, len(b)):])
	case linkCiscoHDLC:
		d.typed(o, b, hdlcSize-2, hdlcSize)
	case linkNetfilter:
		d.netfilter(o, b)
	case linkSCTP:
		d.sctp(o, b)
	case linkMTP2, linkMTP2Header, linkMTP3, linkLAPD, linkCookedLAPD, upperpdu.LinkType:
		d.bare(o, link, b)
	default:
		d.unread(UnknownLink)
	}
}

// bare takes the link types that have one message in a frame.
func (d *decoder) bare(o origin, link layers.LinkType, b []byte) {
	const pseudoHeader, annexA = 4, 1
	switch {
	case o.snapped:
		d.unread(CutShort)
	case link == linkMTP3:
		d.mtp3(o, b)
	case link == linkMTP2:
		d.mtp2(o, b, false)
	case link == linkLAPD:
		d.lapd(o, b)
	case link == linkCookedLAPD:
		d.lapd(o, b[min(cookedSize, len(b)):])
	case link == upperpdu.LinkType:
		d.upperPDU(o, b)
	case len(b) < pseudoHeader:
		d.broken(o)
	default:
		d.mtp2(o, b[pseudoHeader:], b[1] == annexA)
	}
}

func (d *decoder) upperPDU(o origin, b []byte) {
	h, b, ok := upperpdu.Parse(b)
	if !ok {
		d.broken(o)
		return
	}
	o.flow = flow{h.Source, h.Destination}
	switch h.Dissector {
	case "mtp2":
		d.mtp2(o, b, false)
	case "mtp3":
		d.mtp3(o, b)
	case "q931":
		d.dss1(o, b)
	case "lapd":
		d.lapd(o, b)
	case "isup":
		d.deliver(o, monitor.ISUP, mtp.Message{Data: b})
	case "ip", "ipv6":
		d.ip(o, b)
	default:
		d.whole(o, b)
	}
}

func (d *decoder) ethernet(o origin, b []byte) { d.typed(o, b, ethernetSize-2, ethernetSize) }

// typed takes a header of some size that has an EtherType in it.
func (d *decoder) typed(o origin, b []byte, at, size int) {
	if len(b) < size {
		d.broken(o)
		return
	}
	kind, b := be.Uint16(b[at:]), b[size:]
	for (kind == etherVLAN || kind == etherQinQ || kind == etherOldQinQ) && len(b) >= tagSize {
		kind, b = be.Uint16(b[2:]), b[tagSize:]
	}
	for kind == etherMPLS && len(b) > tagSize {
		if bottom := b[2]&1 != 0; bottom {
			kind = etherIPv4
		}
		b = b[tagSize:]
	}
	if kind == etherIPv4 || kind == etherIPv6 {
		d.ip(o, b)
	} else if kind == etherPPPoE && len(b) > pppoeSize {
		d.ppp(o, b[pppoeSize:])
	}
}

// ppp takes a frame with or without its address and control (RFC 1662 3.1), and the first octet of its protocol (RFC 1661 6.5).
func (d *decoder) ppp(o origin, b []byte) {
	const pppIPv4, pppIPv6 = 0x21, 0x57
	b = bytes.TrimPrefix(bytes.TrimPrefix(b, []byte{0xff, 0x03}), []byte{0})
	if len(b) > 0 && (b[0] == pppIPv4 || b[0] == pppIPv6) {
		d.ip(o, b[1:])
	}
}

// netfilter finds the packet among NFLOG's attributes, whose lengths are in the byte order of the machine that logged it.
func (d *decoder) netfilter(o origin, b []byte) {
	const header, payload = 4, 9
	for b = b[min(header, len(b)):]; len(b) >= header; {
		var order binary.ByteOrder = be
		if b[3] == 0 { // every type is small
			order = binary.LittleEndian
		}
		size := max(int(order.Uint16(b)), header)
		if order.Uint16(b[2:]) == payload {
			d.ip(o, b[header:min(size, len(b))])
			return
		}
		b = b[min(size+-size&3, len(b)):]
	}
}

// gre takes RFC 2890's header, in which mirrored traffic often arrives.
func (d *decoder) gre(o origin, b []byte) {
	const checksum, key, sequence, erspanSize = 0x80, 0x20, 0x10, 8
	if len(b) < 4 {
		d.broken(o)
		return
	}
	size := 4
	for _, field := range [...]byte{checksum, key, sequence} {
		if b[0]&field != 0 {
			size += 4
		}
	}
	switch kind := be.Uint16(b[2:]); {
	case kind == etherERSPAN && b[0]&sequence != 0: // type II; type I has no header
		d.ethernet(o, b[min(size+erspanSize, len(b)):])
	case kind == etherERSPAN, kind == etherBridged:
		d.ethernet(o, b[min(size, len(b)):])
	default:
		d.typed(o, b, 2, size)
	}
}
