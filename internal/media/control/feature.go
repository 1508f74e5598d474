package control

// A feature is something that a media gateway may lack. Features combine as a set,
// which saved calls hold, so a new one goes last.
type feature uint16

const (
	echoControl feature = 1 << iota
	events
	inactiveMode
	loopMode
	ringback
	checkTone
	ownPacketTime
	faxDetection
	formatOptions // MGCP's way to give an offer's codecs their parameters
	reservation   // H.248's ReservedValue
	responder     // H.248's signal that answers a continuity check
)

func (f feature) names() []string {
	var names []string
	for i, name := range [...]string{
		"echo control", "telephone-event", "inactive mode", "loopback mode", "ring-back", "continuity tone", "packet time",
		"fax detection", "codec parameters", "reserved values", "continuity response",
	} {
		if f&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}
