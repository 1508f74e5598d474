package interwork

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"tandem/conf"
	"tandem/mapping"
)

const toOffice = "+441632960123"

func (b *bench) got(l *leg, want ...Event) {
	b.Helper()
	if !reflect.DeepEqual(l.events, want) {
		b.Errorf("the leg got %+v, want %+v", l.events, want)
	}
	l.events = nil
}

func TestEarlyOfferAndDiversion(t *testing.T) {
	forwarded := Progress{Stage: Forwarded, Reason: mapping.DivertedNoReply}
	for name, c := range map[string]struct {
		reply, told Event
		next        string
	}{
		"accepted":   {Accept{}, Accept{}, "second"},
		"rejected":   {Reject{}, Reject{}, "first"},
		"unanswered": {nil, Reject{Glare: true}, "first"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(b *bench) {
				s := setup(toOffice, mapping.Available)
				s.SDP = []byte("first")
				in := b.place("in", s)
				if b.send(in, Offer{SDP: []byte("second")}); c.reply != nil {
					b.send(b.last(), c.reply)
				}
				b.sleep(10 * time.Second)
				b.got(in, c.told, forwarded)
				if got := string(b.last().setup.SDP); got != c.next {
					b.Errorf("the next leg is offered %q, want %q", got, c.next)
				}
			})
		})
	}
}

func TestCallersAnswerThatCrossesADiversion(t *testing.T) {
	run(t, func(b *bench) {
		in, answer := b.call(toOffice), Accept{SDP: []byte("answer")}
		b.send(b.last(), Progress{InBand: true, SDP: []byte("first offer")})
		b.send(b.last(), Release{Cause: 17})
		b.send(in, answer)
		b.got(b.last())
		b.send(b.last(), Answer{SDP: []byte("second offer")})
		b.got(b.last(), answer)
	})
}

func TestNextTrunkIsTakenAsAReloadHasLeftIt(t *testing.T) {
	run(t, func(b *bench) {
		s := setup("+441632960500", mapping.Restricted)
		s.ChargingID = "01632960001-1"
		b.place("in", s)
		c, err := conf.Parse("tandem.yaml", []byte(strings.Replace(configuration, `5003"}, cli: {role: uk}`, `5013"}`, 1)))
		if err != nil {
			b.Fatal(err)
		}
		b.loop.Do(func() { b.x.Configure(NewPlan(c), func(*conf.Trunk) Trunk { return b }) })
		b.send(b.last(), Release{Cause: 34})
		if out := b.last(); out.trunk != "second" || out.setup.ChargingID != "" {
			b.Errorf("%s, which now leads abroad, was given %+v", out.trunk, out.setup)
		}
	})
}
