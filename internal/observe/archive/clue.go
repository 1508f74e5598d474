package archive

import "bytes"

// A clue is text of two or more bytes that a line must have. It is found by looking at one pair
// of bytes in every stretch of its length, which for digits is about twice as fast as bytes.Index.
type clue struct {
	text  []byte
	pairs [1 << 16]bool
}

func newClue(text string) *clue {
	c := &clue{text: []byte(text)}
	for i := range len(text) - 1 {
		c.pairs[uint16(text[i])|uint16(text[i+1])<<8] = true
	}
	return c
}

// index is bytes.Index.
func (c *clue) index(b []byte) int {
	stride := len(c.text) - 1
	for i := stride; i < len(b); i += stride {
		if c.pairs[uint16(b[i-1])|uint16(b[i])<<8] {
			from := i - stride
			if j := bytes.Index(b[from:min(i+stride, len(b))], c.text); j >= 0 {
				return from + j
			}
		}
	}
	return -1
}
