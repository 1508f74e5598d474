// Package octets lets tests write messages in hex. It imports nothing of
// Tandem's, so the tests of any package can use it.
package octets

import (
	"encoding/hex"
	"strings"
)

// Of reads hex, which may have spaces. It panics if that is malformed.
func Of(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}
