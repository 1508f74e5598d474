package calls

import (
	"fmt"
	"strings"
	"testing"

	"tandem/internal/core/outcome"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/rig"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

func TestRecordsSayWhatBecameOfACall(t *testing.T) {
	const from = "<sip:+441632960001@peer.example.net;user=phone>"
	caller, callee, far, dir := rig.Phone(t), rig.Phone(t), rig.Exchange(t, 200, isup.ITU, isup.IAM), t.TempDir()
	config := rig.Head + fmt.Sprintf(`ss7: {name: national, point_code: 100, links: {name: stp, connect: %q}}
records: {dir: %q}
trunks:
  - {name: a, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: b, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: exchange, isup: {network: national, point_code: 200, circuits: "1"}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
routes:
  - {from: a, prefix: "+4420", to: b}
  - {from: a, prefix: "+441632", to: exchange}
  - {from: a, prefix: "+447700", reject: 21}
  - {from: a, prefix: "+4477009009", calling: "+441632960001", reject: 21}
`, far.Endpoint(), dir, caller.Addr(), callee.Addr())
	g := rig.Start(t, config)
	caller.Gateway, callee.Gateway = g.Address("udp"), g.Address("udp")
	g.AwaitIdle()
	route := func(prefix string) int32 {
		before, _, _ := strings.Cut(config, prefix)
		return 1 + int32(strings.Count(before, "\n"))
	}

	var made int
	dial := func(number string, response sipwire.Status) records.Call {
		t.Helper()
		call := caller.Dial(number, from, "P-Asserted-Identity: "+from)
		if response != 0 {
			arrived, err := callee.Incoming(rig.Context(t))
			rig.Must(t, err)
			rig.Must(t, arrived.Respond(rig.Context(t), response))
		}
		final, err := call.Outcome(rig.Context(t))
		if rig.Must(t, err); final.Status.Success() {
			rig.Must(t, call.HangUp(rig.Context(t)))
		}
		made++
		c := rig.Recorded(t, dir, made)[made-1]
		if c.In.Peer != caller.Addr() || int(c.In.Status) != int(final.Status) {
			t.Errorf("the caller at %s was given %d, but its leg is %+v", caller.Addr(), final.Status, c.In)
		}
		return c
	}
	ladder := func(c records.Call) (text string) {
		for _, step := range c.Ladder {
			text += fmt.Sprintf("%s>%s ", step.From, step.Message)
		}
		return text
	}

	busy := dial("+442079460001", 486)
	if busy.Out.Peer != callee.Addr() || busy.Out.Status != 486 || busy.Reason != "" || busy.Route != (outcome.Route{Prefix: "+4420", Line: route(`"+4420"`)}) {
		t.Errorf("a busy call: %+v", busy)
	}
	if text := ladder(busy); !strings.HasPrefix(text, "caller>INVITE gateway>100 gateway>INVITE ") || !strings.Contains(text, "callee>486") || !strings.Contains(text, "gateway>486") {
		t.Errorf("a busy call's ladder is %s", text)
	}
	if c := dial("+441632960123", 0); c.Result != records.Answered || c.Out.Peer != "200" || c.Out.Status != 0 || c.Ladder != nil || c.Private {
		t.Errorf("an answered call: %+v", c)
	}
	if c := dial("+447700900001", 0); c.Reason != outcome.Barred || c.Route.Line != route(`"+447700"`) {
		t.Errorf("a barred call: %+v", c)
	}
	if c := dial("+447700900901", 0); !c.Route.ByCaller {
		t.Errorf("a route for one caller: %+v", c)
	}
	if c := dial("+33199001234", 0); c.Reason != outcome.NoRoute || c.Route != (outcome.Route{}) || c.SIPStatus() != 404 { // RFC 3398 7.2.4.1
		t.Errorf("a call with no route: %+v", c)
	}

	g.AwaitIdle()
	held := caller.Dial("+441632960123", from)
	_, err := held.Outcome(rig.Context(t))
	rig.Must(t, err)
	if c := dial("+441632960124", 0); c.Reason != outcome.NoCircuit {
		t.Errorf("with the one circuit in use: %+v", c)
	}
	rig.Must(t, g.Reconfigure(config+"limits: {calls: 1}\n"))
	if c := dial("+442079460001", 0); c.Reason != outcome.GatewayLimit {
		t.Errorf("past the gateway's limit: %+v", c)
	}
	rig.Must(t, g.Reconfigure(strings.Replace(config, "{name: a,", "{name: a, limits: {calls: 1},", 1)))
	if c := dial("+442079460001", 0); c.Reason != outcome.TrunkLimit {
		t.Errorf("past the trunk's limit: %+v", c)
	}
	rig.Must(t, g.Reconfigure(strings.Replace(config, "role: uk", "role: foreign, screening: {action: reject}", 1)))
	if c := dial("+442079460001", 0); c.Reason != outcome.Screening {
		t.Errorf("with a UK number from abroad: %+v", c)
	}
	if c := dial("nobody", 0); c.Reason != outcome.InvalidNumber {
		t.Errorf("to no number: %+v", c)
	}
	rig.Must(t, g.Reconfigure(config))
	g.Loop.Do(func() { g.Exchange.SetDraining(true) })
	if c := dial("+442079460001", 0); c.Reason != outcome.Draining {
		t.Errorf("while draining: %+v", c)
	}
	g.Loop.Do(func() { g.Exchange.Release(6, isup.CauseNormalClearing) })
	if c := rig.Recorded(t, dir, made+1)[made]; c.Reason != outcome.Released || c.In.Status != 200 || !strings.Contains(ladder(c), "gateway>BYE") {
		t.Errorf("released by an operator: %+v", c)
	}
}
