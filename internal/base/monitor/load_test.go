package monitor

import (
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"tandem/internal/base/rawio"
)

func TestOnlyALastingBacklogShedsCalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := New(slog.New(slog.DiscardHandler))
		backlog := func(d time.Duration) {
			for end := time.Now().Add(d); time.Now().Before(end); m.Backlog(rawio.Behind) {
				time.Sleep(time.Millisecond)
			}
		}
		want := func(when string, shedding bool, alarms int) {
			t.Helper()
			if synctest.Wait(); m.Shedding() != shedding || len(m.Alarms()) != alarms {
				t.Errorf("%s: shedding %t, alarms %v", when, m.Shedding(), m.Alarms())
			}
		}
		for range 5 {
			backlog(400 * time.Millisecond)
			want("in a burst", false, 0)
			time.Sleep(300 * time.Millisecond)
		}
		backlog(600 * time.Millisecond)
		want("in a lasting backlog", true, 1)
		time.Sleep(10 * time.Millisecond)
		want("once it has caught up", false, 1)
		time.Sleep(4 * time.Second)
		m.Backlog(rawio.Behind)
		want("when the backlog soon returns", true, 1)
		time.Sleep(4 * time.Second)
		want("before five calm seconds", false, 1)
		time.Sleep(time.Second)
		want("after five calm seconds", false, 0)
		m.Backlog(rawio.Behind)
		want("in a later burst", false, 0)
		m.Backlog(rawio.Swamped)
		want("when the buffer is about to overflow", true, 1)
		time.Sleep(time.Minute)
	})
}
