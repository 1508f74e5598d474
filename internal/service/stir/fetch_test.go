package stir

import (
	"bytes"
	"context"
	"crypto/x509"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"tandem/internal/core/attest"
	"tandem/internal/testkit/stirtest"
)

// This is the guard as a pure function: nothing is dialled.
func TestOnlyPublicOrListedAddressesArePermitted(t *testing.T) {
	listed := []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16"), netip.MustParsePrefix("fd00:1::/32")}
	for want, all := range map[bool]string{
		true: "1.0.0.1 100.128.0.1 172.32.0.1 223.255.255.1 2400::1 ::ffff:1.0.0.1 64:ff9b::100:1 10.1.2.3 ::ffff:10.1.2.3 fd00:1::9",
		false: `0.0.0.0 0.1.2.3 10.2.0.1 100.64.0.1 100.127.255.255 127.0.0.1 127.9.9.9 169.254.0.1 172.16.0.1 172.31.255.255 192.0.0.1 192.0.2.1
			192.168.0.1 198.19.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::127.0.0.1 ::ffff:127.0.0.1 ::ffff:169.254.0.1 64:ff9b::a00:1
			64:ff9b:1::1 2001::1 2001:db8::1 2001:db8::1%eth0 2002:7f00:1:: fc00::1 fd00:2::1 fe80::1 fe80::1%eth0 fec0::1 ff02::1`,
	} {
		for ip := range strings.FieldsSeq(all) {
			if permitted(netip.MustParseAddr(ip), listed) != want {
				t.Errorf("%s: want %v", ip, want)
			}
		}
	}
	if permitted(netip.Addr{}, listed) {
		t.Error("no address is permitted")
	}
}

// loopbackOnly answers every name with 127.0.0.1, and opens no socket to do so.
var loopbackOnly = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
	ours, theirs := net.Pipe()
	go func() {
		defer theirs.Close()
		conn := dns.Conn{Conn: theirs}
		if query, err := conn.ReadMsg(); err == nil {
			reply := new(dns.Msg).SetReply(query)
			if q := query.Question[0]; q.Qtype == dns.TypeA {
				reply.Answer = []dns.RR{&dns.A{Hdr: dns.RR_Header{Name: q.Name, Rrtype: dns.TypeA, Class: dns.ClassINET}, A: net.IPv4(127, 0, 0, 1)}}
			}
			reply.Authoritative = true
			_ = conn.WriteMsg(reply)
		}
	}()
	return ours, nil
}}

func TestFetchingKeepsToItsLimits(t *testing.T) {
	root, server := stirtest.NewRoot(t), stirtest.NewServer(t)
	h := server.Publish(root.Issue("signer"))
	open := attest.Source{Servers: x509.NewCertPool(), Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}}
	open.Trust.Roots = x509.NewCertPool()
	open.Trust.Roots.AddCert(root.Cert)
	open.Servers.AddCert(server.Certificate())
	guarded, wary := open, open
	guarded.Allow, wary.Servers = nil, x509.NewCertPool()

	named := strings.Replace(h.URL, "127.0.0.1", "example.com", 1) // the name in the test server's own certificate
	padded := func(size int) string {
		return server.Handle(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = w.Write(append(bytes.Repeat([]byte("\n"), size-len(h.Chain)), h.Chain...))
		})
	}
	for _, c := range []struct {
		source   *attest.Source
		url, why string
		requests int32
	}{
		{&open, h.URL, "", 1},
		{&open, named, "", 1},
		{&open, padded(maxBody), "", 1},
		{&guarded, h.URL, "not public", 0},
		{&guarded, named, "not public", 0},
		{&guarded, strings.Replace(h.URL, "127.0.0.1", "[::ffff:127.0.0.1]", 1), "not public", 0},
		{&wary, h.URL, "for HTTPS", 0},
		{&open, strings.Replace(h.URL, "https", "http", 1), "is https://", 0},
		{&open, strings.Replace(h.URL, "//", "//user@", 1), "no user", 0},
		{&open, h.URL + "?" + strings.Repeat("x", 512), "512", 0},
		{&open, server.URL + "/none", "404", 1},
		{&open, server.Handle(func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, h.URL, http.StatusFound) }), "302", 1},
		{&open, padded(maxBody + 1), "64 KiB", 1},
		{&open, server.Handle(func(w http.ResponseWriter, _ *http.Request) {
			for err := error(nil); err == nil; {
				_, err = w.Write(h.Chain)
			}
		}), "64 KiB", 1},
		{&open, server.Handle(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X", strings.Repeat("x", 2*maxHeaders))
			_, _ = w.Write(h.Chain)
		}), "did not speak", 1},
	} {
		server.Requests.Store(0)
		y := fetch(t.Context(), c.source, c.url, loopbackOnly)
		if got := server.Requests.Load(); (y.Credential != nil) != (c.why == "") || !strings.Contains(y.Why, c.why) || c.why != "" && y.Result != attest.NoCertificate || got != c.requests {
			t.Errorf("%.60s: %+v after %d requests, want %q after %d", c.url, y, got, c.why, c.requests)
		}
	}

	// A server that stalls in its body is left when the time is up.
	ctx, timeUp := context.WithCancel(t.Context())
	left := make(chan bool)
	stalls := server.Handle(func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).Flush()
		timeUp()
		<-r.Context().Done()
		close(left)
	})
	if y := fetch(ctx, &open, stalls, loopbackOnly); y.Result != attest.Timeout {
		t.Errorf("%+v", y)
	}
	<-left
}
