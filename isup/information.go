package isup

// InformationRequest holds what an INR asks for (Q.763 3.29).
type InformationRequest struct {
	CallingNumber bool
	Holding       bool
	Category      bool
	Charge        bool
	Malicious     bool // malicious call identification
}

// ParseInformationRequest reads the indicators.
func ParseInformationRequest(value []byte) (InformationRequest, error) {
	if err := need(ParamInformationRequest, value, 2); err != nil {
		return InformationRequest{}, err
	}
	o := value[0]
	return InformationRequest{o&0x01 != 0, o&0x02 != 0, o&0x08 != 0, o&0x10 != 0, o&0x80 != 0}, nil
}

// Param encodes the indicators.
func (r InformationRequest) Param() Param {
	return Octets(ParamInformationRequest,
		bit(r.CallingNumber, 0x01)|bit(r.Holding, 0x02)|bit(r.Category, 0x08)|bit(r.Charge, 0x10)|bit(r.Malicious, 0x80), 0)
}

// An AddressResponse says whether an INF holds the calling number (Q.763 3.28).
type AddressResponse uint8

// The calling party address response indicators.
const (
	AddressNotIncluded  AddressResponse = 0
	AddressNotAvailable AddressResponse = 1
	AddressIncluded     AddressResponse = 3
)

// Information says what an INF holds (Q.763 3.28).
type Information struct {
	CallingNumber AddressResponse
	Holding       bool
	Category      bool
	Charge        bool
	Unsolicited   bool
}

// ParseInformation reads the indicators.
func ParseInformation(value []byte) (Information, error) {
	if err := need(ParamInformation, value, 2); err != nil {
		return Information{}, err
	}
	o := value[0]
	return Information{AddressResponse(o & 3), o&0x04 != 0, o&0x20 != 0, o&0x40 != 0, o&0x80 != 0}, nil
}

// Param encodes the indicators.
func (i Information) Param() Param {
	return Octets(ParamInformation,
		byte(i.CallingNumber)&3|bit(i.Holding, 0x04)|bit(i.Category, 0x20)|bit(i.Charge, 0x40)|bit(i.Unsolicited, 0x80), 0)
}
