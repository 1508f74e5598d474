package explain

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/tool/isuptext"
	"tandem/internal/tool/paste"
	"tandem/internal/tool/q931text"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sigtran/iua"
	"tandem/internal/wire/sigtran/m3ua"
	"tandem/internal/wire/sipwire"
	"tandem/isup"
)

// Read is Find for text, in which any routing labels are ITU's.
func Read(raw []byte) (Message, error) { return Find(bytes.NewReader(raw), mtp.ITU) }

var errEnough = errors.New("the message has been found")

// Find returns the first INVITE, IAM or SETUP in whatever people save and paste.
// It takes a re-INVITE only if there is nothing else.
func Find(r io.Reader, pointCodes mtp.Format) (Message, error) {
	var best paste.Message
	count, bestRank := 0, rank(-1)
	gaps, err := paste.Read(r, paste.Options{PointCodes: pointCodes, Whole: whole}, func(m *paste.Message) error {
		if count++; bestRank == opensCall {
			return errEnough
		}
		if rank := rankOf(m); rank > bestRank {
			best, bestRank = *m, rank
			best.Data = bytes.Clone(m.Data)
		}
		return nil
	})
	switch {
	case errors.Is(err, paste.ErrNotHex):
		return Message{}, fmt.Errorf("neither an INVITE nor hex: %w", err)
	case err != nil && !errors.Is(err, errEnough):
		return Message{}, err
	case bestRank == other && count > 1:
		return Message{}, errors.New(strings.Join(append([]string{fmt.Sprintf("%d messages are here, but no INVITE, IAM or SETUP", count)}, gaps...), "; "))
	case bestRank == other && best.Protocol == monitor.SIP:
		return Message{}, errors.New("this is SIP, but holds no INVITE")
	case best.Lost != "":
		return Message{}, fmt.Errorf("the INVITE at %s cannot be read: %s", best.Place(), best.Lost)
	}
	m, err := open(&best)
	if count > 1 {
		m.Note = "Of several messages, this is the one at " + best.Place() + "."
	}
	return m, err
}

func whole(b []byte) bool {
	_, err := m3ua.DecodeData(b)
	return isuptext.Whole(isup.ITU, b) || isuptext.Whole(isup.ANSI, b) || q931text.Resembles(b) || err == nil && int(binary.BigEndian.Uint32(b[4:])) == len(b)
}

type rank int

const (
	other rank = iota
	reinvite
	opensCall
)

func rankOf(in *paste.Message) rank {
	const typeAt = 2 // after the circuit code
	switch octets, dss1 := payload(in); {
	case in.Protocol == monitor.SIP:
		if !bytes.HasPrefix(bytes.TrimLeft(octets, "\r\n"), []byte("INVITE ")) {
			return other
		}
		if m, fault := sipwire.Parse(octets); fault == nil && m.To.Params.Get("tag") != "" {
			return reinvite
		}
		return opensCall
	case dss1:
		if m, err := q931.Decode(octets); err == nil && m.Type == q931.Setup {
			return opensCall
		}
	case len(octets) > typeAt && isup.MessageType(octets[typeAt]) == isup.IAM:
		return opensCall
	}
	return other
}

// payload takes off any M3UA or IUA.
func payload(in *paste.Message) (octets []byte, dss1 bool) {
	if in.Protocol == monitor.DSS1 || in.Protocol == "" && q931text.Resembles(in.Data) {
		if p, err := iua.Decode(in.Data); err == nil {
			return p.Data, true
		}
		return in.Data, true
	}
	if data, err := m3ua.DecodeData(in.Data); err == nil && in.Protocol == "" {
		return data.Data, false
	}
	return in.Data, false
}

func open(in *paste.Message) (Message, error) {
	octets, dss1 := payload(in)
	switch {
	case dss1:
		return readSetup(in.Data)
	case in.Protocol != monitor.SIP:
		return Message{octets: octets}, nil
	}
	m, fault := sipwire.Parse(octets)
	if fault != nil {
		return Message{}, refusedInvite(fault)
	}
	return Message{invite: m}, nil
}

// PointCodes returns the format of routing labels on the trunk where a call arrives. With no configuration, the policy describes that.
func PointCodes(c *conf.Config, from string, p *Policy) mtp.Format {
	if c == nil && strings.EqualFold(p.Variant, "ansi") {
		return mtp.ANSI
	}
	if c != nil {
		if t := c.Trunk(from); t != nil && t.ISUP != nil {
			return t.ISUP.Network.Format
		}
	}
	return mtp.ITU
}
