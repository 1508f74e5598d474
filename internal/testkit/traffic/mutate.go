package traffic

import (
	"bytes"
	"math/rand/v2"
	"regexp"
	"slices"
)

// A Mutator spoils messages. The same seed and messages give the same result.
type Mutator struct {
	// Made counts the mutants. It is read once the filter has been taken off.
	Made int

	random *rand.Rand
	seen   [][]byte
}

// NewMutator returns a mutator for one tap.
func NewMutator(seed uint64) *Mutator { return &Mutator{random: rand.New(rand.NewPCG(seed, 0))} }

// Filter returns a filter that sends a mutant before, after or in place of one
// message in five, so that calls still reach their later states.
func (m *Mutator) Filter(mutate func([]byte) []byte) func([]byte) [][]byte {
	return func(message []byte) [][]byte {
		if m.seen = append(m.seen, bytes.Clone(message)); len(m.seen) > 64 {
			m.seen = m.seen[1:]
		}
		if m.random.IntN(5) > 0 {
			return [][]byte{message}
		}
		m.Made++
		if m.random.IntN(5) == 0 { // an old message, out of its turn
			return [][]byte{message, mutate(bytes.Clone(pick(m, m.seen)))}
		}
		mutant := mutate(bytes.Clone(message))
		return pick(m, [][][]byte{{mutant}, {mutant, message}, {message, mutant}})
	}
}

func pick[T any](m *Mutator, from []T) T { return from[m.random.IntN(len(from))] }

// Octets makes up to three changes to a binary message.
func (m *Mutator) Octets(b []byte) []byte {
	for n := 1 + m.random.IntN(3); n > 0 && len(b) > 0; n-- {
		i := m.random.IntN(len(b))
		j := min(i+1+m.random.IntN(8), len(b))
		switch m.random.IntN(8) {
		case 0, 1:
			b[i] ^= 1 << m.random.IntN(8)
		case 2:
			b[i] = pick(m, []byte{0, 1, 0x7f, 0x80, 0xff})
		case 3, 4:
			b[i] = byte(m.random.IntN(64)) // most types and lengths are small
		case 5:
			b = slices.Delete(b, i, j)
		case 6:
			b = slices.Insert(b, i, bytes.Clone(b[i:j])...)
		case 7:
			other := pick(m, m.seen)
			b = append(b[:i], other[m.random.IntN(len(other)+1):]...)
		}
	}
	return b
}

var (
	number = regexp.MustCompile(`\b[0-9]+\b`)
	status = regexp.MustCompile(`^(SIP/2.0 )?[0-9]{3}`)
	method = regexp.MustCompile(`INVITE|ACK|BYE|CANCEL|PRACK|UPDATE`)
)

// Text changes a line, a number, the status or the method of a SIP or MGCP message, or else its octets.
func (m *Mutator) Text(b []byte) []byte {
	lines := bytes.SplitAfter(b, []byte("\n"))
	i := m.random.IntN(len(lines))
	switch m.random.IntN(8) {
	case 0:
		lines = slices.Delete(lines, i, i+1)
	case 1:
		lines = slices.Insert(lines, i, pick(m, bytes.SplitAfter(pick(m, m.seen), []byte("\n"))))
	case 2:
		lines[i] = number.ReplaceAll(lines[i], []byte(pick(m, []string{"0", "1", "2", "-1", "90", "65536", "4294967296"})))
	case 3:
		lines[0] = status.ReplaceAll(lines[0], []byte("${1}"+pick(m, []string{"100", "183", "200", "302", "401", "422", "481", "491", "500", "503", "515"})))
	case 4:
		return method.ReplaceAll(b, []byte(pick(m, []string{"INVITE", "ACK", "BYE", "CANCEL", "PRACK", "UPDATE", "INFO", "OPTIONS"})))
	case 5:
		lines[i] = m.Octets(bytes.Clone(lines[i]))
	default:
		return m.Octets(b)
	}
	return bytes.Join(lines, nil)
}
