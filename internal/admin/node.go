package admin

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/admin/view"
	"tandem/internal/base/ranges"
)

// healthz answers only once the loop has, so a probe of a stuck gateway times out.
func (s *Server) healthz(w http.ResponseWriter, _ *http.Request) {
	fault := "stopped"
	s.gateway.Loop.Do(func() { fault = "" })
	verdict(w, fault)
}

func (s *Server) readyz(w http.ResponseWriter, _ *http.Request) {
	verdict(w, view.Of(s.gateway).Status.Reason)
}

func verdict(w http.ResponseWriter, fault string) {
	if fault != "" {
		http.Error(w, fault, http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintln(w, "ok")
}

func (s *Server) status(r *http.Request) (api.Status, error) {
	status := view.Of(s.gateway).Status
	status.ShowWithheld = s.showsWithheld(r)
	return status, nil
}

func (s *Server) trunks(*http.Request) (api.Trunks, error) {
	return api.Trunks{Trunks: view.Trunks(s.gateway)}, nil
}

func (s *Server) trunk(name string) (*conf.Trunk, error) {
	c := s.gateway.Config()
	if t := c.Trunk(name); t != nil {
		return t, nil
	}
	return nil, unknown("trunk", name, c.Trunks, func(t *conf.Trunk) string { return t.Name })
}

// unknown refuses a name that none of some things has, and lists the first of those that they do.
func unknown[T any](kind, name string, all []T, nameOf func(T) string) error {
	const most = 16
	if len(all) == 0 {
		return refusal(http.StatusNotFound, "no %s is named %.80q; the gateway has none", kind, name)
	}
	var names []string
	for _, each := range all[:min(len(all), most)] {
		names = append(names, nameOf(each))
	}
	if len(all) > most {
		names = append(names, "...")
	}
	return refusal(http.StatusNotFound, "no %s is named %.80q; use one of %s", kind, name, strings.Join(names, ", "))
}

func (s *Server) circuits(r *http.Request) (api.Circuits, error) {
	t, err := s.trunk(r.PathValue("trunk"))
	if err != nil {
		return api.Circuits{}, err
	}
	list := api.AllCircuits
	if q := r.URL.Query(); q.Has("circuits") {
		list = q.Get("circuits")
	}
	return s.choose(t, list)
}

// choose describes the circuits in some ranges, which must all be the trunk's.
func (s *Server) choose(t *conf.Trunk, list string) (api.Circuits, error) {
	chosen := api.Circuits{Trunk: t.Name}
	all := view.Circuits(s.gateway, t)
	if len(all) == 0 {
		return chosen, refusal(http.StatusNotFound, "trunk %s has no circuits", t.Name)
	}
	if strings.EqualFold(list, api.AllCircuits) {
		chosen.Circuits = all
		return chosen, nil
	}
	numbers, err := ranges.Parse(list, 0, math.MaxUint16)
	if err != nil {
		return chosen, refusal(http.StatusBadRequest, "circuits: %v, or all", err)
	}
	for _, n := range numbers {
		i, found := slices.BinarySearchFunc(all, n, func(c api.Circuit, n int) int { return c.Number - n })
		if !found {
			return chosen, refusal(http.StatusNotFound, "trunk %s has no circuit %d", t.Name, n)
		}
		chosen.Circuits = append(chosen.Circuits, all[i])
	}
	return chosen, nil
}

func (s *Server) maintain(action api.Action) func(*http.Request, api.CircuitRequest) (api.Circuits, error) {
	return func(r *http.Request, in api.CircuitRequest) (api.Circuits, error) {
		t, err := s.trunk(r.PathValue("trunk"))
		if err != nil {
			return api.Circuits{}, err
		}
		if on := action == api.ActionBlock; t.SIP != nil && (on || action == api.ActionUnblock) {
			if in.Circuits != "" && !strings.EqualFold(in.Circuits, api.AllCircuits) {
				return api.Circuits{}, refusal(http.StatusNotFound, "trunk %s has no circuits, and is blocked whole; name none, or all", t.Name)
			}
			s.gateway.Loop.Do(func() { s.gateway.SIP.Block(t.Name, on) })
			s.noteOrder(r, string(action), "trunk", t.Name)
			return api.Circuits{Trunk: t.Name, Circuits: []api.Circuit{}, Blocked: &on}, nil
		}
		chosen, err := s.choose(t, in.Circuits)
		if err != nil {
			return chosen, err
		}
		if err := view.Maintain(s.gateway, t, action, chosen.Circuits); err != nil {
			return chosen, refusal(http.StatusConflict, "%v", err)
		}
		s.noteOrder(r, string(action), "trunk", t.Name, "circuits", in.Circuits)
		return s.choose(t, in.Circuits)
	}
}

func (s *Server) setDraining(on bool) func(*http.Request, struct{}) (api.Status, error) {
	return func(r *http.Request, _ struct{}) (api.Status, error) {
		done := false
		s.gateway.Loop.Do(func() {
			if done = on || !s.stopping.Load(); done {
				s.gateway.Exchange.SetDraining(on)
			}
		})
		if !done {
			return api.Status{}, refusal(http.StatusConflict, "the gateway is stopping")
		}
		s.noteOrder(r, strings.TrimPrefix(r.URL.Path, api.Root))
		return s.status(r)
	}
}

func (s *Server) reload(r *http.Request, _ struct{}) (api.Reloaded, error) {
	if s.stopping.Load() {
		return api.Reloaded{}, refusal(http.StatusConflict, "the gateway is stopping")
	}
	s.note(r, "reload")
	if err := s.gateway.Reload(); err != nil {
		return api.Reloaded{}, refusal(http.StatusUnprocessableEntity, "%v\nthe old configuration stays in force", err)
	}
	c := s.gateway.Config()
	out := api.Reloaded{Config: c.File, Trunks: len(c.Trunks), Routes: len(c.Routes), Warnings: []string{}}
	for _, w := range c.Warnings {
		out.Warnings = append(out.Warnings, w.String())
	}
	return out, nil
}

// noteOrder is note for something that is to outlast the node.
func (s *Server) noteOrder(r *http.Request, action string, details ...any) {
	s.gateway.OrdersChanged()
	s.note(r, action, details...)
}

// note logs what an operator did.
func (s *Server) note(r *http.Request, action string, details ...any) {
	s.gateway.Monitor.Log.Info("admin action", append([]any{"action", action, "from", r.RemoteAddr}, details...)...)
}
