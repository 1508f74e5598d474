package isup

// A Supervision is a circuit group supervision message type indicator (Q.763 3.13).
type Supervision uint8

// The reasons for blocking a group.
const (
	Maintenance     Supervision = 0
	HardwareFailure Supervision = 1
)

// RangeAndStatus names the circuits of a group message (Q.763 3.43).
type RangeAndStatus struct {
	// Range is the number of circuits that follow the message's own.
	Range uint8
	// Status has a bit for each circuit, from the low bit of the first octet.
	// GRS, CQM and CQR have none.
	Status []byte
}

// NewRangeAndStatus returns a range with all its status bits present and clear.
func NewRangeAndStatus(r uint8) RangeAndStatus { return RangeAndStatus{r, make([]byte, r/8+1)} }

// ParseRangeAndStatus reads the parameter. The status aliases value.
func ParseRangeAndStatus(value []byte) (RangeAndStatus, error) {
	if err := need(ParamRangeAndStatus, value, 1); err != nil {
		return RangeAndStatus{}, err
	}
	r := RangeAndStatus{Range: value[0]}
	if len(value) > 1 {
		if err := need(ParamRangeAndStatus, value, 2+int(r.Range)/8); err != nil {
			return RangeAndStatus{}, err
		}
		r.Status = value[1:]
	}
	return r, nil
}

// Count returns the number of circuits in the range.
func (r RangeAndStatus) Count() int { return int(r.Range) + 1 }

func (r RangeAndStatus) holds(i int) bool { return i >= 0 && i < r.Count() && i/8 < len(r.Status) }

// Has reports whether the bit for the circuit i places after the message's own is set.
func (r RangeAndStatus) Has(i int) bool { return r.holds(i) && r.Status[i/8]&(1<<(i%8)) != 0 }

// Set sets that bit, if the status has it.
func (r RangeAndStatus) Set(i int) {
	if r.holds(i) {
		r.Status[i/8] |= 1 << (i % 8)
	}
}

// Param encodes the parameter.
func (r RangeAndStatus) Param() Param {
	return Param{ParamRangeAndStatus, append([]byte{r.Range}, r.Status...)}
}

// A CircuitState is one circuit's octet in a CQR (Q.763 3.14).
type CircuitState uint8

// A state is either of the first two, or one of the next three with any of the blocks.
const (
	StateTransient  CircuitState = 0x00
	StateUnequipped CircuitState = 0x03

	StateIncomingBusy CircuitState = 0x04
	StateOutgoingBusy CircuitState = 0x08
	StateIdle         CircuitState = 0x0C

	StateLocallyBlocked          CircuitState = 0x01
	StateRemotelyBlocked         CircuitState = 0x02
	StateLocallyHardwareBlocked  CircuitState = 0x10
	StateRemotelyHardwareBlocked CircuitState = 0x20
)

// Call returns the state without its blocks.
func (s CircuitState) Call() CircuitState {
	if s&StateIdle == 0 {
		return s & StateUnequipped
	}
	return s & StateIdle
}

// Blocks returns only the blocks.
func (s CircuitState) Blocks() CircuitState {
	if s&StateIdle == 0 {
		return 0
	}
	return s & 0x33
}
