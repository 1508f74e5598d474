// Package localhost knows the hosts that are reached without a network, and so need no TLS.
package localhost

import (
	"net/netip"
	"strings"
)

// Is reports whether a host name or address is a loopback one.
func Is(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback() || strings.EqualFold(host, "localhost")
}
