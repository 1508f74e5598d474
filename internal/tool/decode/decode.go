// Package decode shows the fields of ISUP and DSS1 messages that are given in hex, and of H.248 messages.
package decode

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"tandem/internal/tool/isuptext"
	"tandem/internal/tool/q931text"
	"tandem/internal/wire/h248"
	"tandem/isup"
)

// A Decoder says how messages are read and printed.
type Decoder struct {
	Variant isup.Variant
	Body    bool // messages start with their type, as in a SIP-I body
	DSS1    bool // messages are Q.931 or IUA, even if they do not look it
	JSON    bool
}

// A decoding is what is made of one message. It is also printed as JSON.
type decoding interface {
	fault() string
	print(out io.Writer, gap bool)
}

// Split finds the messages in some hex, or in H.248's text.
func (d *Decoder) Split(text []byte) ([]isuptext.Dump, error) {
	if dumps := splitH248(text); dumps != nil {
		return dumps, nil
	}
	return isuptext.ReadHex(text, d.whole)
}

func (d *Decoder) whole(b []byte) bool {
	if d.Body {
		return isuptext.Whole(d.Variant, append([]byte{0, 0}, b...))
	}
	return m3uaLength(b) == len(b) || isuptext.Whole(d.Variant, b) || q931text.Resembles(b)
}

func (d *Decoder) decode(dump isuptext.Dump) decoding {
	if h248.Resembles(string(dump.Octets)) {
		return decodeH248(dump)
	}
	if d.DSS1 || !d.Body && q931text.Resembles(dump.Octets) {
		return decodeDSS1(dump)
	}
	return d.decodeISUP(dump)
}

// Print writes each message, and returns the faults of those that are malformed.
func (d *Decoder) Print(w io.Writer, dumps []isuptext.Dump) (err error) {
	out := bufio.NewWriter(w)
	var faults []error
	for i, dump := range dumps {
		result := d.decode(dump)
		if fault := result.fault(); fault != "" {
			faults = append(faults, fmt.Errorf("line %d: %s", dump.Line, fault))
		}
		if d.JSON {
			err = json.NewEncoder(out).Encode(result)
		} else {
			result.print(out, i > 0)
		}
	}
	return errors.Join(append(faults, err, out.Flush())...)
}
