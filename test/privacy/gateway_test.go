package privacy

import (
	"log/slog"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/core/attest"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/stirtest"
	"tandem/internal/translate/dss1map"
	"tandem/internal/translate/isupmap"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// A gateway takes a call's first message and gives the one that leaves. It has all
// of a live one but the legs' sockets and timers, and so carries thousands in a second.
type gateway struct {
	*testing.T
	config   *conf.Config
	loop     *loop.Loop
	exchange *interwork.Exchange

	entry  mapping.NameEntry // the database's, for every number
	keys   *keys
	yields map[string]attest.Yield
	sent   []byte
	record *interwork.Record
}

func newGateway(t *testing.T, text string) *gateway {
	t.Helper()
	c, err := conf.Parse("tandem.yaml", []byte(text))
	rig.Must(t, err)
	g := &gateway{T: t, config: c, yields: map[string]attest.Yield{}, loop: loop.New(slog.New(slog.DiscardHandler))}
	g.entry = mapping.NameEntry{Text: storedName, Indicated: true, Presentation: mapping.NameAllowed}
	g.exchange = interwork.New(interwork.Options{
		Loop:  g.loop,
		Ended: func(r *interwork.Record) { g.record = r },
		Certify: func(q attest.Query) func() {
			for _, h := range [...]*stirtest.Holder{g.keys.theirs, g.keys.ours} {
				if g.yields[h.URL].Credential == nil {
					g.yields[h.URL] = q.Settings.Accept(h.Chain, time.Now())
				}
				q.Check.Take(h.URL, g.yields[h.URL])
			}
			return func() {}
		},
		LookUp: func(q interwork.NameQuery) func() {
			g.loop.Later(func() { q.Done(g.entry, interwork.NameFound) })
			return func() {}
		},
	})
	g.exchange.Configure(interwork.NewPlan(c), func(*conf.Trunk) interwork.Trunk { return g })
	t.Cleanup(g.loop.Close)
	return g
}

// carry returns nil for a call that is refused.
func (g *gateway) carry(from string, message []byte) []byte {
	g.Helper()
	t := g.config.Trunk(from)
	s := g.read(t, message)
	g.sent, g.record = nil, nil
	g.loop.Do(func() { g.exchange.Open(t, g).Send(s) })
	if g.record == nil {
		g.Fatalf("the call did not end:\n%q", message)
	}
	return g.sent
}

func (g *gateway) read(t *conf.Trunk, message []byte) *interwork.Setup {
	g.Helper()
	switch t.Kind() {
	case conf.KindISUP:
		iam, err := isup.DecodeBody(t.ISUP.Variant, message)
		rig.Must(g, err)
		s, _ := isupmap.ProfileOf(t).Setup(&iam)
		return s
	case conf.KindDSS1:
		m, err := q931.Decode(message)
		rig.Must(g, err)
		s, _, _ := dss1map.ProfileOf(t).Setup(&m)
		return s
	default:
		m, fault := sipwire.Parse(message)
		var s *interwork.Setup
		if fault == nil {
			s, fault = (&sipmap.Call{Trunk: t}).ReadInvite(m)
		}
		if fault != nil {
			g.Fatalf("%v:\n%q", fault, message)
		}
		return s
	}
}

func (*gateway) Deliver(interwork.Event) {}

// Seize writes the message, and then finds the called party busy.
func (g *gateway) Seize(t *conf.Trunk, _ *interwork.Port, s *interwork.Setup) (interwork.Leg, isup.Cause) {
	switch t.Kind() {
	case conf.KindISUP:
		if iam, err := isupmap.ProfileOf(t).IAM(s); err == nil {
			g.sent, _ = iam.AppendBody(t.ISUP.Variant, nil)
		}
	case conf.KindDSS1:
		profile := dss1map.ProfileOf(t)
		elements, _ := profile.Load(q931.Setup, profile.Offer(s, 1), s.Carried)
		g.sent = (&q931.Message{Ref: q931.Ref(1), Type: q931.Setup, Elements: elements}).Append(nil)
	default:
		if s.ChargingID == "" {
			s.ChargingID = "fresh" // and not random, so that a seed repeats
		}
		var w sipwire.Writer
		i := (&sipmap.Call{Trunk: t}).Invite(s, "gw.example.net", "b.example")
		w.Request(sipwire.Invite, i.URI)
		w.Header(sipwire.Via, "SIP/2.0/UDP gw.example.net;branch=z9hG4bK1")
		w.Header(sipwire.From, i.From, ";tag=1")
		w.Header(sipwire.To, i.To)
		w.Header(sipwire.CallID, "1")
		w.Header(sipwire.CSeq, "1 INVITE")
		g.sent = w.Finish(i.Write(&w))
	}
	return nil, isup.CauseUserBusy
}
