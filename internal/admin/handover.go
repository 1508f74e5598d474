package admin

import (
	"errors"
	"net/http"
	"syscall"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/base/monitor"
	"tandem/internal/gateway"
)

// alarmBusy stands while another process has the admin addresses.
const alarmBusy monitor.AlarmKind = "admin_address_in_use"

const rebindEvery = 50 * time.Millisecond

// SetVet gives the server a way to check the binary that is now installed, so that a handover may go to that.
func (s *Server) SetVet(vet func() error) { s.vet = vet }

func (s *Server) handover(r *http.Request, _ struct{}) (api.Handover, error) {
	if s.stopping.Load() {
		return api.Handover{}, refusal(http.StatusConflict, "the gateway is stopping")
	}
	s.note(r, "handover")
	calls, next, err := s.gateway.Handover(s.vet)
	if err != nil {
		return api.Handover{}, refusal(http.StatusConflict, "%v", err)
	}
	standing, _ := s.gateway.Standing()
	done := api.Handover{From: standing.Name, Run: s.gateway.Run(), Calls: calls, To: api.ToStandby}
	if next == gateway.Reexecute {
		done.To = api.ToBinary
	}
	return done, nil
}

// whileActive refuses a request that a standby could not carry out.
func (s *Server) whileActive(h http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.gateway.Active() {
			h.ServeHTTP(w, r)
			return
		}
		where := ""
		if standing, _ := s.gateway.Standing(); standing.Active != "" {
			where = ", which is " + standing.Active
		}
		fail(w, refusal(http.StatusConflict, "this node is standing by; ask the active one%s", where))
	})
}

// mayWait reports whether a failure to bind may be the doing of the node that this process has come to replace.
func (s *Server) mayWait(err error) bool {
	return s.gateway.Config().State != nil && errors.Is(err, syscall.EADDRINUSE)
}

// share passes the admin addresses among the processes that have the same ones, so
// that the active node ends up with them. It returns once this is that node.
func (s *Server) share() {
	g := s.gateway
	for overdue := 0; s.waits || !g.Active(); {
		select {
		case <-s.closed:
			return
		case <-time.After(rebindEvery):
		}
		switch wanted := g.AdminWanted(); {
		case wanted && !s.waits:
			s.giveWay()
		case wanted || !s.waits:
		default:
			if err := s.rebind(); err != nil && g.Active() { // so the holder should have gone
				if overdue++; overdue > int(2*closeTimeout/rebindEvery) {
					g.Monitor.Raise(alarmBusy, "admin", err.Error())
				}
			}
		}
	}
}

func (s *Server) giveWay() {
	s.gateway.Monitor.Log.Info("leaving the admin addresses to the active node")
	s.binding.Lock()
	s.unbind()
	s.binding.Unlock()
	s.http.SetKeepAlivesEnabled(false) // or clients would stay with this node
	s.waits = true
	s.gateway.SetReplacement(true)
}

func (s *Server) rebind() error {
	s.binding.Lock()
	err := s.bind(s.settings.Load().Admin)
	s.binding.Unlock()
	if err == nil {
		s.waits = false
		s.gateway.SetReplacement(false)
		s.gateway.Monitor.Clear(alarmBusy, "admin")
		s.http.SetKeepAlivesEnabled(true)
		s.serve()
	}
	return err
}
