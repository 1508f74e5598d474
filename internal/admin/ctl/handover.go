package ctl

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/observe/clitext"
)

// Handover has the active node pass on its calls, and waits until another has claimed them.
func (s *Session) Handover(ctx context.Context) error {
	const every, patience = 20 * time.Millisecond, 30 * time.Second
	done, raw, err := fetch[api.Handover](ctx, s, "handover", struct{}{})
	if err != nil {
		return err
	}
	// The node's listener closes and opens again, perhaps in another process.
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(every) {
		status, _, err := fetch[api.Status](ctx, s, "status", nil)
		if err != nil || status.Run == done.Run || status.State == nil || status.State.Active == "" {
			continue
		}
		if status.Role == api.Active && done.To == api.ToStandby && status.State.Node == done.From {
			return fmt.Errorf("the standby did not take over, so this node has taken its %d calls back; see the standby's log", status.ActiveCalls)
		}
		return present(s, done, raw, func(out io.Writer, done api.Handover) {
			fmt.Fprintf(out, "Handed %d %s to %s%s.\n", done.Calls, either(done.Calls == 1, "call", "calls"),
				either(done.To == api.ToBinary, "the installed binary, as ", ""), clitext.Printable(status.State.Active))
		})
	}
	return fmt.Errorf("the node has stood down, but no other was seen to take over within %v", patience)
}

// standing adds what a node that saves its calls has to say.
func (t *table) standing(s api.Status) {
	if s.State == nil {
		return
	}
	t.add("Role", fmt.Sprintf("%s, as %s", s.Role, s.State.Node))
	if s.Role == api.Active {
		t.add("Standbys", cmp.Or(strings.Join(s.State.Standbys, ", "), "none"))
		t.add("Saved", fmt.Sprintf("%d calls in %s, %d ms behind", s.State.SavedCalls, s.State.Store, s.State.Lag))
	} else {
		t.add("Active node", cmp.Or(s.State.Active, "not known"))
	}
}
