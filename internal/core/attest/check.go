package attest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"tandem/internal/base/digits"
	"tandem/internal/base/terminal"
	"tandem/internal/wire/passport"
	"tandem/mapping"
)

const (
	// maxChecked bounds the signatures that one call can have us check.
	maxChecked = 4
	// maxQuoted bounds a signer's text in a verdict.
	maxQuoted = 64
)

// Evidence is what a signed INVITE has to be checked by.
type Evidence struct {
	Identities []string
	Date       string

	To             mapping.Called
	From, Asserted mapping.Number
	// Called is the Request-URI's, which differs from To once the call has been diverted or translated.
	Called mapping.Called
	// ToURI is To as a token names a party by URI (RFC 8224 8.5).
	ToURI string
	// Services are the emergency numbers, if To is the URN that stands for them.
	Services []mapping.Called
}

// A Check is one call's verification (RFC 8224 6.2). It does at once what needs no
// certificate, and is then given what each of its URLs has yielded.
type Check struct {
	settings *Verifying
	evidence Evidence
	at       time.Time
	waiting  []passport.Identity
	best     Verdict
}

// Begin starts the check of a call that has arrived at some time. e is nil if it has no signature.
func (v *Verifying) Begin(e *Evidence, at time.Time) *Check {
	c := &Check{settings: v, at: at, best: Verdict{Result: Unsigned, Why: "the call has no Identity header"}}
	if e == nil {
		return c
	}
	c.evidence, c.best.Why = *e, "no Identity header is of the shaken form, or of the plain one"
	checked := 0
	for _, value := range e.Identities {
		id, err := passport.Parse(value)
		switch {
		case errors.Is(err, passport.ErrExtension):
			continue
		case err != nil:
			c.note(Verdict{Result: Malformed, Why: err.Error()})
		case id.Compact():
			c.expand(&id)
		default:
			c.examine(id)
		}
		if checked++; checked == maxChecked {
			break
		}
	}
	return c
}

// expand tries a compact form as the signature of each calling number.
func (c *Check) expand(id *passport.Identity) {
	e := &c.evidence
	date, err := time.Parse(DateLayout, e.Date)
	if err != nil {
		c.note(Verdict{Result: Malformed, Why: "it is in compact form, and the call has no Date", URL: id.URL})
		return
	}
	for _, n := range slices.Compact([]mapping.Number{cmp.Or(e.From, e.Asserted), cmp.Or(e.Asserted, e.From)}) {
		c.examine(id.Expand(passport.Canonical(n), passport.Canonical(e.To), date))
	}
}

// DateLayout is that of SIP's Date header.
const DateLayout = "Mon, 02 Jan 2006 15:04:05 GMT"

func (c *Check) examine(id passport.Identity) {
	fail := func(r Result, why string) { c.note(Verdict{Result: r, Why: why, URL: id.URL}) }
	switch {
	case c.caller(id.Orig) == "":
		fail(WrongNumber, "orig is the number of neither From nor P-Asserted-Identity")
	case !c.evidence.calls(&id):
		fail(WrongNumber, "dest does not have the number of To")
	case c.at.Sub(id.Issued).Abs() > c.settings.MaxAge:
		fail(Stale, fmt.Sprintf("the time of signing is more than %v from the gateway's", c.settings.MaxAge))
	default:
		c.waiting = append(c.waiting, id)
	}
}

// calls reports whether a token is for the party in To.
func (e *Evidence) calls(id *passport.Identity) bool {
	return lists(id.Dest, e.To) || slices.ContainsFunc(e.Services, func(n mapping.Called) bool { return lists(id.Dest, n) }) ||
		slices.ContainsFunc(id.DestURIs, func(uri string) bool { return uri != "" && strings.EqualFold(uri, e.ToURI) })
}

func lists(dest []passport.TN, called mapping.Called) bool {
	own := passport.Canonical(called)
	return own != "" && slices.ContainsFunc(dest, func(n passport.TN) bool { return n == own || dials(called, "+"+mapping.Called(n)) })
}

// dials reports whether some digits are a whole number in national form, or
// behind a routing prefix (RFC 8224 8.3). One whole number is never another, however alike they end.
func dials(dialled, number mapping.Called) bool {
	tail := digits.Tail(string(number), digits.Certain)
	return len(tail) == digits.Certain && strings.HasSuffix(string(dialled), tail) && whole(number) && !whole(dialled)
}

func whole(c mapping.Called) bool {
	n, ok := c.Number()
	return ok && n.Possible()
}

// caller returns the call's own number that a claim names. The claim itself is never taken for one (RFC 8224 6.2.4).
func (c *Check) caller(orig passport.TN) mapping.Number {
	for _, n := range [...]mapping.Number{c.evidence.Asserted, c.evidence.From} {
		if n != "" && passport.Canonical(n) == orig {
			return n
		}
	}
	return ""
}

// URLs returns those of the certificates that are still needed.
func (c *Check) URLs() (urls []string) {
	for _, id := range c.waiting {
		if !slices.Contains(urls, id.URL) {
			urls = append(urls, id.URL)
		}
	}
	return urls
}

// Done reports whether no certificate could better the result.
func (c *Check) Done() bool {
	return len(c.waiting) == 0 || c.best.Result == Passed && c.best.Level == passport.Full
}

// A Yield is what a URL has given: a credential, or the result for a signature that needs one.
type Yield struct {
	Credential *passport.Credential
	Result     Result
	Why        string
}

// Accept makes a yield of what a URL has served.
func (s *Source) Accept(served []byte, now time.Time) Yield {
	credential, err := s.Trust.Accept(served, now)
	switch {
	case err == nil:
		return Yield{Credential: credential}
	case errors.Is(err, passport.ErrNoCertificate):
		return Yield{Result: NoCertificate, Why: "what the URL serves is not a certificate"}
	case errors.Is(err, passport.ErrExpired):
		return Yield{Result: Expired, Why: err.Error()}
	case errors.Is(err, passport.ErrRevoked):
		return Yield{Result: Revoked, Why: err.Error()}
	}
	return Yield{Result: Untrusted, Why: err.Error()}
}

// Take finishes the signatures that name a URL.
func (c *Check) Take(url string, y Yield) {
	c.waiting = slices.DeleteFunc(c.waiting, func(id passport.Identity) bool {
		if id.URL == url {
			c.note(c.judge(&id, y))
		}
		return id.URL == url
	})
}

func (c *Check) judge(id *passport.Identity, y Yield) Verdict {
	v := Verdict{Result: y.Result, Why: y.Why, URL: id.URL}
	switch credential := y.Credential; {
	case credential == nil:
	case !credential.ValidAt(c.at) || !credential.ValidAt(id.Issued):
		v.Result, v.Why = Expired, passport.ErrExpired.Error()
	case !id.SignedBy(credential):
		v.Result, v.Why = BadSignature, "it was not made with the certificate's key, or what it signs has changed"
	case !credential.Allows(id):
		v.Result, v.Why = NotEntitled, "the certificate does not cover the number, or does not allow the claims"
	default:
		v.Result, v.Number, v.Level = Passed, c.caller(id.Orig), id.Level
		v.Signer, v.OrigID = terminal.Excerpt(credential.Holder, maxQuoted), terminal.Excerpt(id.OrigID, maxQuoted)
		if v.Level == "" && credential.Lists(id.Orig) { // the plain form has no level
			v.Level = passport.Full
		}
		if c.evidence.retargeted(id) {
			v.Result, v.Why = Retargeted, "it is good for a call to the number in To, but this call is to another"
		}
	}
	return v
}

// retargeted is true of a diverted call, and of one with a signature that was lifted from another
// (RFC 8224 12.1.1). It is not of one that has only gained a routing prefix.
func (e *Evidence) retargeted(id *passport.Identity) bool {
	return e.Called != e.To && !slices.Contains(e.Services, e.Called) && !lists(id.Dest, e.Called)
}

func (c *Check) note(v Verdict) {
	const noLevel = "Z"
	if cmp.Or(
		cmp.Compare(slices.Index(Results, v.Result), slices.Index(Results, c.best.Result)),
		cmp.Compare(cmp.Or(v.Level, noLevel), cmp.Or(c.best.Level, noLevel)),
	) < 0 {
		c.best = v
	}
}

// End returns the verdict. Signatures that still lack their certificates get the given result.
func (c *Check) End(unfinished Result, emergency bool) *Verdict {
	for _, id := range c.waiting {
		c.note(Verdict{Result: unfinished, Why: "the certificate was not at hand in time", URL: id.URL})
	}
	v := c.best
	switch {
	case emergency:
	case v.Result == Unsigned:
		v.Action = c.settings.OnUnsigned
	case v.Result.Failed():
		v.Action = c.settings.OnFailure
	}
	return &v
}

// A Query asks for the certificates that a check needs.
type Query struct {
	Trunk    string
	Settings *Verifying
	Check    *Check
	// Done is called inside the loop if the check becomes done, unless the query is cancelled.
	// It is never called before the function that took the query has returned.
	Done func()
}
