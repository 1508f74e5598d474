package paste

import (
	"encoding/hex"
	"slices"
	"strings"
)

// cells are the hex of one row.
type cells struct {
	octets  []byte
	words   []int // their sizes
	agrees  bool  // with the characters after it
	turned  bool  // but only with each word's octets reversed
	trailed bool  // by anything else
}

func (c cells) lowFirst() []byte {
	b := slices.Clone(c.octets)
	at := 0
	for _, size := range c.words {
		slices.Reverse(b[at : at+size])
		at += size
	}
	return b
}

// readCells finds where a row's hex ends. Characters can look like more hex, so it
// is where they spell what came before; failing that, at a wide gap.
func readCells(columns string, captioned bool) cells {
	const widest = 256
	var c, beforeGap cells
	for rest := columns; len(c.octets) < widest; {
		trimmed := strings.TrimLeft(rest, " \t")
		gap := len(rest) - len(trimmed)
		if len(c.words) > 0 && len(trimmed) <= 2*len(c.octets)+4 && (gap > 1 || captioned || !isHex(strings.ReplaceAll(trimmed, " ", ""))) {
			straight := spells(trimmed, c.octets)
			if c.turned = !straight && spells(trimmed, c.lowFirst()); straight || c.turned {
				c.agrees = true
				return c
			}
		}
		word, _, _ := strings.Cut(trimmed, " ")
		octets, err := hex.DecodeString(word)
		c.trailed = trimmed != ""
		if err != nil || word == "" {
			break
		}
		if len(c.words) > 0 && beforeGap.words == nil && (gap > 2 || gap > 1 && c.words[0] > 1 || len(octets) > c.words[0]) {
			beforeGap = c
		}
		c.octets, c.words, rest = append(c.octets, octets...), append(c.words, len(octets)), trimmed[len(word):]
	}
	if beforeGap.words != nil {
		return beforeGap
	}
	return c
}

var asShown = strings.NewReplacer(" ", "", "\r", "", "·", ".")

// spells reports whether text is octets as a dump shows them. Spaces are passed over, as tools differ.
func spells(text string, octets []byte) bool {
	var shown []byte
	for _, b := range octets {
		if b < ' ' || b > '~' {
			b = '.'
		}
		if b != ' ' {
			shown = append(shown, b)
		}
	}
	text = asShown.Replace(text)
	return text != "" && (text == string(shown) || text == "|"+string(shown)+"|" || text == ">"+string(shown)+"<")
}
