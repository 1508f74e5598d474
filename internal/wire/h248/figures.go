package h248

import (
	"math"
	"strconv"
	"time"
)

// Figures count what an RTP termination has carried.
type Figures struct {
	PacketsSent, PacketsReceived, PacketsLost uint64
	OctetsSent, OctetsReceived                uint64
	Jitter                                    time.Duration
}

// FiguresOf reads the statistics of the RTP and network packages (E.11.4, E.12.4), or
// returns nil if there are none. Jitter comes in ticks of the stream's clock (RFC 3550 6.4.1).
func FiguresOf(descriptors Items, clockRate int) *Figures {
	statistics := descriptors.Get(Statistics).Items
	if len(statistics) == 0 {
		return nil
	}
	read := func(name string) float64 {
		const most = 1 << 53
		n, err := strconv.ParseFloat(statistics.Named(name).Plain(), 64)
		if err != nil || math.IsNaN(n) {
			return 0
		}
		return min(max(n, 0), most)
	}
	received, percent := read("rtp/pr"), read("rtp/pl")
	if percent > 100 { // it has 32 bits of fraction, as in the binary encoding
		percent /= 1 << 32
	}
	f := &Figures{
		PacketsSent: uint64(read("rtp/ps")), PacketsReceived: uint64(received),
		// The RTP package extends the network package, so either may name these.
		OctetsSent: uint64(max(read("nt/os"), read("rtp/os"))), OctetsReceived: uint64(max(read("nt/or"), read("rtp/or"))),
		Jitter: time.Duration(min(read("rtp/jit"), math.MaxUint32) * float64(time.Second) / float64(clockRate)),
	}
	if percent < 100 { // of the packets that were expected
		f.PacketsLost = uint64(min(math.Round(received*percent/(100-percent)), math.MaxInt64))
	}
	return f
}
