package sipmap

import (
	"cmp"
	"regexp"
	"strings"

	"tandem/internal/core/transit"
	"tandem/internal/translate/isupmap"
	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
)

// The two forms of a key press in an INFO. No RFC defines either.
const (
	typeDTMFRelay = "application/dtmf-relay"
	typeDTMF      = "application/dtmf"
)

const key = `(1[0-6]|[0-9a-d*#!]|hf)`

var (
	relaySignal   = regexp.MustCompile(`(?im)^\s*(?:signal|d)\s*=\s*` + key + `\s*$`)
	relayDuration = regexp.MustCompile(`(?im)^\s*duration\s*=\s*(\d{1,5})\s*$`)
	bareSignal    = regexp.MustCompile(`(?i)^\s*` + key + `\s*$`)

	errNoKey = sipwire.Malformed("the body names no key")
)

// ReadKey reads an INFO that is a key press. The body is made afresh, so that nothing else rides in it.
func (c *Call) ReadKey(m *sipwire.Message) (n interwork.Notice, isKey bool, fault *sipwire.Fault) {
	const longest = 256
	media, _ := sipwire.SplitParams(m.Get(sipwire.ContentType))
	media, text := strings.ToLower(media), m.Body[:min(len(m.Body), longest)]
	if m.Method != sipwire.Info || len(text) == 0 || media != typeDTMFRelay && media != typeDTMF {
		return n, false, nil
	}
	var body string
	switch signal, bare := relaySignal.FindSubmatch(text), bareSignal.FindSubmatch(text); {
	case media == typeDTMF && bare != nil:
		body = string(bare[1])
	case signal != nil:
		body = "Signal=" + string(signal[1]) + "\r\n"
		if duration := relayDuration.FindSubmatch(text); duration != nil {
			body += "Duration=" + string(duration[1]) + "\r\n"
		}
	default:
		return n, true, errNoKey
	}
	return interwork.Notice{Carried: c.cargo(m, nil).With(transit.Item{Kind: transit.Digit, Name: media, Value: []byte(body)})}, true, nil
}

// ReadNotice returns the ISUP in a request or provisional response, if it is a message that crosses by itself.
func (c *Call) ReadNotice(body sipwire.Body) (interwork.Notice, bool) {
	if body.ISUP == nil {
		return interwork.Notice{}, false
	}
	m, err := isup.DecodeBody(c.Trunk.SIP.SIPIVariant, body.ISUP)
	if err != nil {
		return interwork.Notice{}, false
	}
	return c.profile().Notice(&m)
}

// An Info is an INFO that has yet to be sent.
type Info struct {
	Body  sipwire.Body
	cargo *transit.Cargo
}

// NoticeInfo returns the INFO for a Notice. Its body is empty if the call has no place for it.
func (c *Call) NoticeInfo(n interwork.Notice) Info {
	for it := range n.Carried.All() {
		if it.Kind == transit.Digit {
			return Info{sipwire.Body{Others: []sipwire.Part{{Type: cmp.Or(it.Name, typeDTMFRelay), Data: it.Value}}}, n.Carried.Without(transit.UserData, transit.OtherUserData)}
		}
	}
	body := c.encapsulate(func() isup.Message { return c.profile().Relay(n) })
	body.ISUPRequired = false
	return Info{Body: body}
}

// WriteInfo adds an INFO's headers, and returns its body.
func (c *Call) WriteInfo(w *sipwire.Writer, i Info) sipwire.Body {
	c.writeCargo(w, i.cargo)
	return i.Body
}

// FacilityRefusal returns the FRJ for a FAR that cannot cross.
func (c *Call) FacilityRefusal(far interwork.Notice) Info {
	facility := far.Carried.Value(transit.Param(isup.ParamFacility))
	return Info{Body: c.encapsulate(func() isup.Message { return isupmap.FRJ(facility) })}
}
