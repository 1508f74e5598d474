package peer

import (
	"bufio"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// An MGW is osmo-mgw with endpoints rtpbridge/1@mgw to rtpbridge/40@mgw, in hex.
// Each joins two RTP connections, so a test can play the circuit with one of them.
type MGW struct {
	*Process
	// Address is where it takes MGCP.
	Address netip.AddrPort
	// Agent is set if it talks only to a call agent at that address.
	Agent netip.AddrPort

	t      testing.TB
	config string
}

// Its console and control ports are fixed, so each instance has a loopback address to itself.
const mgwConfig = `log stderr
 logging filter all 1
 logging color 0
 logging level set-all error
line vty
 no login
 bind %[1]v
ctrl
 bind %[1]v
mgcp
 bind ip %[1]v
 bind port 2427
 rtp bind-ip %[1]v
 no rtp ip-probing
 no rtp keep-alive
 rtp port-range 4002 9001
 osmux off
 osmux bind-ip %[1]v
 number endpoints 64
 force-realloc 0
`

// StartMGW runs osmo-mgw on loopback. With fixedAgent it can send RSIP, but hears only MGW.Agent.
func StartMGW(t testing.TB, fixedAgent bool) *MGW {
	t.Helper()
	claim := FreePort(t)
	return startMGW(t, netip.AddrFrom4([4]byte{127, 66, byte(claim >> 8), byte(claim) + 1}), fixedAgent)
}

// StartMGWAt runs it on an address in a network that the test has made.
func StartMGWAt(t testing.TB, host netip.Addr) *MGW {
	t.Helper()
	return startMGW(t, host, false)
}

func startMGW(t testing.TB, host netip.Addr, fixedAgent bool) *MGW {
	t.Helper()
	m := &MGW{t: t, Address: netip.AddrPortFrom(host, 2427), config: filepath.Join(t.TempDir(), "osmo-mgw.cfg")}
	text := fmt.Sprintf(mgwConfig, host)
	if fixedAgent {
		m.Agent = netip.AddrPortFrom(host.Next(), 2727)
		text += fmt.Sprintf(" call-agent ip %v\n", m.Agent.Addr())
	}
	if err := os.WriteFile(m.config, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	m.Run()
	return m
}

// Run starts the program, as after Kill.
func (m *MGW) Run() {
	m.t.Helper()
	m.Process = Start(m.t, Need(m.t, "osmo-mgw", "osmo-mgw"), "-c", m.config)
	// The console answers from the main loop, so by then the MGCP port is open too.
	Await(m.t, "osmo-mgw to start", func() bool {
		_, err := m.console("show version")
		return err == nil
	})
}

// Console runs one privileged command, and returns what it printed.
func (m *MGW) Console(command string) string {
	m.t.Helper()
	out, err := m.console(command)
	if err != nil || strings.Contains(out, "% Unknown") {
		m.t.Fatalf("osmo-mgw: %s: %v\n%s", command, err, out)
	}
	return out
}

func (m *MGW) console(command string) (out string, err error) {
	conn, err := net.Dial("tcp", netip.AddrPortFrom(m.Address.Addr(), 4243).String())
	if err != nil {
		return "", err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(Patience)); err != nil {
		return "", err
	}
	r := bufio.NewReader(conn)
	for _, line := range []string{"enable", command} {
		if _, err := fmt.Fprint(conn, line, "\n"); err != nil {
			return "", err
		}
		for out = ""; !strings.HasSuffix(out, "OsmoMGW#"); {
			part, err := r.ReadString('#')
			if out += part; err != nil {
				return out, err
			}
		}
	}
	return out, nil
}

var mgwConnection = regexp.MustCompile(`CONN: \((\w+)/`)

// Connections returns the call identifier of each connection that it holds.
func (m *MGW) Connections() (calls []string) {
	m.t.Helper()
	out := m.Console("show mgcp")
	if !strings.Contains(out, "rtpbridge/40@mgw") {
		m.t.Fatalf("osmo-mgw did not list its endpoints:\n%s", out)
	}
	for _, match := range mgwConnection.FindAllStringSubmatch(out, -1) {
		calls = append(calls, match[1])
	}
	return calls
}
