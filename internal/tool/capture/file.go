package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// pcapgo believes a file's lengths and keeps its tables, so both are limited here.
const (
	maxRecord  = 16 << 20 // bytes from one frame to the next
	maxEntries = 1 << 18  // interfaces and resolved names in a section
)

// ErrFormat is Read's error for input that is no capture.
var ErrFormat = errors.New("not a pcap or pcapng file; editcap converts other formats")

var (
	errRecord  = errors.New("a record is over 16 MiB")
	errEntries = errors.New("too many interfaces or resolved names")
)

// MagicSize is how much of a file IsFile needs.
const MagicSize = 12

// IsFile reports whether an uncompressed file begins as a capture does.
func IsFile(head []byte) bool {
	if len(head) < MagicSize {
		return false
	}
	either := func(b []byte, magic uint32) bool {
		return be.Uint32(b) == magic || binary.LittleEndian.Uint32(b) == magic
	}
	return either(head, 0xa1b2c3d4) || either(head, 0xa1b23c4d) || either(head, 0x0a0d0d0a) && either(head[8:], 0x1a2b3c4d)
}

type frame struct {
	link    layers.LinkType
	time    time.Time
	data    []byte
	snapped bool
}

type file struct {
	input  watched
	ration rationed
	pcap   *pcapgo.Reader
	ng     *pcapgo.NgReader
}

func openFile(r io.Reader) (*file, error) {
	f := &file{input: watched{Reader: r}}
	err := f.readHeader()
	switch {
	case f.input.err != nil:
		return nil, f.input.err
	case err != nil:
		return nil, ErrFormat
	}
	return f, nil
}

func (f *file) readHeader() (err error) {
	const bufferSize = 64 << 10
	r := bufio.NewReaderSize(&f.input, bufferSize)
	if startsWith(r, "\x1f\x8b") {
		unzipped, err := gzip.NewReader(r)
		if err != nil {
			return err
		}
		r = bufio.NewReaderSize(unzipped, bufferSize)
	}
	f.ration = rationed{r, maxRecord}
	switch {
	case startsWith(r, "\x1f\x8b"): // pcapgo would unzip it, beyond the ration
		err = ErrFormat
	case startsWith(r, "\n\r\r\n"):
		f.ng, err = pcapgo.NewNgReader(&f.ration, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	default:
		f.pcap, err = pcapgo.NewReader(&f.ration)
	}
	return err
}

func startsWith(r *bufio.Reader, magic string) bool {
	head, _ := r.Peek(len(magic))
	return bytes.Equal(head, []byte(magic))
}

// next returns a frame that is good until the next call, or io.EOF at a clean end.
func (f *file) next() (frame, error) {
	f.ration.left = maxRecord
	if f.pcap != nil {
		data, info, err := f.pcap.ZeroCopyReadPacketData()
		if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
			err = io.ErrUnexpectedEOF
		}
		return frame{f.pcap.LinkType(), info.Timestamp, data, len(data) < info.Length}, err
	}
	data, info, err := f.ng.ZeroCopyReadPacketData()
	if err != nil {
		return frame{}, err
	}
	if f.ng.NInterfaces()+f.ng.NNames() > maxEntries {
		return frame{}, errEntries
	}
	link, _ := info.AncillaryData[0].(layers.LinkType)
	return frame{link, info.Timestamp, data, len(data) < info.Length}, nil
}

// failure returns the input's own error, which is no fault of the capture.
func (f *file) failure() error { return f.input.err }

type watched struct {
	io.Reader
	err error
}

func (w *watched) Read(b []byte) (int, error) {
	n, err := w.Reader.Read(b)
	if err != nil && !errors.Is(err, io.EOF) {
		w.err = err
	}
	return n, err
}

type rationed struct {
	io.Reader
	left int
}

func (r *rationed) Read(b []byte) (int, error) {
	if r.left <= 0 {
		return 0, errRecord
	}
	n, err := r.Reader.Read(b)
	r.left -= n
	return n, err
}
