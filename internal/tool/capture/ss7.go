package capture

import (
	"encoding/binary"

	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/wire/sigtran"
	"tandem/internal/wire/sigtran/m3ua"
)

// The SIGTRAN messages that carry signalling.
const (
	m3uaData      sigtran.Kind = 0x0101 // RFC 4666 3.3.1
	iuaRequest    sigtran.Kind = 0x0501 // RFC 4233 3.3.1.3
	iuaIndication sigtran.Kind = 0x0502
	m2uaData      sigtran.Kind = 0x0601 // RFC 3331 3.3.1.1
	m2paData      sigtran.Kind = 0x0b01 // RFC 4165 2.3.1

	m2uaPayload    sigtran.Tag = 0x0300
	m2uaPayloadTTC sigtran.Tag = 0x0301 // with the length indicator first

	m2paHeader = 16 // with the two sequence numbers; a priority octet follows
)

func (d *decoder) sigtran(o origin, b []byte) {
	switch sigtran.Kind(be.Uint16(b[2:])) {
	case m3uaData:
		if m, err := m3ua.DecodeData(b); err != nil {
			d.unread(MalformedSIGTRAN)
		} else {
			o.m3ua = true
			d.userPart(o, m)
		}
	case m2uaData:
		m, _ := sigtran.Parse(b) // a faulty message has no parameters
		if ttc := m.Param(m2uaPayloadTTC); len(ttc) > 0 {
			d.mtp3(o, ttc[1:])
		} else {
			d.mtp3(o, m.Param(m2uaPayload))
		}
	case m2paData:
		if size := int(be.Uint32(b[4:])); size < m2paHeader || size > len(b) {
			d.unread(MalformedSIGTRAN)
		} else if size > m2paHeader { // or else it only acknowledges
			d.mtp3(o, b[m2paHeader+1:size])
		}
	case iuaRequest, iuaIndication:
		d.dss1(o, b)
	default:
	}
}

func (d *decoder) dss1(o origin, b []byte) {
	if d.options.Everything {
		d.deliver(o, monitor.DSS1, mtp.Message{Data: b})
	} else {
		d.unread(DSS1)
	}
}

// lapd takes the I and UI frames of call control (Q.921 3.3, 3.4).
func (d *decoder) lapd(o origin, b []byte) {
	const addressSize, unnumbered, poll = 2, 0x03, 0x10
	switch {
	case len(b) <= addressSize+2 || b[0]&^2 != 0 || b[1]&1 == 0:
	case b[addressSize]&1 == 0:
		d.dss1(o, b[addressSize+2:])
	case b[addressSize]&^poll == unnumbered:
		d.dss1(o, b[addressSize+1:])
	}
}

// mtp2 takes a signal unit, with or without its check bits (Q.703 2.2, and Annex A).
func (d *decoder) mtp2(o origin, b []byte, extended bool) {
	const leastMessage, longMessage = 3, 63 // length indicators
	header := 3
	if extended {
		header = 6
	}
	if len(b) < header {
		d.unread(MalformedSIGTRAN)
		return
	}
	length := int(b[2] & 0x3f)
	if extended {
		length = int(binary.LittleEndian.Uint16(b[4:]) & 0x1ff)
	}
	switch b = b[header:]; {
	case length < leastMessage: // fill-in or link status
	case length > len(b):
		d.unread(MalformedSIGTRAN)
	case length == longMessage && !extended:
		d.mtp3(o, b)
	default:
		d.mtp3(o, b[:length])
	}
}

// mtp3 takes a service information octet and a routing label (Q.704 2.2, 14.2).
func (d *decoder) mtp3(o origin, b []byte) {
	const ituSize, ansiSize = 5, 8
	le := binary.LittleEndian
	var m mtp.Message
	switch ansi := d.options.PointCodes == mtp.ANSI; {
	case ansi && len(b) >= ansiSize:
		m.DPC, m.OPC, m.Data = mtp.PointCode(le.Uint32(b[1:])&0xffffff), mtp.PointCode(le.Uint32(b[4:])&0xffffff), b[ansiSize:]
		m.SLS = b[ansiSize-1]
	case !ansi && len(b) >= ituSize:
		label := le.Uint32(b[1:])
		m.DPC, m.OPC, m.Data = mtp.PointCode(label&0x3fff), mtp.PointCode(label>>14&0x3fff), b[ituSize:]
		m.SLS = uint8(label >> 28)
	default:
		d.unread(MalformedSIGTRAN)
		return
	}
	m.Service, m.Network = mtp.Service(b[0]&0x0f), mtp.NetworkIndicator(b[0]>>6)
	d.userPart(o, m)
}

func (d *decoder) userPart(o origin, m mtp.Message) {
	if m.Service == mtp.ISUP {
		d.deliver(o, monitor.ISUP, m)
	}
}
