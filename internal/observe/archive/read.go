package archive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
)

// read cuts files into pieces that end with a line. It gives back each piece that it takes.
func read(ctx context.Context, files []File, take func() *piece, give func(*piece) bool) {
	var counted counter
	var rest []byte // of a line that the last piece began
	for _, f := range files {
		r, closeFile, err := counted.open(f)
		for first, more := true, true; more; first = false {
			p := take()
			n := copy(p.buffer, rest)
			for err == nil && n < len(p.buffer) {
				var got int
				got, err = r.Read(p.buffer[n:])
				n += got
			}
			end := n
			if more = err == nil; more {
				if end = 1 + bytes.LastIndexByte(p.buffer, '\n'); end == 0 {
					// With no end of line there is no record so long, and the parts will be found damaged.
					end = cmp.Or(1+bytes.LastIndexByte(p.buffer, '\r'), n)
				}
			}
			rest = append(rest[:0], p.buffer[end:n]...)
			p.source = source{path: f.Path, text: p.buffer[:end], first: first, last: !more, read: counted.read}
			if !more && !errors.Is(err, io.EOF) {
				p.err = err
			}
			if !give(p) || ctx.Err() != nil {
				closeFile()
				return
			}
		}
		closeFile()
	}
}

// A counter counts what is read of files as they are stored.
type counter struct {
	from io.Reader
	read int64
}

func (c *counter) Read(b []byte) (int, error) {
	n, err := c.from.Read(b)
	c.read += int64(n)
	return n, err
}

func (c *counter) open(f File) (r io.Reader, closeFile func(), err error) {
	closeFile = func() {}
	if c.from = f.Stream; c.from == nil {
		file, err := os.Open(f.Path)
		if err != nil {
			return nil, closeFile, errors.Unwrap(err) // without the path, which Damage has
		}
		c.from, closeFile = file, func() { _ = file.Close() }
	}
	r, err = text(c)
	return r, closeFile, err
}
