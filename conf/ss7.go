package conf

import "tandem/internal/mtp"

// A Network is a signalling network in which we have a point code.
type Network struct {
	Name      string
	Format    mtp.Format
	PointCode mtp.PointCode
	Indicator mtp.NetworkIndicator
}

func readNetworks(v value) []*Network {
	var networks []*Network
	taken := names{}
	for _, item := range v.list() {
		n := &Network{}
		item.section(func(s *section) {
			n.Name = taken.add(s, "national")
			n.PointCode = parse(s.need("point_code", "100"), 0, n.Format.Parse)
			n.Indicator = choice(s.get("network_indicator"), []option[mtp.NetworkIndicator]{
				{"national", mtp.National}, {"international", mtp.International},
				{"spare", mtp.Spare}, {"reserved", mtp.Reserved}}...)
		})
		networks = append(networks, n)
	}
	return networks
}
