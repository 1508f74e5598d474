// Package media joins circuits to RTP. A Line stands between a circuit's leg and
// its call: it makes the session descriptions that the leg knows nothing of, and
// holds each event back until the media gateway has done its part.
// Everything here runs inside the event loop.
package media

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// A Gateway terminates the circuits of one trunk.
type Gateway interface {
	// Open returns a connection for a circuit. Nothing happens until its first Set.
	// lost is called if the media gateway drops the connection between Sets.
	Open(circuit int, lost func(isup.Cause)) Connection
	// Loop sends a circuit's audio back to it, for a continuity check, until stop is called.
	Loop(circuit int) (stop func())
}

// Equipped is a Gateway that may do more than G.711.
type Equipped interface{ Abilities() Abilities }

// Abilities are what a media gateway may use on a voice call.
type Abilities struct {
	// Codecs are as we offer them. None stands for both laws of G.711.
	Codecs []sdp.Format
	T38    bool
}

func abilitiesOf(g Gateway) (a Abilities) {
	if equipped, ok := g.(Equipped); ok {
		a = equipped.Abilities()
	}
	if len(a.Codecs) == 0 {
		a.Codecs = bothLaws
	}
	return a
}

var bothLaws = []sdp.Format{sdp.PCMA.Format(), sdp.PCMU.Format()}

// formats returns a new list of the codecs, and then of the events that go with them.
func (a Abilities) formats() []sdp.Format {
	all := append(make([]sdp.Format, 0, len(a.Codecs)+2), a.Codecs...)
	for _, f := range a.Codecs {
		if events := f.Codec.Events().Format(); !slices.Contains(all, events) {
			all = append(all, events)
		}
	}
	return all
}

func (a Abilities) has(f sdp.Format) bool { return indexOf(a.Codecs, f.Codec) >= 0 }

// suit returns the far end's first format of a codec, as our own parameters for that would have it.
func (a Abilities) suit(first sdp.Format, all []sdp.Format) sdp.Format {
	i := indexOf(a.Codecs, first.Codec)
	if i < 0 || a.Codecs[i].Params == "" {
		return first
	}
	switch own := a.Codecs[i]; first.Codec {
	case sdp.AMR, sdp.AMRWB: // an answer cannot change the packing, so peers offer both (RFC 4867)
		for _, f := range all {
			if f.Codec == own.Codec && f.Has("octet-align=1") == own.Has("octet-align=1") {
				return f
			}
		}
	case sdp.G729, sdp.G723: // either end may do without comfort noise (RFC 7261)
		if own.Has("annexb=no") || own.Has("annexa=no") {
			first.Params = own.Params
		}
	default:
	}
	return first
}

// A Listener is a Connection that can hear a fax machine on its circuit.
type Listener interface {
	// OnFax has heard called, once at most, if that happens while the Settings have FaxRelayed.
	OnFax(heard func())
}

// A Mover is a Connection that may find, between Sets, that its address is not the one that it last gave.
type Mover interface {
	OnMove(moved func(to netip.AddrPort))
}

// Fax is what a connection is to do about a fax.
type Fax uint8

// The ways with a fax.
const (
	FaxIgnored Fax = iota // the media gateway is asked for nothing
	FaxRelayed            // it is to report one, and relay it once the Formats are T.38's
	FaxInAudio            // T.38 has been refused or has ended
)

// A Connection is a circuit's RTP stream. Its callbacks may run before the method returns.
type Connection interface {
	// Set makes the connection as described. It is not called again until done
	// has been, with our end of the stream or with the cause of a failure.
	// isup.CauseTemporaryFailure says that the connection has gone. After any
	// other cause, one that had been made is as it was.
	Set(s Settings, done func(local Local, failure isup.Cause))
	// Close ends the connection, even during a Set. The figures may be nil.
	Close(done func(*interwork.MediaStats))
}

// Settings describe a connection.
type Settings struct {
	// Direction is the flow of RTP as the media gateway sees it.
	Direction sdp.Direction
	// Remote is invalid until the far end is known.
	Remote  netip.AddrPort
	Formats []sdp.Format
	// PacketTime is what the far end asks for, and MaxPacketTime the most that it takes. Either may be zero.
	PacketTime, MaxPacketTime time.Duration
	// EchoCancel is off for data calls.
	EchoCancel bool
	// Ringback plays ringing tone to the circuit.
	Ringback bool
	Fax      Fax
	// Answered is set from the call's answer on. The Set that first has it is worth waiting for.
	Answered bool
}

// usualPacketTime is RFC 3551 4.2's.
const usualPacketTime = 20 * time.Millisecond

// Packets returns the packet time to use, given the media gateway's own or zero.
func (s Settings) Packets(own time.Duration) time.Duration {
	wanted := cmp.Or(s.PacketTime, own, usualPacketTime)
	return min(wanted, cmp.Or(s.MaxPacketTime, wanted))
}

// Local is the media gateway's end of a stream.
type Local struct {
	Address netip.AddrPort
	// Formats are those of the Settings that it can receive, with its own payload types.
	Formats []sdp.Format
	// PacketTime is that in use. Zero leaves it as the Settings have it.
	PacketTime time.Duration
}

// Static is a media gateway that needs no control: circuit n is nailed up at
// this address, on this port plus 2n. The zero value carries no voice, and
// describes the discard port.
type Static netip.AddrPort

// Open implements Gateway.
func (s Static) Open(circuit int, _ func(isup.Cause)) Connection {
	base := netip.AddrPort(s)
	if !base.IsValid() {
		return nailedUp(netip.AddrPortFrom(netip.IPv4Unspecified(), 9))
	}
	return nailedUp(netip.AddrPortFrom(base.Addr(), base.Port()+2*uint16(circuit)))
}

// Loop implements Gateway. A nailed-up circuit cannot be looped from here.
func (Static) Loop(int) func() { return func() {} }

type nailedUp netip.AddrPort

func (n nailedUp) Set(s Settings, done func(Local, isup.Cause)) {
	done(Local{Address: netip.AddrPort(n), Formats: s.Formats}, 0)
}

func (nailedUp) Close(done func(*interwork.MediaStats)) { done(nil) }
