package mediatest

import (
	"bytes"
	"time"

	"tandem/conf"
	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/interwork"
)

// Save implements saved.Saver. A test saves only calls that have been answered.
func (*Party) Save(s *saved.Leg, _ *saved.Descriptions) { s.Answered = true }

// Stored returns the bench's first call as a store would have it.
func (b *Bench) Stored() (stored []byte) {
	b.Do(func() {
		var call saved.Call
		var err error
		if !b.exchange.Keeper().Save(1, &call) {
			b.t.Error("there is no call to save")
		}
		if stored, err = saved.Append(new(bytes.Buffer), &call); err != nil {
			b.t.Error(err)
		}
	})
	return stored
}

// Restore takes on a stored call from a circuit to the trunk named peer. first is called in the same turn of the loop.
func (b *Bench) Restore(stored []byte, circuit int, first func()) (in, out *Party) {
	var call saved.Call
	if err := saved.Decode(stored, &call); err != nil {
		b.t.Fatal(err)
	}
	in, out = &Party{bench: b}, &Party{bench: b}
	b.Do(func() {
		first()
		from, to := b.Config.Trunk(call.In.Trunk), b.Config.Trunk(call.Out.Trunk)
		b.exchange.Keeper().Restore(&call, time.Now(), from, to, func(t *conf.Trunk, port *interwork.Port, _ *saved.Call, s *saved.Leg) interwork.Leg {
			if t == to {
				out.port = port
				return out
			}
			if in.Line = media.Resume(port, true, s.Line, call.Descriptions, b.circuit(t, circuit, in)); in.Line == nil {
				return nil
			}
			return in.Line
		})
	})
	return in, out
}
