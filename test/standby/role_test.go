package standby

import (
	"errors"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"tandem/internal/admin/ctl"
	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
)

func TestEachNodeShowsItsRole(t *testing.T) {
	active, standby := admintest.StartPair(t)
	for _, c := range []struct {
		url    string
		status int
		want   []string
	}{
		{active + "/readyz", 200, []string{"ok"}},
		{standby + "/readyz", 503, []string{"standing by"}},
		{standby + "/healthz", 200, []string{"ok"}},
		{active + "/metrics", 200, []string{`tandem_role{role="active"} 1`, `tandem_role{role="standby"} 0`, "tandem_standbys 1", "tandem_state_lag_seconds 0"}},
		{standby + "/metrics", 200, []string{`tandem_role{role="active"} 0`, `tandem_role{role="standby"} 1`, "tandem_ready 0"}},
		{standby + "/api/v1/trunks", 200, []string{`"trunks":[]`}},
		{standby + "/api/v1/trunks/core/circuits", 409, []string{"this node is standing by; ask the active one"}},
	} {
		resp, err := http.Get(c.url)
		rig.Must(t, err)
		body, err := io.ReadAll(resp.Body)
		rig.Must(t, errors.Join(err, resp.Body.Close()))
		for _, want := range c.want {
			if resp.StatusCode != c.status || !strings.Contains(string(body), want) {
				t.Errorf("%s: want %d with %q, got %d with %.300s", c.url, c.status, want, resp.StatusCode, body)
			}
		}
	}

	for url, want := range map[string]string{
		active:  `(?s)State +ready\nRole +active, as \S+/\d+\nStandbys +\S+/\d+\nSaved +0 calls in \S+, 0 ms behind\n`,
		standby: `(?s)State +not ready: standing by\nRole +standby, as \S+/\d+\nActive node +\S+/\d+\n`,
	} {
		var out strings.Builder
		s := &ctl.Session{Target: ctl.Target{Address: url, Timeout: peer.Patience}, Out: &out, Err: &out}
		if rig.Must(t, s.Status(t.Context(), 0)); !regexp.MustCompile(want).MatchString(out.String()) {
			t.Errorf("ctl status printed\n%s", &out)
		}
		if err := s.Drain(t.Context(), 0); (err != nil) != (url == standby) {
			t.Errorf("ctl drain at %s gave %v", url, err)
		}
	}
}
