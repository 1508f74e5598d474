package mapping

import (
	"strconv"
	"strings"
)

// A Pattern is a block of numbers: a Number whose last digits may each be x.
type Pattern string

// ParsePattern reads a number or block as people write it.
func ParsePattern(s string, home CountryCode) (Pattern, bool) {
	s = strings.ToLower(withoutSeparators(s))
	fixed := strings.TrimRight(s, "x")
	wild := len(s) - len(fixed)
	n, ok := ParseNumber(fixed+strings.Repeat("0", wild), home)
	if !ok || len(n)-wild <= n.Country().width() {
		return "", false
	}
	return Pattern(string(n[:len(n)-wild]) + s[len(fixed):]), true
}

// Match reports whether n is in the block.
func (p Pattern) Match(n Number) bool {
	return len(n) == len(p) && strings.HasPrefix(string(n), strings.TrimRight(string(p), "x"))
}

// A NumberSet holds numbers and blocks. A look-up costs the same whatever its
// size. The zero value and nil are empty.
type NumberSet struct {
	keys  map[uint64]struct{} // the fixed digits, then four bits that count the x's
	wilds uint16              // bit n is set if some block has n x's
}

// Add puts a block in the set.
func (s *NumberSet) Add(p Pattern) {
	fixed := strings.TrimRight(string(p), "x")
	digits, err := strconv.ParseUint(strings.TrimPrefix(fixed, "+"), 10, 60)
	if err != nil {
		return
	}
	if s.keys == nil {
		s.keys = map[uint64]struct{}{}
	}
	wild := len(p) - len(fixed)
	s.keys[digits<<4|uint64(wild)] = struct{}{}
	s.wilds |= 1 << wild
}

// Len counts the set's entries.
func (s *NumberSet) Len() int {
	if s == nil {
		return 0
	}
	return len(s.keys)
}

// Has reports whether n is in the set.
func (s *NumberSet) Has(n Number) bool {
	if s.Len() == 0 || n == "" {
		return false
	}
	digits, _ := strconv.ParseUint(n.Digits(), 10, 60)
	for wild := uint64(0); s.wilds>>wild != 0; wild, digits = wild+1, digits/10 {
		if _, ok := s.keys[digits<<4|wild]; ok {
			return true
		}
	}
	return false
}
