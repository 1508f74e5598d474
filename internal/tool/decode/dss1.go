package decode

import (
	"fmt"
	"io"

	"tandem/internal/tool/paste"
	"tandem/internal/tool/q931text"
	"tandem/internal/wire/q931"
	"tandem/internal/wire/sigtran/iua"
)

// A DSS1 result is a Q.931 message, an IUA primitive, or one inside the other.
type DSS1 struct {
	Place
	Primitive *iuaHeader `json:"iua,omitempty"`
	*q931text.Message
	Error string `json:"error,omitempty"`
}

type iuaHeader struct {
	Name      string `json:"primitive"`
	Interface uint32 `json:"interface_id"`
	SAPI      uint8  `json:"sapi"`
	TEI       uint8  `json:"tei"`
}

func decodeDSS1(in *paste.Message) DSS1 {
	result, octets := DSS1{Place: placeOf(in)}, in.Data
	if p, err := iua.Decode(octets); err == nil {
		result.Primitive = &iuaHeader{p.Name(), p.Interface, p.SAPI, p.TEI}
		if octets = p.Data; octets == nil {
			return result
		}
	}
	m, err := q931.Decode(octets)
	if err != nil {
		result.Error = err.Error()
	} else if result.Message = new(q931text.Describe(&m)); result.Faulty() {
		result.Error = "an element of the " + result.Type + " is malformed"
	}
	return result
}

func (m DSS1) fault() string { return m.Error }

func (m DSS1) print(out io.Writer) {
	if p := m.Primitive; p != nil {
		fmt.Fprintf(out, "IUA %s on interface %d, SAPI %d, TEI %d\n", p.Name, p.Interface, p.SAPI, p.TEI)
	}
	if m.Message != nil {
		fmt.Fprint(out, m.Message)
	}
}
