package isup

import "encoding/binary"

// MaxSize is the longest message that Decode takes. Narrowband MTP carries far
// less, but SIGTRAN and broadband MTP need not stop there.
const MaxSize = 4096

const cicSize = 2

// Decode reads a message that starts with its circuit code. The values alias b.
// With an error, the message still has its CIC and Type if b reached that far.
func Decode(v Variant, b []byte) (Message, error) {
	if len(b) < cicSize {
		return Message{}, &FormatError{"message", len(b) + 1, "the circuit code is cut short"}
	}
	m, err := decode(v, b, cicSize)
	m.CIC = CIC(binary.LittleEndian.Uint16(b)) & v.MaxCIC() // the top bits are spare
	return m, err
}

// DecodeBody reads a message that starts with its type, as in a SIP body (RFC 3204).
func DecodeBody(v Variant, b []byte) (Message, error) { return decode(v, b, 0) }

func decode(v Variant, b []byte, at int) (Message, error) {
	if len(b) <= at {
		return Message{}, &FormatError{"message", at + 1, "the message type is missing"}
	}
	m := Message{Type: MessageType(b[at])}
	d := decoder{variant: v, kind: m.Type, b: b[:len(b):len(b)]}
	if len(b) > MaxSize {
		return m, d.fail(MaxSize, "the message is too long")
	}
	f := v.format(m.Type)
	if f.rest == opaqueBody {
		m.Opaque = d.b[at+1:]
		return m, nil
	}
	var err error
	m.Params, err = d.parts(f, at+1)
	return m, err
}

type decoder struct {
	variant Variant
	kind    MessageType
	b       []byte
}

func (d *decoder) fail(offset int, reason string) error {
	return &FormatError{d.kind.String(), offset + 1, reason}
}

// parts reads the three parts of Q.763 1.3 to 1.8, which begin at offset at.
func (d *decoder) parts(f *format, at int) ([]Param, error) {
	var scratch [32]Param // spares the heap all but the final copy
	found := scratch[:0]
	for _, code := range f.fixed {
		end := at + d.variant.param(code).size
		if end > len(d.b) {
			return nil, d.fail(len(d.b), "the message ends within the "+code.Name(d.variant))
		}
		found, at = append(found, Param{code, d.b[at:end:end]}), end
	}

	pointersEnd, optional := at+f.pointers(), f.hasOptionalPart()
	if f.rest == lateOptionalPart && (at == len(d.b) || len(f.variable) > 0 && int(d.b[at]) == len(f.variable)) {
		pointersEnd, optional = pointersEnd-1, false
	}
	if pointersEnd > len(d.b) {
		return nil, d.fail(len(d.b), "a pointer is missing")
	}
	for _, code := range f.variable {
		start, err := d.follow(at, pointersEnd)
		if err != nil {
			return nil, err
		}
		value, err := d.value(code, start)
		if err != nil {
			return nil, err
		}
		found = append(found, Param{code, value})
		at++
	}

	if optional && d.b[at] != 0 {
		next, err := d.follow(at, pointersEnd)
		if err != nil {
			return nil, err
		}
		for d.b[next] != endOfOptional {
			code := ParamCode(d.b[next])
			value, err := d.value(code, next+1)
			if err != nil {
				return nil, err
			}
			found = append(found, Param{code, value})
			// What is cut off may be the parameter that withholds a number.
			if next += 2 + len(value); next == len(d.b) {
				return nil, d.fail(next, "the optional part has no end")
			}
		}
	}
	return append([]Param(nil), found...), nil
}

// follow returns the offset to which the pointer at offset at leads.
func (d *decoder) follow(at, pointersEnd int) (int, error) {
	switch target := at + int(d.b[at]); {
	case target < pointersEnd:
		return 0, d.fail(at, "the pointer leads to a pointer")
	case target >= len(d.b):
		return 0, d.fail(at, "the pointer leads past the end")
	default:
		return target, nil
	}
}

// value returns the value whose length octet is at offset at.
func (d *decoder) value(code ParamCode, at int) ([]byte, error) {
	if at >= len(d.b) {
		return nil, d.fail(at, "the length of the "+code.Name(d.variant)+" is missing")
	}
	end := at + 1 + int(d.b[at])
	if end > len(d.b) {
		return nil, d.fail(at, "the length of the "+code.Name(d.variant)+" leads past the end")
	}
	return d.b[at+1 : end : end], nil
}

func (f *format) hasOptionalPart() bool { return f.rest == optionalPart || f.rest == lateOptionalPart }

func (f *format) pointers() int {
	if f.hasOptionalPart() {
		return len(f.variable) + 1
	}
	return len(f.variable)
}
