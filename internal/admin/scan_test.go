package admin

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/observe/archive"
	"tandem/internal/testkit/recordtest"
)

func TestASlowSearchEndsAndOthersAreToldToWait(t *testing.T) {
	dir := t.TempDir()
	recordtest.Write(t, dir, "a.jsonl", recordtest.Lines(t, recordtest.Call(1, "core", "exchange", "+442079460001", "1", time.Now(), 0)))
	synctest.Test(t, func(t *testing.T) {
		s := &Server{scanning: make(chan struct{}, 1)}
		search := func(ctx context.Context, takes time.Duration) error {
			_, _, err := s.scanFolder(ctx, dir, archive.Query{}, func(*archive.Hit) error { time.Sleep(takes); return nil })
			return err
		}
		status := func(err error) int {
			w := httptest.NewRecorder()
			fail(w, err)
			return w.Code
		}
		slow := make(chan error)
		go func() { slow <- search(t.Context(), scanTimeout+time.Second) }()
		synctest.Wait()
		if err := search(t.Context(), 0); status(err) != http.StatusTooManyRequests {
			t.Errorf("a second search: %v", err)
		}
		gone, leave := context.WithCancel(t.Context())
		if leave(); !errors.Is(search(gone, 0), context.Canceled) {
			t.Error("a search waited after its reader had gone")
		}
		if err := <-slow; status(err) != http.StatusServiceUnavailable {
			t.Errorf("the slow search: %v", err)
		}
		if err := search(t.Context(), 0); err != nil {
			t.Errorf("the next search: %v", err)
		}
	})
}
