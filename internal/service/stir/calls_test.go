package stir

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/base/monitor"
	"tandem/internal/base/sealed"
	"tandem/internal/core/attest"
	"tandem/internal/testkit/stirtest"
	"tandem/internal/translate/sipmap"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

const orig, dest = "441632960001", "442079460002"

// A node is an exchange and the service, with no sockets. Its URLs are served from memory, after a delay.
type node struct {
	testing.TB
	root, signer *stirtest.Holder
	config       *conf.Config
	loop         *loop.Loop
	service      *Service
	exchange     *interwork.Exchange

	delay   atomic.Int64
	down    atomic.Bool
	fetches atomic.Int32
	writer  sipwire.Writer
	sent    []byte
	records map[uint64]*interwork.Record
}

func newNode(t testing.TB) *node {
	log := slog.New(slog.DiscardHandler)
	n := &node{TB: t, root: stirtest.NewRoot(t), loop: loop.New(log), records: map[uint64]*interwork.Record{}}
	n.signer, n.service = n.root.Issue("signer"), New(n.loop, monitor.New(log))
	n.signer.URL = "https://127.0.0.1:1/"
	n.service.fetch = func(ctx context.Context, source *attest.Source, _ string) attest.Yield {
		n.fetches.Add(1)
		select {
		case <-time.After(time.Duration(n.delay.Load())):
		case <-ctx.Done():
		}
		if n.down.Load() {
			return attest.Yield{Result: attest.NoCertificate}
		}
		return source.Accept(n.signer.Chain, time.Now())
	}
	n.exchange = interwork.New(interwork.Options{Loop: n.loop, Certify: n.service.Certify, Ended: func(r *interwork.Record) { n.records[r.ID] = r }})
	t.Cleanup(func() {
		n.service.Close()
		if n.loop.Close(); n.loop.Panics() > 0 {
			t.Error("a handler panicked")
		}
	})
	return n
}

func (n *node) verifying(keys string) string {
	return fmt.Sprintf("verify: {ca: %q, %s}", n.root.CertFile(), keys)
}

func (n *node) signing(keys string) string {
	return fmt.Sprintf("sign: {key: %q, x5u: %q, %s}", n.signer.KeyFile(), n.signer.URL, keys)
}

func (n *node) configure(in, out string) {
	c, err := conf.Parse("tandem.yaml", fmt.Appendf(nil, `
version: 1
country_code: 44
network_number: "+448979990000"
limits: {rate: 1000000}
sip: {domain: gw.example.net}
trunks:
  - {name: in, sip: {peers: "udp://127.0.0.1:1"}, cli: {role: uk}, stir: {%s}}
  - {name: out, sip: {peers: "udp://127.0.0.1:2"}, cli: {role: uk}, stir: {%s}}
routes: {from: in, to: out}`, in, out))
	if err != nil {
		n.Fatal(err)
	}
	n.config = c
	n.loop.Do(func() {
		n.exchange.Configure(interwork.NewPlan(c), func(*conf.Trunk) interwork.Trunk { return n })
		n.service.Configure(c.Trunks)
	})
}

func (n *node) Seize(t *conf.Trunk, p *interwork.Port, s *interwork.Setup) (interwork.Leg, isup.Cause) {
	i := (&sipmap.Call{Trunk: t}).Invite(s, "gw.example.net", "b.example")
	n.writer.Request(sipwire.Invite, i.URI)
	n.sent = n.writer.Finish(i.Write(&n.writer))
	p.Send(interwork.Release{Cause: isup.CauseUserBusy})
	return &caller{}, 0
}

type caller struct {
	port    *interwork.Port
	release interwork.Release
}

func (c *caller) Deliver(e interwork.Event) { c.release, _ = e.(interwork.Release) }

func invite(called string, identities ...string) []byte {
	text := fmt.Sprintf("INVITE tel:%s SIP/2.0\r\nVia: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nTo: <tel:%[1]s>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n"+
		"From: <tel:+%s>;tag=1\r\nP-Asserted-Identity: <tel:+%[2]s>\r\n", called, orig)
	for _, identity := range identities {
		text += "Identity: " + identity + "\r\n"
	}
	return []byte(text + "\r\n")
}

func (n *node) place(message []byte) *caller {
	c, from := &caller{}, n.config.Trunks[0]
	m, fault := sipwire.Parse(message)
	if fault != nil {
		n.Fatal(fault)
	}
	s, _ := (&sipmap.Call{Trunk: from}).ReadInvite(m)
	n.loop.Do(func() {
		c.port = n.exchange.Open(from, c)
		c.port.Send(s)
	})
	return c
}

// dial places a call that is signed with the certificate at some path.
func (n *node) dial(path string) *caller {
	h := *n.signer
	h.URL += path
	return n.place(invite("+"+dest, h.Sign("A", orig, dest)))
}

// expect lets some time pass. It checks the result, wait and cause of the calls that have ended since it was last called.
func (n *node) expect(after time.Duration, fetches int32, want ...string) {
	n.Helper()
	time.Sleep(after)
	synctest.Wait()
	var got []string
	n.loop.Do(func() {
		for id := uint64(0); len(n.records) > 0; id++ {
			if r := n.records[id]; r != nil {
				got = append(got, fmt.Sprintf("%s %v %d", r.Verdict.Result, r.Verdict.Held, r.Cause))
				delete(n.records, id)
			}
		}
	})
	if made := n.fetches.Swap(0); fmt.Sprint(got) != fmt.Sprint(want) || made != fetches {
		n.Errorf("%q after %d fetches, want %q after %d", got, made, want, fetches)
	}
}

func run(t *testing.T, keys string, delay time.Duration, test func(*node)) {
	synctest.Test(t, func(t *testing.T) {
		n := newNode(t)
		n.configure(n.verifying(keys), "")
		n.delay.Store(int64(delay))
		test(n)
		n.configure("", "")
		n.expect(time.Minute, 0)
		n.loop.Do(func() {
			if s := n.service; len(s.waiting)+len(s.fetches)+n.loop.Timers()+n.exchange.Unrecorded() != 0 {
				t.Errorf("left: %v, %v, %d timers, %d calls", s.waiting, s.fetches, n.loop.Timers(), n.exchange.Unrecorded())
			}
		})
	})
}

func TestCallsShareAFetchAndThenTheCache(t *testing.T) {
	run(t, "", 200*time.Millisecond, func(n *node) {
		n.dial("")
		n.dial("")
		n.expect(time.Second, 1, "passed 200ms 17", "passed 200ms 17")
		n.configure(n.verifying("failure: reject"), "")
		n.dial("")
		n.expect(50*time.Minute, 0, "passed 0s 17")
		n.dial("") // which renews it
		n.expect(30*time.Minute, 1, "passed 0s 17")
		n.dial("")
		n.expect(20*time.Minute, 0, "passed 0s 17")

		n.down.Store(true)
		for _, fetches := range []int32{1, 0} {
			n.dial("")
			n.expect(time.Second, fetches, "passed 0s 17")
		}
		n.expect(10*time.Minute, 0)
		n.dial("")
		n.expect(time.Second, 1, "no_certificate 200ms 21")
		n.down.Store(false)
		n.dial("")
		n.expect(10*time.Second, 0, "no_certificate 0s 21")
		n.dial("")
		n.expect(time.Second, 1, "passed 200ms 17")
	})
}

func TestTheCacheOutlivesNeitherARevocationNorACertificate(t *testing.T) {
	run(t, "", time.Millisecond, func(n *node) {
		url := n.signer.URL
		n.signer = n.root.Issue("brief", stirtest.Until(time.Minute))
		n.signer.URL = url
		n.dial("")
		n.expect(time.Second, 1, "passed 1ms 17")
		n.configure(n.verifying("crl: "+n.root.Save(n.root.Revoke(time.Hour, n.signer))), "")
		n.dial("")
		n.expect(time.Minute, 1, "revoked 1ms 17")
		n.configure(n.verifying(""), "")
		n.dial("")
		n.expect(time.Second, 1, "expired 1ms 17")
	})
}

func TestACallWaitsABoundedTime(t *testing.T) {
	run(t, "failure: reject, unsigned: reject, max_fetches: 2", 3*time.Second, func(n *node) {
		n.dial("a")
		leaves := n.dial("b")
		n.dial("c")
		n.expect(300*time.Millisecond, 2, "busy 0s 17")
		n.loop.Do(func() { leaves.port.Send(interwork.Release{Cause: isup.CauseNormalClearing}) })
		n.expect(0, 0, "cancelled 300ms 16")
		n.configure(n.verifying("max_fetches: 2"), "") // a reload loses no call that is held
		n.expect(3*time.Second, 0, "timeout 1s 17")
		n.dial("a")
		n.dial("b")
		n.expect(0, 0, "passed 0s 17", "passed 0s 17")
	})
}

func TestAnEmergencyCallIsNeitherHeldNorRefused(t *testing.T) {
	for _, action := range []string{"reject", "unreliable"} {
		run(t, "failure: "+action+", unsigned: "+action, time.Millisecond, func(n *node) {
			good := n.signer.Sign("A", orig, "999")
			for _, identities := range [][]string{nil, {"x"}, {good}} {
				if n.place(invite("999", identities...)); !strings.Contains(string(n.sent), "P-Asserted-Identity: <sip:+"+orig) {
					t.Errorf("it left as\n%s", n.sent)
				}
			}
			n.expect(time.Second, 1, "unsigned 0s 17", "malformed 0s 17", "not_held 0s 17")
			n.place(invite("999", good))
			n.expect(0, 0, "passed 0s 17")
		})
	}
}

func TestATrunkChoosesWhatAFailureDoes(t *testing.T) {
	const injected = "+448979990000"
	for keys, want := range map[string][2]string{
		"":                     {"+" + orig, "+" + orig},
		"failure: unreliable":  {injected, "+" + orig},
		"unsigned: unreliable": {"+" + orig, injected},
		"failure: reject":      {"438", "+" + orig},
		"unsigned: reject":     {"+" + orig, "428"},
	} {
		run(t, keys, 0, func(n *node) {
			n.configure(n.verifying(keys), n.signing("attest: A"))
			for i, identities := range [][]string{{n.signer.Sign("A", dest, dest)}, nil} {
				c := n.place(invite("+"+dest, identities...))
				r := n.records[uint64(i+1)]
				got := string(r.CLI.Network.Number)
				if c.release.Cause == isup.CauseCallRejected {
					got = fmt.Sprint(c.release.Status)
				}
				if got != want[i] || got == injected && r.CLI.Network.Class != mapping.Unavailable {
					t.Errorf("%q, call %d: %s, want %s", keys, i, got, want[i])
				}
				// The bad signature crosses while its numbers do, and otherwise gives way to one that claims nothing.
				if i == 0 && ((r.Signature != nil) != (got == injected) || r.Signature != nil && r.Signature.Level != "C") {
					t.Errorf("%q: a forgery is signed %+v", keys, r.Signature)
				}
			}
			clear(n.records)
		})
	}
}

func TestFilesThatGrowOldRaiseAlarms(t *testing.T) {
	run(t, "", 0, func(n *node) {
		n.signer = n.root.Issue("brief", stirtest.Until(48*time.Hour))
		n.signer.URL = "https://127.0.0.1:1/"
		n.configure(n.verifying("crl: "+n.root.Save(n.root.Revoke(30*time.Hour))), n.signing("cert: "+n.signer.CertFile()))
		for _, c := range []struct {
			after  time.Duration
			alarms int
			signs  bool
		}{{23 * time.Hour, 0, true}, {2 * time.Hour, 1, true}, {6 * time.Hour, 2, true}, {18 * time.Hour, 2, false}} {
			time.Sleep(c.after)
			n.place(invite("+" + dest))
			n.expect(0, 0, "unsigned 0s 17")
			if alarms := n.service.monitor.Alarms(); len(alarms) != c.alarms || strings.Contains(string(n.sent), "\nIdentity: ") != c.signs {
				t.Errorf("%+v: %v\n%s", c, alarms, n.sent)
			}
		}
		if n.configure("", ""); len(n.service.monitor.Alarms()) != 0 {
			t.Error("a reload leaves the alarms")
		}
	})
}

func TestFailuresCannotCrowdOutCertificates(t *testing.T) {
	run(t, "", time.Millisecond, func(n *node) {
		n.dial("")
		n.expect(time.Second, 1, "passed 1ms 17")
		n.loop.Do(func() {
			for i := range 3 * maxKept {
				n.service.fetched(key{url: fmt.Sprint(i)}, attest.Yield{Result: attest.Untrusted})
			}
		})
		n.dial("")
		if n.expect(0, 0, "passed 0s 17"); len(n.service.bad) != maxKept {
			t.Errorf("%d failures are kept", len(n.service.bad))
		}
	})
}

// Each takes an INVITE from its octets to those of the one that leaves. What signing or verifying adds is its excess over Plain.
func BenchmarkCall(b *testing.B) {
	for _, kind := range []string{"Plain", "Signed", "Carried", "Verified"} {
		b.Run(kind, func(b *testing.B) {
			n := newNode(b)
			n.configure(map[string]string{"Verified": n.verifying("max_age: 10m")}[kind], map[string]string{"Signed": n.signing("")}[kind])
			message := invite("+" + dest)
			if kind == "Carried" || kind == "Verified" {
				message = invite("+"+dest, n.signer.Sign("A", orig, dest))
			}
			if settings := sealed.Open(n.config.Trunks[0].STIR).Verify; settings != nil {
				n.service.fetched(key{settings.Digest, n.signer.URL}, settings.Accept(n.signer.Chain, time.Now()))
			}
			b.ReportAllocs()
			for b.Loop() {
				clear(n.records)
				n.place(message)
			}
			for _, r := range n.records {
				if kind == "Verified" && r.Verdict.Result != attest.Passed || strings.Contains(string(n.sent), "\nIdentity: ") == (kind == "Plain") {
					b.Errorf("%+v\n%s", r.Verdict, n.sent)
				}
			}
		})
	}
}
