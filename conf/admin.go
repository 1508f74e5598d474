package conf

import (
	"crypto/tls"
	"fmt"
	"net/netip"
	"strings"

	"tandem/internal/textfile"
)

// Limits on the length of the admin token.
const (
	minToken = 16
	maxToken = 512
)

// Admin holds the settings of the admin listener. The zero value is off.
type Admin struct {
	Listen netip.AddrPort
	// Token, if set, must come with each request for data or action.
	Token string
	// Certificate is nil for plain HTTP.
	Certificate *tls.Certificate
	// Hosts are names by which the listener is reached, beside those of its certificate.
	Hosts []string

	ShowWithheld bool
	AllowTrace   bool
}

// LoadAdmin reads only the admin section of a file, so that a gateway can be
// reached while the rest of its file is at fault.
func LoadAdmin(path string) (Admin, error) {
	raw, err := textfile.ReadRaw(path, maxFileSize)
	if err != nil {
		return Admin{}, err
	}
	var a Admin
	r := &reader{file: path}
	if root := r.document(raw); len(r.problems) == 0 {
		root.section(func(s *section) {
			s.all()
			s.get("admin").section(a.read)
		})
	}
	if len(r.problems) > 0 {
		return Admin{}, r.problems
	}
	return a, nil
}

func (a *Admin) read(s *section) {
	if !s.present() {
		return
	}
	listen, token, tokenFile, tlsKeys := s.need("listen", `"127.0.0.1:9060"`), s.get("token"), s.get("token_file"), s.get("tls")
	a.Listen = listen.address()
	switch {
	case token.present() && tokenFile.present():
		token.errorf("there is a token_file too; remove one")
	case token.present():
		a.Token = token.checkToken(token.text())
	case tokenFile.present():
		if text, err := textfile.Read(tokenFile.path(), 8*maxToken); err != nil {
			tokenFile.errorf("%v", err)
		} else {
			a.Token = tokenFile.checkToken(strings.TrimSpace(string(text)))
		}
	}
	if tlsKeys.present() {
		tlsKeys.section(func(s *section) { a.Certificate = s.certificate() })
	}
	a.Hosts = each(s.get("hosts"), func(v value) string { return parse(v, "", parseAdminHost) })
	a.ShowWithheld = s.get("show_withheld").boolean(false)
	a.AllowTrace = s.get("allow_trace").boolean(true)

	hasToken := token.present() || tokenFile.present()
	if a.Listen.IsValid() && !a.Listen.Addr().IsLoopback() && (!hasToken || !tlsKeys.present()) {
		listen.errorf("other hosts can reach %v, so it needs a token and TLS; listen on 127.0.0.1, "+
			"or give both token_file: admin.token and tls: {cert: admin.crt, key: admin.key}", a.Listen)
	}
	if len(a.Hosts) > 0 && !hasToken {
		s.get("hosts").warnf("with no token, whoever can reach these names controls the gateway; add token_file")
	}
}

// checkToken never quotes the token, since problems are logged.
func (v value) checkToken(token string) string {
	if len(token) < minToken || len(token) > maxToken || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		v.errorf("a token is %d to %d ASCII characters with no spaces; openssl rand -hex 24 makes one", minToken, maxToken)
	}
	return token
}

func parseAdminHost(s string) (string, error) {
	name := strings.TrimSuffix(strings.ToLower(s), ".")
	if name == "" || strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-._") != "" {
		return "", fmt.Errorf("%q is not a host name; write it as gw1.example.net, with no port", s)
	}
	return name, nil
}
