package control

import (
	"time"

	"tandem/internal/base/loop"
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 5 * time.Second
)

// A retry spaces out the tries of a command that has failed for now (RFC 3435 4.4.8).
type retry struct {
	timer loop.Timer
	count int
}

// later advances the endpoint after a pause, which doubles each time.
func (r *retry) later(e *endpoint) {
	e.gateway.agent.Loop.Start(&r.timer, min(firstPause<<min(r.count, 8), longestPause), e.advance)
	r.count++
}

func (r *retry) paused() bool { return r.timer.Running() }

func (r *retry) reset() {
	r.timer.Stop()
	r.count = 0
}
