// Package isuptext turns ISUP messages into named fields, for people and for
// JSON. What it writes holds every number in the message, withheld or not, so
// it does not belong in a log.
package isuptext

import (
	"encoding/hex"
	"fmt"
	"strings"

	"tandem/isup"
)

// A Message is a decoded message. Its JSON form is that of `tandem decode`.
type Message struct {
	CIC       *isup.CIC `json:"cic,omitempty"` // absent from a SIP body
	Type      string    `json:"type"`
	Code      uint8     `json:"code"`
	Name      string    `json:"name"`
	Params    []Param   `json:"parameters"`
	Opaque    string    `json:"opaque,omitempty"`    // in hex
	Irregular string    `json:"irregular,omitempty"` // a flaw that does not keep it from being read
}

// A Param is a decoded parameter. One that has no known layout has no fields.
type Param struct {
	Name   string  `json:"name"`
	Code   uint8   `json:"code"`
	Hex    string  `json:"hex"`
	Fields []Field `json:"fields,omitempty"`
	Error  string  `json:"error,omitempty"`
}

// A Field has a value, a text, or a value and the text that it stands for.
type Field struct {
	Name  string `json:"name"`
	Value *int   `json:"value,omitempty"`
	Text  string `json:"text,omitempty"`
}

// Describe decodes every parameter of m.
func Describe(v isup.Variant, m *isup.Message) Message {
	d := DescribeBody(v, m)
	d.CIC = new(m.CIC)
	return d
}

// DescribeBody is Describe for a message that came without a circuit code.
func DescribeBody(v isup.Variant, m *isup.Message) Message {
	d := Message{
		Type: m.Type.String(), Code: uint8(m.Type), Name: m.Type.Name(v),
		Params: make([]Param, len(m.Params)), Opaque: hex.EncodeToString(m.Opaque),
	}
	if m.Flaw != 0 {
		d.Irregular = m.Flaw.String()
	}
	for i, p := range m.Params {
		d.Params[i] = DescribeParam(v, p)
	}
	return d
}

// DescribeParam decodes one parameter.
func DescribeParam(v isup.Variant, p isup.Param) Param {
	d := Param{Name: p.Code.Name(v), Code: uint8(p.Code), Hex: hex.EncodeToString(p.Value)}
	var err error
	if d.Fields, err = fields(v, p); err != nil {
		d.Error = err.Error()
	}
	return d
}

// Faulty reports whether any parameter's value could not be read.
func (m Message) Faulty() bool {
	for _, p := range m.Params {
		if p.Error != "" {
			return true
		}
	}
	return false
}

// String lays the message out with a line for each parameter and field.
func (m Message) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s (%s)", m.Type, m.Name)
	if m.CIC != nil {
		fmt.Fprintf(&b, " on circuit %d", *m.CIC)
	}
	b.WriteByte('\n')
	for _, p := range m.Params {
		b.WriteString(p.String())
	}
	if m.Opaque != "" {
		fmt.Fprintf(&b, "  contents [%s]\n", m.Opaque)
	}
	if m.Irregular != "" {
		fmt.Fprintf(&b, "  irregular: %s\n", m.Irregular)
	}
	return b.String()
}

// String lays the parameter out, indented as within a message.
func (p Param) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "  %s [%s]\n", p.Name, p.Hex)
	for _, f := range p.Fields {
		fmt.Fprintf(&b, "    %-28s %s\n", f.Name, f)
	}
	if p.Error != "" {
		fmt.Fprintf(&b, "    %s\n", p.Error)
	}
	return b.String()
}

// String returns the field's text, with its value in brackets.
func (f Field) String() string {
	switch {
	case f.Value == nil:
		return f.Text
	case f.Text == "":
		return fmt.Sprint(*f.Value)
	default:
		return fmt.Sprintf("%s (%d)", f.Text, *f.Value)
	}
}
