//go:build interop

package interop

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/isup"
)

const sippCalled, sippCalling = "01632960123", "01632960001"

// A sippSetup varies a gateway that joins the ISUP trunk "pstn" to the SIP trunk
// "core". Its text is YAML, in which PEER0 to PEER2 stand for SIPp's addresses.
type sippSetup struct {
	variant   isup.Variant
	transport string // udp if empty
	head      string // in place of rig.Head
	peers     string // of core; PEER0 if empty
	sip       string // further keys of core's sip
	cli       string // core's; the role uk if empty
	trunks    string // one more
	routes    string // between pstn and core if empty
	trace     string // a file for what is sent and received
}

// sippData fills in a scenario.
type sippData struct {
	Status     int
	Send, Want string
}

type sippRig struct {
	*rig.Circuit // the far exchange
	t            *testing.T
	gw           *rig.Gateway
	transport    string
	ports        [3]int
	target       string // where SIPp sends its calls
	playing      []*peer.SIPp
	abandon      context.CancelCauseFunc
}

// withSIPp runs a script in a parallel subtest. Afterwards every SIPp must have
// passed its checks, and the gateway must hold no call.
func withSIPp(t *testing.T, name string, setup sippSetup, script func(*sippRig)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		r := newSIPpRig(t, setup)
		script(r)
		r.finish()
	})
}

func newSIPpRig(t *testing.T, s sippSetup) *sippRig {
	r := &sippRig{t: t, transport: cmp.Or(s.transport, "udp")}
	x := rig.Exchange(t, 200, s.variant)
	ctx, abandon := context.WithCancelCause(rig.Context(t))
	r.Circuit, r.abandon = rig.NewCircuit(ctx, t, x), abandon
	yaml := cmp.Or(s.head, rig.Head) + fmt.Sprintf(`ss7: [{name: national, point_code: 100, network_indicator: national, links: [{name: a, connect: %q}]}]
trunks:
  - {name: pstn, isup: {network: national, point_code: 200, circuits: "1-2", variant: %v}, media: {static: "127.0.0.1:30000"}, cli: {role: uk}}
  - {name: core, sip: {peers: [%s], %s}, cli: {%s}}
`, x.Endpoint(), s.variant, cmp.Or(s.peers, "PEER0"), s.sip, cmp.Or(s.cli, "role: uk"))
	if s.trunks != "" {
		yaml += "  - " + s.trunks + "\n"
	}
	yaml += "routes: [" + cmp.Or(s.routes, "{from: [core], to: [pstn]}, {from: [pstn], to: [core]}") + "]\n"
	if s.trace != "" {
		yaml += fmt.Sprintf("trace: {file: %q}\n", s.trace)
	}
	for i := range r.ports {
		r.ports[i] = peer.FreePort(t)
		yaml = strings.ReplaceAll(yaml, fmt.Sprint("PEER", i), fmt.Sprintf(`"%s://127.0.0.1:%d"`, r.transport, r.ports[i]))
	}
	r.gw = rig.Start(t, yaml)
	r.gw.Await("the circuits", func() bool { return r.gw.Ready(r.gw.Config().Trunks[0]) })
	r.target = r.gw.Address(r.transport).String()
	return r
}

// play starts a scenario at PEER0.
func (r *sippRig) play(scenario string) *peer.SIPp { return r.playAt(0, scenario, sippData{}) }

func (r *sippRig) playAt(n int, scenario string, data sippData) *peer.SIPp {
	r.t.Helper()
	path, caller := writeScenario(r.t, scenario, data)
	if caller {
		return r.start(n, "-sf", path, r.target)
	}
	return r.start(n, "-sf", path)
}

func (r *sippRig) start(n int, args ...string) *peer.SIPp {
	r.t.Helper()
	// With one read a turn, SIPp finishes each step before it looks at the next message.
	s := peer.StartSIPp(r.t, r.ports[n], append(args, "-key", "dead_port", fmt.Sprint(r.ports[n]+1),
		"-t", r.transport[:1]+"1", "-m", "1", "-r", "1000", "-max_recv_loops", "1", "-timeout", "90s", "-timeout_error")...)
	r.playing = append(r.playing, s)
	go func() {
		if err := s.Wait(); err != nil {
			r.abandon(fmt.Errorf("SIPp failed: %w", err))
		}
	}()
	return s
}

// await waits until the latest SIPp has sent or received some text.
func (r *sippRig) await(text string) {
	r.t.Helper()
	s := r.playing[len(r.playing)-1]
	peer.Await(r.t, text, func() bool { return s.Exited() || strings.Contains(s.Messages(), text) })
}

func (r *sippRig) finish() {
	r.t.Helper()
	for _, s := range r.playing {
		s.Succeed()
	}
	r.playing = nil
	r.gw.AwaitIdle()
}

// Q.763 3.5, 3.21 and 3.37.
var (
	subscriberFree = isup.Octets(isup.ParamBackwardCall, 0x16, 0x14)
	noIndication   = isup.Octets(isup.ParamBackwardCall, 0x12, 0x14)
	eventAlerting  = isup.Octets(isup.ParamEvent, 1)
	inBandTones    = isup.Octets(isup.ParamOptionalBackwardCall, 1)
)

// takeCall has the far exchange ring and answer, and see the call cleared. It returns the IAM.
func (r *sippRig) takeCall() *isup.Message {
	r.t.Helper()
	iam := r.Expect(isup.IAM)
	r.Send(isup.ACM, subscriberFree)
	r.Send(isup.ANM)
	r.Released(isup.CauseNormalClearing)
	return iam
}

// makeCall has the far exchange make a call that rings, is answered, and is cleared by the callee.
func (r *sippRig) makeCall(params ...isup.Param) {
	r.t.Helper()
	r.Dial(sippCalled, sippCalling, params...)
	r.Expect(isup.ACM)
	r.Expect(isup.ANM)
	r.Released(isup.CauseNormalClearing)
}

// holds checks the octets of parameters. One with none must be absent.
func (r *sippRig) holds(m *isup.Message, want ...isup.Param) {
	r.t.Helper()
	for _, p := range want {
		if got := m.Value(p.Code); !bytes.Equal(got, p.Value) {
			r.t.Errorf("%v has %s [% x], want [% x]", m.Type, p.Code.Name(isup.UK), got, p.Value)
		}
	}
}

func hexParam(code isup.ParamCode, octets string) isup.Param {
	value, err := hex.DecodeString(strings.ReplaceAll(octets, " ", ""))
	if err != nil {
		panic(err)
	}
	return isup.Octets(code, value...)
}
