package loop

import (
	"log/slog"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func quiet(t *testing.T) *Loop {
	l := New(slog.New(slog.DiscardHandler))
	t.Cleanup(l.Close)
	return l
}

func TestLaterRunsInOrderAfterTheHandler(t *testing.T) {
	l := quiet(t)
	var got []int
	l.Do(func() {
		l.Later(func() {
			l.Later(func() { got = append(got, 4) })
			got = append(got, 2)
		})
		l.Later(func() { got = append(got, 3) })
		got = append(got, 1)
	})
	if want := []int{1, 2, 3, 4}; !slices.Equal(got, want) {
		t.Errorf("order %v, want %v", got, want)
	}
}

func TestTimersFireWhenDueUnlessStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, start := quiet(t), time.Now()
		var got []time.Duration
		note := func() { got = append(got, time.Since(start)) }
		var late, early, stopper, stopped, restarted Timer
		l.Do(func() { l.Start(&late, 9*time.Second, note) })
		l.Do(func() {
			l.Start(&early, time.Second, note)
			l.Start(&stopper, 2*time.Second, stopped.Stop)
			l.Start(&stopped, 2*time.Second, note)
			l.Start(&restarted, 3*time.Second, note)
			l.Start(&restarted, 4*time.Second, note)
		})
		time.Sleep(time.Minute)
		l.Do(func() {
			if want := []time.Duration{time.Second, 4 * time.Second, 9 * time.Second}; !slices.Equal(got, want) {
				t.Errorf("fired at %v, want %v", got, want)
			}
			if l.Timers() != 0 {
				t.Errorf("%d timers left", l.Timers())
			}
		})
	})
}

type abortFunc func()

func (f abortFunc) Abort() { f() }

func TestPanicAbortsOnlyItsOwner(t *testing.T) {
	l := quiet(t)
	var got []string
	owner := func(name string) Owner { return abortFunc(func() { got = append(got, "abort "+name) }) }
	l.Do(func() { l.Blame(owner("bystander")) })
	l.Do(func() { panic("no owner") })
	l.Do(func() {
		l.Later(func() { got = append(got, "next event") })
		l.Blame(owner("culprit"))
		panic("fault")
	})
	if want := []string{"abort culprit", "next event"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLastWaitsForTheEventsInHand(t *testing.T) {
	l, order := New(slog.New(slog.DiscardHandler)), ""
	note := func(s string) func() { return func() { order += s } }
	l.DoFirst(func() {
		l.Last(note("sent "))
		l.Later(note("a "))
	})
	l.DoFirst(note("b "))
	l.Do(note("c "))
	l.DoFirst(func() {
		l.Last(note("sent"))
		l.Halt()
	})
	if l.Do(note("d ")); order != "a b c sent sent" {
		t.Errorf("the order was %q", order)
	}
}
