package mgcp

import "time"

// maxHistory bounds the responses kept. Past it the oldest goes early.
const maxHistory = 16384

// A history holds our recent responses (3.5.1).
type history struct {
	results map[uint32]code
	order   []answered
}

type answered struct {
	id uint32
	at time.Time
}

func (h *history) find(id uint32) (code, bool) {
	for len(h.order) > 0 && (len(h.order) > maxHistory || time.Since(h.order[0].at) >= historyTime) {
		delete(h.results, h.order[0].id)
		h.order = h.order[1:]
	}
	result, ok := h.results[id]
	return result, ok
}

func (h *history) add(id uint32, result code) {
	if h.results == nil {
		h.results = map[uint32]code{}
	}
	h.results[id], h.order = result, append(h.order, answered{id, time.Now()})
}
