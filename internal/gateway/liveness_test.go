package gateway

import (
	"log/slog"
	"testing"
	"time"

	"tandem/internal/base/loop"
)

func TestOnlyACommitExcusesTheLoop(t *testing.T) {
	g := &Gateway{Loop: loop.New(slog.New(slog.DiscardHandler))}
	var before, during, after, overdue bool
	g.Loop.Guard(func() { before = g.Committing() })
	g.commit(func() {
		during = g.Committing()
		g.Loop.Later(func() {
			after = g.Committing()
			g.commitBegan.Store(new(time.Now().Add(-longestCommit)))
			overdue = g.Committing()
			g.commitBegan.Store(new(time.Now()))
		})
	})
	if before || !during || !after || overdue || g.Committing() {
		t.Errorf("before %t, during %t, in what it left for later %t, overdue %t, at the end %t", before, during, after, overdue, g.Committing())
	}
}
