package trunk

import "time"

// congestion is how far a trunk's new calls are being cut back. It needs no
// running timer: what has worn off is worked out when the next call comes.
type congestion struct {
	steps   int // from MTP-STATUS (2.10)
	stepped time.Time

	share int // in per cent, from an automatic congestion level (2.11)
	until time.Time

	credit int // per cent of a call that has been earned
}

const (
	stepShare = 25 // per cent of calls refused for each step
	maxSteps  = 4
	levelHold = 5 * time.Second
)

// levelShares gives the share of calls refused at each automatic congestion level.
var levelShares = map[byte]int{1: 50, 2: 90}

// linkCongested cuts traffic by a step, unless it did so within T29.
func (g *group) linkCongested() {
	c, now := &g.congestion, time.Now()
	if steps := g.steps(now); steps == 0 || now.Sub(c.stepped) >= g.timer(t29) {
		c.steps, c.stepped = min(steps+1, maxSteps), now
	}
}

// steps gives one back for each T30 that has passed with no more congestion.
func (g *group) steps(now time.Time) int {
	c := &g.congestion
	if c.steps == 0 {
		return 0
	}
	return max(c.steps-int(now.Sub(c.stepped)/g.timer(t30)), 0)
}

func (g *group) exchangeCongested(level byte) {
	if share, ok := levelShares[level]; ok {
		g.congestion.share, g.congestion.until = share, time.Now().Add(levelHold)
	}
}

// sheds reports whether to refuse the next call. Refusals are spread evenly.
func (g *group) sheds() bool {
	c, now := &g.congestion, time.Now()
	share := g.steps(now) * stepShare
	if now.Before(c.until) {
		share = max(share, c.share)
	}
	if share == 0 {
		*c = congestion{}
		return false
	}
	if c.credit += 100 - share; c.credit < 100 {
		return true
	}
	c.credit -= 100
	return false
}
