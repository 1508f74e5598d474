//go:build interop

package interop

import (
	"encoding/base64"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"tandem/internal/core/attest"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
	"tandem/internal/testkit/stirtest"
	"tandem/internal/tool/phone"
	"tandem/internal/wire/sipwire"
)

// secsipidx is given every key as a file, and no URL but those of the test's own server.
func secsipidx(t *testing.T, args ...string) (string, error) {
	out, err := exec.CommandContext(rig.Context(t), peer.Need(t, "secsipidx", "secsipidx"), args...).CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func segment(t *testing.T, identity string, i int) string {
	text, err := base64.RawURLEncoding.DecodeString(strings.Split(identity, ".")[i])
	rig.Must(t, err)
	return string(text)
}

func TestSecsipidxAcceptsOurSignatures(t *testing.T) {
	t.Parallel()
	root := stirtest.NewRoot(t)
	ours := stirtest.NewServer(t).Publish(root.Issue("ours", stirtest.Provider("123X")))
	exchange, pbx, trader, carrier := rig.Phone(t), rig.Phone(t), rig.Phone(t), rig.Phone(t)
	g := rig.Start(t, rig.Head+fmt.Sprintf(`
trunks:
  - {name: network, sip: {peers: "udp://%s"}, cli: {role: uk}}
  - {name: pbx, sip: {peers: "udp://%s"}, cli: {role: customer, network_number: 01632 960001}}
  - {name: trader, sip: {peers: "udp://%s"}, cli: {role: customer, network_number: 01632 960001, presentation: {type: 3}}}
  - {name: carrier, sip: {peers: "udp://%s", large_requests: udp}, cli: {role: uk}, stir: {sign: {key: %q, x5u: %q}}}
routes: {to: carrier}
`, exchange.Addr(), pbx.Addr(), trader.Addr(), carrier.Addr(), ours.KeyFile(), ours.URL))
	exchange.Gateway, pbx.Gateway, trader.Gateway, carrier.Gateway = g.Address("udp"), g.Address("udp"), g.Address("udp"), g.Address("udp")

	for level, caller := range map[string]*phone.Phone{"A": pbx, "B": trader, "C": exchange} {
		caller.Dial("02079460002", "<tel:+447700900003>", "P-Asserted-Identity: <tel:+441632960001>")
		in, err := carrier.Incoming(rig.Context(t))
		rig.Must(t, err)
		rig.Must(t, in.Respond(rig.Context(t), 486))
		identity := in.Invite.Get(sipwire.Identity)
		check := func(identity string, holder *stirtest.Holder) error {
			out, err := secsipidx(t, "-check", "-expire", "60", "-identity", identity, "-fpubkey", holder.CertFile())
			if err == nil && out != "ok" {
				t.Errorf("secsipidx printed %q", out)
			}
			return err
		}
		if err := check(identity, ours); err != nil {
			t.Errorf("secsipidx refuses %s: %v", identity, err)
		}
		if check(identity, root.Issue("another")) == nil {
			t.Error("secsipidx takes it for another key's too")
		}

		// Given the same facts, it writes the same octets.
		claims := segment(t, identity, 1)
		_, rest, _ := strings.Cut(claims, `"iat":`)
		iat, _, _ := strings.Cut(rest, ",")
		_, rest, _ = strings.Cut(claims, `"origid":"`)
		theirs, err := secsipidx(t, "-sign-full", "-k", ours.KeyFile(), "-x5u", ours.URL, "-a", level, "-o", "441632960001", "-d", "442079460002", "-orig-id", strings.TrimSuffix(rest, `"}`))
		rig.Must(t, err)
		before, after, _ := strings.Cut(segment(t, theirs, 1), `"iat":`)
		_, theirParams, _ := strings.Cut(theirs, ";")
		if want := before + `"iat":` + iat + after[len(iat):]; claims != want || segment(t, identity, 0) != segment(t, theirs, 0) || !strings.HasSuffix(identity, ";"+theirParams) {
			t.Errorf("we wrote\n%s\n%s\nand secsipidx\n%s\n%s", identity, claims, theirs, want)
		}
	}
}

func TestWeJudgeSecsipidxSignatures(t *testing.T) {
	t.Parallel()
	const orig, dest = "441632960001", "442079460002"
	root, server := stirtest.NewRoot(t), stirtest.NewServer(t)
	authority := root.Issue("intermediate", stirtest.Authority)
	issue := func(options ...stirtest.Option) *stirtest.Holder {
		return server.Publish(authority.Issue("signer", options...))
	}
	good, revoked := issue(stirtest.Provider("123X")), issue()
	carrier, pbx := rig.Phone(t), rig.Phone(t)
	g := rig.Start(t, rig.Head+fmt.Sprintf(`
trunks:
  - {name: carrier, sip: {peers: "udp://%s"}, cli: {role: uk}, stir: {verify: {%s, crl: %q, failure: reject, timeout: 5s}}}
  - {name: pbx, sip: {peers: "udp://%s", large_requests: udp}, cli: {role: customer, network_number: 020 7946 0002}}
routes: {to: pbx}
`, carrier.Addr(), server.Keys(root), root.Save(authority.Revoke(time.Hour, revoked)), pbx.Addr()))
	carrier.Gateway, pbx.Gateway = g.Address("udp"), g.Address("udp")

	sign := func(h *stirtest.Holder, changes ...string) string {
		identity, err := secsipidx(t, append([]string{"-sign-full", "-k", h.KeyFile(), "-x5u", h.URL, "-a", "A", "-o", orig, "-d", dest}, changes...)...)
		rig.Must(t, err)
		return identity
	}
	old, err := secsipidx(t, "-sign", "-k", good.KeyFile(), "-header", good.Header(), "-payload", stirtest.Payload("A", orig, dest, time.Now().Add(-2*time.Minute)))
	rig.Must(t, err)
	raised := strings.Split(sign(good, "-a", "C"), ".")
	raised[1] = strings.Split(sign(good), ".")[1]
	for i, c := range []struct {
		identity string
		result   attest.Result
		status   sipwire.Status
		verstat  string
	}{
		{sign(good), attest.Passed, 486, "TN-Validation-Passed"},
		{sign(good, "-a", "C"), attest.Passed, 486, "No-TN-Validation"},
		{sign(good, "-o", "441632960009"), attest.WrongNumber, 438, ""},
		{sign(good, "-d", "441632960009"), attest.WrongNumber, 438, ""},
		{sign(good, "-a", "D"), attest.Malformed, 438, ""},
		{old + ";info=<" + good.URL + ">;alg=ES256;ppt=shaken", attest.Stale, 403, ""},
		{sign(good, "-k", revoked.KeyFile()), attest.BadSignature, 438, ""},
		{strings.Join(raised, "."), attest.BadSignature, 438, ""},
		{sign(good, "-x5u", server.URL+"/gone"), attest.NoCertificate, 436, ""},
		{sign(server.Publish(stirtest.NewRoot(t).Issue("stranger"))), attest.Untrusted, 437, ""},
		{sign(issue(stirtest.Until(-time.Hour))), attest.Expired, 437, ""},
		{sign(revoked), attest.Revoked, 437, ""},
		{sign(issue(stirtest.Range("441632960100", 100))), attest.NotEntitled, 438, ""},
	} {
		ctx := rig.Context(t)
		out := carrier.Dial("+"+dest, "<tel:+"+orig+">", "P-Asserted-Identity: <tel:+"+orig+">", "Identity: "+c.identity)
		if c.verstat != "" {
			in, err := pbx.Incoming(ctx)
			rig.Must(t, err)
			if rig.Must(t, in.Respond(ctx, 486)); !strings.HasPrefix(in.Invite.From.URI, "sip:+"+orig+";verstat="+c.verstat+"@") {
				t.Errorf("case %d: From is %s, want %s", i, in.Invite.From.URI, c.verstat)
			}
		}
		response, err := out.Outcome(ctx)
		rig.Must(t, err)
		if v := g.Ended(i + 1)[i].Verdict; response.Status != c.status || v.Result != c.result {
			t.Errorf("case %d: %v and %+v, want %v and %s", i, response.Status, v, c.status, c.result)
		}
	}
}
