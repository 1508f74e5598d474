package isup

// A RedirectReason says why a call was diverted (Q.763 3.45).
type RedirectReason uint8

// The reasons. An original reason goes no further than RedirectUnconditional.
const (
	RedirectUnknown RedirectReason = iota
	RedirectBusy
	RedirectNoReply
	RedirectUnconditional
	RedirectDeflectedAlerting
	RedirectDeflectedImmediately
	RedirectNotReachable
)

// A Redirecting indicator says how a call was redirected and what may be shown of it (Q.763 3.45).
type Redirecting uint8

// The redirecting indicators.
const (
	NotRedirected Redirecting = iota
	Rerouted
	ReroutedAllRestricted
	Diverted
	DivertedAllRestricted
	ReroutedNumberRestricted // only the redirection number is restricted
	DivertedNumberRestricted
)

// RedirectionInformation describes the diversions so far (Q.763 3.45).
type RedirectionInformation struct {
	Indicator      Redirecting
	OriginalReason RedirectReason
	Counter        uint8 // 1 to 5
	Reason         RedirectReason
}

// ParseRedirectionInformation reads the parameter. Early exchanges send only
// its first octet, which leaves Counter and Reason zero.
func ParseRedirectionInformation(value []byte) (RedirectionInformation, error) {
	if err := need(ParamRedirectionInformation, value, 1); err != nil {
		return RedirectionInformation{}, err
	}
	r := RedirectionInformation{Indicator: Redirecting(value[0] & 7), OriginalReason: RedirectReason(value[0] >> 4)}
	if len(value) > 1 {
		r.Counter, r.Reason = value[1]&7, RedirectReason(value[1]>>4)
	}
	return r, nil
}

// Param encodes the parameter.
func (r RedirectionInformation) Param() Param {
	return Octets(ParamRedirectionInformation, byte(r.Indicator)&7|byte(r.OriginalReason)<<4, r.Counter&7|byte(r.Reason)<<4)
}
