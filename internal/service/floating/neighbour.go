package floating

import (
	"bytes"
	"net"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// A frame is a link's payload, and the hardware address to which it goes.
type frame struct {
	to      net.HardwareAddr
	payload []byte
}

// announcement is RFC 5227 2.3's for IPv4, and RFC 4861 7.2.6's for IPv6.
func announcement(a netip.Addr, mac net.HardwareAddr) frame {
	if a.Is4() {
		return arpRequest(a, a, mac)
	}
	const override = 0x20
	return discovery(a, netip.IPv6LinkLocalAllNodes(), layers.ICMPv6TypeNeighborAdvertisement, &layers.ICMPv6NeighborAdvertisement{
		Flags: override, TargetAddress: a.AsSlice(), Options: layers.ICMPv6Options{{Type: layers.ICMPv6OptTargetAddress, Data: mac}},
	})
}

// probe asks who has an address without claiming it (RFC 5227 2.1.1, RFC 4862 5.4.2).
func probe(a netip.Addr, mac net.HardwareAddr) frame {
	if a.Is4() {
		return arpRequest(netip.IPv4Unspecified(), a, mac)
	}
	solicited := netip.MustParseAddr("ff02::1:ff00:0").As16()
	copy(solicited[13:], a.AsSlice()[13:])
	return discovery(netip.IPv6Unspecified(), netip.AddrFrom16(solicited), layers.ICMPv6TypeNeighborSolicitation,
		&layers.ICMPv6NeighborSolicitation{TargetAddress: a.AsSlice()})
}

func arpRequest(sender, target netip.Addr, mac net.HardwareAddr) frame {
	return frame{layers.EthernetBroadcast, serialise(&layers.ARP{
		AddrType: layers.LinkTypeEthernet, Protocol: layers.EthernetTypeIPv4, Operation: layers.ARPRequest,
		SourceHwAddress: mac, SourceProtAddress: sender.AsSlice(), DstHwAddress: make([]byte, len(mac)), DstProtAddress: target.AsSlice(),
	})}
}

func discovery(from, group netip.Addr, kind uint8, body gopacket.SerializableLayer) frame {
	ip := &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolICMPv6, HopLimit: 255, SrcIP: from.AsSlice(), DstIP: group.AsSlice()}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(kind, 0)}
	_ = icmp.SetNetworkLayerForChecksum(ip)                                                      // which takes any IP layer
	return frame{append([]byte{0x33, 0x33}, group.AsSlice()[12:]...), serialise(ip, icmp, body)} // RFC 2464 7
}

func serialise(all ...gopacket.SerializableLayer) []byte {
	b := gopacket.NewSerializeBuffer()
	_ = gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, all...) // only a wrong length fails
	return b.Bytes()
}

// claims reports whether a payload says that its sender has an address, and is not our own come back.
func claims(payload []byte, a netip.Addr, own net.HardwareAddr) bool {
	if a.Is4() {
		arp, _ := gopacket.NewPacket(payload, layers.LayerTypeARP, gopacket.NoCopy).Layer(layers.LayerTypeARP).(*layers.ARP)
		return arp != nil && bytes.Equal(arp.SourceProtAddress, a.AsSlice()) && !bytes.Equal(arp.SourceHwAddress, own)
	}
	layer := gopacket.NewPacket(payload, layers.LayerTypeIPv6, gopacket.NoCopy).Layer(layers.LayerTypeICMPv6NeighborAdvertisement)
	advert, _ := layer.(*layers.ICMPv6NeighborAdvertisement)
	return advert != nil && bytes.Equal(advert.TargetAddress, a.AsSlice()) && (len(advert.Options) == 0 || !bytes.Equal(advert.Options[0].Data, own))
}
