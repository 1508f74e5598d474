package sip

import (
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/core/saved"
)

// A node checks its first calls after 20 ms, and may die before it has saved them.
func TestNodesThatResumeADialogInQuickSuccessionRepeatNoCSeq(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		at := saved.At(time.Now())
		for _, idle := range []time.Duration{0, time.Second, 12 * time.Hour} {
			time.Sleep(idle)
			first := margin(at)
			time.Sleep(20 * time.Millisecond)
			if second := margin(at); second <= first {
				t.Errorf("after %v, the margins are %d and %d", idle, first, second)
			}
		}
	})
}
