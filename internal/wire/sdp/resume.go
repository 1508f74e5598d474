package sdp

// Declined returns the directions that the party has been offered, and has not taken.
func (v Voice) Declined() Direction { return v.declined }

// VoiceOf puts a Voice together again.
func VoiceOf(latest []byte, declined Direction) Voice { return Voice{latest, declined & SendRecv} }

// Numbers returns those of the last o= line.
func (o *Origin) Numbers() (id, version uint32) { return o.id, o.version }

// OriginOf carries on from some Numbers. Its first description has a new version, whatever it says.
func OriginOf(id, version uint32) Origin { return Origin{id: id, version: version} }
