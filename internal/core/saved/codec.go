package saved

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/fxamacker/cbor/v2"
)

// Version is the first octet of each value. The CBOR follows, and then a CRC-32C of both.
const Version = 1

// MaxSize bounds a value. It is well over the largest call, whose parts come from messages of 64 KiB at most.
const MaxSize = 1 << 20

// A Value is something that is stored under a key of its own.
type Value interface{ Call | Orders | Alive }

var (
	errDamaged = errors.New("it is damaged")
	errTooBig  = fmt.Errorf("it is over %d bytes", MaxSize)

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	// A peer's text need not be UTF-8, and must come back as it was.
	decoder, _ = cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid}.DecMode()
)

// Append adds the stored form of v to b, and returns it.
func Append[V Value](b *bytes.Buffer, v *V) ([]byte, error) {
	start := b.Len()
	b.WriteByte(Version)
	if err := cbor.MarshalToBuffer(v, b); err != nil {
		return nil, err
	}
	b.Write(binary.BigEndian.AppendUint32(b.AvailableBuffer(), crc32.Checksum(b.Bytes()[start:], castagnoli)))
	if b.Len()-start > MaxSize {
		return nil, errTooBig
	}
	return b.Bytes()[start:b.Len():b.Len()], nil
}

// Decode is the inverse of Append. v shares nothing with data, and no error quotes it.
func Decode[V Value](data []byte, v *V) error {
	end := len(data) - crc32.Size
	switch {
	case len(data) > MaxSize:
		return errTooBig
	case end < 1 || binary.BigEndian.Uint32(data[end:]) != crc32.Checksum(data[:end], castagnoli):
		return errDamaged
	case data[0] != Version:
		return fmt.Errorf("it has format version %d, and this Tandem reads version %d", data[0], Version)
	case decoder.Unmarshal(data[1:end], v) != nil:
		return errDamaged
	}
	return nil
}
