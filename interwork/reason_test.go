package interwork

import (
	"strings"
	"testing"

	"tandem/conf"
	"tandem/internal/core/outcome"
	"tandem/isup"
	"tandem/mapping"
)

// The reasons that need a real leg are in test/calls.
func TestTheGatewaySaysWhyItEndedACall(t *testing.T) {
	const number = "+441632960500"
	own := func(cause isup.Cause) func(*bench) {
		return func(b *bench) {
			b.call("+33199001234")
			b.send(b.last(), Release{Cause: cause, Own: true})
		}
	}
	for want, act := range map[outcome.Reason]func(*bench){
		"":                   func(b *bench) { b.call(number); b.send(b.last(), Release{Cause: isup.CauseUserBusy}) },
		outcome.FarCongested: own(isup.CauseCongestion),
		outcome.Signalling:   own(isup.CauseProtocolError),
		outcome.Anonymous:    func(b *bench) { b.place("in", setup("+441632960123", mapping.Restricted)) },
		outcome.HopLimit:     func(b *bench) { b.place("in", &Setup{Called: number}) },
		outcome.Fault:        func(b *bench) { b.call(number).faulty = true; b.send(b.last(), Answer{}) },
		outcome.Overload: func(b *bench) {
			b.loop.Do(func() { b.x.options.Shedding = func() bool { return true } })
			for range modestRate + 1 {
				b.call(number)
			}
		},
		outcome.TrunkRemoved: func(b *bench) {
			b.call(number)
			c, err := conf.Parse("tandem.yaml", []byte(strings.ReplaceAll(configuration, "second", "other")))
			if err != nil {
				b.Fatal(err)
			}
			b.loop.Do(func() { b.x.Configure(NewPlan(c), func(*conf.Trunk) Trunk { return b }) })
			b.send(b.last(), Release{Cause: isup.CauseNoCircuit})
		},
	} {
		run(t, func(b *bench) {
			if act(b); len(b.ended) != 1 {
				b.Fatalf("%q: %d calls ended", want, len(b.ended))
			}
			if r := b.ended[0]; r.Reason != want || (r.ReleasedBy == Gateway) != (want != "") {
				b.Errorf("want %q: released by the %v, for %q", want, r.ReleasedBy, r.Reason)
			}
		})
	}
}
