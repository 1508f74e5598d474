package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/charmap"
)

const (
	pieceSize   = 1 << 20
	longestLine = 16 << 20
)

// ReadPieces is Read for a file too large to hold. It gives take some whole
// lines at a time, until take returns false. They are valid only during the call.
func ReadPieces(path string, limit int64, take func(text []byte) bool) error {
	f, err := open(path, limit)
	if err != nil {
		return err
	}
	defer f.Close()
	limited := &io.LimitedReader{R: f, N: limit + 1}
	source, buffer := widened(bufio.NewReader(limited)), make([]byte, 0, pieceSize)
	for {
		n, err := io.ReadFull(source, buffer[len(buffer):cap(buffer)])
		buffer = buffer[:len(buffer)+n]
		last := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		end := len(buffer)
		switch {
		case limited.N == 0:
			return tooLarge(path, limit)
		case err != nil && !last:
			return err
		case !last:
			end = lastLineEnd(buffer)
		}
		if end == 0 && !last {
			if len(buffer) >= longestLine {
				return fmt.Errorf("%s: a line is longer than the limit of %d MiB", path, longestLine>>20)
			}
			buffer = append(make([]byte, 0, 2*cap(buffer)), buffer...)
			continue
		}
		text, err := Decode(buffer[:end])
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if !take(text) || last {
			return nil
		}
		buffer = buffer[:copy(buffer, buffer[end:])]
	}
}

// widened decodes UTF-16 and UTF-32, whose line ends cannot be found byte by byte.
func widened(r *bufio.Reader) io.Reader {
	start, _ := r.Peek(4) // a shorter file is judged by what it has
	if from := detect(start); from != nil && from != charmap.Windows1252 {
		return from.NewDecoder().Reader(r)
	}
	return r
}

// lastLineEnd returns where the last whole line ends, outside quotation marks if it can.
func lastLineEnd(text []byte) int {
	mark := byte('\n')
	if bytes.IndexByte(text, mark) < 0 {
		mark, text = '\r', bytes.TrimRight(text, "\r") // a line feed may be next
	}
	last := bytes.LastIndexByte(text, mark) + 1
	quotes := bytes.Count(text[:last], []byte{'"'})
	for end := last; end > 0; {
		if quotes%2 == 0 {
			return end
		}
		start := bytes.LastIndexByte(text[:end-1], mark) + 1
		quotes, end = quotes-bytes.Count(text[start:end], []byte{'"'}), start
	}
	return last
}

func open(path string, limit int64) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > limit {
		return nil, errors.Join(tooLarge(path, limit), f.Close())
	}
	return f, nil
}

func tooLarge(path string, limit int64) error {
	return fmt.Errorf("%s: larger than the limit of %d KiB", path, limit>>10)
}
