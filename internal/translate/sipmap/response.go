package sipmap

import (
	"cmp"
	"strconv"
	"strings"

	"tandem/internal/wire/sipwire"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// ReadBody returns the parts of a message's body that the trunk takes.
func (c *Call) ReadBody(m *sipwire.Message) (sipwire.Body, *sipwire.Fault) {
	body, fault := m.Parts()
	refusable := m.IsRequest() && m.Method != sipwire.Ack // the rest are read as far as they can be (RFC 5621 10)
	switch {
	case fault != nil && refusable:
		return sipwire.Body{}, fault
	case c.Trunk.SIP.SIPI:
		return body, nil
	case body.ISUPRequired && refusable:
		return sipwire.Body{}, sipwire.ErrUnsupportedBody
	}
	return sipwire.Body{SDP: body.SDP, Others: body.Others}, nil
}

// Accept returns the value of the Accept header.
func (c *Call) Accept() string {
	if c.Trunk.SIP.SIPI {
		return "application/sdp, application/ISUP, multipart/mixed"
	}
	return "application/sdp, multipart/mixed"
}

// ReadProgress reads a provisional response other than 100 (RFC 3398 8.2.3).
// SDP is a sign of in-band information, which the dialog's Early then weighs.
func (c *Call) ReadProgress(m *sipwire.Message, body sipwire.Body) interwork.Progress {
	p, read := c.event(body).(interwork.Progress)
	switch m.Status {
	case sipwire.StatusRinging:
		p.Stage = interwork.Alerting
	case sipwire.StatusForwarded:
		p.Stage, p.Reason = interwork.Forwarded, cmp.Or(ReadDiversion(m, &c.Trunk.CLI).Reason, p.Reason)
		p.Carried = c.withTarget(m, p.Carried, body.ISUP != nil && !read)
	default:
	}
	p.InBand = p.InBand || body.SDP != nil
	p.Cause, p.Carried = cmp.Or(readReason(m), p.Cause), c.responseCargo(m, p.Carried)
	return p
}

// ProgressStatus returns the response for a Progress (RFC 3398 7.2.6 and 7.2.9).
func ProgressStatus(p interwork.Progress) sipwire.Status {
	switch p.Stage {
	case interwork.Alerting:
		return sipwire.StatusRinging
	case interwork.Forwarded:
		return sipwire.StatusForwarded
	default:
		return sipwire.StatusProgress
	}
}

// WriteProgress adds the headers of a provisional response, and returns its
// body less the SDP.
func (c *Call) WriteProgress(w *sipwire.Writer, p interwork.Progress) sipwire.Body {
	writeEarlyMedia(w, p)
	c.writeCargo(w, p.Carried)
	c.writeTarget(w, p)
	if p.Cause != 0 {
		w.Header(sipwire.Reason, Reason(p.Cause)) // RFC 6432
	}
	return c.progressBody(p)
}

// Reason returns the value of the Reason header (RFC 3326).
func Reason(cause isup.Cause) string { return "Q.850;cause=" + strconv.Itoa(int(cause)) }

func readReason(m *sipwire.Message) isup.Cause {
	for reason := range m.List(sipwire.Reason) {
		if protocol, params := sipwire.SplitParams(reason); strings.EqualFold(protocol, "Q.850") {
			if cause, err := strconv.ParseUint(params.Get("cause"), 10, 7); err == nil {
				return isup.Cause(cause)
			}
		}
	}
	return 0
}

// ReadRelease reads a BYE, a CANCEL or a failure of INVITE. The cause comes from
// the first of: Reason, an encapsulated REL, the trunk's overrides, and RFC 3398.
func (c *Call) ReadRelease(m *sipwire.Message) interwork.Release {
	r := interwork.Release{Cause: isup.CauseNormalClearing, Location: isup.LocationBeyond}
	if !m.IsRequest() {
		status := mapping.Status(m.Status)
		code, _, _ := strings.Cut(m.Get(sipwire.Warning), " ")
		warning, _ := strconv.ParseUint(cmp.Or(code, "0"), 10, 10)
		r.Cause, r.Location = mapping.CauseOf(status, int(warning))
		if cause, ok := c.Trunk.SIP.CauseOf[status]; ok {
			r.Cause = cause
		} else if endToEnd(m.Status) && !c.faultsOurSignature(m.Status) {
			r.Status = status
		}
	}
	body, _ := c.ReadBody(m)
	inner, encapsulated := c.event(body).(interwork.Release)
	var elsewhere bool
	if r.Carried, elsewhere = c.releaseCargo(m, inner.Carried); encapsulated {
		r.Cause, r.Location = inner.Cause, inner.Location
	} else if elsewhere && m.IsRequest() {
		r.Cause = isup.CauseNonSelectedUser
	}
	r.Cause, r.NewNumber = cmp.Or(readReason(m), r.Cause), c.readNewNumber(m, body)
	return r
}

// endToEnd reports whether a status would mean the same to the caller. The
// others are about our own request, or need headers that do not cross.
func endToEnd(s sipwire.Status) bool {
	switch s {
	case 400, 401, 405, 406, 407, 413, 414, 415, 416, 417, 420, 421, 422, 423, 481, 487, 491, 494, 505, 513:
		return false
	default:
		return s >= 400
	}
}

// FailureStatus returns the final response for a call released before its answer.
func (c *Call) FailureStatus(r interwork.Release) sipwire.Status {
	if r.Overload {
		return sipwire.StatusUnavailable
	}
	return sipwire.Status(cmp.Or(c.Trunk.SIP.StatusOf[r.Cause], movedStatus(r), r.Status, mapping.StatusOf(r.Cause, r.Location)))
}

// WriteFailure is WriteRelease for a final response.
func (c *Call) WriteFailure(w *sipwire.Writer, r interwork.Release) sipwire.Body {
	c.writeNewNumber(w, r)
	return c.WriteRelease(w, r)
}

// WriteRelease adds the headers of a BYE, and returns its body.
func (c *Call) WriteRelease(w *sipwire.Writer, r interwork.Release) sipwire.Body {
	w.Header(sipwire.Reason, Reasons(r))
	c.writeCargo(w, r.Carried)
	return c.releaseBody(r)
}
