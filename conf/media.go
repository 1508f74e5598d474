package conf

import (
	"math"
	"net/netip"
)

// Media says how a trunk's circuits reach RTP. The zero value is signalling only.
type Media struct {
	// Static has circuit n nailed up at this address, on this port plus 2n.
	Static netip.AddrPort
}

func (c *Config) readMedia(t *Trunk, s *section) {
	static := s.get("static")
	if !static.present() {
		s.warnf("with no media, calls on this trunk carry no voice; set media.static")
		return
	}
	t.Media.Static = static.address()
	if circuits := t.Circuits(); len(circuits) > 0 {
		if last := circuits[len(circuits)-1]; int(t.Media.Static.Port())+2*last >= math.MaxUint16 {
			static.errorf("circuit %d would be past port 65535; start from a lower port", last)
		}
	}
}

// Circuits returns the numbers of the trunk's circuits in order. A SIP trunk has none.
func (t *Trunk) Circuits() []int {
	var numbers []int
	if t.ISUP != nil {
		for _, cic := range t.ISUP.Circuits {
			numbers = append(numbers, int(cic))
		}
	}
	return numbers
}
