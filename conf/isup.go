package conf

import (
	"slices"

	"tandem/internal/mtp"
	"tandem/isup"
)

// ISUP is a group of circuits to one exchange.
type ISUP struct {
	Network   *Network
	PointCode mtp.PointCode
	Circuits  []isup.CIC // in order
	Variant   isup.Variant
}

func (c *Config) readISUP(s *section) *ISUP {
	t := &ISUP{}
	t.Network = reference(s.need("network", "national"), "ss7 network", c.Networks, func(n *Network) string { return n.Name })
	format := mtp.ITU
	if t.Network != nil {
		format = t.Network.Format
	}
	pointCode := s.need("point_code", "200")
	t.PointCode = parse(pointCode, 0, format.Parse)
	if t.Network != nil && t.PointCode == t.Network.PointCode && t.PointCode != 0 {
		pointCode.errorf("this is our own point code; give the far exchange's")
	}
	t.Variant = choice(s.get("variant"), []option[isup.Variant]{{"itu", isup.ITU}, {"uk", isup.UK}}...)
	circuits := s.need("circuits", `"1-15,17-31"`)
	for _, n := range circuits.ranges(0, int(t.Variant.MaxCIC())) {
		t.Circuits = append(t.Circuits, isup.CIC(n))
	}
	for _, other := range c.Trunks {
		if o := other.ISUP; o != nil && o.Network == t.Network && o.PointCode == t.PointCode {
			if i := slices.IndexFunc(t.Circuits, o.has); i >= 0 {
				circuits.errorf("circuit %d to this exchange is in trunk %s too; give each trunk its own", t.Circuits[i], other.Name)
			}
		}
	}
	return t
}

func (t *ISUP) has(cic isup.CIC) bool {
	_, ok := slices.BinarySearch(t.Circuits, cic)
	return ok
}
