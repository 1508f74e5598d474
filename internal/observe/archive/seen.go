package archive

import (
	"hash/maphash"

	"tandem/internal/observe/records"
)

// seen remembers calls in a bit each, as a run numbers its calls in order. It holds
// the last 60 million at least; a call's two records are written moments apart.
type seen struct {
	seed       maphash.Seed
	newer, old map[block]*[4]uint64
}

// A block is 256 ids of one run.
type block struct{ run, high uint64 }

const maxBlocks = 1 << 18

// again reports whether it has been given a call before.
func (s *seen) again(k records.Key) bool {
	if s.newer == nil {
		s.seed, s.newer = maphash.MakeSeed(), map[block]*[4]uint64{}
	}
	b := block{maphash.String(s.seed, k.Run), k.ID >> 8}
	bits := s.newer[b]
	if bits == nil {
		if bits = s.old[b]; bits == nil {
			bits = new([4]uint64)
		}
		if len(s.newer) == maxBlocks {
			s.old, s.newer = s.newer, map[block]*[4]uint64{}
		}
		s.newer[b] = bits
	}
	word, bit := &bits[k.ID>>6&3], uint64(1)<<(k.ID&63)
	was := *word&bit != 0
	*word |= bit
	return was
}
