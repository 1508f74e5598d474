package media_test

import (
	"fmt"
	"testing"
	"time"

	"tandem/conf"
	"tandem/internal/core/outcome"
	"tandem/internal/media"
	mt "tandem/internal/testkit/mediatest"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// A watched gateway keeps the last settings that it took, and can refuse the next.
type watched struct {
	media.Static
	media.Connection
	settings media.Settings
	refusal  isup.Cause
	sets     int
}

func watch(b *mt.Bench) *watched {
	w := &watched{Static: media.Static(b.Config.Trunk("west").Media.Static)}
	b.Gateway = func(*conf.Trunk) media.Gateway { return w }
	return w
}

func (w *watched) Open(circuit int, lost func(isup.Cause)) media.Connection {
	w.Connection = w.Static.Open(circuit, lost)
	return w
}

func (w *watched) Set(s media.Settings, done func(media.Local, isup.Cause)) {
	if w.sets++; w.refusal != 0 {
		done(media.Local{}, w.refusal)
		return
	}
	w.settings = s
	w.Connection.Set(s, done)
}

// RFC 6337 5.2.5 and 5.3.
func TestAFreshOfferHasEveryCodecAndBothDirections(t *testing.T) {
	run(t, func(t *testing.T, b *mt.Bench) {
		gateway := watch(b)
		peer, _ := answered(b)
		for _, c := range []struct {
			answer, offer string
			direction     sdp.Direction
		}{{"a=sendonly", "8 0 101", sdp.RecvOnly}, {"a=sendrecv", "0 8 96", sdp.SendRecv}} {
			peer.Send(interwork.Ask{})
			mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "m=audio 20002 RTP/AVP "+c.offer, "a=sendrecv")
			peer.Send(interwork.Accept{SDP: mt.SDP(peerAddress, "m=audio 6002 RTP/AVP 0 96", "a=rtpmap:96 telephone-event/8000", c.answer)})
			if s := gateway.settings; s.Direction != c.direction || s.Remote.Port() != 6002 || s.Formats[0].Codec != sdp.PCMU {
				t.Errorf("after %s: %+v", c.answer, s)
			}
			peer.Quiet()
		}
	})
}

func TestPacketTime(t *testing.T) {
	for want, lines := range map[int][]string{
		10: {"a=ptime:10", "a=maxptime:10"}, 15: {"a=maxptime:15"}, 20: {"a=ptime:0", "a=maxptime:150"}, 30: {"a=ptime:30"}, 40: {"a=ptime:60", "a=maxptime:40"},
	} {
		run(t, func(t *testing.T, b *mt.Bench) {
			gateway := watch(b)
			peer := b.FromPeer(mt.ToWest, mt.SDP(peerAddress, append([]string{"m=audio 6000 RTP/AVP 8"}, lines...)...))
			b.Seized().Send(interwork.Answer{})
			mt.Contains(t, mt.Next[interwork.Answer](peer).SDP, fmt.Sprintf("a=ptime:%d", want))
			if got := gateway.settings.Packets(0); got != time.Duration(want)*time.Millisecond {
				t.Errorf("%q: the media gateway is told %v", lines, got)
			}
		})
	}
}

func TestARefusedChangeFailsOnlyTheOffer(t *testing.T) {
	run(t, func(t *testing.T, b *mt.Bench) {
		gateway := watch(b)
		peer, circuit := answered(b)
		hold := interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=sendonly")}
		gateway.refusal = isup.CauseResourceUnavailable
		peer.Send(hold)
		mt.Next[interwork.Reject](peer)
		peer.Send(interwork.Ask{})
		mt.Contains(t, mt.Next[interwork.Offer](peer).SDP, "m=audio 20002 RTP/AVP 8")
		gateway.refusal = 0
		peer.Send(interwork.Accept{SDP: alaw})
		circuit.Quiet()

		gateway.refusal = isup.CauseTemporaryFailure // the connection has gone
		peer.Send(hold)
		circuit.Released(isup.CauseTemporaryFailure)
		time.Sleep(time.Second) // for the media gateway's figures
		if why := b.Records()[0].Reason; why != outcome.Media {
			t.Errorf("the record's reason is %q", why)
		}
	})
}

// A description in an ACK or a 2xx cannot be refused.
func TestARefusedChangeEndsOnlyACallThatWouldBeSilent(t *testing.T) {
	for name, c := range map[string]struct {
		description []byte
		kept        bool
	}{
		"a hold":                     {mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=inactive"), true},
		"music from another address": {mt.SDP("192.0.2.31", "m=audio 7000 RTP/AVP 8", "a=sendonly"), true},
		"a hold by address":          {mt.SDP("0.0.0.0", "m=audio 6000 RTP/AVP 8"), true},
		"a new packet time":          {mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=ptime:30"), true},
		"a move":                     {mt.SDP(peerAddress, "m=audio 6002 RTP/AVP 8"), false},
		"the other law":              {mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 0"), false},
	} {
		for _, e := range []interwork.Event{interwork.Accept{SDP: c.description}, interwork.Change{SDP: c.description}} {
			t.Run(fmt.Sprintf("%s in %T", name, e), func(t *testing.T) {
				run(t, func(_ *testing.T, b *mt.Bench) {
					gateway := watch(b)
					peer, circuit := answered(b)
					if _, answers := e.(interwork.Accept); answers {
						peer.Send(interwork.Ask{})
					}
					gateway.refusal = isup.CauseResourceUnavailable
					if peer.Send(e); c.kept {
						circuit.Quiet()
					} else {
						circuit.Released(isup.CauseResourceUnavailable)
					}
				})
			})
		}
	}
}

func TestARefusedResumeThatCannotBeRefusedEndsTheCall(t *testing.T) {
	run(t, func(_ *testing.T, b *mt.Bench) {
		gateway := watch(b)
		peer, circuit := answered(b)
		peer.Send(interwork.Offer{SDP: mt.SDP(peerAddress, "m=audio 6000 RTP/AVP 8", "a=sendonly")})
		gateway.refusal = isup.CauseResourceUnavailable
		peer.Send(interwork.Change{SDP: alaw})
		circuit.Released(isup.CauseResourceUnavailable)
	})
}

func TestTwoCircuitsSettleAfterOneHasMoved(t *testing.T) {
	run(t, func(t *testing.T, b *mt.Bench) {
		west, east := watch(b), &watched{Static: media.Static(b.Config.Trunk("east").Media.Static)}
		b.Gateway = func(t *conf.Trunk) media.Gateway { return map[string]*watched{"west": west, "east": east}[t.Name] }
		b.FromCircuit("west", 1, mt.ToEast, interwork.Speech)
		callee := b.Seized()
		for i, e := range []interwork.Event{interwork.Progress{InBand: true}, interwork.Answer{}} {
			west.Connection = west.Static.Open(2+i, nil)
			callee.Send(e)
			time.Sleep(time.Hour)
			b.Do(func() {
				if port := int(east.settings.Remote.Port()); port != 20004+2*i || east.sets > 10 {
					t.Errorf("after %T and %d changes, speech goes to port %d", e, east.sets, port)
				}
			})
		}
	})
}

// RFC 3264 6: port 0 refuses the stream, which another fork or a later description may yet take.
func TestRingingWithTheStreamRefused(t *testing.T) {
	refused := mt.SDP(peerAddress, "m=audio 0 RTP/AVP 8")
	for _, answer := range [][]byte{alaw, nil} {
		run(t, func(t *testing.T, b *mt.Bench) {
			gateway := watch(b)
			circuit := b.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
			peer := b.Seized()
			peer.Send(interwork.Progress{Stage: interwork.Alerting, Silent: true, SDP: refused})
			if mt.Next[interwork.Progress](circuit); !gateway.settings.Ringback {
				t.Error("no ringing tone")
			}
			if peer.Send(interwork.Answer{SDP: answer}); answer == nil {
				circuit.Released(isup.CauseBearerNotImplemented)
			} else if mt.Next[interwork.Answer](circuit); gateway.settings.Direction != sdp.SendRecv {
				t.Errorf("answered with %+v", gateway.settings)
			}
		})
	}
}

func TestWhatTheCallerOnACircuitHears(t *testing.T) {
	exchange := interwork.Path{ISUPAllTheWay: true}
	for name, c := range map[string]struct {
		events    []interwork.Progress
		ringback  bool
		direction sdp.Direction
	}{
		"ringing that is not sent":      {[]interwork.Progress{{Stage: interwork.Alerting, Silent: true, Path: exchange}}, true, sdp.RecvOnly},
		"ringing that is":               {[]interwork.Progress{{Stage: interwork.Alerting, InBand: true}}, false, sdp.RecvOnly},
		"early media that stops":        {[]interwork.Progress{{Stage: interwork.Alerting, InBand: true, Path: exchange}, {Silent: true}}, true, sdp.RecvOnly},
		"early media in both ways":      {[]interwork.Progress{{InBand: true, EarlyMedia: interwork.EarlyBoth}}, false, sdp.SendRecv},
		"which is then authorised less": {[]interwork.Progress{{InBand: true, EarlyMedia: interwork.EarlyBoth}, {InBand: true, EarlyMedia: interwork.EarlyBackward}}, false, sdp.RecvOnly},
	} {
		run(t, func(t *testing.T, b *mt.Bench) {
			gateway := watch(b)
			b.FromCircuit("west", 1, mt.ToPeer, interwork.Speech)
			peer := b.Seized()
			for _, e := range c.events {
				e.SDP = alaw
				peer.Send(e)
			}
			if s := gateway.settings; s.Ringback != c.ringback || s.Direction != c.direction {
				t.Errorf("%s: %+v", name, s)
			}
		})
	}
}
