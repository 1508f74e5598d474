// Package capture reads pcap and pcapng files down to their signalling
// messages. It knows a protocol by its content, not its port, and streams in
// bounded memory.
package capture

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/tool/capture/recent"
)

// A Message is one signalling message.
type Message struct {
	// Frame counts from 1, as in Wireshark. It is the frame that completed the message.
	Frame    int
	Time     time.Time
	Protocol monitor.Protocol // SIP or ISUP, unless Options ask for everything
	// Source and Destination are not valid on a bare MTP link.
	Source, Destination netip.AddrPort

	// For ISUP.
	OPC, DPC mtp.PointCode
	Network  mtp.NetworkIndicator
	SLS      uint8
	InM3UA   bool // or else in MTP3

	// Data is the whole SIP message, ISUP from the circuit code on, or Q.931, bare or in IUA.
	Data []byte
}

// A Reason says why something could not be read.
type Reason string

// The reasons.
const (
	UnknownLink      Reason = "frames of an unknown link type"
	CutShort         Reason = "packets cut short by the snap length"
	MalformedPacket  Reason = "malformed packets"
	MissingFragment  Reason = "IP datagrams with a fragment missing"
	MissingSegment   Reason = "gaps in TCP streams"
	MissingChunk     Reason = "SCTP fragments of incomplete messages"
	Interleaved      Reason = "SCTP I-DATA chunks"
	Encrypted        Reason = "encrypted packets (ESP, or TLS on port 5061)"
	MalformedSIGTRAN Reason = "malformed SIGTRAN or MTP messages"
	MalformedSIP     Reason = "malformed SIP messages"
	DSS1             Reason = "DSS1 messages"
)

// Stats describe a capture once it has been read.
type Stats struct {
	Frames int
	Unread map[Reason]int
	// Damage says why the file could not be read to its end, or is empty.
	Damage string
}

// Options say what a capture cannot.
type Options struct {
	// PointCodes is the format of MTP3 routing labels. M3UA needs none.
	PointCodes mtp.Format
	// Everything has DSS1 delivered, and not counted as unread, and H.248 too, except from TCP.
	Everything bool
}

// Limits on what waits to be reassembled, in bytes.
const (
	fragmentBudget = 8 << 20
	streamBudget   = 16 << 20
	chunkBudget    = 4 << 20
	entryCost      = 400 // of a table entry, beside the bytes that it holds
)

// Read calls each with every message in r, which may be compressed with gzip.
// The message is good only until each returns. A file that is damaged after its
// header is no error: see Stats.Damage. An error from each ends the reading.
func Read(r io.Reader, o Options, each func(*Message) error) (Stats, error) {
	frames, err := openFile(r)
	if err != nil {
		return Stats{}, err
	}
	d := newDecoder(o, each)
	for d.err == nil {
		f, err := frames.next()
		if err != nil {
			d.err = frames.failure()
			d.stats.Damage = describeDamage(err, d.stats.Frames)
			break
		}
		d.stats.Frames++
		d.link(origin{stamp: stamp{d.stats.Frames, f.time}, snapped: f.snapped}, f.link, f.data)
	}
	return d.finish()
}

func (d *decoder) finish() (Stats, error) {
	d.fragments.Empty()
	d.chunks.Empty()
	d.streams.Empty()
	return d.stats, d.err
}

func describeDamage(err error, frames int) string {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Sprintf("the file is cut short after frame %d", frames)
	case errors.Is(err, io.EOF):
		return ""
	default:
		return fmt.Sprintf("the file is damaged after frame %d: %v", frames, err)
	}
}

type stamp struct {
	frame int
	time  time.Time
}

// An origin is what the layers so far have said of a payload.
type origin struct {
	stamp
	flow
	snapped bool // the frame was captured in part
	short   bool // and this payload lost its end
	depth   int  // of tunnels
	m3ua    bool
}

type flow struct{ source, destination netip.AddrPort }

// A decoder has a method for each layer, which passes its payload to the next.
type decoder struct {
	options Options
	each    func(*Message) error
	err     error
	stats   Stats
	message Message

	fragments *recent.Table[datagramKey, datagram]
	streams   *recent.Table[flow, stream]
	chunks    *recent.Table[chunkKey, chunk]
	seen      seenChunks
}

func newDecoder(o Options, each func(*Message) error) *decoder {
	d := &decoder{options: o, each: each, stats: Stats{Unread: map[Reason]int{}}}
	d.fragments = recent.NewTable[datagramKey](fragmentBudget, d.abandonDatagram)
	d.streams = recent.NewTable[flow](streamBudget, d.endStream)
	d.chunks = recent.NewTable[chunkKey](chunkBudget, func(*chunk) { d.unread(MissingChunk) })
	return d
}

func (d *decoder) unread(r Reason) { d.stats.Unread[r]++ }

// broken counts a packet that is shorter than its headers say.
func (d *decoder) broken(o origin) {
	if o.snapped {
		d.unread(CutShort)
	} else {
		d.unread(MalformedPacket)
	}
}

func (d *decoder) deliver(o origin, p monitor.Protocol, m mtp.Message) {
	if d.err != nil {
		return
	}
	d.message = Message{
		Frame: o.frame, Time: o.time, Protocol: p, Source: o.source, Destination: o.destination,
		OPC: m.OPC, DPC: m.DPC, Network: m.Network, SLS: m.SLS, InM3UA: o.m3ua, Data: m.Data,
	}
	d.err = d.each(&d.message)
}
