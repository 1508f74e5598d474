package control

import (
	"hash/maphash"
	"time"
)

const (
	historyTime = 30 * time.Second // MGCP's T-HIST, and H.248's LONG-TIMER
	// Past either of these bounds the oldest reply goes early.
	maxHistory      = 16384
	maxHistoryBytes = 4 << 20
)

// A history holds our recent replies, so that a repeated command is carried
// out once (RFC 3435 3.5.1, RFC 3525 D.1.1).
type history struct {
	replies map[identity]*answered
	latest  map[uint32]*answered // with each transaction identifier
	order   []*answered
	bytes   int
}

// An identity is what a command shares with its repeats alone. Its transaction
// identifier is not enough: each of MGCP's domains counts for itself, and a media
// gateway that restarts may begin again from 1.
type identity struct {
	id      uint32
	subject uint64
}

var seed = maphash.MakeSeed()

type answered struct {
	command identity
	at      time.Time
	reply   []byte
	acked   bool // the media gateway has it, so a repeat is the network's
}

// find returns what became of a command that has come before, or nil.
func (h *history) find(command identity) *answered {
	for len(h.order) > 0 && (len(h.order) > maxHistory || h.bytes > maxHistoryBytes || time.Since(h.order[0].at) >= historyTime) {
		old := h.order[0]
		if delete(h.replies, old.command); h.latest[old.command.id] == old {
			delete(h.latest, old.command.id)
		}
		h.order[0] = nil
		h.order, h.bytes = h.order[1:], h.bytes-len(old.reply)
	}
	return h.replies[command]
}

func (h *history) add(command identity, reply []byte) {
	if h.replies == nil {
		h.replies, h.latest = map[identity]*answered{}, map[uint32]*answered{}
	}
	a := &answered{command: command, at: time.Now(), reply: reply}
	h.replies[command], h.latest[command.id] = a, a
	h.order, h.bytes = append(h.order, a), h.bytes+len(reply)
}

func (h *history) acknowledge(id uint32) {
	if a := h.latest[id]; a != nil {
		a.acked = true
	}
}
