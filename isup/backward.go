package isup

// A Charge is a charge indicator (Q.763 3.5).
type Charge uint8

// The charge indicators.
const (
	ChargeNoIndication Charge = iota
	ChargeNone
	ChargeApplies
)

// A CalledStatus is a called party's status indicator (Q.763 3.5).
type CalledStatus uint8

// The statuses.
const (
	CalledNoIndication CalledStatus = iota
	CalledFree
	CalledConnectWhenFree
)

// A CalledCategory is a called party's category indicator (Q.763 3.5).
type CalledCategory uint8

// The called party's categories.
const (
	CalledUnknown CalledCategory = iota
	CalledOrdinary
	CalledPayphone
)

// BackwardCall holds the backward call indicators (Q.763 3.5), less those for
// end-to-end signalling, which are written as "none".
type BackwardCall struct {
	Charge        Charge
	Status        CalledStatus
	Category      CalledCategory
	Interworking  bool
	ISUPAllTheWay bool
	Holding       bool
	ISDNAccess    bool
	EchoControl   bool // an incoming echo control device is included
}

// ParseBackwardCall reads the indicators.
func ParseBackwardCall(value []byte) (BackwardCall, error) {
	if err := need(ParamBackwardCall, value, 2); err != nil {
		return BackwardCall{}, err
	}
	a, b := value[0], value[1]
	return BackwardCall{
		Charge(a & 3), CalledStatus(a >> 2 & 3), CalledCategory(a >> 4 & 3),
		b&0x01 != 0, b&0x04 != 0, b&0x08 != 0, b&0x10 != 0, b&0x20 != 0,
	}, nil
}

// Param encodes the indicators.
func (b BackwardCall) Param() Param {
	return Octets(ParamBackwardCall,
		byte(b.Charge)&3|byte(b.Status)&3<<2|byte(b.Category)&3<<4,
		bit(b.Interworking, 0x01)|bit(b.ISUPAllTheWay, 0x04)|bit(b.Holding, 0x08)|bit(b.ISDNAccess, 0x10)|bit(b.EchoControl, 0x20))
}

// OptionalBackwardCall holds the optional backward call indicators (Q.763 3.37).
type OptionalBackwardCall struct {
	InBand    bool // a tone or announcement can be heard
	MayDivert bool
	Segmented bool // an SGM follows
	MLPPUser  bool
}

// ParseOptionalBackwardCall reads the indicators.
func ParseOptionalBackwardCall(value []byte) (OptionalBackwardCall, error) {
	if err := need(ParamOptionalBackwardCall, value, 1); err != nil {
		return OptionalBackwardCall{}, err
	}
	o := value[0]
	return OptionalBackwardCall{o&0x01 != 0, o&0x02 != 0, o&0x04 != 0, o&0x08 != 0}, nil
}

// Param encodes the indicators.
func (b OptionalBackwardCall) Param() Param {
	return Octets(ParamOptionalBackwardCall,
		bit(b.InBand, 0x01)|bit(b.MayDivert, 0x02)|bit(b.Segmented, 0x04)|bit(b.MLPPUser, 0x08))
}

// An Event is what a CPG reports (Q.763 3.21).
type Event uint8

// The events.
const (
	EventAlerting Event = iota + 1
	EventProgress
	EventInBand
	EventForwardedBusy
	EventForwardedNoReply
	EventForwardedUnconditional
)

// EventInformation is an event, and whether the caller may be told of it.
type EventInformation struct {
	Event      Event
	Restricted bool
}

// ParseEventInformation reads the parameter.
func ParseEventInformation(value []byte) (EventInformation, error) {
	if err := need(ParamEvent, value, 1); err != nil {
		return EventInformation{}, err
	}
	return EventInformation{Event(value[0] & 0x7F), value[0]&0x80 != 0}, nil
}

// Param encodes the parameter.
func (e EventInformation) Param() Param {
	return Octets(ParamEvent, byte(e.Event)&0x7F|bit(e.Restricted, 0x80))
}
