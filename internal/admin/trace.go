package admin

import (
	"context"
	"net/http"
	"strings"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/trace"
	"tandem/mapping"
)

// maxTraces bounds the traces at once, since each costs every message a little.
const maxTraces = 4

// trace streams signalling as it was sent, withheld numbers and all.
func (s *Server) trace(w http.ResponseWriter, r *http.Request) {
	settings := s.settings.Load()
	if !settings.AllowTrace {
		fail(w, refusal(http.StatusForbidden, "tracing is turned off by admin.allow_trace"))
		return
	}
	filter, err := s.traceFilter(r)
	if err != nil {
		fail(w, err)
		return
	}
	select {
	case s.traces <- struct{}{}:
		defer func() { <-s.traces }()
	default:
		fail(w, refusal(http.StatusTooManyRequests, "%d traces are running already", maxTraces))
		return
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(settings.leave, cancel)()

	s.note(r, "trace", "trunk", filter.Trunk, "by_number", filter.Number != "")
	w.Header().Set("Content-Type", "application/x-pcapng")
	out := stream{w, http.NewResponseController(w)}
	if err := s.gateway.Tracer.Stream(ctx, out, filter); err != nil {
		s.gateway.Monitor.Log.Info("a trace's reader has gone", "from", r.RemoteAddr, "error", err)
	}
}

func (s *Server) traceFilter(r *http.Request) (f trace.Filter, err error) {
	in, err := decode[api.TraceRequest](r)
	if err != nil {
		return f, err
	}
	if f.Trunk = in.Trunk; f.Trunk != "" {
		if _, err := s.trunk(f.Trunk); err != nil {
			return f, err
		}
	}
	if in.Number == "" {
		return f, nil
	}
	// The start of a national number is read as a whole one, to get its + form.
	var padding string
	if strings.HasPrefix(strings.TrimLeft(in.Number, "( "), "0") && len(in.Number) < 9 {
		padding = "1111111"
	}
	called, ok := mapping.ParseCalled(in.Number+padding, s.gateway.Config().Country)
	if !ok {
		return f, refusal(http.StatusBadRequest, "%.40q is not a number or the start of one; write it as +441632960001 or 01632", in.Number)
	}
	f.Number = called[:len(called)-len(padding)]
	return f, nil
}

// A stream is a response with no end, each of whose writes has a deadline.
type stream struct {
	w       http.ResponseWriter
	control *http.ResponseController
}

func (s stream) Write(p []byte) (int, error) {
	if err := s.control.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return 0, err
	}
	return s.w.Write(p)
}

func (s stream) Flush() error {
	if err := s.control.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	return s.control.Flush()
}
