package trunk

import (
	"testing"
	"time"

	"tandem/internal/core/outcome"
)

func TestAnInternalFaultIsRecordedAsOne(t *testing.T) {
	run(t, "in a call", "", func(b *bench) {
		var first *circuit
		b.loop.Do(func() { first = b.user.groups["far"].idle[0] })
		b.talk(1)
		b.do(first.Abort, on(1, rsc))
		b.give(on(1, rlc))
		if b.after(time.Second); b.ended[0].Reason != outcome.Fault {
			b.t.Errorf("the reason is %q", b.ended[0].Reason)
		}
	})
}
