package stir

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"syscall"
	"time"

	"tandem/internal/core/attest"
	"tandem/internal/wire/passport"
)

// The limits of one fetch. It may outlast the call that began it, for the sake of the next.
const (
	fetchTime  = 5 * time.Second
	maxHeaders = 16 << 10
	maxBody    = 64 << 10
)

var errNotPublic = errors.New("the URL leads to an address that is not public, and not in allow")

// Fetch gets and checks the certificate at a stranger's URL. It blocks, and uses no cache.
func Fetch(ctx context.Context, source *attest.Source, url string) attest.Yield {
	return fetch(ctx, source, url, net.DefaultResolver)
}

func fetch(ctx context.Context, source *attest.Source, url string, resolver *net.Resolver) attest.Yield {
	fail := func(format string, args ...any) attest.Yield {
		return attest.Yield{Result: attest.NoCertificate, Why: fmt.Sprintf(format, args...)}
	}
	if err := passport.CheckURL(url); err != nil {
		return fail("%v", err)
	}
	ctx, cancel := context.WithTimeout(ctx, fetchTime)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return fail("the URL cannot be read")
	}
	request.Header.Set("User-Agent", "Tandem")
	response, err := transport(ctx, source, resolver).RoundTrip(request) // which, unlike a client, follows no redirect
	if err != nil {
		return unreachable(ctx, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fail("the server answered with status %d", response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxBody+1))
	switch {
	case ctx.Err() != nil, err != nil:
		return unreachable(ctx, err)
	case len(body) > maxBody:
		return fail("the server sent more than %d KiB", maxBody>>10)
	}
	return source.Accept(body, time.Now())
}

// transport serves one fetch, and leaves no connection open once that has ended. It uses no proxy.
func transport(fetching context.Context, source *attest.Source, resolver *net.Resolver) *http.Transport {
	// The guard sees the very address of each connection, so a name cannot change its answer behind it.
	dialer := net.Dialer{Resolver: resolver, Control: func(_, address string, _ syscall.RawConn) error {
		if to, err := netip.ParseAddrPort(address); err != nil || !permitted(to.Addr(), source.Allow) {
			return errNotPublic
		}
		return nil
	}}
	return &http.Transport{
		// A transport's own dialling and handshake go on after their request has ended.
		DialContext: func(_ context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(fetching, network, address)
			if err == nil {
				context.AfterFunc(fetching, func() { conn.Close() })
			}
			return conn, err
		},
		TLSClientConfig:   &tls.Config{RootCAs: source.Servers, MinVersion: tls.VersionTLS12},
		DisableKeepAlives: true, DisableCompression: true, MaxResponseHeaderBytes: maxHeaders,
	}
}

// unreachable puts an error into words of our own, since its text can quote the URL or the server.
func unreachable(ctx context.Context, err error) attest.Yield {
	y := attest.Yield{Result: attest.NoCertificate, Why: "the server could not be reached, or did not speak HTTPS"}
	_, unverified := errors.AsType[*tls.CertificateVerificationError](err)
	_, unresolved := errors.AsType[*net.DNSError](err)
	switch netErr, ok := errors.AsType[net.Error](err); {
	case ctx.Err() != nil, ok && netErr.Timeout():
		y = attest.Yield{Result: attest.Timeout, Why: "the server did not answer in time"}
	case errors.Is(err, errNotPublic):
		y.Why = errNotPublic.Error()
	case unverified:
		y.Why = "the server's own certificate, for HTTPS, is not trusted"
	case unresolved:
		y.Why = "the server's name could not be resolved"
	}
	return y
}
