package isupmap

import (
	"tandem/internal/core/transit"
	"tandem/interwork"
	"tandem/isup"
	"tandem/mapping"
)

// Bits that say how one message was sent, and nothing of the call (Q.763 3.37, 3.38).
const segmentedBit = 0x04

// usualItems is room for what a plain message brings.
const usualItems = 4

// Cargo reads what a message has beside the call model's fields. The items refer to its octets.
func (p Profile) Cargo(m *isup.Message) *transit.Cargo {
	c := transit.Cargo{Type: m.Type, Variant: p.Variant}
	for _, param := range m.Params {
		c.Had.Add(param.Code)
		switch row := transit.RowOf(transit.Param(param.Code), p.Variant); {
		case param.Code == isup.ParamAccessTransport:
			c.Items = appendElements(c.Items, param.Value)
		case param.Code == isup.ParamConnectedNumber && (m.Type == isup.ANM || m.Type == isup.CON):
			c.Connected = StricterLine(c.Connected, p.connected(param))
		case row.Reach != transit.Mapped:
			if it, ok := p.item(m, param); ok {
				if c.Items == nil {
					c.Items = make([]transit.Item, 0, min(len(m.Params), usualItems))
				}
				c.Items = append(c.Items, it)
			} else if param.Code == isup.ParamGenericNumber {
				c.Presented = true
			}
		}
	}
	if c.Items == nil && c.Connected == (mapping.Line{}) {
		return nil
	}
	c.Unnamed = m.Type != isup.IAM && hidesAnswerer(m)
	return new(c)
}

// hidesAnswerer reports whether a party that has diverted the call keeps its target
// from the caller (Q.732.2), or the one that answers withholds its own number (Q.731.6).
func hidesAnswerer(m *isup.Message) bool {
	for _, param := range m.Params {
		if param.Code == isup.ParamGenericNumber {
			if n, _ := isup.ParseNumber(param.Code, param.Value); n.Qualifier == isup.QualifierAdditionalConnected && n.Presentation == isup.PresentationRestricted {
				return true
			}
		}
	}
	return redirectionMark(m) == mapping.Restricted
}

// target reads where a forwarded call has gone.
func (p Profile) target(m *isup.Message) mapping.Line {
	n, _ := m.Number(isup.ParamRedirectionNumber)
	if number := p.wholeNumber(n); number != "" {
		return mapping.Line{Number: number, Class: redirectionMark(m)}
	}
	return mapping.Line{}
}

func (p Profile) connected(param isup.Param) mapping.Line {
	n, err := isup.ParseNumber(param.Code, param.Value)
	if err != nil || n.Presentation == isup.PresentationNotAvailable {
		return mapping.Line{}
	}
	line := p.Policy.LineFromISUP(n)
	if line.Source = sourceOf(n.Screening); line.Number == "" && line.Class != mapping.Restricted {
		return mapping.Line{}
	}
	return line
}

func sourceOf(s isup.Screening) mapping.Source {
	switch s {
	case isup.ScreeningNetwork:
		return mapping.NetworkProvided
	case isup.ScreeningPassed:
		return mapping.Verified
	default:
		return mapping.Unverified
	}
}

// StricterLine joins two accounts of one party. The first gives the number, and either can withhold it.
func StricterLine(a, b mapping.Line) mapping.Line {
	if a.Number == "" {
		a, b = b, a
	}
	if b.Class == mapping.Restricted || b.Class == mapping.Unavailable && a.Class != mapping.Restricted {
		a.Class = b.Class
	}
	return a
}

func (p Profile) item(m *isup.Message, param isup.Param) (it transit.Item, ok bool) {
	const longestBearer, internalBarred = 12, 0x80
	it = transit.Item{Kind: transit.Param(param.Code), Value: param.Value}
	if !param.Code.Known(p.Variant) {
		instruction, _ := m.StatedInstruction(param.Code)
		if it.PassOn = AsksToPass(m, param.Code); instruction.Action != isup.DiscardParameter {
			it.Essential = isup.CauseUnknownParameter
		}
		return it, true
	}
	if len(param.Value) == 0 {
		return it, false
	}
	switch first := param.Value[0]; param.Code {
	case isup.ParamCalledNumber:
		it.Value = []byte{param.Value[min(1, len(param.Value)-1)] & internalBarred}
	case isup.ParamUserService:
		return it, len(it.Value) >= 2 && len(it.Value) <= longestBearer
	case isup.ParamBackwardCall, isup.ParamForwardCall:
		return it, len(it.Value) == 2
	case isup.ParamOptionalForwardCall, isup.ParamOptionalBackwardCall:
		it.Value, it.Essential = []byte{first &^ segmentedBit}, groupCause(m)
		return it, first != segmentedBit
	case isup.ParamCUGInterlock:
		it.Essential = groupCause(m)
	case isup.ParamUserToUser, isup.ParamUserToUserIndicators:
		const firstService = 0x07
		asked, _ := m.Octet(isup.ParamUserToUserIndicators)
		if param.Code == isup.ParamUserToUser {
			asked &= firstService
		}
		if m.Type == isup.IAM && transit.Requires(asked) {
			it.Essential = isup.CauseFacilityRejected
		}
	case isup.ParamCause:
		c, err := isup.ParseCauseIndicators(param.Value)
		it.Numbered, it.Whole = transit.NamesNumber(c.Cause) && c.Diagnostic != nil, m.Type == isup.FRJ
		return it, err == nil && (c.Diagnostic != nil || c.Coding != 0 || m.Type != isup.REL)
	case isup.ParamRedirectionNumber, isup.ParamRedirectionRestriction:
		it.Numbered, it.Mark = true, redirectionMark(m)
	case isup.ParamGeodeticLocation:
		it.Numbered, it.Mark = true, markOf(isup.Presentation(first>>2&3))
	default:
		if param.Code.IsNumber(p.Variant) {
			n, err := isup.ParseNumber(param.Code, param.Value)
			it.Numbered, it.Mark = true, markOf(n.Presentation)
			mapped := param.Code == isup.ParamGenericNumber && (p.callers(param.Code, n) || p.Variant == isup.ANSI && n.Qualifier == isup.QualifierANSIPorted)
			alone := diverting(param.Code) && m.Value(isup.ParamRedirectionInformation) == nil // which the call model completes
			return it, err == nil && !mapped && !alone
		}
	}
	return it, true
}

// groupCause is set for a call that must stay within its closed user group.
func groupCause(m *isup.Message) isup.Cause {
	if first, _ := m.Octet(isup.ParamOptionalForwardCall); m.Type == isup.IAM && isup.CUGCall(first&3) == isup.CUGNoOutgoingAccess {
		return isup.CauseFacilityRejected
	}
	return 0
}

func markOf(p isup.Presentation) mapping.Class {
	switch p {
	case isup.PresentationAllowed:
		return mapping.Available
	case isup.PresentationRestricted:
		return mapping.Restricted
	default:
		return mapping.Unavailable
	}
}

func redirectionMark(m *isup.Message) mapping.Class {
	switch restriction, stated := m.Octet(isup.ParamRedirectionRestriction); {
	case stated && restriction&0x03 != redirectionAllowed, hidesRedirection(m):
		return mapping.Restricted
	case stated:
		return mapping.Available
	}
	return mapping.Unclassified
}

// Event is the function of that name, with the cargo.
func (p Profile) Event(m *isup.Message) interwork.Event {
	switch e := Event(m).(type) {
	case interwork.Progress:
		if e.Carried = p.Cargo(m); e.Carried != nil && e.Stage == interwork.Forwarded {
			e.Carried.Target = p.target(m)
		}
		return e
	case interwork.Answer:
		e.Carried = p.Cargo(m)
		return e
	case interwork.Release:
		return p.Release(m)
	default:
		return e
	}
}

// Notice reads a message that may cross by itself, if it is one.
func (p Profile) Notice(m *isup.Message) (n interwork.Notice, ok bool) {
	known := m.Type.Known(p.Variant)
	if known && !transit.Relayed(m.Type) || !known && !p.messageAsksToPass(m) {
		return n, false
	}
	if n.Carried = p.Cargo(m); n.Carried == nil {
		n.Carried = &transit.Cargo{Type: m.Type, Variant: p.Variant}
		for _, param := range m.Params { // one that is mandatory may be empty
			n.Carried.Had.Add(param.Code)
		}
	}
	if m.Opaque != nil {
		n.Carried.With(transit.Item{Kind: transit.MessageBody, Value: m.Opaque})
	}
	return n, true
}
