// Package paste finds the signalling messages in whatever people have to hand: hex,
// hex dumps of frames, capture files, and the text of sniffers and logs.
package paste

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"tandem/internal/base/monitor"
	"tandem/internal/base/mtp"
	"tandem/internal/base/textfile"
	"tandem/internal/tool/capture"
)

// MaxText is the most text that Read takes. A capture may be of any size.
const MaxText = 4 << 20

// A Message is one that was found. Its Protocol is empty if it came with no layers to say what it is.
type Message struct {
	capture.Message
	Line int // on which it begins; zero in a capture file, where it has a Frame
	// Lost says what of a SIP message the text does not hold, or is empty.
	Lost string
}

// Place says where the message is, for people.
func (m *Message) Place() string {
	if m.Line > 0 {
		return fmt.Sprint("line ", m.Line)
	}
	return fmt.Sprint("frame ", m.Frame)
}

// Options say what the input cannot.
type Options struct {
	PointCodes mtp.Format
	// Whole reports whether octets are exactly one message, with no layers round it.
	Whole func([]byte) bool
}

func (o Options) forCapture() capture.Options {
	return capture.Options{PointCodes: o.PointCodes, Everything: true}
}

// Read calls each with every message, which is good only until each returns. An error from
// each ends the reading, and finding no message is an error. gaps say what could not be read.
func Read(r io.Reader, o Options, each func(*Message) error) (gaps []string, err error) {
	in := bufio.NewReader(r)
	head, _ := in.Peek(capture.MagicSize) // a failure comes again, when it is read
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, fmt.Errorf("the gzip file is damaged: %w", err)
		}
		in = bufio.NewReader(unzipped)
		head, _ = in.Peek(capture.MagicSize)
	}
	f := &finder{Options: o, each: each, unread: map[capture.Reason]int{}}
	if capture.IsFile(head) {
		err = f.file(in)
	} else {
		err = f.text(in)
	}
	for _, reason := range slices.Sorted(maps.Keys(f.unread)) {
		f.gaps = append(f.gaps, fmt.Sprintf("not read: %s (%d)", reason, f.unread[reason]))
	}
	if err == nil && f.found == 0 {
		none := fmt.Sprintf("no ISUP, DSS1, SIP or H.248 message is in %d frames", f.frames)
		if f.frames == 1 {
			none = "this is a frame, but no whole ISUP, DSS1, SIP or H.248 message is in it"
		}
		return nil, errors.New(strings.Join(append([]string{none}, f.gaps...), "; "))
	}
	return f.gaps, err
}

// A finder is the state of one reading.
type finder struct {
	Options
	each          func(*Message) error
	found, frames int
	unread        map[capture.Reason]int
	gaps          []string
}

func (f *finder) give(messages []Message) error {
	for i := range messages {
		f.found++
		if err := f.each(&messages[i]); err != nil {
			return err
		}
	}
	return nil
}

func (f *finder) note(s capture.Stats) {
	f.frames += s.Frames
	for reason, n := range s.Unread {
		f.unread[reason] += n
	}
	if s.Damage != "" {
		f.gaps = append(f.gaps, s.Damage)
	}
}

func (f *finder) file(r io.Reader) error {
	stats, err := capture.Read(r, f.forCapture(), func(m *capture.Message) error { return f.give([]Message{{Message: *m}}) })
	f.note(stats)
	return err
}

func (f *finder) text(r io.Reader) error {
	raw, err := io.ReadAll(io.LimitReader(r, MaxText+1))
	if err != nil {
		return err
	}
	text, err := textfile.Decode(raw)
	switch hasSIP := bytes.Contains(raw, []byte(sipVersion)); {
	case err != nil && (!hasSIP || !startsAsText(raw)):
		return errors.New("neither text nor a pcap or pcapng file; editcap converts other captures, and only gzip is unpacked")
	case len(raw) > MaxText:
		return fmt.Errorf("the text is over %d MiB; cut out the part that matters", MaxText>>20)
	case err != nil, hasSIP && bytes.Contains(bytes.ToLower(raw), []byte("application/isup")):
		text = raw // a binary body must be left as it is
	}
	plain := withoutColours(string(text))
	if found := findH248(string(text)); found != nil {
		return f.give(found)
	}
	loose := capture.NewLoose(f.forCapture(), nil)
	dumps, err := readHex(plain, func(b []byte) bool { return f.Whole(b) || capture.IsWholeFrame(b) || loose.Layer(b, f.sound) != nil })
	// A sniffer may print a message both ways, and then the hex has more of it.
	if sip := findSIP(plain); len(sip) > 0 && !slices.ContainsFunc(dumps, func(d dump) bool { return bytes.Contains(d.octets, []byte(sipVersion)) }) {
		return f.give(sip)
	}
	switch {
	case errors.Is(err, ErrNotHex) && strings.Contains(plain, sipVersion):
		return errors.New("this speaks of SIP, but has no start line with its headers below; from Wireshark, copy the frame as a hex dump")
	case err != nil:
		return err
	case len(dumps) == 1 && capture.IsFile(dumps[0].octets):
		return f.file(bytes.NewReader(dumps[0].octets))
	}
	return f.give(f.unwrap(dumps))
}

// startsAsText tells a log with a binary body in it from another program's capture.
func startsAsText(raw []byte) bool {
	before, _, _ := bytes.Cut(raw, []byte(sipVersion))
	return bytes.IndexByte(before, 0) < 0
}

func (f *finder) sound(m *capture.Message) bool {
	return m.Protocol == monitor.SIP || m.Protocol == monitor.H248 || f.Whole(m.Data)
}

// unwrap takes the layers off each dump that has them.
func (f *finder) unwrap(dumps []dump) (found []Message) {
	keep := func(m *capture.Message) error {
		kept := Message{Message: *m, Line: m.Frame}
		kept.Frame, kept.Data = 0, bytes.Clone(m.Data)
		found = append(found, kept)
		return nil
	}
	loose := capture.NewLoose(f.forCapture(), keep)
	before := -1 // how many had been found before the latest frame
	for _, d := range dumps {
		extra := d.derived && before >= 0
		if extra && len(found) > before {
			continue
		} else if !extra {
			before = len(found)
		}
		if loose.Frame(d.line, d.octets) {
			continue
		}
		var inner []capture.Message
		whole := f.Whole(d.octets)
		if !whole {
			inner = loose.Layer(d.octets, f.sound)
		}
		for _, m := range inner {
			m.Frame = d.line
			_ = keep(&m)
		}
		if inner == nil && (whole || !extra) {
			found = append(found, Message{Message: capture.Message{Data: d.octets}, Line: d.line})
		}
	}
	stats, _ := loose.Close() // keep does not fail
	f.note(stats)
	slices.SortStableFunc(found, func(a, b Message) int { return cmp.Compare(a.Line, b.Line) })
	return found
}
