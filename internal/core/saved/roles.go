package saved

import (
	"time"

	"tandem/conf"
)

// In these, P and L are interwork's *Port and Leg, which this package cannot import.

// A Keeper saves and restores the calls of an exchange.
type Keeper[P, L any] interface {
	// Save fills in the stored form of a call. It reports false if the call has ended,
	// or has yet to reach a trunk. The Run is left empty if it is this one.
	Save(id uint64, s *Call) bool
	// Flush records the calls that are waiting for a media gateway's figures, as the node stands down.
	Flush()
	// Restore takes on a call that a node last had at some time, between two trunks of
	// which the second may be nil. A call that cannot go on is released: one that was
	// not answered, has lost a leg, or has a trunk that is not in the configuration.
	Restore(s *Call, last time.Time, in, out *conf.Trunk, resume Resume[P, L])
	// Check has a restored call ask its peers whether they still have it, and reports whether it was in progress.
	Check(id uint64) bool
}

// A Resume returns the leg for one side of a call, or else clears it and returns nil.
type Resume[P, L any] func(t *conf.Trunk, port P, call *Call, side *Leg) L

// A Saver is a leg that can outlive its node.
type Saver interface {
	// Save fills in the leg's own part of s. It keeps neither argument.
	Save(s *Leg, d *Descriptions)
}

// A Checker is a resumed leg that must be told when to ask its peer whether the call is still up.
type Checker interface{ Check() }
