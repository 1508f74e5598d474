package isup

import "tandem/internal/wire/instruct"

// An Action is what to do about something unrecognised (Q.764 2.9.5.3).
// The actions are in order of severity.
type Action uint8

// The actions.
const (
	DiscardParameter Action = iota
	DiscardMessage
	ReleaseCall
)

// An Instruction is a sender's wish for a message or parameter that is not
// recognised, as it applies to an exchange that cannot pass it on.
type Instruction struct {
	Action Action
	Notify bool // tell the sender, with a CFN, of what was discarded
}

// paramFallbacks holds the values of a parameter's "pass on not possible" indicator.
var paramFallbacks = [4]Action{ReleaseCall, DiscardMessage, DiscardParameter, ReleaseCall}

// ParamInstruction returns what the message's compatibility information asks
// for a parameter. Without any, the parameter is discarded and the sender told.
func (m *Message) ParamInstruction(code ParamCode) Instruction {
	if i, ok := m.StatedInstruction(code); ok {
		return i
	}
	return Instruction{DiscardParameter, true}
}

// StatedInstruction is ParamInstruction with no default.
func (m *Message) StatedInstruction(code ParamCode) (Instruction, bool) {
	for _, p := range m.Params {
		if p.Code != ParamCompatibility {
			continue
		}
		entries, _ := ParseCompatibility(p.Value) // those before a fault still count
		for _, e := range entries {
			if e.Code == code {
				return e.Instruction(), true
			}
		}
	}
	return Instruction{}, false
}

// MessageInstruction returns what an unrecognised message asks for. Every type
// added since 1992 has only an optional part, so that its instruction can be
// found. Without one, the message is discarded and the sender told.
func (m *Message) MessageInstruction() Instruction {
	readable := *m
	if len(m.Opaque) > 0 {
		d := decoder{b: m.Opaque}
		if found, err := d.parts(&format{rest: optionalPart}, 0); err == nil {
			readable.Params = found
		}
	}
	o, ok := readable.Octet(ParamMessageCompatibility)
	switch {
	case !ok:
		return Instruction{DiscardMessage, true}
	case o&instruct.Release == 0 && o&(instruct.DiscardMessage|instruct.Discard) != 0:
		return Instruction{DiscardMessage, o&instruct.Notify != 0}
	default:
		return Instruction{ReleaseCall, o&instruct.Notify != 0}
	}
}

// A Compatibility is one entry of the parameter compatibility information (Q.763 3.41).
type Compatibility struct {
	Code       ParamCode
	Indicators byte // the first octet of instruction indicators
}

// PassOnOrDiscard holds the indicators that ask for a parameter to be passed
// on, or dropped in silence where it cannot be.
const PassOnOrDiscard = 0xC0

// Instruction interprets the indicators.
func (c Compatibility) Instruction() Instruction {
	i := Instruction{paramFallbacks[c.Indicators>>5&3], c.Indicators&instruct.Notify != 0}
	switch {
	case c.Indicators&instruct.Release != 0:
		i.Action = ReleaseCall
	case c.Indicators&instruct.DiscardMessage != 0:
		i.Action = DiscardMessage
	case c.Indicators&instruct.Discard != 0:
		i.Action = DiscardParameter
	}
	return i
}

// ParseCompatibility reads the parameter compatibility information. With an
// error it returns the entries before the fault.
func ParseCompatibility(value []byte) ([]Compatibility, error) {
	entries, read := make([]Compatibility, 0, len(value)/2), 0
	for e := range instruct.Entries(value) {
		entries, read = append(entries, Compatibility{ParamCode(e[0]), e[1]}), read+len(e)
	}
	if read < len(value) {
		return entries, need(ParamCompatibility, value, read+2)
	}
	return entries, nil
}

// CompatibilityParam encodes parameter compatibility information.
func CompatibilityParam(entries ...Compatibility) Param {
	value := make([]byte, 0, 2*len(entries))
	for _, e := range entries {
		value = append(value, byte(e.Code), e.Indicators|lastOctet)
	}
	return Param{ParamCompatibility, value}
}
