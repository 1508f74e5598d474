package isup

import "strings"

// A Nature is a nature of address indicator (Q.763 3.9 b).
type Nature uint8

// The natures of address.
const (
	NatureSubscriber          Nature = 1
	NatureUnknown             Nature = 2
	NatureNational            Nature = 3
	NatureInternational       Nature = 4
	NatureNetworkSpecific     Nature = 5
	NatureRoutingNational     Nature = 6 // a network routing number in national form
	NatureRoutingSpecific     Nature = 7 // the same in a network's own form
	NatureRoutingConcatenated Nature = 8 // a routing number and then the directory number
	NatureUKSpecific          Nature = 126
)

// A Plan is a numbering plan indicator (Q.763 3.9 d).
type Plan uint8

// The numbering plans.
const (
	PlanE164    Plan = 1
	PlanData    Plan = 3
	PlanTelex   Plan = 4
	PlanPrivate Plan = 5
)

// A Presentation is an address presentation restricted indicator, or APRI (Q.763 3.10 e).
type Presentation uint8

// The APRI values.
const (
	PresentationAllowed             Presentation = 0
	PresentationRestricted          Presentation = 1
	PresentationNotAvailable        Presentation = 2
	PresentationRestrictedByNetwork Presentation = 3
)

// A Screening is a screening indicator (Q.763 3.10 f).
type Screening uint8

// The screening indicators.
const (
	ScreeningNotVerified Screening = 0 // user provided, not verified
	ScreeningPassed      Screening = 1 // user provided, verified and passed
	ScreeningFailed      Screening = 2 // user provided, verified and failed
	ScreeningNetwork     Screening = 3 // network provided
)

// A Qualifier says what a Generic Number is (Q.763 3.26 a).
type Qualifier uint8

// The qualifiers.
const (
	QualifierAdditionalCalled    Qualifier = 1
	QualifierAdditionalConnected Qualifier = 5
	QualifierAdditionalCalling   Qualifier = 6
)

// A Number is the value of any parameter that holds an address. Fields for
// which a parameter has no place are zero when read and ignored when written.
type Number struct {
	// Digits holds 0 to 9, and A to F for the other address signals.
	Digits string
	// End stands for the end-of-pulsing signal, ST, after the digits.
	End bool

	Qualifier    Qualifier
	Nature       Nature
	Plan         Plan
	Presentation Presentation
	Screening    Screening

	Incomplete     bool // calling, generic and last diverting numbers
	InternalBarred bool // called numbers: routing to an internal network number is not allowed
	Preferred      bool // the UK Presentation Number
}

// A numberLayout lists the fields that come before the address signals.
type numberLayout uint16

const (
	hasQualifier numberLayout = 1 << iota
	hasAddress                // two octets, with the nature and the plan
	hasAPRI
	hasScreening
	hasIncomplete
	hasINN
	hasPreferred
	packed     // one octet, with the plan and a four-bit nature
	digitsOnly // one octet, with only the odd/even indicator

	likeCalled      = hasAddress | hasINN
	likeRedirecting = hasAddress | hasAPRI
	likeConnected   = likeRedirecting | hasScreening
	likeCalling     = likeConnected | hasIncomplete
)

var numberLayouts = [256]numberLayout{
	ParamCalledNumber:           likeCalled,
	ParamRedirectionNumber:      likeCalled,
	ParamCalledDirectoryNumber:  likeCalled,
	ParamSubsequentNumber:       digitsOnly,
	ParamCallingNumber:          likeCalling,
	ParamGenericNumber:          likeCalling | hasQualifier,
	ParamConnectedNumber:        likeConnected,
	ParamCallTransferNumber:     likeConnected,
	ParamLocationNumber:         likeConnected | hasINN,
	ParamRedirectingNumber:      likeRedirecting,
	ParamOriginalCalledNumber:   likeRedirecting,
	ParamCalledINNumber:         likeRedirecting,
	ParamOriginalCalledINNumber: likeRedirecting,
	ParamNetworkRoutingNumber:   packed,
	ParamANSIChargeNumber:       hasAddress,
	ParamUKPresentationNumber:   likeConnected | hasPreferred,
	ParamUKLastDivertingLine:    likeCalling,
}

// mask returns m if the layout has the field, and otherwise 0.
func (l numberLayout) mask(field numberLayout, m byte) byte { return bit(l&field != 0, m) }

func (l numberLayout) headerSize() int {
	return 1 + int(l.mask(hasQualifier, 1)+l.mask(hasAddress, 1))
}

const (
	signals   = "0123456789ABCDEF"
	signalST  = 0x0F
	oddSignal = 0x80
)

// IsNumber reports whether the parameter holds a Number in the variant.
func (c ParamCode) IsNumber(v Variant) bool { return numberLayouts[c] != 0 && c.Known(v) }

// ParseNumber reads the value of a parameter that holds an address.
func ParseNumber(code ParamCode, value []byte) (Number, error) {
	l := numberLayouts[code]
	if l == 0 {
		return Number{}, &FormatError{code.Name(ITU), 1, "it is not a number"}
	}
	if err := need(code, value, l.headerSize()); err != nil {
		return Number{}, err
	}
	var n Number
	header, address := value[:l.headerSize()], value[l.headerSize():]
	if l&hasQualifier != 0 {
		n.Qualifier, header = Qualifier(header[0]), header[1:]
	}
	if l&packed != 0 {
		n.Nature, n.Plan = Nature(header[0]&0x0F), Plan(header[0]>>4&7)
	}
	if l&hasAddress != 0 {
		o := header[1]
		n.Nature, n.Plan = Nature(header[0]&0x7F), Plan(o>>4&7)
		n.Presentation = Presentation(o & l.mask(hasAPRI, 0x0C) >> 2)
		n.Screening = Screening(o & l.mask(hasScreening, 0x03))
		n.Incomplete = o&l.mask(hasIncomplete, 0x80) != 0
		n.InternalBarred = o&l.mask(hasINN, 0x80) != 0
		n.Preferred = o&l.mask(hasPreferred, 0x80) != 0
	}

	digits := make([]byte, 0, 32)
	for _, o := range address {
		digits = append(digits, signals[o&0x0F], signals[o>>4])
	}
	if header[0]&oddSignal != 0 && len(digits) > 0 {
		digits = digits[:len(digits)-1]
	}
	for len(digits) > 0 && digits[len(digits)-1] == signals[signalST] {
		digits, n.End = digits[:len(digits)-1], true
	}
	n.Digits = string(digits)
	return n, nil
}

// Param encodes the number as the given parameter.
func (n Number) Param(code ParamCode) (Param, error) {
	l := numberLayouts[code]
	if l == 0 {
		return Param{}, encodeError(code.Name(ITU), "it is not a number")
	}
	count := len(n.Digits) + int(bit(n.End, 1))
	odd := bit(count%2 == 1, oddSignal)
	value := make([]byte, 0, l.headerSize()+(count+1)/2)
	if l&hasQualifier != 0 {
		value = append(value, byte(n.Qualifier))
	}
	switch plan := byte(n.Plan) & 7 << 4; {
	case l&hasAddress != 0:
		top := l.mask(hasIncomplete, bit(n.Incomplete, 0x80)) |
			l.mask(hasINN, bit(n.InternalBarred, 0x80)) |
			l.mask(hasPreferred, bit(n.Preferred, 0x80))
		value = append(value, odd|byte(n.Nature)&0x7F,
			top|plan|l.mask(hasAPRI, byte(n.Presentation)&3<<2)|l.mask(hasScreening, byte(n.Screening)&3))
	case l&packed != 0:
		value = append(value, odd|plan|byte(n.Nature)&0x0F)
	default:
		value = append(value, odd)
	}

	for i := range count {
		signal := signalST
		if i < len(n.Digits) {
			if signal = strings.IndexByte(signals, n.Digits[i]); signal < 0 {
				return Param{}, encodeError(code.Name(UK), "character %d is not an address signal", i+1)
			}
		}
		if i%2 == 0 {
			value = append(value, byte(signal))
		} else {
			value[len(value)-1] |= byte(signal) << 4
		}
	}
	return Param{code, value}, nil
}

// Number reads the first parameter with the given code. It reports false if
// there is none, or if it is too short to be a number.
func (m *Message) Number(code ParamCode) (Number, bool) {
	value, ok := m.Find(code)
	if !ok {
		return Number{}, false
	}
	n, err := ParseNumber(code, value)
	return n, err == nil
}
