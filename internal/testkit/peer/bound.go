package peer

import (
	"fmt"
	"os"
	"strings"
)

// Bound reports whether a UDP socket or a TCP listener has the port. It reads
// the kernel's tables, since trying the port could take it from its owner.
func Bound(port int) bool {
	const tcpListen = "0A"
	suffix := fmt.Sprintf(":%04X", port)
	for _, table := range []string{"udp", "udp6", "tcp", "tcp6"} {
		text, _ := os.ReadFile("/proc/net/" + table)
		for line := range strings.Lines(string(text)) {
			if !strings.Contains(line, suffix) {
				continue
			}
			if f := strings.Fields(line); strings.HasSuffix(f[1], suffix) && (table[0] == 'u' || f[3] == tcpListen) {
				return true
			}
		}
	}
	return false
}
