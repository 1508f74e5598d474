package admin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"

	"tandem/internal/admin/api"
)

func refusal(status int, format string, args ...any) *api.Error {
	return &api.Error{Status: status, Message: fmt.Sprintf(format, args...)}
}

// reading makes a handler of a function that returns a document.
func reading[Out any](f func(*http.Request) (Out, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if out, err := f(r); err != nil {
			fail(w, err)
		} else {
			reply(w, http.StatusOK, out)
		}
	})
}

// acting is reading for a function that takes the request's body.
func acting[In, Out any](f func(*http.Request, In) (Out, error)) http.Handler {
	return reading(func(r *http.Request) (out Out, err error) {
		in, err := decode[In](r)
		if err != nil {
			return out, err
		}
		return f(r, in)
	})
}

// decode reads a request's body. An empty one stands for {}.
func decode[In any](r *http.Request) (in In, err error) {
	// No form can send this type, and no other site's script without asking first.
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return in, refusal(http.StatusUnsupportedMediaType, "send Content-Type: application/json")
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, maxBody+1))
	switch {
	case err != nil:
		return in, refusal(http.StatusBadRequest, "the request was cut short: %v", err)
	case len(body) > maxBody:
		return in, refusal(http.StatusRequestEntityTooLarge, "the request is larger than %d KiB", maxBody>>10)
	case len(bytes.TrimSpace(body)) == 0:
		return in, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&in); err != nil {
		return in, refusal(http.StatusBadRequest, "the request is not valid: %v", err)
	}
	if len(bytes.TrimSpace(body[decoder.InputOffset():])) > 0 {
		return in, refusal(http.StatusBadRequest, "the request has more after its JSON object")
	}
	return in, nil
}

func fail(w http.ResponseWriter, err error) {
	e, ok := errors.AsType[*api.Error](err)
	if !ok {
		e = refusal(http.StatusInternalServerError, "%v", err)
	}
	reply(w, e.Status, e)
}

func reply[Out any](w http.ResponseWriter, status int, out Out) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(out) // it fails only if the client has gone
}
