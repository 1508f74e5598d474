package dss1

import (
	"testing"
	"time"

	"tandem/internal/core/outcome"
)

func TestAnInternalFaultIsRecordedAsOne(t *testing.T) {
	run(t, "", func(b *bench) {
		b.talking()
		b.loop.Do(func() {
			for _, l := range b.stack.lines {
				for _, c := range l.calls {
					c.Abort()
				}
			}
		})
		b.tx(restartOf(1))
		b.rx(restartAckOf(1))
		if b.wait(time.Second); b.ended[0].Reason != outcome.Fault {
			b.Errorf("the reason is %q", b.ended[0].Reason)
		}
	})
}
