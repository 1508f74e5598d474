// Package decode shows the fields of the ISUP, DSS1, SIP and H.248 messages in hex, a log or a capture.
package decode

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/tool/isuptext"
	"tandem/internal/tool/paste"
	"tandem/internal/tool/q931text"
	"tandem/internal/wire/h248"
	"tandem/isup"
)

// A Decoder says how messages are read and printed.
type Decoder struct {
	Variant isup.Variant
	Body    bool // messages start with their type, as in a SIP-I body
	DSS1    bool // messages are Q.931 or IUA, even if they do not look it
	JSON    bool
}

// A decoding is what is made of one message. It is also printed as JSON.
type decoding interface {
	fault() string
	print(out io.Writer)
}

// A Place is where a message was found: on a line of text, or in a frame of a capture.
type Place struct {
	Line        int            `json:"line,omitzero"`
	Frame       int            `json:"frame,omitzero"`
	Time        time.Time      `json:"time,omitzero"`
	Source      netip.AddrPort `json:"source,omitzero"`
	Destination netip.AddrPort `json:"destination,omitzero"`
}

func placeOf(m *paste.Message) Place {
	p := Place{Line: m.Line, Frame: m.Frame, Time: m.Time.UTC()}
	if year := p.Time.Year(); year < 1 || year > 9999 { // which a file can claim, and JSON cannot say
		p.Time = time.Time{}
	}
	if m.Source.IsValid() && m.Destination.IsValid() {
		p.Source, p.Destination = m.Source, m.Destination
	}
	return p
}

// heading is empty for a bare message.
func heading(m *paste.Message) string {
	if m.Protocol == "" {
		return ""
	}
	text, p := "# "+m.Place(), placeOf(m)
	if !p.Time.IsZero() {
		text += p.Time.Format(", 2006-01-02 15:04:05.000000 UTC")
	}
	if p.Source.IsValid() {
		text += fmt.Sprintf(", %v to %v", p.Source, p.Destination)
	}
	return text + "\n"
}

func (d *Decoder) whole(b []byte) bool {
	if d.Body {
		return isuptext.Whole(d.Variant, append([]byte{0, 0}, b...))
	}
	return m3uaLength(b) == len(b) || isuptext.Whole(d.Variant, b) || q931text.Resembles(b)
}

func (d *Decoder) decode(m *paste.Message) decoding {
	switch bare := m.Protocol == ""; {
	case m.Protocol == monitor.SIP:
		return d.decodeSIP(m)
	case m.Protocol == monitor.H248, bare && h248.Resembles(string(m.Data)):
		return decodeH248(m)
	case m.Protocol == monitor.DSS1, bare && (d.DSS1 || !d.Body && q931text.Resembles(m.Data)):
		return decodeDSS1(m)
	default:
		return d.decodeISUP(m)
	}
}

// maxFaults is how many malformed messages are named at the end.
const maxFaults = 100

// Print writes each message that is in r. faults name those that are malformed, and
// what could not be read; err says that the input as a whole could not.
func (d *Decoder) Print(w io.Writer, r io.Reader) (faults, err error) {
	out, options := bufio.NewWriter(w), paste.Options{Whole: d.whole}
	if d.Variant == isup.ANSI {
		options.PointCodes = mtp.ANSI
	}
	lines := json.NewEncoder(out)
	lines.SetEscapeHTML(false)
	var named []error
	var text bytes.Buffer
	malformed, gap := 0, ""
	gaps, err := paste.Read(r, options, func(m *paste.Message) (err error) {
		result := d.decode(m)
		if fault := result.fault(); fault != "" {
			if malformed++; malformed <= maxFaults {
				named = append(named, fmt.Errorf("%s: %s", m.Place(), fault))
			}
		}
		if d.JSON {
			return lines.Encode(result)
		}
		text.Reset()
		if result.print(&text); text.Len() > 0 {
			_, err = fmt.Fprint(out, gap, heading(m), &text)
			gap = "\n"
		}
		return err
	})
	if malformed > maxFaults {
		named = append(named, fmt.Errorf("and %d more are malformed", malformed-maxFaults))
	}
	for _, gap := range gaps {
		named = append(named, errors.New(gap))
	}
	if flushed := out.Flush(); err == nil {
		err = flushed
	}
	return errors.Join(named...), err
}
