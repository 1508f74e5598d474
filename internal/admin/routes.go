package admin

import (
	"net/http"
	"strings"

	"tandem/internal/admin/api"
	"tandem/internal/admin/metrics"
	"tandem/internal/admin/page"
)

func (s *Server) routes() http.Handler {
	v1 := http.NewServeMux()
	paths := map[string]string{}
	route := func(method, path string, h http.Handler) {
		if strings.Contains(path, "{") || method != http.MethodGet && path != "explain" && path != "reload" {
			h = s.whileActive(h)
		}
		if method != http.MethodGet && path != "explain" { // which changes nothing, and is on the page
			h = s.privileged(h)
		}
		v1.Handle(method+" "+api.Root+path, h)
		paths[path] = method
	}
	route("GET", "status", reading(s.status))
	route("GET", "links", reading(s.links))
	route("POST", "links/{link}/disable", acting(s.setLinkDisabled(true)))
	route("POST", "links/{link}/enable", acting(s.setLinkDisabled(false)))
	route("GET", "trunks", reading(s.trunks))
	route("GET", "trunks/{trunk}/circuits", reading(s.circuits))
	for _, action := range []api.Action{api.ActionBlock, api.ActionUnblock, api.ActionReset, api.ActionQuery} {
		route("POST", "trunks/{trunk}/circuits/"+string(action), acting(s.maintain(action)))
	}
	route("GET", "calls", reading(s.calls))
	route("GET", "calls/{id}", reading(s.call))
	route("POST", "calls/{id}/release", acting(s.release))
	route("GET", "records", reading(s.records))
	route("GET", "traffic", reading(s.traffic))
	route("POST", "drain", acting(s.setDraining(true)))
	route("POST", "resume", acting(s.setDraining(false)))
	route("POST", "handover", acting(s.handover))
	route("POST", "reload", acting(s.reload))
	route("POST", "trace", http.HandlerFunc(s.trace))
	route("POST", "explain", acting(s.explain))
	for path, method := range paths {
		v1.HandleFunc(api.Root+path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Allow", method)
			fail(w, refusal(http.StatusMethodNotAllowed, "this path takes only %s", method))
		})
	}
	v1.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		fail(w, refusal(http.StatusNotFound, "the API has no such path"))
	})

	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", s.healthz)
	mux.HandleFunc("GET /readyz", s.readyz)
	mux.Handle("GET /metrics", s.authorised(metrics.Handler(s.gateway)))
	mux.Handle("/api/", s.authorised(v1))
	mux.Handle("GET /{$}", page.Handler)
	mux.Handle("GET /page/{file}", page.Handler)
	return mux
}
