package ctl

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"time"

	"tandem/conf"
	"tandem/internal/admin/api"
	"tandem/internal/base/localhost"
	"tandem/internal/base/textfile"
	"tandem/internal/core/adminsocket"
)

const (
	defaultPort = "9060"
	// DefaultAddress is tried when nothing names another, and no socket is found.
	DefaultAddress = "127.0.0.1:" + defaultPort
	maxFile        = 4 << 20
)

// A Target says where a gateway is, and how it is trusted.
type Target struct {
	Config, Address, TokenFile, CAFile string
	Timeout                            time.Duration

	found  *api.Client
	denied string // a socket that keeps this user out
}

// client finds the gateway once, so that a command's requests all go to the same one.
func (t *Target) client() (_ *api.Client, err error) {
	if t.found == nil {
		t.found, err = t.find()
	}
	return t.found, err
}

func (t *Target) find() (*api.Client, error) {
	if t.Timeout <= 0 {
		return nil, errors.New("--timeout must be more than zero")
	}
	var admin conf.Admin
	if t.Config != "" {
		var err error
		if admin, err = conf.LoadAdmin(t.Config); err != nil {
			return nil, err
		}
		if !admin.Listen.IsValid() && admin.Socket.Path == "" {
			return nil, fmt.Errorf("%s has no admin listener; add admin: {socket: auto} and restart the gateway", t.Config)
		}
	}
	p := t.places(admin)
	var socket string
	if socket, t.denied = p.socket(); p.address != "" && socket == "" {
		return t.overTCP(p.address, admin)
	}
	if err := adminsocket.CheckName(socket); err != nil {
		return nil, err
	}
	return api.NewSocketClient(socket, t.Timeout), nil
}

func (t *Target) places(admin conf.Admin) (p places) {
	switch fromEnvironment := os.Getenv("TANDEM_ADDRESS"); {
	case t.Address != "":
		return named(t.Address)
	case t.Config != "":
		if admin.Socket.Path != "" {
			p.sockets = []string{admin.Socket.Path}
		}
		if admin.Listen.IsValid() {
			p.address = reachable(admin.Listen).String()
		}
		return p
	case fromEnvironment != "":
		return named(fromEnvironment)
	}
	return usualPlaces()
}

func (t *Target) overTCP(address string, admin conf.Admin) (*api.Client, error) {
	base, err := parseURL(address, admin.Certificate != nil || t.CAFile != "")
	if err != nil {
		return nil, err
	}
	token, err := t.token(admin)
	if err != nil {
		return nil, err
	}
	if token != "" && base.Scheme == "http" && !localhost.Is(base.Hostname()) {
		return nil, fmt.Errorf("the token would cross the network in clear; use https://%s", base.Host)
	}
	trust, err := t.trust(admin, base.Hostname())
	if err != nil {
		return nil, err
	}
	return api.NewClient(base.String(), token, trust, t.Timeout), nil
}

// reachable turns an address that means "every address" into one that can be dialled.
func reachable(a netip.AddrPort) netip.AddrPort {
	switch a.Addr() {
	case netip.IPv4Unspecified():
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), a.Port())
	case netip.IPv6Unspecified():
		return netip.AddrPortFrom(netip.IPv6Loopback(), a.Port())
	}
	return a
}

// parseURL reads an address. One with no scheme is HTTPS, unless it is on loopback and nothing suggests TLS.
func parseURL(address string, secure bool) (*url.URL, error) {
	bare, text := !strings.Contains(address, "://"), address
	if bare {
		text = "https://" + address
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil {
		return nil, errors.New("that is not an address; write it as 127.0.0.1:9060, https://gw1.example.net:9060 or /run/tandem/tandem.sock")
	}
	if bare && u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), defaultPort)
	}
	if bare && !secure && localhost.Is(u.Hostname()) {
		u.Scheme = "http"
	}
	return &url.URL{Scheme: u.Scheme, Host: u.Host, Path: strings.TrimSuffix(u.Path, "/")}, nil
}

func (t *Target) token(admin conf.Admin) (string, error) {
	token := cmp.Or(os.Getenv("TANDEM_TOKEN"), string(admin.Token))
	if t.TokenFile != "" {
		text, err := textfile.Read(t.TokenFile, maxFile)
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		token = string(text)
	}
	if token = strings.TrimSpace(token); strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", errors.New("a token is one word of ASCII, and the one given is not")
	}
	return token, nil
}

func (t *Target) trust(admin conf.Admin, host string) (*tls.Config, error) {
	trust := &tls.Config{MinVersion: tls.VersionTLS12}
	switch {
	case t.CAFile != "":
		pem, err := textfile.Read(t.CAFile, maxFile)
		if err != nil {
			return nil, fmt.Errorf("--ca: %w", err)
		}
		if trust.RootCAs = x509.NewCertPool(); !trust.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("--ca: %s holds no certificate in PEM form", t.CAFile)
		}
	case admin.Certificate != nil:
		trust.RootCAs = x509.NewCertPool()
		trust.RootCAs.AddCert(admin.Certificate.Leaf)
	}
	// A certificate need not name the address that its own file listens on.
	if c := admin.Certificate; c != nil && t.Address == "" && c.Leaf.VerifyHostname(host) != nil {
		if len(c.Leaf.DNSNames) > 0 {
			trust.ServerName = c.Leaf.DNSNames[0]
		} else if len(c.Leaf.IPAddresses) > 0 {
			trust.ServerName = c.Leaf.IPAddresses[0].String()
		}
	}
	return trust, nil
}

func (t *Target) remedy(err error) string {
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return "name its certificate or its authority's with --ca FILE, and use a name that the certificate holds"
	}
	if t.denied != "" {
		return whoMay(t.denied)
	}
	return "check that it is running with an admin section, and say where with --address or -c FILE"
}
