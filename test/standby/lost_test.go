package standby

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/internal/core/outcome"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/peer"
	"tandem/internal/tool/sim"
	"tandem/internal/tool/sim/pbx"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// awaitReset waits for an RSC or GRS that names a circuit.
func (s *site) awaitReset(after int, cic isup.CIC) {
	s.Helper()
	peer.Await(s.T, "the circuit's reset", func() bool {
		return slices.ContainsFunc(s.exchange.Events()[after:], func(e sim.Event) bool {
			group, _ := isup.ParseRangeAndStatus(e.Value(isup.ParamRangeAndStatus))
			return e.Type == isup.RSC && e.CIC == cic || e.Type == isup.GRS && cic >= e.CIC && int(cic-e.CIC) < group.Count()
		})
	})
}

func (s *site) wantGatewayReleased(n int, result records.Result) {
	s.Helper()
	for _, r := range s.recorded(n) {
		if r.Result != result || r.Cause != isup.CauseTemporaryFailure || r.ReleasedBy != "gateway" || r.CLI.In.Presentation.Number == "" && r.In.Kind == "sip" {
			s.Errorf("the record is %+v", r)
		}
		if r.Reason != outcome.Takeover || r.In.Peer == "" || r.Route.Line == 0 || r.In.Kind == "sip" && r.In.Status == 0 {
			s.Errorf("the record does not say what became of the call: %+v", r)
		}
	}
}

func TestRingingCallsAreClearedTowardBothParties(t *testing.T) {
	s := startSite(t)
	circuit, toCircuit := s.circuit(), s.core.Dial(toExchange, caller)
	circuit.Expect(isup.IAM)
	circuit.Send(isup.ACM)
	s.pbx.Send(q931.Ref(7), q931.Setup, pbx.Call{Called: "01632960200"}.Setup()...)
	ringing := s.incoming(s.desk)
	s.must(ringing.Respond(s.ctx, sipwire.StatusRinging))
	s.awaitPBX(q931.Alerting)

	mark := len(s.exchange.Events())
	s.crash(2)
	if m := s.outcome(toCircuit, sipwire.StatusUnavailable); !strings.Contains(m.Get(sipwire.Reason), "cause=41") {
		t.Errorf("the refusal has Reason %q", m.Get(sipwire.Reason))
	}
	s.awaitReset(mark, circuit.CIC)
	// RFC 3261 9.1
	m, invite := s.expect(ringing, sipwire.Cancel), ringing.Invite
	if m.URI != invite.URI || m.Get(sipwire.Via) != invite.Get(sipwire.Via) || m.From != invite.From || m.To != invite.To || m.CSeq != invite.CSeq {
		t.Errorf("%+v does not cancel %+v", m, invite)
	}
	s.must(ringing.Respond(s.ctx, sipwire.StatusTerminated))
	s.awaitClean()
	s.wantGatewayReleased(2, records.Failed)
}

// keepState returns a function that ends the node, and puts its state back as it is now.
func (s *site) keepState(calls int) (rewind func()) {
	s.Helper()
	s.awaitSaved(calls)
	file := filepath.Join(s.state(), "state.db")
	var kept []byte
	peer.Await(s.T, "the file to be still", func() bool {
		before := kept
		kept, _ = os.ReadFile(file)
		return slices.Equal(before, kept)
	})
	return func() {
		s.node.Close()
		s.must(os.WriteFile(file, kept, 0o600))
	}
}

func TestCallAnsweredSinceItWasSavedGetsBYE(t *testing.T) {
	s := startSite(t)
	out := s.core.Dial(toDesk, caller)
	in := s.incoming(s.desk)
	s.must(in.Respond(s.ctx, sipwire.StatusRinging))
	s.node.Await("the ringing", func() bool { return !s.node.Exchange.Call(1).Alerted.IsZero() })
	rewind := s.keepState(1)
	s.must(in.Respond(s.ctx, sipwire.StatusOK))
	s.outcome(out, sipwire.StatusOK)
	rewind()
	s.start()
	s.expect(out, sipwire.Bye)
	s.expect(in, sipwire.Bye)
}

func TestCalleeOfACallThatWasNeverSavedGetsBYE(t *testing.T) {
	s := startSite(t)
	s.core.Dial(toDesk, caller)
	in := s.incoming(s.desk)
	s.node.Close()
	s.must(os.RemoveAll(s.state()))
	s.start()
	s.must(in.Respond(s.ctx, sipwire.StatusOK))
	s.expect(in, sipwire.Bye)
}

func TestCallThatASIPPeerHasLostIsReleasedAndNotCharged(t *testing.T) {
	s := startSite(t)
	call, circuit := s.callExchange()
	s.awaitSaved(1)
	s.node.Close()
	died := time.Now()
	s.start()
	s.queried(view{circuit.CIC: isup.StateIncomingBusy})
	s.checked(call, sipwire.StatusNoSuchCall)
	circuit.Released(isup.CauseTemporaryFailure)
	s.expect(call, sipwire.Bye)
	s.awaitClean()
	s.wantGatewayReleased(1, records.Answered)
	if r := s.recorded(1)[0]; r.Ended.After(died) || r.Ended.Before(r.Answered) {
		t.Errorf("answered at %v and ended at %v, and the node died at %v", r.Answered, r.Ended, died)
	}
}

func TestCallOutlastsAPeerThatRefusesItsCheck(t *testing.T) {
	s := startSite(t)
	call, circuit := s.callExchange()
	s.crash(1)
	s.checked(call, sipwire.StatusPending) // RFC 3261 14.1: tried again
	s.checked(call, sipwire.StatusNotAcceptable)
	s.queried(view{circuit.CIC: isup.StateIncomingBusy})
	s.must(call.HangUp(s.ctx))
	circuit.Released(isup.CauseNormalClearing)
}

func TestCallThatTheExchangeHasLostIsReleased(t *testing.T) {
	s := startSite(t)
	call, circuit := s.callExchange()
	s.crash(1)
	s.checked(call, sipwire.StatusOK)
	s.queried(view{})
	s.expect(call, sipwire.Bye)
	circuit.Released(isup.CauseTemporaryFailure)
	s.awaitClean()
	s.wantGatewayReleased(1, records.Answered)
}

func TestCallThatWasRecordedIsNotRestored(t *testing.T) {
	s := startSite(t)
	call, circuit := s.callExchange()
	rewind := s.keepState(1)
	s.must(call.HangUp(s.ctx))
	circuit.Released(isup.CauseNormalClearing)
	s.recorded(1)
	rewind()
	s.start()
	s.awaitClean()
	if ended := s.node.Ended(0); len(ended) > 0 {
		t.Errorf("it was recorded again: %+v", ended)
	}
}

func TestCallWhoseTrunkHasGoneIsReleased(t *testing.T) {
	for name, change := range map[string]func(*site){
		"the SIP trunk":  func(s *site) { s.without("name: core") },
		"the ISUP trunk": func(s *site) { s.without("exchange") },
		"both":           func(s *site) { s.without("name: core", "exchange") },
		"the circuit":    func(s *site) { s.config = strings.Replace(s.config, "circuits: 1-4", "circuits: 9", 1) },
		"its kind": func(s *site) {
			s.without("name: exchange")
			s.config = strings.Replace(s.config, "trunks:\n", "trunks:\n  - {name: exchange, sip: {peers: \"udp://127.0.0.9:9\"}}\n", 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := startSite(t)
			call, circuit := s.callExchange()
			s.awaitSaved(1)
			var before records.Call
			s.node.Loop.Do(func() { before = records.Describe(s.node.Exchange.Call(1), "") })
			change(s)
			s.crash(1)
			s.expect(call, sipwire.Bye)
			circuit.Released(isup.CauseTemporaryFailure)
			s.awaitClean()
			s.wantGatewayReleased(1, records.Answered)
			if r := s.recorded(1)[0]; r.In.CallID != before.In.CallID || r.Out.Kind != "isup" || *r.Out.Circuit != int(circuit.CIC) || r.CLI.Out != before.CLI.Out {
				t.Errorf("the record is %+v, and was %+v", r, before)
			}
		})
	}
}

func TestCallWhosePeerHasLeftItsTrunkGoesOn(t *testing.T) {
	s := startSite(t)
	call, circuit := s.callExchange()
	s.config = strings.Replace(s.config, s.core.Addr(), "127.0.0.9:9", 1)
	s.crash(1)
	s.checked(call, sipwire.StatusOK)
	s.queried(view{circuit.CIC: isup.StateIncomingBusy})
	s.hold(s.core, call)
	s.outcome(s.core.Dial(toExchange, caller), sipwire.StatusForbidden)
	s.must(call.HangUp(s.ctx))
	circuit.Released(isup.CauseNormalClearing)
}
