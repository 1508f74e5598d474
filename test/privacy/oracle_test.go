package privacy

import (
	"bytes"
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// An account is what the headers, an IAM or a SETUP say of the caller.
type account struct {
	// The first number of each kind that is in a usable form.
	network, presentation, charged number

	networkRestricted, networkUnavailable, presentationRestricted bool

	generics       int
	ukPresentation bool
	doubtful       bool // the standards leave open which number is shown
}

// facts are what a generated message means.
type facts struct {
	from trunk
	account
	body *account // of SIP-I
	carried
	signed

	callers     []number // wherever the caller's own can stand
	presented   []number // offered for display
	restricted  []number // by a mark of their own
	unavailable []number

	anonymous, id, presents         bool // what the caller asks of the whole call
	namedAnonymous, fromUnavailable bool
	inFrom, asserted                number   // in any form
	offered                         []number // in place of an asserted identity
	onlyCharged                     number

	diverters       []number
	historyDoubtful bool

	nameWithheld, signalsName bool
	subaddressOf              number
}

func (f *facts) diverted(n number, private bool) {
	if f.diverters = append(f.diverters, n); private {
		f.restricted = append(f.restricted, n)
	}
}

// withholds reports whether the caller has withheld the call as a whole.
func (f *facts) withholds() bool {
	if f.from.customer { // ND1439 ORIG 4
		return f.anonymous || f.id || f.networkRestricted || f.networkUnavailable || f.presentationRestricted || f.from.restricted && !f.presents
	}
	return f.anonymous || f.from.idWithholds && f.id && f.inFrom != "" && slices.Contains(f.identities(), f.inFrom)
}

// identities are the numbers of which "Privacy: id" speaks.
func (f *facts) identities() []number {
	all := slices.Clone(f.offered)
	if f.asserted != "" {
		all = []number{f.asserted}
	}
	if b := f.body; b != nil && f.network == "" && f.inFrom != "" && f.inFrom == cmp.Or(b.network, b.charged) {
		all = append(all, f.inFrom)
	}
	return all
}

// secrets are the numbers that no untrusted party may get (ND1439 5.4, 6.5.2).
func (f *facts) secrets() []number {
	all := slices.Clone(f.restricted)
	switch {
	case f.withholds() && f.from.customer:
		return slices.Concat(all, f.callers, []number{access, freephone})
	case f.withholds():
		return append(all, f.callers...)
	}
	hidden := f.unavailable
	if f.id {
		hidden = append(hidden, f.identities()...)
	}
	for _, n := range hidden {
		if !slices.Contains(f.presented, n) { // Table 6.5.1.1.2C, and i6
			all = append(all, n)
		}
	}
	return all
}

// shown returns the number that must be displayed, if the rules are sure of one,
// and whether the Network Number beside it is available too.
func (f *facts) shown() (n number, whole bool) {
	a := f.account
	switch {
	case f.withholds(), a.doubtful, a.presentationRestricted:
		return "", false
	case f.from.customer:
		n, a.network = f.originated()
	case !f.from.believed:
		return "", false
	case f.body != nil:
		if n = f.agreed(); n != "" {
			a.network = n
		}
	case f.from.sip:
		n = a.presentation
	case a.network != "" && (a.presentation != "" || !a.networkUnavailable):
		n = cmp.Or(a.presentation, a.network)
	}
	if slices.Contains(f.restricted, n) || f.from.categoryB && f.from.isup != "" && f.fromUnavailable {
		return "", false
	}
	return n, a.network != "" && !f.id && !a.networkUnavailable && !slices.Contains(f.restricted, a.network)
}

// originated is ORIG 2 and 3.
func (f *facts) originated() (shown, network number) {
	if network = access; f.from.supplies && owned(f.network) {
		network = f.network
	}
	claim := f.presentation
	if f.from.isup != "" && (claim == "" || f.network == "") {
		claim = f.network
	}
	switch kind := f.from.presentation; {
	case kind == 1:
		return freephone, network
	case kind == 2 && owned(claim), kind == 3 && claim != "":
		return claim, network
	}
	return network, network
}

// agreed returns the one number that both parts of a SIP-I message give, with no mark against it.
func (f *facts) agreed() number {
	b := f.body
	if b.network == f.network && f.inFrom == f.network && b.generics == 0 && !b.doubtful && !b.networkUnavailable && !f.id {
		return b.network
	}
	return ""
}

// unmarked reports whether nothing at all in the call restricts anything.
func (f *facts) unmarked() bool { return !f.withholds() && len(f.restricted) == 0 }

// diverter returns the diverting party that must be named, if the rules are sure of one.
func (f *facts) diverter() number {
	open := f.unmarked() && !f.id && len(f.unavailable) == 0 && !f.historyDoubtful && !f.from.customer
	// A From that cannot be used makes the asserted number unavailable (Table 6.5.1.1.2B).
	if !open || len(f.diverters) != 1 || f.from.sip && f.presentation == "" {
		return ""
	}
	return f.diverters[0]
}

var separators = strings.NewReplacer("-", "", ".", "", " ", "", "(", "", ")", "")

// holds looks for the last six digits of a number: as text, through escapes and
// separators, and as BCD at either alignment.
func holds(message []byte, n number) bool {
	text := regexpEscape.ReplaceAllStringFunc(string(message), func(s string) string {
		plain, _ := url.PathUnescape(s)
		return plain
	})
	nibbles := make([]byte, 0, 2*len(message))
	for _, octet := range message {
		nibbles = append(nibbles, '0'+octet&15, '0'+octet>>4)
	}
	return strings.Contains(separators.Replace(text), string(n[4:])) || bytes.Contains(nibbles, []byte(n[4:]))
}

var (
	regexpEscape = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
	regexpFrom   = regexp.MustCompile(`\r\nFrom: [^<]*<(?:sip|tel):(?:\+?44|0)?(\w+)`)
	regexpUser   = regexp.MustCompile(`\r\nPrivacy: [^\r]*user`)
)

// displayed reads a message as the called party's equipment would.
func displayed(message []byte, to trunk) (n number, anonymous bool) {
	switch {
	case to.sip:
		user := string(regexpFrom.FindSubmatch(message)[1])
		if anonymous = user == "anonymous" || regexpUser.Match(message); anonymous || user == "unavailable" {
			return "", anonymous
		}
		return number(user), false
	case to.dss1():
		for rest := message[3+message[1]:]; len(rest) > 2; rest = rest[2+rest[1]:] {
			if rest[0] == 0x6c && rest[3]&0x60 == 0 {
				return number(rest[4 : 2+rest[1]]), false
			} else if rest[0] == 0x6c {
				return "", rest[3]&0x60 == 0x20
			}
		}
		return "", false
	}
	var shown []byte // the Generic Number, or else the Calling Party Number
	for rest := message[7+message[7]:]; message[7] != 0 && rest[0] != 0; rest = rest[2+rest[1]:] {
		if value := rest[2 : 2+rest[1]]; rest[0] == 0x0a {
			shown = value
		} else if rest[0] == 0xc0 && value[0] != 1 {
			shown = value[1:]
			break
		}
	}
	if shown == nil || shown[1]>>2&3 != allowed {
		return "", shown != nil && shown[1]>>2&3 == restricted
	}
	return lastDigits(shown[2:]), false
}

// judge returns what is wrong with the message that leaves on the last of some trunks.
func (f *facts) judge(message []byte, path ...trunk) (faults []string) {
	to := path[len(path)-1]
	fault := func(broken bool, words string) {
		if broken {
			faults = append(faults, words)
		}
	}
	seen, anonymous := displayed(message, to)
	f.judgeSigned(message, path, fault)
	message = unwrapped(message)
	presented, disclosed := f.shown()
	faults = append(faults, f.judgeCarried(message, to, f.withholds(), presented != "" && disclosed && f.unmarked() && !to.blind)...)
	for _, n := range f.secrets() {
		fault(!to.trusted && holds(message, n), "a withheld number is sent")
		fault(to.trusted && !to.customer && seen == n, "a withheld number is sent for display")
		fault(!to.trusted && n == f.subaddressOf && !f.from.customer && bytes.Contains(message, []byte(subaddress)), "a withheld number's subaddress is sent")
	}
	fault(f.withholds() && !to.trusted && bytes.Contains(message, []byte(subaddress)), "a withheld caller's subaddress is sent")
	fault(f.onlyCharged != "" && seen == f.onlyCharged && (!to.trusted || !to.customer), "a Charge Number is displayed")
	for _, n := range pool {
		fault(to.blind && holds(message, n), "a customer with no display service is sent a number")
	}

	// Of the ISUP variants, only ANSI's can say anything of a name.
	saidOnTheWay := len(path) == 1 || path[0].sip || path[0].isup == ansi
	named := bytes.Contains(message, []byte(storedName)) || bytes.Contains(message, []byte(signalledName))
	fault(named && (f.withholds() || f.nameWithheld && saidOnTheWay), "a withheld name is sent")

	if to.blind {
		return faults
	}
	n, whole := f.shown()
	// NC2 lets a Generic Number out only beside an available Network Number.
	lostByRule := !whole && !to.trusted && !to.customer && !to.sip
	fault(n != "" && !lostByRule && seen != n, "an available number is lost")
	// DSS1 can give the override category a number that is not for display only as "restricted".
	fault(f.unmarked() && anonymous && (!to.dss1() || !to.trusted), "a call that withholds nothing is anonymous")
	fault(whole && n != "" && f.unmarked() && !f.nameWithheld && !f.signalsName && to.names && !named, "an available name is lost")
	diverter := f.diverter()
	fault(diverter != "" && !holds(message, diverter), "an available diverting party is lost")
	slices.Sort(faults)
	return slices.Compact(faults)
}
