//go:build interop

package interop

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/siptest"
)

// whileFailing checks that the store's alarm stands, with some words, and that calls go on.
func (s *standbySite) whileFailing(words string) {
	s.Helper()
	s.node().AwaitAlarm("state_store_failing", true)
	if alarms := fmt.Sprint(s.node().Status().Alarms); !strings.Contains(alarms, words) {
		s.Errorf("want %q in %s", words, alarms)
	}
	before := s.far.Account()
	peer.Await(s, "calls to go on", func() bool { return s.far.Account().Since(before) >= 5 })
}

func TestStandbyWithAFullDisk(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		dir := t.TempDir()
		rig.Must(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=4m"))
		t.Cleanup(func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) })
		filler := filepath.Join(dir, "filler")
		if err := os.WriteFile(filler, make([]byte, 5<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("filling the disk: %v", err)
		}
		s := startStandbySite(t, func(*peer.Etcd) string {
			return fmt.Sprintf(`{dir: %q, floating: {address: %s/24, interface: eth0}}`, filepath.Join(dir, "state"), floatingIP)
		})
		s.run(0)
		s.begin()
		s.whileFailing("no space left")
		rig.Must(t, os.Remove(filler))
		s.node().AwaitAlarm("state_store_failing", false)
		s.fault(func() {
			s.node().Kill()
			s.run(0)
		})
		s.finish()
	})
}

func TestStandbyWithAFullEtcd(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		rig.Must(t, os.Setenv("ETCD_QUOTA_BACKEND_BYTES", "8000000")) // this process is the test's own
		s := startPair(t, 3*time.Second)
		run := s.node().Status().Run
		peer.Await(t, "etcd to fill", func() bool { return !s.etcd.Succeeds("put", "filler", strings.Repeat("x", 120_000)) })
		s.whileFailing("space exceeded")

		revision := regexp.MustCompile(`"revision":(\d+)`).FindStringSubmatch(s.etcd.Control("del", "filler", "-w", "json"))
		s.etcd.Control("compact", "--physical", revision[1])
		s.etcd.Control("defrag")
		s.etcd.Control("alarm", "disarm")
		s.node().AwaitAlarm("state_store_failing", false)
		if s.node().AwaitStandby(s.other()); s.node().Status().Run != run {
			t.Fatal("there has been a takeover")
		}
		s.fault(func() {
			s.node().Kill()
			s.passed()
		})
		s.finish()
	})
}

// smallNode runs a node that has one SIP trunk.
func smallNode(t *testing.T, m *peer.Machine, listen, state string) *rig.Node {
	file := filepath.Join(t.TempDir(), "t.yaml")
	rig.Must(t, os.WriteFile(file, fmt.Appendf(nil, `version: 1
country_code: 44
network_number: "+448979990000"
state: %s
sip: {listen: "udp://%s"}
admin: {socket: auto}
trunks: [{name: core, sip: {peers: "udp://[%s]:5070"}}]
routes: [{from: core, to: core}]
`, state, listen, peer.LANHost6), 0o600))
	return rig.Watch(t, peer.StartCommand(t, m.Command(rig.Binary(t), "run", "-c", file)), filepath.Join(filepath.Dir(file), "t.sock"))
}

func TestStandbyWithTLSAndAPassword(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		const password = "not-a-real-one"
		machines, ca := peer.StartLAN(t, 2), siptest.NewAuthority(t)
		cert, key := ca.Save(ca.Issue(peer.LANHost))
		e := peer.StartEtcd(t, peer.LANHost, cert, key, ca.File)
		for _, command := range []string{
			"user add root:root", "user grant-role root root", "role add tandem", "user add tandem:" + password, "user grant-role tandem tandem",
			"role grant-permission tandem --prefix readwrite /tandem/london/", "auth enable",
		} {
			e.Control(strings.Fields(command)...)
		}
		start := func(machine int, ca, password string) *rig.Node {
			return smallNode(t, machines[machine], "[::]:5060", fmt.Sprintf(
				`{etcd: {endpoints: %s, group: london, takeover_after: 2s, user: tandem, password: %s, tls: {ca: %q, cert: %q, key: %q}}}`, e.List(), password, ca, cert, key))
		}

		for words, n := range map[string]*rig.Node{"authentication failed": start(0, ca.File, "wrong-one"), "unknown authority": start(0, siptest.NewAuthority(t).File, password)} {
			status := n.Await(words, func(s api.Status) bool { return strings.Contains(fmt.Sprint(s.Alarms), words) })
			if n.Kill(); status.Role != api.Standby || strings.Contains(n.Output(), password) || strings.Contains(n.Output(), "wrong-one") {
				t.Errorf("it is %s, and logged\n%s", status.Role, n.Output())
			}
		}

		first := start(0, ca.File, password)
		first.AwaitReady()
		second := start(1, ca.File, password)
		first.AwaitStandby(second)
		if plots := rig.Document[api.Traffic](second, "traffic").Trunks; len(plots) != 1 {
			t.Errorf("the standby's page would plot %+v", plots)
		}
		first.Control("block", "core")
		first.Control("handover")
		second.Await("the block to have been passed on", func(s api.Status) bool {
			trunks := rig.Document[api.Trunks](second, "trunks").Trunks
			return s.Role == api.Active && len(trunks) == 1 && trunks[0].Blocked
		})
	})
}

// With no etcd to ask, only the address tells a node that another is active.
func TestStandbyWithAnIPv6Address(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		const address, floating = "2001:2::100", `floating: {address: "2001:2::100/64", interface: eth0}`
		machines, ip := peer.StartLAN(t, 2), peer.Need(t, "ip", "iproute2")
		wantAt := func(m *peer.Machine) {
			t.Helper()
			mac := regexp.MustCompile(`link/ether (\S+)`).FindStringSubmatch(m.Run(ip, "link", "show", "eth0"))[1]
			peer.Await(t, "the neighbour to be "+mac, func() bool {
				out, _ := exec.Command(ip, "neigh", "show", address).Output()
				return strings.Contains(string(out), mac)
			})
		}
		state := fmt.Sprintf("{dir: %q, %s}", t.TempDir(), floating)
		first := smallNode(t, machines[0], "["+address+"]:5060", state)
		first.AwaitReady()
		second := smallNode(t, machines[1], "["+address+"]:5060", state)
		first.AwaitStandby(second)
		conn, err := net.Dial("udp", "["+address+"]:5060")
		rig.Must(t, err)
		defer conn.Close()
		_, err = conn.Write([]byte("\r\n\r\n"))
		rig.Must(t, err)
		wantAt(machines[0])
		first.Kill()
		wantAt(machines[1]) // nothing has asked, so only an announcement can have said
		peer.Await(t, "the dead node's address to expire", func() bool { return !strings.Contains(machines[0].Run(ip, "addr"), address) })

		third := smallNode(t, machines[0], "["+address+"]:5060", fmt.Sprintf(`{etcd: {endpoints: "http://[::1]:2379", group: london}, %s}`, floating))
		if s := third.Await("it to have asked", func(s api.Status) bool { return s.Now.Sub(s.Started) > 5*time.Second }); s.Role != api.Standby {
			t.Error("two nodes are active")
		}
		second.Kill()
		third.AwaitReady()
		wantAt(machines[0])
	})
}
