package isup

// bit returns mask if set, and otherwise 0.
func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

// A Medium is a transmission medium requirement (Q.763 3.54).
type Medium uint8

// The media of a single circuit.
const (
	MediumSpeech       Medium = 0
	MediumUnrestricted Medium = 2 // 64 kbit/s
	MediumAudio        Medium = 3 // 3.1 kHz
	MediumPreferred64  Medium = 6 // 64 kbit/s, with a fall-back
)

// A ContinuityCheck says whether a COT will follow an IAM (Q.763 3.35).
type ContinuityCheck uint8

// The continuity check indicators.
const (
	CheckNotRequired       ContinuityCheck = 0
	CheckOnThisCircuit     ContinuityCheck = 1
	CheckOnPreviousCircuit ContinuityCheck = 2
)

// NatureOfConnection holds the nature of connection indicators (Q.763 3.35).
type NatureOfConnection struct {
	Satellites  uint8 // 0 to 2
	Continuity  ContinuityCheck
	EchoControl bool // an outgoing echo control device is included
}

// ParseNatureOfConnection reads the indicators.
func ParseNatureOfConnection(value []byte) (NatureOfConnection, error) {
	if err := need(ParamNatureOfConnection, value, 1); err != nil {
		return NatureOfConnection{}, err
	}
	o := value[0]
	return NatureOfConnection{o & 3, ContinuityCheck(o >> 2 & 3), o&0x10 != 0}, nil
}

// Param encodes the indicators.
func (n NatureOfConnection) Param() Param {
	return Octets(ParamNatureOfConnection, n.Satellites&3|byte(n.Continuity)&3<<2|bit(n.EchoControl, 0x10))
}

// A Preference says whether a call needs ISUP all the way (Q.763 3.23).
type Preference uint8

// The ISDN user part preference indicators.
const (
	ISUPPreferred   Preference = 0
	ISUPNotRequired Preference = 1
	ISUPRequired    Preference = 2
)

// ForwardCall holds the forward call indicators (Q.763 3.23), less those for
// end-to-end signalling, which are written as "none".
type ForwardCall struct {
	International bool
	Interworking  bool
	ISUPAllTheWay bool
	Preference    Preference
	ISDNAccess    bool
	Translated    bool // ANSI: the called number has been looked up for portability
}

// ParseForwardCall reads the indicators.
func ParseForwardCall(value []byte) (ForwardCall, error) {
	if err := need(ParamForwardCall, value, 2); err != nil {
		return ForwardCall{}, err
	}
	o := value[0]
	return ForwardCall{o&0x01 != 0, o&0x08 != 0, o&0x20 != 0, Preference(o >> 6), value[1]&0x01 != 0, value[1]&0x10 != 0}, nil
}

// Param encodes the indicators.
func (f ForwardCall) Param() Param {
	return Octets(ParamForwardCall,
		bit(f.International, 0x01)|bit(f.Interworking, 0x08)|bit(f.ISUPAllTheWay, 0x20)|byte(f.Preference)<<6,
		bit(f.ISDNAccess, 0x01)|bit(f.Translated, 0x10))
}

// A CUGCall is a closed user group call indicator (Q.763 3.38).
type CUGCall uint8

// The closed user group call indicators.
const (
	NotCUG              CUGCall = 0
	CUGOutgoingAccess   CUGCall = 2
	CUGNoOutgoingAccess CUGCall = 3
)

// OptionalForwardCall holds the optional forward call indicators (Q.763 3.38).
type OptionalForwardCall struct {
	CUG                CUGCall
	Segmented          bool // an SGM follows
	ConnectedRequested bool
}

// ParseOptionalForwardCall reads the indicators.
func ParseOptionalForwardCall(value []byte) (OptionalForwardCall, error) {
	if err := need(ParamOptionalForwardCall, value, 1); err != nil {
		return OptionalForwardCall{}, err
	}
	o := value[0]
	return OptionalForwardCall{CUGCall(o & 3), o&0x04 != 0, o&0x80 != 0}, nil
}

// Param encodes the indicators.
func (f OptionalForwardCall) Param() Param {
	return Octets(ParamOptionalForwardCall, byte(f.CUG)&3|bit(f.Segmented, 0x04)|bit(f.ConnectedRequested, 0x80))
}
