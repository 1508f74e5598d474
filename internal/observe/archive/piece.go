package archive

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"tandem/internal/observe/records"
)

// pieceSize is well over the longest record, even with a hostile Call-ID.
const pieceSize = 1 << 20

var (
	newline      = []byte{'\n'}
	recordStart  = []byte(`{"version":`)
	errNotRecord = errors.New("not a call record, which is one line of JSON")
)

// A piece is some whole lines of a file, and what has been found in them.
type piece struct {
	source
	buffer []byte
	parsed chan struct{}

	skimmer    skimmer
	hits       []Hit
	damage     []Damage // by their lines in the piece
	moreDamage int
	lines      int
	torn       bool
}

type source struct {
	path        string
	text        []byte
	first, last bool  // of its file
	err         error // that cut the file short
	read        int64 // of all files, so far
}

func newPiece() *piece {
	return &piece{buffer: make([]byte, pieceSize), parsed: make(chan struct{}, 1)}
}

func (p *piece) parse(s *Scan) {
	p.hits, p.damage, p.moreDamage, p.torn = p.hits[:0], p.damage[:0], 0, false
	if p.lines = bytes.Count(p.text, newline); p.lines == 0 { // as the first Macintosh ended lines
		p.text = bytes.ReplaceAll(p.text, []byte{'\r'}, newline)
		p.lines = bytes.Count(p.text, newline)
	}
	text, clue := p.text, s.clue()
	lastLine := bytes.LastIndexByte(text, '\n') + 1
	for at := 0; at < len(text); {
		// The first line is always read, so that a file of something else is not taken for one with no such call.
		if clue != nil && (at > 0 || !p.first) {
			if i := clue.index(text[at:]); i >= 0 {
				at += bytes.LastIndexByte(text[at:at+i], '\n') + 1
			} else {
				at = lastLine
			}
		}
		line, _, ended := bytes.Cut(text[at:], newline)
		switch err := p.line(s, line); {
		case err == nil:
		case !ended && p.last && (bytes.HasPrefix(line, recordStart) || bytes.HasPrefix(recordStart, line)):
			p.torn = p.err == nil
		case len(p.damage) < maxDamage:
			p.damage = append(p.damage, Damage{Line: 1 + bytes.Count(text[:at], newline), Err: err})
		default:
			p.moreDamage++
		}
		at += len(line) + 1
	}
}

// line takes the record in a line. After a torn one, files that were joined have another.
func (p *piece) line(s *Scan, line []byte) error {
	if n := len(line); n == 0 || line[0] != '{' || line[n-1] != '}' {
		if line = bytes.Trim(line, " \t\r\x00\x1a\ufeff[,]"); len(line) == 0 { // the last three are of --format json
			return nil
		}
	}
	err := p.record(s, line)
	if err != nil {
		if i := bytes.LastIndex(line, recordStart); i > 0 {
			_ = p.record(s, line[i:]) // the line is reported in any case
		}
	}
	return err
}

func (p *piece) record(s *Scan, line []byte) (err error) {
	hit := Hit{Line: line}
	if !p.skimmer.skim(line, &hit.Brief) {
		if hit.Call, err = Decode(line); err != nil {
			return err
		}
		hit.Brief = briefOf(hit.Call)
	}
	switch {
	case hit.version > records.Version:
		return fmt.Errorf("a record of version %d, which is for a newer Tandem", hit.version)
	case hit.version < 1 || hit.Started.IsZero() || hit.In == "":
		return errNotRecord
	case !s.covers(&hit.Brief):
		return nil
	}
	hit.wanted = s.wants(&hit.Brief)
	// A call that withholds anything is decoded whether or not it has the digits, so that the time taken tells nothing.
	examined := s.Number.given() && (s.Masked && hit.mayWithhold() || s.Number.clue.index(line) >= 0)
	if s.Number.given() && !examined {
		return nil
	}
	if hit.Call == nil && (examined || s.Whole && hit.wanted) {
		if hit.Call, err = Decode(line); err != nil {
			return err
		}
	}
	if !examined || s.hasNumber(hit.Call) {
		p.hits = append(p.hits, hit)
	}
	return nil
}

func (h *Hit) mayWithhold() bool {
	return h.private || bytes.Contains(h.Line, []byte(`"restricted"`)) || bytes.Contains(h.Line, []byte(`"unavailable"`))
}

// Decode reads the whole of a record.
func Decode(line []byte) (*records.Call, error) {
	c := new(records.Call)
	if json.Unmarshal(line, c) != nil { // whose error might quote a number
		return nil, errNotRecord
	}
	return c, nil
}
