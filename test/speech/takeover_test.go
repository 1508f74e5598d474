package speech

import (
	"bytes"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/core/saved"
	"tandem/internal/media"
	"tandem/internal/testkit/rig"
	"tandem/interwork"
	"tandem/isup"
)

// The node dies among the users' changes, and the next has the call as it was a little earlier.
func TestSpeechOutlivesTheNode(t *testing.T) {
	for seed := *first; seed < *first+*calls; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t, seed)
				w.loop.Do(func() { w.stack.Inherit() })
				parties := w.connect()
				w.meddle(25 * time.Second)
				w.check(parties)
				w.loss = 0 // a 100 that arrives and a 200 that is lost with the node leave a peer nothing to repeat
				for i := 0; i < 3 && !t.Failed(); i++ {
					for range w.IntN(4) {
						w.after(w.upTo(time.Second), w.agents[pick(w, callerAt, calleeAt)].change)
					}
					w.takeOver(w.upTo(time.Second))
					w.check(parties)
					w.meddle(5 * time.Second)
					w.check(parties)
				}
				if !t.Failed() {
					w.finish(parties)
				}
			})
		})
	}
}

func (w *world) takeOver(after time.Duration) {
	const id, stalest = 1, 150 * time.Millisecond
	var call saved.Call
	w.run(after)
	w.loop.Do(func() { w.exchange.Keeper().Save(id, &call) })
	stored, err := saved.Append(new(bytes.Buffer), &call)
	rig.Must(w.T, err)
	w.tell("saved")

	w.run(w.upTo(stalest))
	w.loop.Close()
	w.tell("the node dies")
	for _, c := range []*circuit{w.callingCircuit, w.calledCircuit} {
		if c.open && w.oneIn(3) { // in a change that it had only begun
			c.port = w.newPort()
		}
	}
	w.run(100*time.Millisecond + w.upTo(time.Second))

	w.tell("another takes over")
	w.boot()
	w.requests++ // which is cause to refuse one that was waiting
	call = saved.Call{}
	rig.Must(w.T, saved.Decode(stored, &call))
	w.loop.Do(func() {
		resumeDialog := w.stack.Inherit()
		w.exchange.Keeper().Restore(&call, call.Saved.Time(), w.config.Trunk(call.In.Trunk), w.config.Trunk(call.Out.Trunk),
			func(t *conf.Trunk, p *interwork.Port, _ *saved.Call, side *saved.Leg) interwork.Leg {
				if t.SIP != nil {
					return resumeDialog(t, p, &call, side)
				}
				c := map[bool]*circuit{true: w.callingCircuit, false: w.calledCircuit}[side == &call.In]
				c.line = media.Resume(p, side == &call.In, side.Line, call.Descriptions, c.end())
				return c.line
			})
	})
	w.run(w.upTo(2 * time.Second))
	w.stirred = time.Now()
	w.loop.Do(func() { w.exchange.Keeper().Check(id) })
}

// A circuitLeg is a circuit as its line's leg.
type circuitLeg struct{ *circuit }

func (circuitLeg) Save(s *saved.Leg, _ *saved.Descriptions) { s.Answered = true }

func (*circuit) Save() *saved.Connection { return &saved.Connection{} }

// Resume sets the connection again in its own time, and so learns where it is.
func (c *circuit) Resume(_ int, _ *saved.Connection, made media.Settings, _ media.Local, _ func(isup.Cause)) media.Connection {
	c.changes = 0
	c.post(func() {
		c.after(c.upTo(3*time.Second), func() {
			if c.changes == 0 && !c.setting { // or a Set has made sure of it
				c.become(made)
				c.sayMoved()
			}
		})
	})
	return c
}
