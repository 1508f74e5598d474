package mapping

import (
	"slices"
	"strings"

	"tandem/isup"
)

// A Service is what a customer has subscribed to.
type Service struct {
	// Numbers are those that the customer may claim.
	Numbers []Pattern
	// SuppliesNetworkNumber lets it assert one of them as the Network Number (ORIG 2).
	SuppliesNetworkNumber bool
	Presentation          PresentationType
	// PresentationNumber is type 1's number, and type 2's fall-back.
	PresentationNumber Number
	Restriction        Restriction
	// The dialled prefixes on offer (ORIG 6, ORIG 7).
	WithholdPrefixes, PresentPrefixes []string

	Display         Display
	RejectAnonymous bool
	// Unmarked is Restricted or Unavailable if that is what the customer is told
	// of a number that came with no word on its privacy (EN 300 092-1 clause 10).
	Unmarked Class
}

// A PresentationType is one of Ofcom's types, 1 to 5, or 0 for no service (ORIG 3).
type PresentationType uint8

// Types 3 to 5 are all passed on unscreened.
const (
	NoPresentation PresentationType = iota
	Type1                           // provided by the network
	Type2                           // provided by the customer, and screened
	Type3
	Type4
	Type5
)

// A Restriction is a customer's CLIR mode (ORIG 4).
type Restriction uint8

// The modes.
const (
	PresentedByDefault Restriction = iota
	RestrictedByDefault
	PermanentlyRestricted
)

// PrivacyPrefixes returns what callers in a country dial to withhold and to
// present their number, or nothing where Tandem knows of none.
func (c CountryCode) PrivacyPrefixes() (withhold, present []string) {
	switch c {
	case unitedKingdom:
		return []string{"141"}, []string{"1470"}
	case northAmerica:
		return []string{"*67"}, []string{"*82"}
	default:
		return nil, nil
	}
}

// owns reports whether the customer may claim n.
func (p *Policy) owns(n Number) bool {
	return n != "" && (n == p.NetworkNumber || n == p.Service.PresentationNumber ||
		slices.ContainsFunc(p.Service.Numbers, func(block Pattern) bool { return block.Match(n) }))
}

// originate applies ORIG 1 to 7 (6.1; ETS 300 091 FE2).
func (p *Policy) originate(c Caller, called Called) (Decision, Called, isup.Cause) {
	s := &p.Service
	called, dialled, offered := p.takePrefixes(called)
	wish := max(c.Wish, dialled)                                             // of two wishes, the one for privacy
	if c.Network.Class == Restricted || c.Presentation.Class == Restricted { // ORIG 1
		wish = Withhold
	}

	class := Available // ORIG 4
	if wish == Withhold || s.Restriction == PermanentlyRestricted || s.Restriction == RestrictedByDefault && wish != Present {
		class = Restricted
	}

	d := Decision{OnNetwork: Injected, NameWithheld: c.NameWithheld} // ORIG 2
	d.Network = Line{p.NetworkNumber, class, NetworkProvided}
	if s.SuppliesNetworkNumber && p.owns(c.Network.Number) {
		d.Network, d.OnNetwork = Line{c.Network.Number, class, Verified}, Passed
	}

	switch claimed := c.Presentation.Number; { // ORIG 3
	case s.Presentation == Type2 && p.owns(claimed):
		d.Presentation, d.OnPresentation = Line{claimed, class, Verified}, Passed
	case s.Presentation >= Type3 && claimed != "":
		d.Presentation, d.OnPresentation = Line{claimed, class, Unverified}, Passed
	case (s.Presentation == Type1 || s.Presentation == Type2) && s.PresentationNumber != "":
		d.Presentation, d.OnPresentation = Line{s.PresentationNumber, class, NetworkProvided}, Injected
	}

	switch hasBoth := d.Presentation.Number != ""; { // 5.4
	case class == Available && hasBoth:
		d.SIP, d.ISUP = s3, i4
	case class == Available:
		d.SIP, d.ISUP = s4, i1
	case hasBoth:
		d.SIP, d.ISUP = s6, i9
	case c.Anonymous && s.Presentation >= Type3: // Table 6.1a, Note 4
		d.SIP, d.ISUP = s7, i2
	default:
		d.SIP, d.ISUP = s6, i2
	}

	switch {
	case called == "":
		return d, called, isup.CauseInvalidNumberFormat
	case !offered && !p.IsEmergency(called):
		return d, called, isup.CauseCallRejected
	}
	return d, called, 0
}

// takePrefixes removes every privacy prefix: a PBX may put its own before the
// one that its user dialled. A country's usual prefix is recognised even where
// it is not offered, so that such a call fails rather than show the number.
func (p *Policy) takePrefixes(called Called) (rest Called, wish Wish, offered bool) {
	if called.Global() {
		return called, NoWish, true
	}
	usualWithhold, usualPresent := p.Country.PrivacyPrefixes()
	kinds := [...]struct {
		prefixes []string
		wish     Wish
		offered  bool
	}{
		{p.Service.WithholdPrefixes, Withhold, true},
		{p.Service.PresentPrefixes, Present, true},
		{usualWithhold, Withhold, false},
		{usualPresent, Present, false},
	}
	digits, offered := string(called), true
	for {
		found, length := 0, 0
		for i, kind := range kinds {
			for _, prefix := range kind.prefixes {
				if len(prefix) > length && strings.HasPrefix(digits, prefix) {
					found, length = i, len(prefix)
				}
			}
		}
		if length == 0 {
			break
		}
		digits = digits[length:]
		offered = offered && kinds[found].offered
		// A prefix that is not offered can only add privacy.
		if kinds[found].offered || kinds[found].wish == Withhold {
			wish = max(wish, kinds[found].wish)
		}
	}
	rest, _ = ParseCalled(digits, p.Country)
	return rest, wish, offered
}
