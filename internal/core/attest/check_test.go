package attest

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/internal/testkit/stirtest"
	"tandem/internal/wire/passport"
)

const orig, dest = "441632960001", "442079460002"

// A world has an authority, and what each URL would serve. Nothing is fetched.
type world struct {
	testing.TB
	root     *stirtest.Holder
	settings Verifying
	served   map[string][]byte
}

func newWorld(t testing.TB) *world {
	w := &world{TB: t, root: stirtest.NewRoot(t), served: map[string][]byte{}, settings: Verifying{MaxAge: time.Minute}}
	w.settings.Trust.Roots = x509.NewCertPool()
	w.settings.Trust.Roots.AddCert(w.root.Cert)
	return w
}

func (w *world) issue(by *stirtest.Holder, options ...stirtest.Option) *stirtest.Holder {
	h := by.Issue("signer", options...)
	h.URL = fmt.Sprintf("https://127.0.0.1:1/%d?a&b", len(w.served))
	w.served[h.URL] = h.Chain
	return h
}

func (w *world) judge(e Evidence) *Verdict {
	c := w.settings.Begin(&e, time.Now())
	for _, url := range c.URLs() {
		if served, ok := w.served[url]; ok {
			c.Take(url, w.settings.Accept(served, time.Now()))
		}
	}
	return c.End(Timeout, false)
}

func call(identities ...string) Evidence {
	return Evidence{Identities: identities, From: "+" + orig, To: "+" + dest, Called: "+" + dest}
}

func (w *world) expect(name string, e Evidence, result Result, level passport.Level) {
	w.Helper()
	v := w.judge(e)
	if good := result == Passed || result == Retargeted; v.Result != result || v.Level != level || (v.Number == "+"+orig) != good || (v.Why == "") != (result == Passed) {
		w.Errorf("%s: %+v, want %s %s", name, v, result, level)
	}
}

func TestEachFaultOfATokenHasItsResult(t *testing.T) {
	w := newWorld(t)
	h := w.issue(w.root)
	claims, params := stirtest.Payload("A", orig, dest, time.Now()), ";info=<"+h.URL+">"
	good := h.Identity(claims)
	token, _, _ := strings.Cut(good, ";")
	claiming := func(old, with string) string { return h.Identity(strings.Replace(claims, old, with, 1)) }
	headed := func(old, with string) string {
		return h.Token(strings.Replace(h.Header(), old, with, 1), claims) + params
	}
	aged := func(d time.Duration) string { return h.Identity(stirtest.Payload("A", orig, dest, time.Now().Add(-d))) }
	parts, other := strings.Split(token, "."), strings.Split(h.Token(h.Header(), stirtest.Payload("C", orig, dest, time.Now())), ".")
	for result, values := range map[Result][]string{
		Passed: {
			good, token + params, token + ` ; PPT = "shaken" ; x=1;info=<` + h.URL + ">", aged(30 * time.Second), aged(-30 * time.Second),
			claiming(orig, "+"+orig), claiming(`["`, `["441632960999","`), claiming(`"iat"`, `"other": [1], "iat"`),
			token + params + ";alg=es256;ppt=SHAKEN", claiming(`,"orig":`, `.5,"orig":`),
			h.Identity(regexp.MustCompile(`:(\d+),`).ReplaceAllString(claims, `:"$1",`)), // as in RFC 8224 4.1.1
		},
		Unsigned:    {token + params + ";ppt=div", "x;ppt=rph"},
		Stale:       {aged(62 * time.Second), aged(-90 * time.Second), claiming(`"iat":`, `"iat":90000000`)},
		WrongNumber: {claiming(orig, "441632960009"), claiming(orig, orig[2:]), claiming(orig, "1"+orig), claiming(dest, orig), claiming(`{"tn":"`, `{"uri":"tel:+`)},
		Malformed: {
			"x", token, token + ";info=" + h.URL, token + ";info=<" + h.URL + "x>", good + strings.Repeat(";x", passport.MaxSize/2), token + params + ";alg=RS256",
			parts[0] + "." + parts[1] + "." + params, token + ".x" + params, ".." + parts[2] + params, ".." + parts[2] + params + ";ppt=shaken",
			headed("ES256", "none"), headed("ES256", "HS256"), headed("passport", "JWT"), headed("shaken", "div"), headed(`"ppt"`, `"crit":["b64"],"ppt"`),
			headed(`"ppt":"shaken",`, "") + ";ppt=shaken", h.Identity("[]"), h.Identity("null"),
			claiming(`"A"`, `"a"`), claiming(`"attest"`, `"Attest"`), claiming(`"attest":"A"`, `"attest":"C","attest":"A"`),
			claiming(`"origid"`, `"x"`), claiming(`"iat"`, `"x"`), claiming(`"dest"`, `"x"`), claiming(`"orig"`, `"x"`),
			claiming(`"iat":`, `"iat":"NaN","x":`), claiming(`"iat":`, `"iat":1e300,"x":`), claiming(`"iat":`, `"iat":-`),
		},
		BadSignature: {
			parts[0] + "." + parts[1] + "." + other[2] + params, token[:len(token)-8] + params,
			parts[0] + "." + parts[1] + "." + strings.Repeat("A", 86) + params, w.root.Token(h.Header(), claims) + params,
			token[:len(token)-1] + string(token[len(token)-1]+1) + params, // which decodes to the same octets
		},
	} {
		for i, value := range values {
			w.expect(fmt.Sprint(result, i), call(value), result, map[Result]passport.Level{Passed: "A"}[result])
		}
	}
}

func TestTheNumbersMustBeTheCalls(t *testing.T) {
	w := newWorld(t)
	identity := w.issue(w.root).Sign("B", orig, dest)
	for _, c := range []struct {
		change func(*Evidence)
		want   Result
	}{
		{func(e *Evidence) { e.From, e.Asserted = "", e.From }, Passed},
		{func(e *Evidence) { e.Asserted = "+441632960009" }, Passed},
		{func(e *Evidence) { e.Called = "5012342079460002" }, Passed},
		{func(e *Evidence) { e.Called = "+442079460003" }, Retargeted},
		{func(e *Evidence) { e.Called = "60002" }, Retargeted},
		{func(e *Evidence) { e.Called = "+441079460002" }, Retargeted},
		{func(e *Evidence) { e.To, e.Called = "7788"+dest, "7788"+dest }, Passed},
		{func(e *Evidence) { e.To, e.Called = "7788"+dest, "+"+dest }, Passed},
		{func(e *Evidence) { e.To, e.Called = "7788"+dest, "+441079460002" }, Retargeted},
		{func(e *Evidence) { e.To, e.Called = "+441079460002", "+441079460002" }, WrongNumber},
		{func(e *Evidence) { e.From = "" }, WrongNumber},
		{func(e *Evidence) { e.To = "" }, WrongNumber},
	} {
		e := call(identity)
		c.change(&e)
		w.expect(fmt.Sprint(e.From, " ", e.Asserted, " ", e.To, " ", e.Called), e, c.want, map[Result]passport.Level{Passed: "B", Retargeted: "B"}[c.want])
	}
}

func TestEachFaultOfACertificateHasItsResult(t *testing.T) {
	w := newWorld(t)
	der, ia5 := stirtest.DER, stirtest.IA5
	authority := func(options ...stirtest.Option) *stirtest.Holder {
		return w.root.Issue(fmt.Sprint("authority", len(w.served)), append(options, stirtest.Authority)...)
	}
	middle, fallen := authority(), w.root.Issue("fallen", stirtest.Authority)
	direct, indirect := w.issue(w.root), w.issue(middle)
	if err := w.settings.Trust.Revoked.Add(w.root.Revoke(time.Hour, direct, fallen, indirect)); err != nil {
		t.Fatal(err)
	}
	serving := func(change func([]byte) []byte) *stirtest.Holder {
		h := w.issue(middle)
		w.served[h.URL] = change(h.Chain)
		return h
	}
	inDER := w.issue(w.root)
	w.served[inDER.URL] = inDER.Cert.Raw
	only := func(level string) stirtest.Option {
		return stirtest.With(27, der(0x30, der(0xa1, der(0x30, der(0x30, ia5("attest"), der(0x30, der(0x0c, []byte(level))))))))
	}
	needs := func(claim string) stirtest.Option {
		return stirtest.With(27, der(0x30, der(0xa0, der(0x30, ia5(claim)))))
	}
	critical := func(c *x509.Certificate) { c.ExtraExtensions[0].Critical = true }
	method, _ := asn1.Marshal(asn1.ObjectIdentifier{1, 3, 6, 1, 5, 5, 7, 48, 14})
	for result, holders := range map[Result][]*stirtest.Holder{
		Passed: {
			inDER, w.issue(middle), w.issue(middle, stirtest.Provider("123X"), critical), w.issue(middle, stirtest.Range("441632960000", 2)),
			w.issue(middle, stirtest.With(26, der(0x30, der(0xa2, ia5(orig))))), w.issue(middle, only("A")), w.issue(middle, needs("origid")),
			w.issue(middle, func(c *x509.Certificate) { c.SerialNumber = direct.Cert.SerialNumber }), // of another issuer
			serving(func(chain []byte) []byte { return append([]byte("\ufeff"), chain...) }),
			serving(func(chain []byte) []byte { return bytes.ReplaceAll(chain, []byte("\n"), []byte("\r\n  ")) }),
			serving(func(chain []byte) []byte { return bytes.ReplaceAll(chain, []byte("-\n-"), []byte("--")) }),
		},
		NoCertificate: {serving(func([]byte) []byte { return nil }), serving(func([]byte) []byte { return []byte("<html>") })},
		Untrusted: {
			w.issue(stirtest.NewRoot(t)), w.issue(w.root.Issue("no authority")),
			serving(func(chain []byte) []byte { block, _ := pem.Decode(chain); return block.Bytes }),
			serving(func(chain []byte) []byte { return slices.Repeat(chain, 5) }),
			w.issue(middle, func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyAgreement }),
			w.issue(middle, stirtest.With(26, der(0x30))), w.issue(middle, stirtest.With(26, der(0x30, der(0xa5, ia5(orig))))), w.issue(middle, stirtest.With(27, der(0x30))),
			w.issue(middle, stirtest.With(99, der(0x30)), critical),
			w.issue(middle, stirtest.With(1, der(0x30, der(0x30, method, der(0x86, []byte("https://127.0.0.1:1/")))))),
		},
		Expired: {
			w.issue(middle, stirtest.Until(-time.Hour)), w.issue(authority(stirtest.Until(-time.Hour))),
			w.issue(middle, func(c *x509.Certificate) { c.NotBefore = time.Now().Add(time.Hour) }),
			w.issue(middle, func(c *x509.Certificate) { c.NotBefore = time.Now() }), // after the signing
		},
		Revoked: {direct, indirect, w.issue(fallen)},
		NotEntitled: {
			w.issue(middle, stirtest.Range("441632960002", 100)), w.issue(middle, stirtest.Range("441632959999", 2)),
			w.issue(authority(stirtest.Range("441632960100", 9)), stirtest.Provider("123X")), w.issue(middle, only("C")), w.issue(middle, needs("rcd")),
		},
	} {
		for i, h := range holders {
			identity := h.Identity(stirtest.Payload("A", orig, dest, time.Now().Add(-10*time.Second)))
			w.expect(fmt.Sprint(result, i), call(identity), result, map[Result]passport.Level{Passed: "A"}[result])
		}
	}

	for name, option := range map[string]stirtest.Option{"123X": stirtest.Provider("123X"), "a?b": func(c *x509.Certificate) { c.Subject = pkix.Name{CommonName: "a\nb"} }} {
		if v := w.judge(call(w.issue(middle, option).Sign("A", orig, dest))); v.Signer != name {
			t.Errorf("the signer is %q, want %q", v.Signer, name)
		}
	}
}

func TestThePlainFormHasNoLevelOfItsOwn(t *testing.T) {
	w := newWorld(t)
	now := time.Now()
	for level, h := range map[passport.Level]*stirtest.Holder{"": w.issue(w.root, stirtest.Provider("123X")), "A": w.issue(w.root, stirtest.Range(orig, 2))} {
		// RFC 8224 5.1.
		header, params := `{"alg":"ES256","typ":"passport","x5u":"`+h.URL+`"}`, ";info=<"+h.URL+">"
		token := h.Token(header, fmt.Sprintf(`{"dest":{"tn":["%s"]},"iat":%d,"orig":{"tn":"%s"}}`, dest, now.Unix(), orig))
		w.expect("full", call(token+params), Passed, level)
		w.expect("with a stray attest", call(h.Token(header, stirtest.Payload("A", orig, dest, now))+params), Passed, level)

		compact := call(".." + strings.Split(token, ".")[2] + params)
		compact.Date = now.UTC().Format("Mon, 02 Jan 2006 15:04:05") + " GMT"
		w.expect("compact", compact, Passed, level)
		compact.From, compact.Asserted = "+441632960009", compact.From
		w.expect("compact, of the asserted number", compact, Passed, level)
		compact.Asserted = ""
		w.expect("compact, of another number", compact, BadSignature, "")
		w.served[h.URL] = stirtest.NewRoot(t).Issue("stranger").Chain
		w.expect("compact, with no asserted number", compact, Untrusted, "")
		compact.From, compact.Asserted = "", compact.From
		w.expect("compact, with no number in From", compact, Untrusted, "")
	}
}

func TestTheBestOfSeveralSignaturesCounts(t *testing.T) {
	w := newWorld(t)
	h, slow := w.issue(w.root), w.issue(w.root)
	delete(w.served, slow.URL)
	a, c, wrong := h.Sign("A", orig, dest), h.Sign("C", orig, dest), h.Sign("A", dest, dest)
	w.expect("a good one last", call("x", wrong, c), Passed, "C")
	w.expect("two levels", call(c, a, c), Passed, "A")
	w.expect("a bad A beside a good C", call(wrong, c), Passed, "C")
	w.expect("one that may yet be good", call(wrong, slow.Sign("A", orig, dest)), Timeout, "")
	w.expect("behind extensions", call(append(slices.Repeat([]string{"x;ppt=div"}, 9), a)...), Passed, "A")
	w.expect("past the limit", call(wrong, wrong, wrong, wrong, a), WrongNumber, "")
}

func FuzzIdentity(f *testing.F) {
	w := newWorld(f)
	h := w.issue(w.root)
	f.Add(h.Sign("C", orig, dest))
	f.Add("..AAAA;info=<" + h.URL + ">")
	f.Fuzz(func(t *testing.T, value string) {
		passport.Open(value)
		if v := w.judge(call(value)); v.Level == passport.Full || !slices.Contains(Results, v.Result) {
			t.Errorf("%+v", v)
		}
	})
}

func TestAListOfVersion1IsRead(t *testing.T) {
	w := newWorld(t)
	h, der := w.issue(w.root, func(c *x509.Certificate) { c.SerialNumber = big.NewInt(7) }), stirtest.DER
	algorithm, date := der(0x30, der(0x06, []byte{0x2a, 0x86, 0x48, 0xce, 0x3d, 4, 3, 2})), der(0x17, []byte("260101000000Z"))
	list := der(0x30, der(0x30, algorithm, w.root.Cert.RawSubject, date, der(0x30, der(0x30, der(0x02, []byte{7}), date))), algorithm, der(0x03, []byte{0}))
	if err := w.settings.Trust.Revoked.Add(list); err != nil {
		t.Fatal(err)
	}
	w.expect("listed", call(h.Sign("A", orig, dest)), Revoked, "")
	if w.settings.Trust.Revoked.Add(h.Cert.Raw) == nil {
		t.Error("a certificate is taken for a list")
	}
}

func TestAChainWithAHugeKeyIsRefused(t *testing.T) {
	w := newWorld(t)
	for bits, want := range map[uint]Result{8192: "", 8193: Untrusted} {
		key := &rsa.PublicKey{N: new(big.Int).Lsh(big.NewInt(1), bits-1), E: 65537}
		der, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, w.root.Cert, key, w.root.Key)
		if err != nil {
			t.Fatal(err)
		}
		if y := w.settings.Accept(slices.Concat(w.issue(w.root).Cert.Raw, der), time.Now()); y.Result != want {
			t.Errorf("%d bits: %+v", bits, y)
		}
	}
}
