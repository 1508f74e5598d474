package calls

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"tandem/internal/admin/metrics"
	"tandem/internal/gateway"
	"tandem/internal/observe/records"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/stirtest"
	"tandem/internal/tool/sim"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// Calls pass both ways between a carrier that signs and an exchange that has agreed on the screening indicator.
func TestSignaturesMeetCircuits(t *testing.T) {
	t.Parallel()
	const orig, dest = "441632960001", "442079460002"
	root, server := stirtest.NewRoot(t), stirtest.NewServer(t)
	signer := server.Publish(root.Issue("signer", stirtest.Provider("123X")))
	o := &office{T: t, exchange: rig.Exchange(t, 200, isup.ITU), abroad: rig.Phone(t)}
	configuration := func(indicator bool) string {
		return rig.Head + fmt.Sprintf(`
ss7: {name: n, point_code: 100, links: {name: l, connect: %q}}
trunks:
  - {name: exchange, isup: {network: n, point_code: 200, circuits: 1-30}, cli: {role: uk}, stir: {screening_indicator: %v}}
  - {name: carrier, sip: {peers: "udp://%s", large_requests: udp}, cli: {role: uk}, stir: {verify: {%s, timeout: 5s}, sign: {key: %q, x5u: %q}}}
routes: [{from: carrier, to: exchange}, {from: exchange, to: carrier}]
`, o.exchange.Endpoint(), indicator, o.abroad.Addr(), server.Keys(root), signer.KeyFile(), signer.URL)
	}
	var scraper http.Handler
	g := rig.Start(t, configuration(false), func(g *gateway.Gateway) { scraper = metrics.Handler(g) })
	o.abroad.Gateway = g.Address("udp")
	g.AwaitIdle()

	for _, agreed := range []bool{false, true} {
		rig.Must(t, g.Reconfigure(configuration(agreed)))
		for _, c := range []struct {
			identity string
			want     isup.Screening
		}{{signer.Sign("A", orig, dest), 1}, {signer.Sign("B", orig, dest), 3}, {signer.Sign("A", dest, dest), 2}, {"", 3}} {
			call := o.abroad.Dial("+"+dest, "<tel:+"+orig+">", "P-Asserted-Identity: <tel:+"+orig+">", "Identity: "+c.identity)
			iam := o.refuseAtExchange()
			if n, _ := iam.Number(isup.ParamCallingNumber); n.Screening != map[bool]isup.Screening{true: c.want, false: 3}[agreed] {
				t.Errorf("agreed %v: the indicator is %d, for %d", agreed, n.Screening, c.want)
			}
			o.outcome(call)
		}
		g.AwaitIdle()

		for screening, level := range map[isup.Screening]string{1: map[bool]string{true: "A", false: "C"}[agreed], 2: "C", 3: "C"} {
			calling := e164("+" + orig)
			calling.Screening = screening
			iam, err := sim.Call{Called: e164("+" + dest), Calling: &calling}.IAM(isup.CIC(screening))
			rig.Must(t, err)
			rig.Must(t, o.exchange.Send(iam))
			in, err := o.abroad.Incoming(rig.Context(t))
			rig.Must(t, err)
			rig.Must(t, in.Respond(rig.Context(t), 438))

			claims, _ := base64.RawURLEncoding.DecodeString(strings.Split(in.Invite.Get(sipwire.Identity)+".", ".")[1])
			date, _ := time.Parse(time.RFC1123, in.Invite.Get(sipwire.Date))
			number := orig
			if screening == 2 && !agreed { // which Step One drops
				number = "448979990000"
			}
			if want, _, _ := strings.Cut(stirtest.Payload(level, number, dest, date), "aaaaaaaa"); !strings.HasPrefix(string(claims), want) {
				t.Errorf("agreed %v, indicator %d: signed %s, want %s", agreed, screening, claims, want)
			}
		}
		g.AwaitIdle()
	}

	ended := g.Ended(14)
	for i, want := range map[int]string{
		0: `"verification":{"result":"passed","attest":"A","signer":"123X","origid":"aaaaaaaa-bbbb-4ccc-8ddd-eeeeeeeeeeee","x5u":"` + signer.URL,
		6: `"signed":{"attest":"C","origid":"`,
	} {
		if record, _ := json.Marshal(records.Describe(&ended[i], "")); !strings.Contains(string(record), want) {
			t.Errorf("want %s in %s", want, record)
		}
	}
	scrape := httptest.NewRecorder()
	scraper.ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, want := range []string{
		`verifications_total{attest="A",result="passed",trunk="carrier"} 2`, `verifications_total{attest="",result="wrong_number",trunk="carrier"} 2`,
		`verifications_total{attest="",result="revoked",trunk="carrier"} 0`, `verifications_total{attest="",result="failed_upstream",trunk="exchange"} 1`,
		`wait_seconds_count{trunk="carrier"} 1`, `signed_total{attest="A",trunk="carrier"} 1`, `signed_total{attest="C",trunk="carrier"} 5`,
	} {
		if !strings.Contains(scrape.Body.String(), "\ntandem_stir_"+want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
}
