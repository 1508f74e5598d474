package h248

import (
	"net/netip"
	"strconv"
	"strings"
)

// Port is where text is listened for (D.1).
const Port = 2944

// Covers matches a termination's name, in any case. Each * stands for any run of characters (B.1).
func Covers(pattern, name string) bool {
	pattern, name = strings.ToLower(pattern), strings.ToLower(name)
	piece, pattern, wild := strings.Cut(pattern, "*")
	rest, ok := strings.CutPrefix(name, piece)
	for ok && wild {
		if piece, pattern, wild = strings.Cut(pattern, "*"); !wild {
			return strings.HasSuffix(rest, piece)
		}
		_, rest, ok = strings.Cut(rest, piece)
	}
	return ok && rest == ""
}

// MID returns the identifier of a sender at an address.
func MID(a netip.AddrPort) string {
	return "[" + a.Addr().WithZone("").String() + "]:" + strconv.Itoa(int(a.Port()))
}

// AddressOf is the inverse of MID. The result is invalid for an identifier that is a name.
func AddressOf(mid string) netip.AddrPort {
	host, port, _ := strings.Cut(strings.TrimPrefix(mid, "["), "]")
	addr, _ := netip.ParseAddr(host)
	n, err := strconv.ParseUint(strings.TrimPrefix(port, ":"), 10, 16)
	if err != nil {
		n = Port
	}
	return netip.AddrPortFrom(addr.Unmap(), uint16(n))
}
