package interwork

import (
	"log/slog"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/core/saved"
	"tandem/internal/testkit/fill"
	"tandem/mapping"
)

// This fails when a Record or a carriage gains a field that is not saved.
func TestRecordSoFarIsSavedWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		in, out := &conf.Trunk{Name: "in"}, &conf.Trunk{Name: "out"}
		boot := func() *Exchange {
			x := New(Options{Loop: loop.New(slog.New(slog.DiscardHandler))})
			x.Configure(NewPlan(&conf.Config{Trunks: []*conf.Trunk{in, out}}), nil)
			return x
		}
		r := fill.Of[Record]()
		// A leg gives its side again, and the rest is not known until the end.
		r.In, r.Out, r.Bearer = Side{Trunk: in}, Side{Trunk: out}, Unrestricted
		r.Ended, r.Cause, r.Location, r.ReleasedBy, r.Reason = time.Time{}, 0, 0, Gateway, ""
		r.Secrets.Note("+442079460001", mapping.Restricted)
		k := carriage{calleeHidden: true, unnamed: true, userData: true}
		k.secrets.Note("+441632960002", mapping.Unavailable)

		first, c := boot(), &call{Record: *r, state: answered, carriage: k, diverted: true}
		c.exchange, c.in, c.out = first, Port{call: c, side: &c.In, leg: starting{}}, &Port{call: c, side: &c.Out, leg: starting{}}
		first.calls[c.ID] = c
		var s saved.Call
		first.Keeper().Save(c.ID, &s)

		second := boot()
		second.Keeper().Restore(&s, time.Now().Add(-time.Second), in, out, func(*conf.Trunk, *Port, *saved.Call, *saved.Leg) Leg { return starting{} })
		r.Takeovers, r.Outage = r.Takeovers+1, r.Outage+time.Second
		if got := second.calls[c.ID]; !reflect.DeepEqual(&got.Record, r) || !reflect.DeepEqual(got.carriage, k) || !got.diverted {
			t.Errorf("got\n%+v, %+v; want\n%+v, %+v", got.Record, got.carriage, *r, k)
		}
		if next := second.Open(in, starting{}); next.call.ID <= r.ID || second.ActiveOn("in") != 1 || second.ActiveOn("out") != 1 || second.Unrecorded() != 2 {
			t.Errorf("call %d follows %d, with %d unrecorded", next.call.ID, r.ID, second.Unrecorded())
		}
	})
}
