package isuptext

import (
	"tandem/isup"
)

// Whole reports whether b is exactly one ISUP message of a known format, from its circuit code on.
func Whole(v isup.Variant, b []byte) bool {
	m, err := isup.Decode(v, b)
	again, _ := m.Append(v, nil)
	return err == nil && m.Opaque == nil && m.Flaw == 0 && len(again) == len(b)
}
