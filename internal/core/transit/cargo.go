// Package transit decides what crosses the gateway beside the call model's own
// fields. Each leg reads such things as items, by the rows of one table, and is
// given only those that have been cleared for its trunk.
package transit

import (
	"iter"
	"slices"

	"tandem/conf"
	"tandem/internal/core/attest"
	"tandem/internal/wire/q931"
	"tandem/isup"
	"tandem/mapping"
)

// Limits on what one message can bring. Past them, items go in the order of their ranks.
const (
	MaxOctets = 16 << 10
	MaxItems  = 64
)

// A Kind is what an item is: an ISUP parameter, a Q.931 element, or one of the constants.
type Kind uint16

const elementKinds Kind = 0x100

// Param is the kind of an ISUP parameter.
func Param(code isup.ParamCode) Kind { return Kind(code) }

// Element is the kind of a Q.931 element of codeset 0, as DSS1 and the access transport hold it.
func Element(id q931.ElementID) Kind { return elementKinds + Kind(id) }

// The kinds that DSS1 and SIP share with ISUP, in its coding.
const (
	Bearer     = Kind(isup.ParamUserService)
	UserData   = Kind(isup.ParamUserToUser)
	Diagnostic = Kind(isup.ParamCause) // the whole of the cause
)

// The other kinds.
const (
	OtherCodesets Kind = 2*elementKinds + iota // of the access transport, from the first shift on
	MessageBody                                // of an ISUP message that has no parameters
	Geolocation                                // or another header that places the caller
	AccessNetwork
	LocationBody
	Signature // Identity, and the Date that it signs
	Priority
	Reason
	OtherUserData
	NamedHeader
	Digit
	kindCount
)

// Param returns the parameter's code, if k is one.
func (k Kind) Param() (isup.ParamCode, bool) { return isup.ParamCode(k), k < elementKinds }

// Element returns the element's identifier, if k is one.
func (k Kind) Element() (q931.ElementID, bool) {
	return q931.ElementID(k - elementKinds), k >= elementKinds && k < 2*elementKinds
}

// An Item is one thing to be carried.
type Item struct {
	Kind Kind
	// Mark is the presentation of the number in it, if it holds one.
	Numbered bool
	Mark     mapping.Class
	// PassOn says that an unknown parameter's instruction asks for that.
	PassOn bool
	// Whole says that a cause is needed though it has no diagnostic, as in a message that crosses by itself.
	Whole bool
	// Essential is the cause with which the call fails if the item cannot cross.
	Essential isup.Cause
	// Name is a header's, or a body's media type. ID is a body's Content-ID.
	Name, ID string
	Value    []byte
}

// A Cargo is what one message brings or takes. A nil one is empty.
type Cargo struct {
	Items []Item
	// Connected is the line that has answered.
	Connected mapping.Line
	// Unnamed says that whoever answers is not to be shown, whatever the connected line's own mark.
	Unnamed bool
	// Target is the line to which the call has been forwarded.
	Target mapping.Line
	// Signed is what the INVITE that a Signature came in says of its call.
	Signed *attest.Evidence

	// Type is that of the ISUP message that it came in, and Variant its coding.
	Type    isup.MessageType
	Variant isup.Variant
	Had     Codes // that message's parameters
	// Presented says that it had a Presentation Number of its own.
	Presented bool
	// From is set as the cargo enters the call.
	From *conf.Trunk

	// Alike says of a cleared cargo that its message may leave as it came.
	Alike bool
	// Left is what will not cross.
	Left []Left
}

// Codes is a set of parameters.
type Codes [4]uint64

// Add puts a code in the set.
func (s *Codes) Add(code isup.ParamCode) { s[code/64] |= 1 << (code % 64) }

// Has reports whether a code is in the set.
func (s *Codes) Has(code isup.ParamCode) bool { return s[code/64]&(1<<(code%64)) != 0 }

// A Left is an item that stays behind.
type Left struct {
	Item string `json:"item"`
	Why  Why    `json:"why"`
}

// A Why is a reason for which an item stays behind.
type Why string

// The reasons.
const (
	Private   Why = "private"
	TooLarge  Why = "too_large"
	Untrusted Why = "untrusted"
	NoPlace   Why = "no_place"
	Stale     Why = "stale"
	Unasked   Why = "unasked"
	Never     Why = "never"
)

// Words says a reason in full.
func (w Why) Words() string {
	return map[Why]string{
		Private:   "it could name or place a party whose number may not be disclosed on this trunk",
		TooLarge:  "it does not fit",
		Untrusted: "it crosses only between networks, to one that is trusted",
		NoPlace:   "this trunk's signalling has no place for it",
		Stale:     "it no longer fits the call, whose numbers have changed",
		Unasked:   "the call did not begin with user-to-user data",
		Never:     "it is never carried",
	}[w]
}

// With adds an item to a cargo, which it makes if c is nil.
func (c *Cargo) With(items ...Item) *Cargo {
	if c == nil && len(items) > 0 {
		c = &Cargo{}
	}
	if c != nil {
		c.Items = append(c.Items, items...)
	}
	return c
}

// Without returns a copy of the cargo that lacks some kinds.
func (c *Cargo) Without(kinds ...Kind) *Cargo {
	if c == nil {
		return nil
	}
	rest := *c
	rest.Items = slices.DeleteFunc(slices.Clone(c.Items), func(it Item) bool { return slices.Contains(kinds, it.Kind) })
	return &rest
}

// All yields the items.
func (c *Cargo) All() iter.Seq[Item] {
	var items []Item
	if c != nil {
		items = c.Items
	}
	return slices.Values(items) // in one place, so that a loop over it allocates nothing
}

// Value returns that of the first item of a kind, or nil.
func (c *Cargo) Value(k Kind) []byte {
	for it := range c.All() {
		if it.Kind == k {
			return it.Value
		}
	}
	return nil
}

// IsAlike is Alike for a cargo that may be nil.
func (c *Cargo) IsAlike() bool { return c != nil && c.Alike }

// Line is Connected for a cargo that may be nil.
func (c *Cargo) Line() mapping.Line {
	if c == nil {
		return mapping.Line{}
	}
	return c.Connected
}

// ForwardedTo is Target for a cargo that may be nil.
func (c *Cargo) ForwardedTo() mapping.Line {
	if c == nil {
		return mapping.Line{}
	}
	return c.Target
}

// TargetAlone returns a cargo that has only this one's Target, or nil if there is none.
func (c *Cargo) TargetAlone() *Cargo {
	if c.ForwardedTo().Number == "" {
		return nil
	}
	return &Cargo{Target: c.Target}
}

// Label names an item. It quotes nothing of the message but the name of a header that is configured.
func (it Item) Label(v isup.Variant) string {
	if code, ok := it.Kind.Param(); ok {
		if it.Kind == Diagnostic {
			return "cause diagnostic"
		}
		return code.Name(v)
	}
	if id, ok := it.Kind.Element(); ok {
		return id.String()
	}
	switch it.Kind {
	case Geolocation, Signature, NamedHeader:
		return it.Name
	default:
		return otherNames[it.Kind]
	}
}

var otherNames = map[Kind]string{
	OtherCodesets: "elements of other codesets", MessageBody: "a message's contents",
	Geolocation: "Geolocation, Geolocation-Routing, and Call-Info with emergency data", AccessNetwork: "P-Access-Network-Info", LocationBody: "location body",
	Signature: "Identity, with Identity-Info and Date", Priority: "Resource-Priority", Reason: "Reason", OtherUserData: "User-to-User of another package",
	NamedHeader: "a header in `pass_headers`", Digit: "DTMF in an INFO",
}
