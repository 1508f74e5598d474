package standby

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tandem/internal/circuits"
	"tandem/internal/gateway"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

func (s *site) recorded(n int) []records.Call {
	s.Helper()
	return rig.Recorded(s.T, s.records(), n)
}

// wantSaving shows that a call made now outlives the node.
func (s *site) wantSaving() {
	s.Helper()
	out, in := s.callPhone(s.desk, toDesk)
	s.awaitAlarm("state_store_failing", false)
	s.crash(1)
	s.must(out.HangUp(s.ctx))
	s.expect(in, sipwire.Bye)
}

func TestDamagedStateStopsNothing(t *testing.T) {
	for name, damage := range map[string]func([]byte) []byte{
		"overwritten": func(b []byte) []byte { return bytes.Repeat([]byte("x"), len(b)) },
		"cut short":   func(b []byte) []byte { return b[:2*os.Getpagesize()+100] },
		"one digit":   func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("2079460001"), []byte("2079460002")) },
	} {
		t.Run(name, func(t *testing.T) {
			s := startSite(t)
			_, circuit := s.callExchange()
			s.awaitSaved(1)
			s.node.Close()
			file, mark := filepath.Join(s.state(), "state.db"), len(s.exchange.Events())
			whole, err := os.ReadFile(file)
			s.must(err)
			s.must(os.WriteFile(file, damage(whole), 0o600))
			s.start()
			s.awaitAlarm("saved_calls_lost", true)
			s.awaitReset(mark, circuit.CIC)
			s.awaitClean()
			s.wantSaving()
		})
	}
}

func TestFolderThatCannotBeMadeStopsNothing(t *testing.T) {
	s := newSite(t)
	s.must(os.WriteFile(s.state(), nil, 0o600))
	s.start()
	s.awaitAlarm("state_store_failing", true)
	out, in := s.callPhone(s.desk, toDesk)
	if _, _, err := s.node.Handover(func() error { return nil }); err == nil || !strings.Contains(err.Error(), "calls would be lost") {
		t.Errorf("the handover gave %v", err)
	}
	s.must(os.Remove(s.state()))
	s.awaitAlarm("state_store_failing", false)
	s.crash(1)
	s.must(out.HangUp(s.ctx))
	s.expect(in, sipwire.Bye)
}

func TestDeletedFolderIsFilledAgain(t *testing.T) {
	s := startSite(t)
	out, in := s.callPhone(s.desk, toDesk)
	s.awaitSaved(1)
	s.must(os.Rename(s.state(), s.state()+".old"))
	peer.Await(t, "the call to be saved again", func() bool {
		whole, _ := os.ReadFile(filepath.Join(s.state(), "state.db"))
		return bytes.Contains(whole, []byte(in.Invite.CallID))
	})
	s.crash(1)
	s.must(out.HangUp(s.ctx))
	s.expect(in, sipwire.Bye)
}

func TestStateIsPrivateAndGoesWithTheLastCall(t *testing.T) {
	s := startSite(t)
	out, in := s.callPhone(s.desk, toDesk)
	s.awaitSaved(1)
	s.must(filepath.Walk(s.state(), func(path string, info os.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
	s.must(out.HangUp(s.ctx))
	s.expect(in, sipwire.Bye)
	s.node.Shutdown(s.ctx)
	if _, err := os.Stat(filepath.Join(s.state(), "state.db")); !os.IsNotExist(err) {
		t.Errorf("the file is left: %v", err)
	}
}

func TestOrdersOutliveTheirNode(t *testing.T) {
	s := startSite(t)
	s.node.Loop.Do(func() {
		s.must(s.node.Network("n").ISUP.Maintain("exchange", circuits.Block, []isup.CIC{2, 4}))
		s.must(s.node.Access.Maintain("pbx", circuits.Block, []isup.CIC{1}))
		s.node.SIP.Block("desk", true)
		s.node.Exchange.SetDraining(true)
	})
	want := func(draining bool) {
		t.Helper()
		mark := len(s.exchange.Events())
		s.config = strings.Replace(s.config, "circuits: 1-4", "circuits: 1-3", 1)
		s.start()
		if e := s.awaitExchange(mark, isup.BLO); e.CIC != 2 {
			t.Errorf("circuit %d was blocked", e.CIC)
		}
		s.node.Loop.Do(func() {
			blocked, _ := s.node.SIP.Standing("desk")
			channels := s.node.Access.Circuits("pbx")
			if !blocked || !channels[0].LocallyBlocked || channels[1].LocallyBlocked || s.node.Exchange.Draining() != draining {
				t.Errorf("desk blocked: %t, draining: %t, channels: %+v", blocked, s.node.Exchange.Draining(), channels)
			}
		})
	}
	if _, next, err := s.node.Handover(func() error { return nil }); err != nil || next != gateway.Reexecute {
		t.Fatal(next, err)
	}
	s.node.Close()
	want(true)
	s.node.Shutdown(s.ctx) // which is what a drain is for
	want(false)
}

func TestStandbyIsHandedACallThatWasAnsweredJustBefore(t *testing.T) {
	s := startSite(t)
	if _, _, err := s.node.Handover(nil); err == nil {
		t.Fatal("a handover with nobody to take it")
	}
	for _, stop := range []bool{false, true} {
		next, started := rig.New(t, s.config), make(chan error)
		go func() { started <- next.Start() }()
		peer.Await(t, "the standby to be known", func() bool {
			standing, _ := s.node.Standing()
			return len(standing.Standbys) == 1
		})
		if next.Active() {
			t.Fatal("two nodes are active")
		}
		out, in := s.callPhone(s.desk, toDesk)
		if stop {
			s.node.Shutdown(s.ctx)
		} else if calls, then, err := s.node.Handover(nil); calls != 1 || then != gateway.Yield || err != nil {
			t.Fatal(calls, then, err)
		}
		s.must(<-started)
		if s.node.Active() {
			t.Error("the old node has gone on")
		}
		s.node = next
		s.checked(out, sipwire.StatusOK)
		s.checked(in, sipwire.StatusOK)
		s.must(out.HangUp(s.ctx))
		s.expect(in, sipwire.Bye)
		s.awaitClean()
	}
	s.recorded(2)
}

func TestReloadCannotChangeTheStore(t *testing.T) {
	s := startSite(t)
	s.must(s.node.Reconfigure(s.config))
	s.without("state:")
	if err := s.node.Reconfigure(s.config); err == nil || !strings.Contains(err.Error(), "state has changed, which needs a restart") {
		t.Errorf("the reload gave %v", err)
	}
}
