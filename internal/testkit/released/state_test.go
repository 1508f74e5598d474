package released_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strings"
	"testing"

	"tandem/internal/core/saved"
	"tandem/internal/observe/records"
	"tandem/internal/service/state"
	"tandem/internal/testkit/released"
	"tandem/internal/testkit/rig"
	"tandem/internal/tool/sim/pbx"
	"tandem/internal/wire/sdp"
)

// wantWithin fails unless a value has all that some JSON has.
func wantWithin[T any](t *testing.T, stored []byte, v T) {
	t.Helper()
	again, err := json.Marshal(v)
	var was, is any
	rig.Must(t, errors.Join(err, json.Unmarshal(stored, &was), json.Unmarshal(again, &is)))
	if !within(was, is) {
		t.Errorf("stored %s\nread as %s", stored, again)
	}
}

func reads[V saved.Value](t *testing.T, stored, want []byte) {
	t.Helper()
	var v V
	rig.Must(t, saved.Decode(stored, &v))
	wantWithin(t, want, &v)
}

// Each value has every field.
func TestReleasedStateKeepsEveryField(t *testing.T) {
	for _, line := range released.List(t, "v1/state/values.jsonl") {
		var sample struct {
			Kind   string
			Stored []byte
			Value  json.RawMessage
		}
		rig.Must(t, json.Unmarshal([]byte(line), &sample))
		map[string]func(*testing.T, []byte, []byte){
			"call": reads[saved.Call], "orders": reads[saved.Orders], "alive": reads[saved.Alive],
		}[sample.Kind](t, sample.Stored, sample.Value)
	}
	for i, want := range strings.Fields("PCMA PCMU CLEARMODE telephone-event G729 G722 AMR AMR-WB telephone-event G723 G726-32 GSM GSM-EFR iLBC image/t38") {
		if got := sdp.Codec(i + 1).String(); got != want {
			t.Errorf("saved codec %d was %s, and is now %s", i+1, want, got)
		}
	}
}

// readdress points a folder's legs at peers of the test's, and returns the PBX's link as it was.
func readdress(t *testing.T, dir string, to netip.AddrPort, link string) (was string) {
	folder := state.NewFolder(dir, func() state.Node { return state.Node{} })
	defer folder.Close(t.Context())
	var changes []state.Change
	rig.Must(t, folder.Load(t.Context(), func(key string, value []byte) {
		if strings.HasPrefix(key, "call/") {
			changes = append(changes, state.Change{Key: key, Value: value})
		}
	}))
	for i := range changes {
		var c saved.Call
		rig.Must(t, saved.Decode(changes[i].Value, &c))
		for _, d := range []*saved.Dialog{c.In.Dialog, c.Out.Dialog} {
			if d != nil {
				d.Flow.Remote, d.Peer = to, to
			}
		}
		if ch := c.In.Channel; ch != nil {
			was, ch.Link = ch.Link, link
		}
		var err error
		changes[i].Value, err = saved.Append(new(bytes.Buffer), &c)
		rig.Must(t, err)
	}
	rig.Must(t, folder.Write(t.Context(), changes))
	return was
}

// The folder has a call of each kind of leg, and a blocked circuit.
func TestReleasedStateIsTakenOver(t *testing.T) {
	dir, phone, link := t.TempDir(), rig.Phone(t), rig.PBX(t, pbx.Scripted).Endpoint()
	rig.Must(t, os.CopyFS(dir, os.DirFS("testdata/v1/state")))
	oldLink := readdress(t, dir, netip.MustParseAddrPort(phone.Addr()), link)
	g := rig.Start(t, rig.Head+fmt.Sprintf(`state: {dir: %q}
ss7: {name: n, point_code: 100, links: {name: l, listen: "tcp://127.0.0.1:0"}}
trunks:
  - {name: exchange, isup: {network: n, point_code: 200, circuits: 1-4, variant: uk}, media: {static: "127.0.0.1:20000"}, cli: {role: uk}}
  - {name: core, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: desk, sip: {peers: "udp://127.0.0.2"}, cli: {role: uk}}
  - {name: abroad, sip: {peers: "udp://127.0.0.3"}, cli: {role: foreign}}
  - {name: pbx, dss1: {connect: %q, interface_id: 1, channels: 1-2}, media: {static: "127.0.0.1:21000"}, cli: {role: customer, network_number: "+441632960300"}}
routes: {to: exchange}
`, dir, phone.Addr(), link))

	for i, line := range released.List(t, "v1/state/calls.jsonl") {
		var got records.Call
		g.Loop.Do(func() {
			if r := g.Exchange.Call(uint64(i + 1)); r != nil {
				got = records.Describe(r, "")
			}
		})
		wantWithin(t, []byte(strings.Replace(line, oldLink, link, 1)), got)
	}
	g.Loop.Do(func() {
		if c := g.Network("n").ISUP.Circuits("exchange"); !c[0].Answered || !c[3].LocallyBlocked || len(g.Monitor.Alarms()) > 0 {
			t.Errorf("the circuits are %+v, and the alarms %v", c, g.Monitor.Alarms())
		}
	})
}
