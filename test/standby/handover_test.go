package standby

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"tandem/internal/admin"
	"tandem/internal/gateway"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/wire/sipwire"
)

func TestStopDuringATakeoverLosesNoCall(t *testing.T) {
	s := startSite(t)
	out, in := s.callPhone(s.desk, toDesk)
	s.awaitSaved(1)
	s.node.Close()
	stopped, stop := context.WithCancel(s.ctx)
	stop()
	s.node = rig.New(t, s.config)
	s.must(s.node.Stand(stopped, gateway.StartUp))
	s.must(out.HangUp(s.ctx))
	s.expect(in, sipwire.Bye)
}

func TestHandoverRefusesAFileThatTheNextBinaryMightNotStartWith(t *testing.T) {
	s := startSite(t)
	out, in := s.callPhone(s.desk, toDesk)
	file := s.node.Config().File
	for want, change := range map[string][2]string{
		"needs a restart": {s.core.Gateway.String(), fmt.Sprint("127.0.0.1:", peer.FreePort(t))},
		"not a directory": {s.records(), filepath.Join(file, "records")},
		"another store":   {s.state(), s.state() + "2"},
	} {
		s.must(os.WriteFile(file, []byte(strings.Replace(s.config, change[0], change[1], 1)), 0o600))
		if _, _, err := s.node.Handover(func() error { return nil }); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("with %s, the handover gave %v", change[1], err)
		}
	}
	s.must(out.HangUp(s.ctx))
	s.expect(in, sipwire.Bye)
}

// A twin is one of several nodes with the same admin address.
type twin struct {
	*rig.Gateway
	admin *admin.Server
}

func newTwinSite(t *testing.T) *site {
	s := newSite(t)
	s.config += fmt.Sprintf("admin: {listen: \"127.0.0.1:%d\"}\n", peer.FreePort(t))
	return s
}

func (s *site) twin() twin {
	g := rig.New(s.T, s.config)
	server, err := admin.Listen(g.Gateway)
	s.must(err)
	s.Cleanup(server.Close)
	server.Serve()
	return twin{g, server}
}

// stand has a node stand by until the test ends, and delivers the outcome.
func (s *site) stand(n twin, after gateway.Sequel) <-chan error {
	ctx, giveUp := context.WithCancel(s.ctx)
	stood := make(chan error, 1)
	var standing sync.WaitGroup
	standing.Go(func() { stood <- n.Stand(ctx, after) })
	s.Cleanup(func() {
		giveUp()
		standing.Wait()
	})
	return stood
}

func TestActiveNodeGetsTheAdminAddressFromAStandby(t *testing.T) {
	s := newTwinSite(t)
	standby, active := s.twin(), s.twin()
	s.must(active.Start())
	s.stand(standby, gateway.StartUp)
	peer.Await(t, "the active node to have the address", func() bool { return active.admin.URL() != "" && standby.admin.URL() == "" })
}

func TestProcessStaysUntilItsReplacementHasStarted(t *testing.T) {
	for name, starts := range map[string]bool{"it starts": true, "it cannot": false} {
		t.Run(name, func(t *testing.T) {
			s := newTwinSite(t)
			old := s.twin()
			s.must(old.Start())
			s.node = old.Gateway
			s.node.AwaitIdle()
			out, in := s.callPhone(s.desk, toDesk)

			whole := s.config
			if !starts { // its port is taken
				s.config = strings.Replace(whole, s.core.Gateway.String(), rig.Phone(t).Addr(), 1)
			}
			replaced := s.stand(s.twin(), gateway.StartUp)
			s.config = whole
			peer.Await(t, "the replacement to be known", func() bool {
				standing, _ := old.Standing()
				return len(standing.Standbys) == 1
			})
			_, next, err := old.Handover(nil)
			s.must(err)
			old.Close()
			old.admin.Close()
			stood := <-s.stand(s.twin(), next)
			if err := <-replaced; starts != (err == nil) || starts != errors.Is(stood, gateway.ErrRetired) || !starts && stood != nil {
				t.Fatalf("the replacement got %v, and the old process %v", err, stood)
			}
			s.must(out.HangUp(s.ctx))
			s.expect(in, sipwire.Bye)
		})
	}
}
