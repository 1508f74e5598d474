package isup

import (
	"fmt"
	"strings"
)

// A Variant is a national or international version of ISUP.
type Variant uint8

// The variants.
const (
	ITU  Variant = iota
	UK           // ITU with the UK's national parameters
	ANSI         // North America (T1.113)
)

var variants = [...]struct {
	name     string
	maxCIC   CIC
	national map[ParamCode]paramRow
}{
	ITU:  {name: "itu", maxCIC: 1<<12 - 1},
	UK:   {name: "uk", maxCIC: 1<<12 - 1, national: ukParams},
	ANSI: {name: "ansi", maxCIC: 1<<14 - 1, national: ansiParams},
}

// index makes an undefined variant behave as ITU.
func (v Variant) index() Variant {
	if int(v) >= len(variants) {
		return ITU
	}
	return v
}

// String returns the variant's name in lower case.
func (v Variant) String() string { return variants[v.index()].name }

// MaxCIC returns the highest circuit code that the variant can carry.
func (v Variant) MaxCIC() CIC { return variants[v.index()].maxCIC }

// MarshalText returns the variant's name.
func (v Variant) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads a variant's name in any letter case.
func (v *Variant) UnmarshalText(text []byte) error {
	var names []string
	for i, row := range variants {
		if strings.EqualFold(row.name, string(text)) {
			*v = Variant(i)
			return nil
		}
		names = append(names, row.name)
	}
	return fmt.Errorf("%q is not an ISUP variant: use one of %s", text, strings.Join(names, ", "))
}
