package decode

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"

	"tandem/internal/base/mtp"
	"tandem/internal/tool/isuptext"
	"tandem/internal/tool/paste"
	"tandem/internal/wire/sigtran/m3ua"
	"tandem/isup"
)

// An ISUP result has a message, an error, or both if only a parameter is at fault.
type ISUP struct {
	Place
	Label *routingLabel `json:"m3ua,omitempty"`
	MTP3  *routingLabel `json:"mtp3,omitempty"`
	*isuptext.Message
	Error string `json:"error,omitempty"`
}

type routingLabel struct {
	OPC     mtp.PointCode        `json:"opc"`
	DPC     mtp.PointCode        `json:"dpc"`
	Network mtp.NetworkIndicator `json:"network_indicator"`
	SLS     uint8                `json:"sls"`
}

// m3uaLength returns the length that an M3UA header claims, or 0 if b starts with none.
// An ISUP message can start like one, but then claims millions of octets.
func m3uaLength(b []byte) int {
	const header, longest = 8, 1 << 16
	const m2ua, m2pa = 6, 11 // classes of message
	if len(b) < header || !bytes.HasPrefix(b, []byte{1, 0}) || b[2] == m2ua || b[2] == m2pa {
		return 0
	}
	length := int(binary.BigEndian.Uint32(b[4:]))
	if data := b[2] == 1 && b[3] == 1; length == len(b) || data && length < longest {
		return length
	}
	return 0
}

func (d *Decoder) decodeISUP(in *paste.Message) ISUP {
	result, octets := ISUP{Place: placeOf(in)}, in.Data
	switch label := (&routingLabel{in.OPC, in.DPC, in.Network, in.SLS}); {
	case in.InM3UA:
		result.Label = label
	case in.Protocol != "":
		if *label != (routingLabel{}) {
			result.MTP3 = label
		}
	case d.Body:
		result.Message, result.Error = d.bare(isup.DecodeBody, isuptext.DescribeBody, octets)
		return result
	case m3uaLength(octets) == 0:
		result.Message, result.Error = d.bare(isup.Decode, isuptext.Describe, octets)
		return result
	default:
		data, err := m3ua.DecodeData(octets)
		if err == nil && data.Service != mtp.ISUP {
			err = fmt.Errorf("the M3UA message is for user part %d, not ISUP", data.Service)
		}
		if err != nil {
			result.Error = err.Error()
			return result
		}
		result.Label, octets = &routingLabel{data.OPC, data.DPC, data.Network, data.SLS}, data.Data
	}
	result.Message, result.Error = d.describe(isup.Decode, isuptext.Describe, octets)
	return result
}

type (
	decodeFunc   func(isup.Variant, []byte) (isup.Message, error)
	describeFunc func(isup.Variant, *isup.Message) isuptext.Message
)

func (d *Decoder) describe(decode decodeFunc, describe describeFunc, octets []byte) (_ *isuptext.Message, fault string) {
	m, err := decode(d.Variant, octets)
	if err != nil {
		return nil, err.Error()
	}
	text := describe(d.Variant, &m)
	if text.Faulty() {
		fault = "a parameter of the " + text.Type + " is malformed"
	}
	return &text, fault
}

// bare is describe where no layer says that the octets are ISUP. Almost any can be read as some message.
func (d *Decoder) bare(decode decodeFunc, describe describeFunc, octets []byte) (_ *isuptext.Message, fault string) {
	const mostSpare = 16
	const advice = "; if it is part of a frame, copy the whole frame"
	if m, err := decode(d.Variant, octets); err == nil {
		again, err := m.Append(d.Variant, nil)
		switch spare := len(octets) - len(again); {
		case !m.Type.Known(d.Variant):
			fault = fmt.Sprintf("this may not be ISUP, since no message of the variant has type %v", m.Type) + advice
		case err == nil && spare > mostSpare:
			fault = fmt.Sprintf("this may not be ISUP, since %d octets are left over after the %v", spare, m.Type) + advice
		}
	}
	text, malformed := d.describe(decode, describe, octets)
	return text, cmp.Or(fault, malformed)
}

func (m ISUP) fault() string { return m.Error }

func (m ISUP) print(out io.Writer) {
	if m.Message == nil {
		return
	}
	m.Label.print(out, "M3UA DATA")
	m.MTP3.print(out, "MTP3")
	fmt.Fprint(out, m.Message)
}

func (l *routingLabel) print(out io.Writer, carrier string) {
	if l != nil {
		fmt.Fprintf(out, "%s from point code %d to %d, network indicator %d, SLS %d\n", carrier, l.OPC, l.DPC, l.Network, l.SLS)
	}
}
