//go:build interop

package interop

import (
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/testkit/peer"
)

// withEtcd returns a state section. A test that wants no takeover allows for a machine that is busy with others.
func withEtcd(silence time.Duration) func(*peer.Etcd) string {
	return func(e *peer.Etcd) string {
		return fmt.Sprintf(`{etcd: {endpoints: %s, group: london, takeover_after: %v}, floating: {address: %s/24, interface: eth0}}`, e.List(), silence, floatingIP)
	}
}

func startPair(t *testing.T, silence time.Duration) *standbySite {
	s := startStandbySite(t, withEtcd(silence))
	s.run(0).AwaitReady()
	s.node().AwaitStandby(s.run(1))
	s.begin()
	return s
}

func TestStandbyTwentyTakeovers(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		s := startPair(t, 1500*time.Millisecond)
		for i := range 20 {
			s.fault(func() {
				old := s.node()
				switch i % 4 {
				case 0, 2:
					old.Kill()
				case 1:
					if said := old.Control("handover"); !strings.Contains(said, "Handed") {
						t.Errorf("ctl said %q", said)
					}
				case 3:
					old.Signal(syscall.SIGTERM)
					old.Succeed()
				}
				if s.passed(); old.Exited() {
					s.run(1 - s.active)
				}
				s.node().AwaitStandby(s.other())
			})
		}
		s.wantOneAddress()
		s.finish()
	})
}

func TestStandbyOfAFrozenOrCutOffNode(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		s := startPair(t, 1500*time.Millisecond)
		s.woken = true
		var read [2]int // of each node's log
		stoodDown := func(why string) {
			t.Helper()
			var line string
			peer.Await(t, "the old node to stand down", func() (found bool) {
				_, line, found = strings.Cut(s.other().Output()[read[1-s.active]:], "standing down")
				return found
			})
			if line, _, _ = strings.Cut(line, "\n"); !strings.Contains(line, why) {
				t.Errorf("want %q in %s", why, line)
			}
			read[1-s.active] = len(s.other().Output())
			s.wantOneAddress()
		}
		for range 2 {
			s.fault(func() {
				s.node().Signal(syscall.SIGSTOP)
				s.passed()
				s.wantOneAddress()
				// It wakes to input, and to timers that have run out, and must act on none of them.
				sent := s.machines[1-s.active].Count("meta l4proto udp")
				s.other().Signal(syscall.SIGCONT)
				stoodDown("another node has become active")
				if s.node().AwaitStandby(s.other()); sent() != 0 {
					t.Errorf("it sent %d datagrams after it woke", sent())
				}
			})
		}

		var ports []string
		for _, e := range s.etcd.Endpoints {
			ports = append(ports, e[strings.LastIndexByte(e, ':')+1:])
		}
		toEtcd := "tcp dport { " + strings.Join(ports, ", ") + " }"
		// It can learn of its replacement in one way only.
		for why, deaf := range map[string]string{"a signalling peer": "arp saddr ip " + floatingIP, "the floating address": "tcp sport 2905"} {
			s.fault(func() {
				m := s.machines[s.active]
				hear := m.Ignore(deaf)
				heal := m.Drop(toEtcd)
				s.passed()
				stoodDown(why)
				hear()
				heal()
				s.node().AwaitStandby(s.other())
			})
		}
		s.finish()
	})
}

func TestStandbyWhenEtcdFails(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		s := startPair(t, 3*time.Second)
		stays := func(cause func()) {
			t.Helper()
			run := s.node().Status().Run
			s.fault(func() {
				cause()
				s.node().AwaitAlarm("state_store_failing", false)
				s.node().AwaitSaved()
				s.node().AwaitStandby(s.other())
			})
			if s.node().Status().Run != run {
				t.Fatal("there has been a takeover")
			}
		}
		stays(func() {
			leader := s.etcd.Leader()
			s.etcd.Members[leader].Kill()
			s.etcd.Leader()
			s.node().AwaitSaved()
			s.etcd.Run(leader)
		})
		stays(func() { s.etcd.Control("del", "--prefix", "/") })
		stays(func() {
			for _, m := range s.etcd.Members {
				m.Kill()
			}
			s.node().AwaitAlarm("state_store_failing", true)
			// A node that starts now finds the address in use, and so stands by.
			s.other().Kill()
			s.run(1-s.active).Await("it to have waited", func(status api.Status) bool { return status.Now.Sub(status.Started) > 5*time.Second })
			before := s.far.Account()
			peer.Await(t, "calls with no etcd", func() bool { return s.far.Account().Since(before) >= 2 })
			for i := range s.etcd.Members {
				s.etcd.Run(i)
			}
		})

		// One machine had both the active node and etcd's leader, which goes without closing a connection.
		s.fault(func() {
			leader := s.etcd.Members[s.etcd.Leader()]
			leader.Signal(syscall.SIGSTOP)
			s.node().Kill()
			s.passed()
			s.node().AwaitSaved()
			leader.Signal(syscall.SIGCONT)
		})
		s.finish()
	})
}

func TestStandbyStartsWithoutEtcd(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		s := startStandbySite(t, withEtcd(1500*time.Millisecond))
		for _, m := range s.etcd.Members {
			m.Kill()
		}
		s.run(0).AwaitReady()
		s.node().AwaitAlarm("state_store_failing", true)
		s.begin()
		s.run(1).AwaitAlarm("state_store_failing", true)
		for i := range s.etcd.Members {
			s.etcd.Run(i)
		}
		s.node().AwaitAlarm("state_store_failing", false)
		s.node().AwaitStandby(s.other())
		s.fault(func() {
			s.node().Kill()
			s.passed()
		})
		s.finish()
	})
}

func TestStandbyOnOneMachine(t *testing.T) {
	t.Parallel()
	peer.Isolate(t, func() {
		dir := t.TempDir()
		s := startStandbySite(t, func(*peer.Etcd) string {
			return fmt.Sprintf(`{dir: %q, floating: {address: %s/24, interface: eth0}}`, filepath.Join(dir, "state"), floatingIP)
		})
		s.run(0)
		s.begin()
		for range 3 {
			s.fault(func() {
				s.node().Kill()
				s.run(0)
			})
		}
		s.fault(func() {
			run := s.node().Status().Run
			if said := s.node().Control("handover"); !strings.Contains(said, "the installed binary") || s.node().Exited() || s.node().Status().Run == run {
				t.Errorf("ctl said %q", said)
			}
		})
		s.fault(func() {
			old := s.node()
			s.run(0).Await("the replacement to be known", func(status api.Status) bool { return len(status.State.Standbys) == 1 })
			old.Control("handover")
			old.Succeed()
		})
		s.finish()
	})
}
