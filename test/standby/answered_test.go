package standby

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"tandem/internal/circuits"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/siptest"
	"tandem/internal/tool/phone"
	"tandem/internal/tool/sim/pbx"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
)

var origin = regexp.MustCompile(`o=- (\d+) (\d+)`)

func (s *site) hold(p *phone.Phone, c *phone.Call) {
	s.Helper()
	c.Reinvite(p.SDP + "a=sendonly\r\n")
	if m := s.outcome(c, sipwire.StatusOK); !strings.Contains(string(m.Body), "a=recvonly") {
		s.Errorf("the hold was answered with\n%s", m.Body)
	}
}

// A view is the states of the exchange's busy circuits, as it sees them.
type view = map[isup.CIC]isup.CircuitState

// queried answers the new node's CQM, and waits for it to reset the other circuits.
func (s *site) queried(busy view) {
	s.Helper()
	cqm, err := s.exchange.NextOfType(s.ctx, isup.CQM)
	s.must(err)
	group, err := isup.ParseRangeAndStatus(cqm.Value(isup.ParamRangeAndStatus))
	s.must(err)
	var states []byte
	for i := range isup.CIC(group.Count()) {
		states = append(states, byte(cmp.Or(busy[cqm.CIC+i], isup.StateIdle)))
	}
	s.must(s.exchange.Send(isup.Message{CIC: cqm.CIC, Type: isup.CQR, Params: []isup.Param{group.Param(), isup.Octets(isup.ParamCircuitState, states...)}}))
	s.node.Await("the other circuits' reset", func() bool {
		return !s.node.AnyCircuit(s.node.Config().Trunk("exchange"), func(u circuits.Use) bool { return u == circuits.OutOfService })
	})
}

func TestCallToISUPOutlivesItsNode(t *testing.T) {
	for _, clearer := range []interwork.Party{interwork.Caller, interwork.Callee} {
		t.Run(clearer.String(), func(t *testing.T) {
			s := startSite(t)
			call, circuit := s.callExchange("P-Asserted-Identity: "+caller, "Privacy: id;user")
			first := origin.FindStringSubmatch(s.core.Heard[len(s.core.Heard)-1])
			var before records.Call
			s.node.Loop.Do(func() { before = records.Describe(s.node.Exchange.Call(1), s.node.Run()) })

			for i := range 2 {
				s.crash(1)
				check := s.checked(call, sipwire.StatusOK)
				// RFC 3264 8: the same session, with a higher version.
				next := origin.FindStringSubmatch(string(check.Body))
				was, _ := strconv.Atoi(first[2])
				if is, _ := strconv.Atoi(next[2]); next[1] != first[1] || is <= was {
					t.Errorf("takeover %d: %s follows %s", i, next[0], first[0])
				}
				first = next
				s.queried(view{circuit.CIC: isup.StateIncomingBusy})
			}
			s.hold(s.core, call)
			if clearer == interwork.Caller {
				s.must(call.HangUp(s.ctx))
				circuit.Released(isup.CauseNormalClearing)
			} else {
				circuit.Release(isup.CauseNormalClearing)
				s.expect(call, sipwire.Bye)
			}
			s.awaitClean()

			got, want := s.recorded(1)[0], before
			want.Takeovers, want.Outage, want.Ended, want.Duration = 2, got.Outage, got.Ended, got.Duration
			want.Result, want.Cause, want.Location, want.ReleasedBy = records.Answered, isup.CauseNormalClearing, got.Location, clearer.String()
			if !reflect.DeepEqual(got, want) || got.CLI.Decided.Network.Class != "restricted" || got.Ended.Before(got.Answered) {
				t.Errorf("the record is\n%+v, want\n%+v", got, want)
			}
		})
	}
}

func TestCallFromISUPOutlivesItsNodeWhileSuspended(t *testing.T) {
	s := startSite(t)
	circuit := s.circuit()
	circuit.Dial(toDesk, "02079460001")
	call := s.incoming(s.desk)
	s.must(call.Respond(s.ctx, sipwire.StatusOK))
	circuit.Expect(isup.CON)
	circuit.Send(isup.SUS)
	state := func(want string) {
		s.node.Await(want, func() bool { return s.node.Network("n").ISUP.Circuits("exchange")[0].State == want })
	}
	state("suspended by user")

	s.crash(1)
	if m := s.checked(call, sipwire.StatusOK); m.CSeq <= call.Invite.CSeq || m.From.Text != call.Invite.From.Text {
		t.Errorf("CSeq %d from %s follows %d from %s", m.CSeq, m.From.Text, call.Invite.CSeq, call.Invite.From.Text)
	}
	state("suspended by user")
	s.queried(view{circuit.CIC: isup.StateOutgoingBusy})
	circuit.Send(isup.RES)
	state("answered")
	s.must(call.HangUp(s.ctx))
	circuit.Released(isup.CauseNormalClearing)
	s.awaitClean()
}

func TestTransitCallOutlivesItsNode(t *testing.T) {
	s := startSite(t)
	in, out := s.circuit(), s.circuit()
	in.Dial(toExchange, "02079460001")
	out.Expect(isup.IAM)
	out.Send(isup.CON)
	in.Expect(isup.CON)
	s.crash(1)
	s.queried(view{in.CIC: isup.StateOutgoingBusy, out.CIC: isup.StateIncomingBusy})
	out.Send(isup.SUS)
	in.Expect(isup.SUS)
	in.Release(isup.CauseNormalClearing)
	out.Released(isup.CauseNormalClearing)
	s.awaitClean()
}

func TestCallBetweenSIPPeersOutlivesItsNode(t *testing.T) {
	s := startSite(t)
	s.desk.SDP = strings.Replace(s.desk.SDP, "40000", "40002", 1)
	out, in := s.callPhone(s.desk, toDesk)
	s.crash(1)
	for port, c := range map[string]*phone.Call{"40002": out, "40000": in} {
		if m := s.checked(c, sipwire.StatusOK); !strings.Contains(string(m.Body), "m=audio "+port) {
			t.Errorf("want port %s in\n%s", port, m.Body)
		}
	}
	out.Reinvite(s.core.SDP + "a=sendonly\r\n")
	s.desk.SDP += "a=recvonly\r\n"
	if m := s.checked(in, sipwire.StatusOK); !strings.Contains(string(m.Body), "a=sendonly") {
		t.Errorf("the hold arrived as\n%s", m.Body)
	}
	s.outcome(out, sipwire.StatusOK)
	s.must(in.HangUp(s.ctx))
	s.expect(out, sipwire.Bye)
	s.awaitClean()
}

func TestCallsOfAPBXOutliveTheirNode(t *testing.T) {
	s := startSite(t)
	toIt := s.core.Dial(toPBX, caller)
	s.outcome(toIt, sipwire.StatusOK)
	setup := s.awaitPBX(q931.Setup)
	go func() { _ = s.pbx.Place(s.ctx, pbx.Call{Called: "01632960200"}, peer.Patience, time.Hour) }() // the other party clears it
	fromIt := s.incoming(s.desk)
	s.must(fromIt.Respond(s.ctx, sipwire.StatusOK))
	s.node.Await("the answer", func() bool {
		return s.node.Access.Circuits("pbx")[0].Answered && s.node.Access.Circuits("pbx")[1].Answered
	})

	s.crash(2)
	s.checked(toIt, sipwire.StatusOK)
	s.checked(fromIt, sipwire.StatusOK)
	for range 2 {
		s.awaitPBX(q931.StatusEnquiry)
	}
	s.hold(s.core, toIt)
	s.must(fromIt.HangUp(s.ctx))
	s.pbx.Send(setup.Ref.Reverse(), q931.Disconnect, q931.Cause{Value: isup.CauseNormalClearing}.Element())
	s.expect(toIt, sipwire.Bye)
	s.awaitClean()
	for _, r := range s.recorded(2) {
		if r.ReleasedBy != "callee" || r.Cause != isup.CauseNormalClearing || r.Takeovers != 1 {
			t.Errorf("the record is %+v", r)
		}
	}
}

// Another gateway stands between the phones and the node, so that one call is on a connection that each has made.
func TestCallsOnStreamsOutliveTheirNode(t *testing.T) {
	ca := siptest.NewAuthority(t)
	cert, key := ca.Save(ca.Issue("127.0.0.1"))
	for name, c := range map[string]struct{ scheme, more string }{"tcp": {"tcp", ""}, "tls": {"tls", ""}, "SIP-I": {"tcp", ", sip_i: true"}} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			node, proxy := peer.FreePort(t), peer.FreePort(t)
			listen := func(port int) string {
				return fmt.Sprintf(`sip: {listen: ["udp://127.0.0.1:%d", "%s://127.0.0.1:%[1]d"], tls: {cert: %[3]q, key: %q, ca: %q, mutual: true}}`+"\n",
					port, c.scheme, cert, key, ca.File)
			}
			stream := func(port int) string {
				return fmt.Sprintf(`  - {name: stream, sip: {peers: "%s://127.0.0.1:%d"%s}, cli: {role: uk}}`+"\n", c.scheme, port, c.more)
			}
			s.without("listen:", "name: core", "desk", "abroad")
			s.config = strings.Replace(s.config, "trunks:\n", listen(node)+"trunks:\n"+stream(proxy), 1) + "  - {prefix: \"" + toDesk + "\", to: stream}\n"
			far := rig.Start(t, "version: 1\ncountry_code: 44\nnetwork_number: \"+448979990000\"\n"+listen(proxy)+"trunks:\n"+stream(node)+
				fmt.Sprintf("  - {name: core, sip: {peers: \"udp://%s\"}, cli: {role: uk}}\nroutes: [{from: core, to: stream}, {from: stream, to: core}]", s.core.Addr()))
			s.core.Gateway = far.Address("udp")
			s.start()
			s.node.AwaitIdle()

			out, answering := s.callExchange()
			calling := s.circuit()
			calling.CIC = answering.CIC%4 + 1
			calling.Dial(toDesk, "02079460001")
			in := s.incoming(s.core)
			s.must(in.Respond(s.ctx, sipwire.StatusOK))
			calling.Expect(isup.CON)

			s.crash(2)
			s.node.Await("the checks", func() bool {
				return !slices.ContainsFunc(slices.Collect(s.node.Exchange.Calls()), func(r *interwork.Record) bool {
					return len(r.Ladder) < 9 || r.Ladder[len(r.Ladder)-1].Label != "ACK"
				})
			})
			s.queried(view{calling.CIC: isup.StateOutgoingBusy, answering.CIC: isup.StateIncomingBusy})
			s.hold(s.core, out)
			s.hold(s.core, in)
			answering.Release(isup.CauseUserBusy)
			if m := s.expect(out, sipwire.Bye); !strings.Contains(m.Get(sipwire.Reason), "cause=17") {
				t.Errorf("the BYE has Reason %q", m.Get(sipwire.Reason))
			}
			s.must(in.HangUp(s.ctx))
			calling.Released(isup.CauseNormalClearing)
			s.awaitClean()
			far.AwaitIdle()
		})
	}
}

// What a call withholds is as secret after a takeover, from its peers and from an operator.
func TestSecretsOutliveTheirNode(t *testing.T) {
	const digits = "2079460001"
	s := startSite(t)
	out, in := s.callPhone(s.abroad, toAbroad, "P-Asserted-Identity: "+caller, "Privacy: id;user", "User-to-User: 0031;encoding=hex")
	s.crash(1)
	s.checked(out, sipwire.StatusOK)
	s.checked(in, sipwire.StatusOK)
	s.node.Loop.Do(func() {
		r := s.node.Exchange.Call(1)
		shown := records.Describe(r, "")
		if records.MaskOf(r).Apply(&shown); strings.Contains(fmt.Sprint(shown), digits) || !r.Secrets.Hides(nil, "0"+digits) {
			t.Errorf("an operator is shown %+v", shown)
		}
	})
	s.must(out.HangUp(s.ctx, fmt.Sprintf("User-to-User: 00%x;encoding=hex", digits), `Reason: Q.850;cause=16;text="`+digits+`"`))
	s.expect(in, sipwire.Bye)
	if heard := strings.Join(s.abroad.Heard, "") + s.node.Log.String(); strings.Contains(heard, digits) || strings.Contains(heard, fmt.Sprintf("%x", digits)) {
		t.Errorf("the withheld number is in\n%s", heard)
	}
}
