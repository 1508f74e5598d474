package routing

import (
	"tandem/conf"
	"tandem/isup"
)

// A Hunt is a call's search for a trunk, as its egress leg sees it.
type Hunt interface {
	// Target returns where a redirected call must go on the leg's trunk. It has no Trunk for any other call.
	Target() Target
	// LastResort reports whether the call has nowhere to go after the leg's trunk.
	LastResort() bool
	// Redirect has the call try some places next, when the leg has sent its Release. here
	// is where the leg has tried. It reports whether any is new, and not barred.
	Redirect(here Target, targets []Target) bool
}

// A Trial takes a call through the steps of a live one, and places nothing. A cause other
// than zero refuses the call. Setup is interwork's, which this package cannot import.
type Trial[Setup any] interface {
	// Ingress turns a Setup as it arrived into the one that the call carries.
	Ingress(from *conf.Trunk, s Setup) (Setup, isup.Cause)
	// Course routes that Setup.
	Course(from *conf.Trunk, s *Setup) Course
	// Depart turns it into the one that may leave on a trunk for an address.
	Depart(to *conf.Trunk, s Setup, a Address) (Setup, isup.Cause)
}
