//go:build !linux

package sigtran

import "net/netip"

// ListenDatagrams opens a socket whose messages have a payload protocol.
func ListenDatagrams(netip.AddrPort, uint32) (Datagrams, error) { return nil, errNoSCTPDatagrams }
