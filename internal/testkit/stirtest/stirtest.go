// Package stirtest makes certificates and signatures for tests of signed caller ID, and serves the
// certificates on loopback. It shares no code with the gateway, nor its library for tokens.
package stirtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A Holder has a key and a certificate.
type Holder struct {
	Key  *ecdsa.PrivateKey
	Cert *x509.Certificate
	// Chain is its certificate, and then those of any intermediates, in PEM.
	Chain []byte
	// URL is set by Server.Publish.
	URL string

	t    testing.TB
	root bool
}

// An Option changes a certificate before it is issued.
type Option func(*x509.Certificate)

// Authority makes it that of an authority.
func Authority(c *x509.Certificate) {
	c.IsCA, c.BasicConstraintsValid, c.KeyUsage = true, true, x509.KeyUsageCertSign|x509.KeyUsageCRLSign
}

// Until ends its life some time from now.
func Until(d time.Duration) Option {
	return func(c *x509.Certificate) { c.NotAfter = time.Now().Add(d) }
}

// With gives it the extension id-pe n.
func With(n int, der []byte) Option {
	return func(c *x509.Certificate) {
		c.ExtraExtensions = append(c.ExtraExtensions, pkix.Extension{Id: asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 1, n}, Value: der})
	}
}

// DER encodes one short value.
func DER(tag byte, contents ...[]byte) []byte {
	der := []byte{tag, 0}
	for _, part := range contents {
		der = append(der, part...)
	}
	der[1] = byte(len(der) - 2)
	return der
}

// IA5 encodes an IA5String.
func IA5(s string) []byte { return DER(0x16, []byte(s)) }

// Provider gives it a TN Authorization List with a service provider code (RFC 8226 9).
func Provider(code string) Option { return With(26, DER(0x30, DER(0xa0, IA5(code)))) }

// Range gives it one with up to 127 numbers.
func Range(start string, count byte) Option {
	return With(26, DER(0x30, DER(0xa1, DER(0x30, IA5(start), DER(0x02, []byte{count})))))
}

// NewRoot makes an authority that nothing else trusts.
func NewRoot(t testing.TB) *Holder { return (&Holder{t: t}).Issue("root", Authority) }

// Issue makes a key, and a certificate that is valid for a month either side of now.
func (h *Holder) Issue(name string, options ...Option) *Holder {
	const month = 30 * 24 * time.Hour
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	h.check(err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, KeyUsage: x509.KeyUsageDigitalSignature, NotBefore: time.Now().Add(-month), NotAfter: time.Now().Add(month),
	}
	for _, option := range options {
		option(template)
	}
	parent, signer := h.Cert, h.Key
	if parent == nil {
		parent, signer = template, key
	}
	der, err := x509.CreateCertificate(rand.Reader, template, parent, &key.PublicKey, signer)
	h.check(err)
	issued := &Holder{Key: key, Chain: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), t: h.t, root: h.Cert == nil}
	issued.Cert, err = x509.ParseCertificate(der)
	if h.check(err); !h.root {
		issued.Chain = append(issued.Chain, h.Chain...)
	}
	return issued
}

// Revoke returns a list, in PEM, that is to be replaced some time from now.
func (h *Holder) Revoke(due time.Duration, revoked ...*Holder) []byte {
	list := &x509.RevocationList{Number: h.Cert.SerialNumber, ThisUpdate: h.Cert.NotBefore, NextUpdate: time.Now().Add(due)}
	for _, each := range revoked {
		entry := x509.RevocationListEntry{SerialNumber: each.Cert.SerialNumber, RevocationTime: list.ThisUpdate}
		if each.Cert.Issuer.CommonName != h.Cert.Subject.CommonName { // RFC 5280 5.3.3
			entry.ExtraExtensions = []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 29}, Critical: true, Value: DER(0x30, DER(0xa4, each.Cert.RawIssuer))}}
		}
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, entry)
	}
	der, err := x509.CreateRevocationList(rand.Reader, list, h.Cert, h.Key)
	h.check(err)
	return pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: der})
}

// Save writes a file, and returns its path.
func (h *Holder) Save(contents []byte) string {
	file := filepath.Join(h.t.TempDir(), "stir.pem")
	h.check(os.WriteFile(file, contents, 0o600))
	return file
}

// CertFile saves the chain.
func (h *Holder) CertFile() string { return h.Save(h.Chain) }

// KeyFile saves the key.
func (h *Holder) KeyFile() string {
	der, err := x509.MarshalECPrivateKey(h.Key)
	h.check(err)
	return h.Save(pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: der}))
}

func (h *Holder) check(err error) {
	if err != nil {
		h.t.Fatal(err)
	}
}

// Header returns a token's header in the shaken form.
func (h *Holder) Header() string {
	return `{"alg":"ES256","ppt":"shaken","typ":"passport","x5u":"` + h.URL + `"}`
}

// Payload returns a token's claims in the shaken form.
func Payload(level, orig, dest string, at time.Time) string {
	return fmt.Sprintf(`{"attest":%q,"dest":{"tn":[%q]},"iat":%d,"orig":{"tn":%q},"origid":"aaaaaaaa-bbbb-4ccc-8ddd-eeeeeeeeeeee"}`, level, dest, at.Unix(), orig)
}

// Token signs any header and claims with ES256.
func (h *Holder) Token(header, payload string) string {
	encode := base64.RawURLEncoding.EncodeToString
	signed := encode([]byte(header)) + "." + encode([]byte(payload))
	sum := sha256.Sum256([]byte(signed))
	r, s, err := ecdsa.Sign(rand.Reader, h.Key, sum[:])
	h.check(err)
	return signed + "." + encode(append(r.FillBytes(make([]byte, 32)), s.FillBytes(make([]byte, 32))...))
}

// Identity returns an Identity header's value for some claims.
func (h *Holder) Identity(payload string) string {
	return h.Token(h.Header(), payload) + ";info=<" + h.URL + ">;alg=ES256;ppt=shaken"
}

// Sign returns the Identity header's value for a call that is made now.
func (h *Holder) Sign(level, orig, dest string) string {
	return h.Identity(Payload(level, orig, dest, time.Now()))
}

// A Server serves certificates over HTTPS, on loopback.
type Server struct {
	*httptest.Server
	Requests atomic.Int32

	mu    sync.Mutex
	pages map[string]http.HandlerFunc
}

// NewServer starts one, which stops when its test ends.
func NewServer(t testing.TB) *Server {
	s := &Server{pages: map[string]http.HandlerFunc{}}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.Requests.Add(1)
		s.mu.Lock()
		page := s.pages[r.URL.Path]
		if s.mu.Unlock(); page == nil {
			page = http.NotFound
		}
		page(w, r)
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	t.Cleanup(func() {
		s.CloseClientConnections()
		s.Close()
	})
	return s
}

// Handle adds a page, and returns its URL.
func (s *Server) Handle(page http.HandlerFunc) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	path := fmt.Sprintf("/%d.pem", len(s.pages))
	s.pages[path] = page
	return s.URL + path
}

// Publish serves a holder's chain, and gives it the URL.
func (s *Server) Publish(h *Holder) *Holder {
	h.URL = s.Handle(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(h.Chain) })
	return h
}

// Keys returns those of a verify section that believes a root, and can reach the server.
func (s *Server) Keys(root *Holder) string {
	own := root.Save(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw}))
	return fmt.Sprintf("ca: %q, https_ca: %q, allow: 127.0.0.1", root.CertFile(), own)
}
