package capturetest

import (
	"fmt"
	"slices"
	"strings"
)

// A Sample is a capture in one encapsulation, with what a reader should find in it.
type Sample struct {
	Name string
	File []byte
	// Want has "FRAME sip CALL-ID" or "FRAME isup OPC>DPC CIC" for each message.
	Want []string
	// Tshark has the options that tshark needs to find the same.
	Tshark []string
}

// Invite returns an INVITE to +441632960123 with the given headers and body.
// Its From has the tag "a".
func Invite(callID, from, body string, headers ...string) []byte {
	lines := slices.Concat([]string{
		"INVITE sip:+441632960123@b.example;user=phone SIP/2.0",
		"Via: SIP/2.0/UDP a.example;branch=z9hG4bKone",
		"From: " + from + ";tag=a",
		"To: <sip:+441632960123@b.example;user=phone>",
		"Call-ID: " + callID,
		"CSeq: 1 INVITE",
	}, headers, []string{fmt.Sprint("Content-Length: ", len(body)), "", body})
	return []byte(strings.Join(lines, "\r\n"))
}

// IAM returns an IAM to 01632 960123, with each optional parameter given as its code and value.
func IAM(cic int, optional ...[]byte) []byte {
	b := []byte{byte(cic), byte(cic >> 8), 0x01, 0x00, 0x20, 0x00, 0x0a, 0x03, 2, 9, 7, 0x03, 0x10, 0x61, 0x23, 0x69, 0x10, 0x32}
	if len(optional) == 0 {
		b[9] = 0
		return b
	}
	for _, p := range optional {
		b = append(append(b, p[0], byte(len(p)-1)), p[1:]...)
	}
	return append(b, 0)
}

func invite(callID string) []byte { return Invite(callID, "<tel:+441632960001>", "") }

var (
	sip4 = Between("192.0.2.1:5060", "192.0.2.2:5060")
	sip6 = Between("[2001:db8::1]:5060", "[2001:db8::2]:5060")
)

// Samples returns a capture for each encapsulation but M3UA on TCP, which tshark 4.0 cannot check.
func Samples() []Sample { return slices.Concat(linkSamples(), streamSamples(), ss7Samples()) }

func sample(name string, link uint32, frames [][]byte, want ...string) Sample {
	return Sample{Name: name, File: Pcap(link, frames...), Want: want}
}

func (s Sample) with(options ...string) Sample {
	s.Tshark = options
	return s
}

func linkSamples() []Sample {
	one := func(name string, link uint32, parts ...[]byte) Sample {
		return sample(name, link, [][]byte{slices.Concat(parts...)}, "1 sip a")
	}
	v4, v6 := sip4.UDP(invite("a")), sip6.UDP(invite("a"))
	tunnel := Between("198.51.100.1:40000", "198.51.100.2:4789")
	f4, f6 := sip4.Fragments(7, 96, invite("a")), sip6.Fragments(7, 96, invite("a"))
	return []Sample{
		one("Ethernet with a trailer", LinkEthernet, Ethernet(v4), []byte{0, 0}),
		one("VLAN", LinkEthernet, Ethernet(v4, 0x8100)),
		one("QinQ and IPv6", LinkEthernet, Ethernet(v6, 0x88a8, 0x8100)),
		one("MPLS", LinkEthernet, Ethernet(v4)[:12], []byte{0x88, 0x47, 0, 1, 0, 64, 0, 2, 1, 64}, v4),
		one("Linux cooked", 113, []byte{0, 0, 0, 1, 0, 6}, make([]byte, 8), etherType(v4), v4),
		one("Linux cooked v2", 276, etherType(v6), []byte{0, 0, 0, 0, 0, 1, 0, 1, 0, 6}, make([]byte, 8), v6),
		one("BSD loopback", 0, []byte{2, 0, 0, 0}, v4),
		one("OpenBSD loopback", 108, []byte{0, 0, 0, 24}, v6),
		one("PPP", 9, []byte{0xff, 0x03, 0, 0x21}, v4),
		one("PPP in HDLC", 50, []byte{0xff, 0x03, 0, 0x57}, v6),
		one("PPPoE", LinkEthernet, Ethernet(v4)[:12], []byte{0x88, 0x64, 0x11, 0, 0, 1}, u16(len(v4)+2), []byte{0, 0x21}, v4),
		one("Cisco HDLC", 104, []byte{0x0f, 0}, etherType(v4), v4),
		one("NFLOG", 239, []byte{2, 0, 0, 0, 8, 0, 1, 0, 8, 0, 1, 0, byte(len(v4) + 4), byte((len(v4) + 4) >> 8), 9, 0}, padded(v4)),
		one("raw IPv4", 228, v4),
		one("IPv6 options", 229, sip6.IP(60, slices.Concat([]byte{protoUDP, 0, 1, 4, 0, 0, 0, 0}, sip6.datagram(invite("a"))))),
		one("any port", LinkRaw, Between("192.0.2.1:41000", "192.0.2.2:42000").UDP(invite("a"))),
		one("IP in IP", LinkRaw, tunnel.IP(41, v6)),
		one("GRE", LinkRaw, tunnel.IP(47, slices.Concat([]byte{0x20, 0, 8, 0}, u32(9), v4))),
		one("ERSPAN I", LinkRaw, tunnel.IP(47, slices.Concat([]byte{0, 0, 0x88, 0xbe}, Ethernet(v4)))),
		one("ERSPAN II", LinkRaw, tunnel.IP(47, slices.Concat([]byte{0x10, 0, 0x88, 0xbe}, u32(9), u32(0x10000001), u32(0), Ethernet(v4)))),
		one("VXLAN", LinkRaw, tunnel.UDP(slices.Concat(u32(0x08000000), u32(0x100), Ethernet(v4)))),
		sample("IPv4 fragments out of order", LinkRaw, [][]byte{f4[2], f4[0], f4[0], f4[1]}, "4 sip a"),
		sample("IPv6 fragments", LinkRaw, f6, "3 sip a"),
	}
}

func streamSamples() []Sample {
	a, b := invite("a"), invite("b")
	size := uint32(len(a))
	const nearWrap = 1<<32 - 150
	thirds := sip4.Segments(nearWrap, 100, a)
	return []Sample{
		sample("TCP with two messages in a segment", LinkRaw,
			[][]byte{sip6.SYN(1), sip6.TCP(1, slices.Concat(a, b))}, "2 sip a", "2 sip b"),
		sample("TCP with a keep-alive", LinkRaw,
			[][]byte{sip4.TCP(1, a), sip4.TCP(1+size, []byte("\r\n\r\n")), sip4.TCP(5+size, b)}, "1 sip a", "3 sip b"),
		sample("TCP retransmitted", LinkRaw,
			[][]byte{sip4.SYN(1), sip4.TCP(1, a), sip4.TCP(1, a), sip4.TCP(1+size, b)}, "2 sip a", "4 sip b"),
		sample("TCP out of order as its numbers wrap", LinkRaw,
			[][]byte{sip4.SYN(nearWrap), thirds[0], thirds[2], thirds[1]}, "4 sip a").with("-o", "tcp.reassemble_out_of_order:TRUE"),
		sample("TCP joined mid-message", LinkRaw,
			[][]byte{sip4.TCP(101, a[100:]), sip4.TCP(1+size, b)}, "2 sip b"),
		sample("SIP on SCTP", LinkRaw, [][]byte{sip4.SCTP(Data(1, 0, Whole, a))}, "1 sip a"),
	}
}

func ss7Samples() []Sample {
	link := Between("192.0.2.1:2905", "192.0.2.2:2905")
	otherPath := Between("198.51.100.1:2905", "198.51.100.2:2905")
	sack := slices.Concat([]byte{3, 0, 0, 16}, u32(1), u32(65535), u32(0))
	one, two, mtp3 := M3UA(101, 202, IAM(1)), M3UA(202, 101, IAM(2)), MTP3(101, 16383, IAM(300))
	long := MTP3(101, 16383, IAM(300, append([]byte{0x20}, make([]byte, 80)...)))
	ansiRLC := []byte{0x85, 3, 2, 1, 6, 5, 4, 0, 0x2c, 0x01, 0x10}
	const want = "isup 101>16383 300"
	return []Sample{
		sample("M3UA bundled", LinkRaw,
			[][]byte{link.SCTP(sack, Data(1, 3, Whole, one), Data(2, 3, Whole, two))}, "1 isup 101>202 1", "1 isup 202>101 2"),
		sample("M3UA retransmitted on another path", LinkRaw,
			[][]byte{link.SCTP(Data(1, 3, Whole, one)), otherPath.SCTP(Data(1, 3, Whole, one), Data(2, 3, Whole, two))},
			"1 isup 101>202 1", "2 isup 202>101 2").with("-o", "sctp.tsn_analysis:TRUE"),
		sample("M3UA fragmented", LinkRaw,
			[][]byte{link.SCTP(Data(5, 3, First, one[:13])), link.SCTP(Data(7, 3, Last, one[30:])), link.SCTP(Data(6, 3, Middle, one[13:30]))},
			"3 isup 101>202 1").with("-o", "sctp.reassembly:TRUE"),
		sample("M3UA with no payload identifier", LinkRaw, [][]byte{link.SCTP(Data(1, 0, Whole, one))}, "1 isup 101>202 1"),
		sample("SCTP with no IP", 248, [][]byte{link.SCTP(Data(1, 3, Whole, one))[20:]}, "1 isup 101>202 1"),
		sample("M2UA", LinkRaw, [][]byte{link.SCTP(Data(1, 2, Whole, m2ua(mtp3)))}, "1 "+want),
		sample("M2PA", LinkRaw, [][]byte{link.SCTP(Data(1, 5, Whole, m2pa(nil))), link.SCTP(Data(2, 5, Whole, m2pa(mtp3)))}, "2 "+want),
		sample("MTP3", 141, [][]byte{mtp3}, "1 "+want),
		sample("MTP3 with an ANSI label", 141, [][]byte{ansiRLC}, "1 isup 263430>66051 300").with("-o", "mtp3.standard:ANSI"),
		sample("MTP2", 140, [][]byte{{0x81, 0x82, 0}, {0x81, 0x82, 1, 1}, mtp2(mtp3), mtp2(long)}, "3 "+want, "4 "+want),
		sample("MTP2 with a pseudo-header", 139, [][]byte{append([]byte{1, 0, 0, 1}, mtp2(mtp3)...)}, "1 "+want),
		sample("MTP2 of Annex A", 139, [][]byte{append([]byte{1, 1, 0, 1, 1, 0x80, 2, 0x80, byte(len(long)), 0}, long...)}, "1 "+want),
	}
}
