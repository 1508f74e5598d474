package saved

import "tandem/isup"

// Orders are what an operator has told the node, and has not taken back.
type Orders struct {
	Draining      bool                  `cbor:"1,keyasint,omitempty"`
	Circuits      map[string][]isup.CIC `cbor:"2,keyasint,omitempty"` // that are blocked, by trunk
	SIPTrunks     []string              `cbor:"3,keyasint,omitempty"` // likewise
	DisabledLinks []string              `cbor:"4,keyasint,omitempty"`
}

// Empty reports whether there are none.
func (o *Orders) Empty() bool {
	return !o.Draining && len(o.Circuits)+len(o.SIPTrunks)+len(o.DisabledLinks) == 0
}

// Alive says when a node was last known to have its calls.
type Alive struct {
	At Instant `cbor:"1,keyasint"`
}
