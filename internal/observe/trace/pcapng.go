package trace

import (
	"cmp"
	"io"
	"net/netip"
	"strconv"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/wire/sigtran/m3ua"
	"tandem/internal/wire/upperpdu"
)

// ownInterface takes the messages that belong to no trunk. No trunk can have this name.
const ownInterface = "(no trunk)"

// A pcapng writes each message as an upper PDU, which names its own dissector,
// so that Wireshark need not guess from a port. Each trunk is an interface.
type pcapng struct {
	to         io.Writer
	blocks     *pcapgo.NgWriter
	interfaces map[string]int
	frame      []byte
}

func newPcapng(w io.Writer) (*pcapng, error) {
	blocks, err := pcapgo.NewNgWriterInterface(w, trunkInterface(ownInterface),
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "Tandem"}})
	return &pcapng{to: w, blocks: blocks, interfaces: map[string]int{"": 0}}, err
}

func trunkInterface(name string) pcapgo.NgInterface {
	return pcapgo.NgInterface{Name: name, LinkType: upperpdu.LinkType, TimestampResolution: 9}
}

func (p *pcapng) write(e *event) error {
	index, known := p.interfaces[e.trunk]
	if !known {
		var err error
		if index, err = p.blocks.AddInterface(trunkInterface(e.trunk)); err != nil {
			return err
		}
		p.interfaces[e.trunk] = index
	}
	header := upperpdu.Header{Dissector: cmp.Or(dissectors[e.Protocol], string(e.Protocol)), Transport: upperpdu.UDP}
	header.Source, header.Destination = e.ends()
	if e.Stream {
		header.Transport = upperpdu.TCP
	}
	p.frame = e.appendPayload(header.Append(p.frame[:0]))

	options := pcapgo.NgPacketOptions{Flags: &pcapgo.NgEpbFlags{Direction: pcapgo.NgEpbFlagDirectionInbound}}
	if e.Sent {
		options.Flags.Direction = pcapgo.NgEpbFlagDirectionOutbound
	}
	if e.call != 0 {
		options.Comments = []string{"call " + strconv.FormatUint(e.call, 10)}
	}
	info := gopacket.CaptureInfo{Timestamp: e.at, CaptureLength: len(p.frame), Length: len(p.frame), InterfaceIndex: index}
	return p.blocks.WritePacketWithOptions(info, p.frame, options)
}

func (p *pcapng) flush() error {
	if err := p.blocks.Flush(); err != nil {
		return err
	}
	switch w := p.to.(type) {
	case interface{ Flush() error }:
		return w.Flush()
	case interface{ Flush() }:
		w.Flush()
	}
	return nil
}

// dissectors has Wireshark's name for each payload, where that is not the protocol's own.
var dissectors = map[monitor.Protocol]string{monitor.ISUP: "m3ua", monitor.SCCP: "m3ua", monitor.DSS1: "q931", monitor.H248: "megaco"}

func (e *event) ends() (source, destination netip.AddrPort) {
	if e.Sent {
		return e.Local, e.Remote
	}
	return e.Remote, e.Local
}

// appendPayload wraps ISUP and SCCP in M3UA, whose routing label holds point codes of any width.
func (e *event) appendPayload(b []byte) []byte {
	service := mtp.ISUP
	if e.Protocol == monitor.SCCP {
		service = mtp.SCCP
	} else if e.Protocol != monitor.ISUP {
		return append(b, e.Data...)
	}
	return m3ua.AppendData(b, mtp.Message{
		OPC: e.OPC, DPC: e.DPC, Service: service, Network: e.Network, Priority: e.Priority, SLS: e.SLS, Data: e.Data,
	})
}
