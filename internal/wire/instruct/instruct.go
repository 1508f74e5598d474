// Package instruct has the coding of ISUP's compatibility information, in which a sender
// says what is to become of a message or parameter that is not recognised (Q.763 3.33, 3.41).
package instruct

import "iter"

// The bits of the first octet of instruction indicators.
const (
	EndNode        = 0x01 // a transit exchange is to obey the rest too
	Release        = 0x02
	Notify         = 0x04
	DiscardMessage = 0x08
	Discard        = 0x10 // the parameter; or the message, if it cannot be passed on
	LastOctet      = 0x80
)

// Entries yields each entry of the parameter compatibility information: a
// parameter's code, and then one or more octets of indicators. A code alone at the end is left out.
func Entries(value []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := value; len(rest) >= 2; {
			size := 2
			for size < len(rest) && rest[size-1]&LastOctet == 0 {
				size++
			}
			if !yield(rest[:size]) {
				return
			}
			rest = rest[size:]
		}
	}
}
