package isup

import (
	"encoding/binary"
	"math"
	"slices"
)

// Append encodes the message from its circuit code on, and appends it to dst.
// The first parameter with each mandatory code goes in the mandatory part, and
// all the others in the optional part, in order. On error dst comes back as it was.
func (m *Message) Append(v Variant, dst []byte) ([]byte, error) {
	if m.CIC > v.MaxCIC() {
		return dst, encodeError(m.Type.String(), "circuit code %d is above %d", m.CIC, v.MaxCIC())
	}
	out, err := m.AppendBody(v, binary.LittleEndian.AppendUint16(dst, uint16(m.CIC)))
	if err != nil {
		return dst, err
	}
	return out, nil
}

// AppendBody is Append without the circuit code, as in a SIP body (RFC 3204).
func (m *Message) AppendBody(v Variant, dst []byte) ([]byte, error) {
	f := v.format(m.Type)
	if err := m.check(v, f); err != nil {
		return dst, err
	}
	out := append(dst, byte(m.Type)) //nolint:gocritic // dst is kept for the error returns
	if f.rest == opaqueBody {
		return append(out, m.Opaque...), nil
	}
	for _, code := range f.fixed {
		out = append(out, m.Value(code)...)
	}

	pointer, overflow := len(out), false
	out = append(out, make([]byte, f.pointers())...)
	pointHere := func() {
		overflow = overflow || len(out)-pointer > math.MaxUint8
		out[pointer] = byte(len(out) - pointer)
		pointer++
	}
	for _, code := range f.variable {
		pointHere()
		value := m.Value(code)
		out = append(append(out, byte(len(value))), value...)
	}
	if len(m.Params) > len(f.fixed)+len(f.variable) {
		pointHere()
		for i, p := range m.Params {
			if !f.mandatory(p.Code) || m.index(p.Code) != i {
				out = append(append(out, byte(p.Code), byte(len(p.Value))), p.Value...)
			}
		}
		out = append(out, endOfOptional)
	}
	if overflow {
		return dst, encodeError(m.Type.String(), "the mandatory part is too long for its pointers")
	}
	return out, nil
}

func (f *format) mandatory(code ParamCode) bool {
	return slices.Contains(f.fixed, code) || slices.Contains(f.variable, code)
}

// check reports why the parameters do not fit the format, if they do not.
func (m *Message) check(v Variant, f *format) error {
	for _, code := range f.fixed {
		if got, want := len(m.Value(code)), v.param(code).size; got != want {
			return encodeError(m.Type.String(), "the %s has %d octets, not %d", code.Name(v), got, want)
		}
	}
	for _, code := range f.variable {
		if m.index(code) < 0 {
			return encodeError(m.Type.String(), "the %s is missing", code.Name(v))
		}
	}
	if !f.hasOptionalPart() && len(m.Params) > len(f.fixed)+len(f.variable) {
		return encodeError(m.Type.String(), "it takes no optional parameters")
	}
	if f.rest != opaqueBody && len(m.Opaque) > 0 {
		return encodeError(m.Type.String(), "it takes parameters, not opaque octets")
	}
	for _, p := range m.Params {
		if p.Code == endOfOptional {
			return encodeError(m.Type.String(), "0 is not a parameter code")
		}
		if len(p.Value) > math.MaxUint8 {
			return encodeError(m.Type.String(), "the %s has %d octets, over 255", p.Code.Name(v), len(p.Value))
		}
	}
	return nil
}
