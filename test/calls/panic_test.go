package calls

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/testkit/traffic"
)

// Each course is run once for every step in it, with a panic at that step. A
// call has an ISUP leg and a SIP leg in each direction.
func TestAPanicEndsOnlyItsOwnCall(t *testing.T) {
	for name, c := range map[string]struct {
		arrange func(*traffic.Virtual)
		steps   []string // some that it must have
	}{
		"answered": {
			func(*traffic.Virtual) {},
			[]string{"in received IAM", "in opened media", "mirror sent INVITE", "mirror received INVITE", "out opened media", "out received ANM", "mirror received BYE"},
		},
		"T11 and T7 expire": {
			func(v *traffic.Virtual) { v.Far.Mute = true },
			[]string{"in sent ACM", "out sent REL"},
		},
		"the INVITE is repeated and times out": {
			func(v *traffic.Virtual) { v.Mirror.Filter(func([]byte) [][]byte { return nil }) },
			[]string{"mirror sent INVITE", "in sent REL"},
		},
	} {
		steps := panicAt(t, -1, c.arrange)
		for _, want := range c.steps {
			if !slices.Contains(steps, want) {
				t.Errorf("%s: no step is %q: %q", name, want, steps)
			}
		}
		for i, step := range steps {
			t.Run(fmt.Sprint(name, "/", step), func(t *testing.T) { panicAt(t, i, c.arrange) })
		}
	}
}

func panicAt(t *testing.T, at int, arrange func(*traffic.Virtual)) (steps []string) {
	synctest.Test(t, func(t *testing.T) {
		v := traffic.NewVirtual(t, traffic.VirtualConfig+traffic.CircleRoutes)
		v.Far.Patience = time.Minute
		v.Far.Call(1, traffic.Number, 10*time.Minute)
		bystander := traffic.Held{Calls: 2, Dialogs: 2, Circuits: 2, FarCircuits: 2}
		wantHeld(t, v, "at first", bystander)

		arrange(v)
		v.Step = func(what string, _ []byte) {
			if steps = append(steps, what); len(steps) == at+1 {
				panic("injected")
			}
		}
		v.Far.Call(2, traffic.Number, time.Second)
		time.Sleep(3 * time.Minute)
		wantHeld(t, v, "after the panic", bystander)

		// The same two circuits carry the next call.
		v.Loop.Do(func() { v.Step, v.Far.Mute = nil, false })
		v.Mirror.Filter(nil)
		before := v.Far.Account()
		v.Far.Call(2, traffic.Number, time.Second)
		synctest.Wait()
		if busy := v.Far.Account().Busy; fmt.Sprint(busy) != "[1 2 9 10]" {
			t.Errorf("circuits %v are busy", busy)
		}
		time.Sleep(10 * time.Minute)
		wantHeld(t, v, "in the end", traffic.Held{})
		if n := v.Far.Account().Completed - before.Completed; n != 2 {
			t.Errorf("%d of the other 2 calls were completed", n)
		}
		if got, want := v.Loop.Panics(), uint64(min(at+1, 1)); got != want {
			t.Errorf("%d panics, want %d", got, want)
		}
	})
	return steps
}

func wantHeld(t *testing.T, v *traffic.Virtual, when string, want traffic.Held) {
	t.Helper()
	if got := v.Held(); got != want {
		t.Fatalf("%s: %+v, want %+v", when, got, want)
	}
}
