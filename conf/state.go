package conf

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/internal/base/yamlfile"
	"tandem/internal/core/adminsocket"
	"tandem/internal/core/stateconf"
)

const (
	maxEtcdMembers = 9
	// packagedState is the one folder in which the package's service may write.
	packagedState = "/var/lib/tandem"
)

// readState returns nil if calls are not saved. config is the file being read.
func readState(v value, config string) (state *stateconf.Settings) {
	if !v.Present() || v.IsOff() {
		return nil
	}
	state = &stateconf.Settings{}
	v.Section(func(s *section) {
		dir, etcd := s.Given("dir"), s.Given("etcd")
		switch {
		case dir.Present() && etcd.Present():
			etcd.Errorf("give dir for one machine or etcd for several, not both")
		case etcd.Present():
			state.Etcd = &stateconf.Etcd{}
			etcd.Section(func(s *section) { readEtcd(s, state.Etcd) })
		case strings.EqualFold(dir.Raw(), "auto"):
			state.Dir = autoDir(config, ".state")
		default:
			state.Dir = s.Need("dir", "auto").Path()
		}
		if floating := s.Given("floating"); floating.Present() {
			floating.Section(func(s *section) {
				state.Floating = yamlfile.Parse(s.Need("address", `"192.0.2.1/24"`), netip.Prefix{}, parseFloating)
				state.Interface = yamlfile.Parse(s.Need("interface", "eth0"), "", parseInterface)
			})
		}
	})
	return state
}

// autoDir names a folder after a configuration file, in a place where its gateway can write.
func autoDir(config, suffix string) string {
	return adminsocket.NameAfter(config, suffix, packagedState)
}

func readEtcd(s *section, e *stateconf.Etcd) {
	endpoints := s.Need("endpoints", `["https://192.0.2.5:2379"]`)
	e.Endpoints = yamlfile.Each(endpoints, func(v value) string { return yamlfile.Parse(v, "", parseEtcdEndpoint) })
	e.Group = s.Need("group", "london").Name()
	e.Silence = s.Get("takeover_after").Duration(700*time.Millisecond, 500*time.Millisecond, time.Minute)
	e.Compact = s.Get("compact").Bool(true)

	user := s.Get("user")
	password, source := readSecret(s, "password")
	switch e.User, e.Password = user.Text(), func() string { return string(password) }; {
	case user.Present() && !source.Present():
		s.Lacks("password_file", "etcd.password")
	case source.Present() && !user.Present():
		s.Lacks("user", "tandem")
	}

	isPlain := func(endpoint string) bool { return strings.HasPrefix(endpoint, "http:") }
	plain, keys := slices.ContainsFunc(e.Endpoints, isPlain), s.Get("tls")
	if !plain {
		e.TLS = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	switch {
	case endpoints.Present() && len(endpoints.List()) == 0, len(e.Endpoints) > maxEtcdMembers:
		endpoints.Errorf("list from 1 to %d members of the cluster", maxEtcdMembers)
	case plain && slices.ContainsFunc(e.Endpoints, func(each string) bool { return !isPlain(each) }):
		endpoints.Errorf("these must be all http:// or all https://")
	case plain && keys.Present():
		keys.Errorf("this has no effect on http:// endpoints; write them as https://")
	case plain && slices.ContainsFunc(e.Endpoints, isRemote):
		endpoints.Warnf("saved calls hold withheld numbers, which http:// sends in the clear; use https://, or a private network")
	case !plain:
		keys.Section(func(s *section) {
			if e.TLS.RootCAs = readAuthorities(s.Get("ca")); s.Get("cert").Present() || s.Get("key").Present() {
				if ours := readCertificate(s); ours != nil {
					e.TLS.Certificates = []tls.Certificate{*ours}
				}
			}
		})
	}
}

// parseEtcdEndpoint does not quote a text with an at sign, which may hold a password.
func parseEtcdEndpoint(text string) (string, error) {
	if strings.Contains(text, "@") {
		return "", errors.New("an endpoint has no user or password in it; give those as user and password_file")
	}
	u, err := url.Parse(strings.TrimSpace(text))
	if err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" && strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment == "" {
		if port, err := strconv.ParseUint(cmp.Or(u.Port(), "2379"), 10, 16); err == nil && port != 0 && !strings.Contains(u.Host, ",") {
			return u.Scheme + "://" + net.JoinHostPort(u.Hostname(), strconv.FormatUint(port, 10)), nil
		}
	}
	return "", fmt.Errorf("%q is not an etcd member's address; write each as https://192.0.2.5:2379", text)
}

func isRemote(endpoint string) bool {
	u, _ := url.Parse(endpoint)
	ip, _ := netip.ParseAddr(u.Hostname())
	return !ip.IsLoopback() && u.Hostname() != "localhost"
}

func parseFloating(text string) (netip.Prefix, error) {
	p, err := netip.ParsePrefix(strings.TrimSpace(text))
	switch a := p.Addr(); {
	case err != nil:
		return p, fmt.Errorf("%q is not an address with its network's length; write it as 192.0.2.1/24", text)
	case !a.IsGlobalUnicast() || a.Is4In6() || p.Bits() == 0 || p.Bits() < a.BitLen()-1 && p.Masked().Addr() == a:
		return p, fmt.Errorf("%s is not an address that a machine can take on; write the one that peers send to, as in 192.0.2.1/24", p)
	}
	return p, nil
}

func parseInterface(name string) (string, error) {
	const longest = 15 // the kernel's
	if name == "" || len(name) > longest || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == '/' || r == ':' }) {
		return "", fmt.Errorf("%q is not an interface's name, such as eth0 or bond0.100", name)
	}
	return name, nil
}
