package isup

// A NameType says whose name a Generic Name is.
type NameType uint8

// The types of name.
const (
	NameCalling NameType = iota + 1
	NameOriginalCalled
	NameRedirecting
	NameConnected
)

// A NamePresentation says whether a name may be shown.
type NamePresentation uint8

// The presentations.
const (
	NameAllowed NamePresentation = iota
	NameRestricted
	NameBlockingToggle
	NameNoIndication
)

// MaxGenericName is the most characters that a network puts in a Generic Name.
const MaxGenericName = 15

// A GenericName is ANSI's name parameter. TCAP lays it out in the same way.
type GenericName struct {
	Type         NameType
	NotAvailable bool
	Presentation NamePresentation
	Text         string // IA5, as received
}

// ParseGenericName reads the parameter.
func ParseGenericName(value []byte) (GenericName, error) {
	if len(value) == 0 {
		return GenericName{}, &FormatError{"generic name", 1, "missing"}
	}
	o := value[0]
	return GenericName{NameType(o >> 5), o&0x10 != 0, NamePresentation(o & 3), string(value[1:])}, nil
}

// Param encodes the parameter.
func (n GenericName) Param() Param {
	return Param{ParamANSIGenericName, append([]byte{byte(n.Type)<<5 | bit(n.NotAvailable, 0x10) | byte(n.Presentation)&3}, n.Text...)}
}
