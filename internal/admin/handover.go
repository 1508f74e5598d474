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

// serveWhenFree binds the listeners once their holder has gone.
func (s *Server) serveWhenFree() {
	g := s.gateway
	for overdue := 0; ; {
		select {
		case <-s.closed:
			return
		case <-time.After(rebindEvery):
		}
		s.binding.Lock()
		err := s.bind(s.settings.Load().Admin)
		s.binding.Unlock()
		if err == nil {
			g.SetReplacement(false)
			g.Monitor.Clear(alarmBusy, "admin")
			s.serve()
			return
		}
		if g.Active() { // so the holder should have gone
			if overdue++; overdue > int(2*closeTimeout/rebindEvery) {
				g.Monitor.Raise(alarmBusy, "admin", err.Error())
			}
		}
	}
}
