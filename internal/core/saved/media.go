package saved

import (
	"bytes"
	"time"

	"tandem/internal/wire/sdp"
)

// Descriptions are a call's session descriptions.
type Descriptions [][]byte

// A Description is a place among them, from 1. Zero is none.
type Description uint8

// Add returns the place of a description, which must not change afterwards.
func (d *Descriptions) Add(text []byte) Description {
	if len(text) == 0 {
		return 0
	}
	for i, known := range *d {
		if bytes.Equal(known, text) {
			return Description(i + 1)
		}
	}
	*d = append(*d, text)
	return Description(len(*d))
}

// Text is the inverse of Add.
func (d Descriptions) Text(at Description) []byte {
	if at == 0 || int(at) > len(d) {
		return nil
	}
	return d[at-1]
}

// A Voice is an sdp.Voice.
type Voice struct {
	_        struct{} `cbor:",toarray"`
	Latest   Description
	Declined sdp.Direction
}

// AddVoice returns the stored form.
func (d *Descriptions) AddVoice(v sdp.Voice) Voice {
	return Voice{Latest: d.Add(v.Latest), Declined: v.Declined()}
}

// Voice is the inverse of AddVoice.
func (d Descriptions) Voice(v Voice) sdp.Voice { return sdp.VoiceOf(d.Text(v.Latest), v.Declined) }

// A Line is a circuit's side of offer and answer, and its connection.
type Line struct {
	Data bool `cbor:"1,keyasint,omitempty"`
	// Local is the media gateway's end, and Remote the far end as it has been agreed.
	Local  Stream      `cbor:"2,keyasint"`
	Remote Stream      `cbor:"3,keyasint"`
	Said   Description `cbor:"4,keyasint,omitempty"`
	// Offered is the far end's offer if it has several streams, and At the place of ours in it.
	Offered Description `cbor:"5,keyasint,omitempty"`
	At      int         `cbor:"6,keyasint,omitempty"`

	Connection *Connection `cbor:"7,keyasint,omitempty"` // nil if the circuit is nailed up

	// Fax is how far a fax on the call has come.
	Fax uint8 `cbor:"8,keyasint,omitempty"`
}

// A Stream is one end of an RTP stream.
type Stream struct {
	Address       Address       `cbor:"1,keyasint"`
	Formats       []sdp.Format  `cbor:"2,keyasint,omitempty"`
	Direction     sdp.Direction `cbor:"3,keyasint,omitempty"`
	PacketTime    time.Duration `cbor:"4,keyasint,omitempty"`
	MaxPacketTime time.Duration `cbor:"5,keyasint,omitempty"`
}

// A Connection is what a media gateway holds for a call.
type Connection struct {
	Gateway  Address `cbor:"1,keyasint"`
	Endpoint string  `cbor:"2,keyasint"`
	Call     string  `cbor:"3,keyasint"`
	ID       string  `cbor:"4,keyasint"`

	// How it was asked for, where the media gateway would not take it in the usual form.
	Mode    string       `cbor:"5,keyasint,omitempty"`
	Without uint16       `cbor:"6,keyasint,omitempty"`
	Packets int          `cbor:"7,keyasint,omitempty"`
	LeftOut []sdp.Format `cbor:"8,keyasint,omitempty"`

	// With H.248, Call is the context and ID the RTP termination. Moved is set
	// if the media gateway has asked for its commands at another address.
	H248Version int      `cbor:"9,keyasint,omitempty"`
	Moved       *Address `cbor:"10,keyasint,omitempty"`

	// Request is what news of a fax will quote.
	Request uint32 `cbor:"11,keyasint,omitempty"`
}
