package peer

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

// The test's own addresses on a LAN, from the ranges that are kept for benchmarks (RFC 2544, RFC 5180).
const (
	LANHost  = "198.18.0.1"
	LANHost6 = "2001:2::1"
)

// A Machine is a network namespace on a LAN, whose interface is eth0.
type Machine struct {
	Address string
	t       testing.TB
	holder  *Process
}

// StartLAN makes a bridge, with the test and some machines on it. It needs Isolate.
func StartLAN(t testing.TB, machines int) (all []*Machine) {
	t.Helper()
	if !isolated() {
		t.Fatal("a LAN must be made inside Isolate")
	}
	ip := func(script string) { run(t, exec.Command("sh", "-ec", script, Need(t, "ip", "iproute2"))) }
	ip(`$0 link add lan address 02:00:00:00:00:01 type bridge; $0 addr add ` + LANHost + `/24 dev lan; $0 addr add ` + LANHost6 + `/64 dev lan nodad; $0 link set lan up`)
	for i := range machines {
		m := &Machine{Address: fmt.Sprint("198.18.0.", 11+i), t: t, holder: Start(t, Need(t, "unshare", "util-linux"), "--net", "sleep", "1h")}
		Await(t, "the machine's network", func() bool {
			own, _ := os.Readlink("/proc/self/ns/net")
			its, err := os.Readlink(fmt.Sprintf("/proc/%d/ns/net", m.holder.PID()))
			return err == nil && its != own
		})
		ip(fmt.Sprintf(`$0 link add port%d type veth peer name eth0 netns %d; $0 link set port%[1]d master lan up`, i, m.holder.PID()))
		m.Run("sh", "-ec", `$0 link set lo up; $0 addr add `+m.Address+`/24 dev eth0; $0 link set eth0 up`, Need(t, "ip", "iproute2"))
		all = append(all, m)
	}
	return all
}

// Command returns one that runs on the machine.
func (m *Machine) Command(args ...string) *exec.Cmd {
	return exec.Command(Need(m.t, "nsenter", "util-linux"), append([]string{"--net", "--target", strconv.Itoa(m.holder.PID())}, args...)...)
}

// Run runs a command on the machine, and returns what it printed.
func (m *Machine) Run(args ...string) string {
	m.t.Helper()
	return run(m.t, m.Command(args...))
}

// Drop has the machine discard the packets that it sends which match a rule of nftables, until it is healed.
func (m *Machine) Drop(rule string) (heal func()) {
	m.t.Helper()
	nft := Need(m.t, "nft", "nftables")
	m.Run(nft, "add table inet cut; add chain inet cut out { type filter hook output priority 0; }; add rule inet cut out "+rule+" drop")
	return func() { m.Run(nft, "delete table inet cut") }
}

func run(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, out)
	}
	return string(out)
}

// Ignore is Drop for the frames that it receives.
func (m *Machine) Ignore(rule string) (heal func()) {
	m.t.Helper()
	nft := Need(m.t, "nft", "nftables")
	m.Run(nft, "add table netdev deaf; add chain netdev deaf in { type filter hook ingress device eth0 priority 0; }; add rule netdev deaf in "+rule+" drop")
	return func() { m.Run(nft, "delete table netdev deaf") }
}

// Count returns how many packets that match a rule the machine has sent since it was called.
func (m *Machine) Count(rule string) func() int {
	m.t.Helper()
	nft := Need(m.t, "nft", "nftables")
	m.Run(nft, "add table inet tally; flush table inet tally; add chain inet tally out { type filter hook output priority 0; }; add rule inet tally out "+rule+" counter")
	return func() (n int) {
		_, counted, _ := strings.Cut(m.Run(nft, "list table inet tally"), "counter packets ")
		if _, err := fmt.Sscan(counted, &n); err != nil {
			m.t.Fatal(err)
		}
		return n
	}
}
