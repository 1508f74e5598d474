package admin

import (
	"net/http"
	"path"

	"tandem/internal/admin/api"
	"tandem/internal/admin/view"
)

func (s *Server) links(*http.Request) (api.Links, error) { return view.Links(s.gateway), nil }

func (s *Server) setLinkDisabled(disabled bool) func(*http.Request, struct{}) (api.Links, error) {
	return func(r *http.Request, _ struct{}) (api.Links, error) {
		name, found := r.PathValue("link"), false
		s.gateway.Loop.Do(func() {
			if l := s.gateway.Link(name); l != nil {
				l.SetDisabled(disabled)
				found = true
			}
		})
		all := view.Links(s.gateway)
		if !found {
			return all, unknown("link", name, all.Links, func(l api.Link) string { return l.Name })
		}
		s.noteOrder(r, path.Base(r.URL.Path), "link", name)
		return all, nil
	}
}
