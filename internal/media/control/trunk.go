package control

import (
	"fmt"
	"slices"
	"time"

	"tandem/conf"
	"tandem/internal/base/loop"
	"tandem/internal/media"
	"tandem/internal/wire/sdp"
	"tandem/interwork"
	"tandem/isup"
)

// gather is how long circuits that return wait for others, to be unblocked as a group.
const gather = 100 * time.Millisecond

// A trunk is one trunk's view of its media gateway. It lasts from one configuration to the next.
type trunk struct {
	agent     *Agent
	config    *conf.Trunk
	endpoints map[int]*endpoint // by circuit

	blocked map[int]bool // as last reported
	due     bool         // the report cannot wait
	timer   loop.Timer
}

// Open implements media.Gateway.
func (t *trunk) Open(circuit int, lost func(isup.Cause)) media.Connection {
	return &connection{agent: t.agent, endpoint: t.endpoints[circuit], lost: lost}
}

// Loop implements media.Gateway. If the loop cannot be made, the far exchange's check fails.
func (t *trunk) Loop(circuit int) (stop func()) {
	c := &connection{agent: t.agent, endpoint: t.endpoints[circuit], loopback: true}
	if c.endpoint != nil && c.endpoint.gateway.lacks&loopMode == 0 {
		// An echo canceller would take out the very tone that must come back.
		c.Set(media.Settings{Direction: sdp.Inactive, EchoCancel: false}, func(media.Local, isup.Cause) {})
	}
	return func() { c.Close(func(*interwork.MediaStats) {}) }
}

// Abilities implements media.Equipped.
func (t *trunk) Abilities() media.Abilities {
	if t.config == nil {
		return media.Abilities{}
	}
	m := t.config.Media.Controlled()
	return media.Abilities{Codecs: m.Codecs, T38: m.T38}
}

// changed arranges a report, at once if a circuit must be blocked.
func (t *trunk) changed(urgent bool) {
	switch {
	case t.due, t.agent.closing:
	case urgent:
		// A timer, so that the calls' own releases reach their legs first.
		t.due = true
		t.agent.Loop.Start(&t.timer, 0, t.report)
	case !t.timer.Running():
		t.agent.Loop.Start(&t.timer, gather, t.report)
	}
}

// report tells the trunk's signalling which circuits have gone or come back.
func (t *trunk) report() {
	t.due = false
	t.timer.Stop()
	var block, unblock []int
	for circuit := range t.blocked {
		if e := t.endpoints[circuit]; !e.blocked() && !e.wasReset {
			unblock = append(unblock, circuit)
			delete(t.blocked, circuit)
		}
	}
	var example *endpoint
	for circuit, e := range t.endpoints {
		if (e.blocked() || e.wasReset) && !t.blocked[circuit] {
			block = append(block, circuit)
			t.blocked[circuit] = true
		}
		if e.wasReset = false; t.blocked[circuit] && !e.blocked() {
			t.changed(false)
		}
		if t.blocked[circuit] && (example == nil || e.name < example.name) {
			example = e
		}
	}
	if example == nil {
		t.agent.Monitor.Clear(alarmEndpoints, t.config.Name)
	} else if g := example.gateway; g.state != Down { // which has an alarm of its own
		detail := fmt.Sprintf("media gateway %s has endpoints out of service, and their circuits are blocked", g.name)
		if example.refusal != 0 {
			detail += fmt.Sprintf("; %s is refused with code %d", example.name, example.refusal)
		} else {
			detail += "; the first is " + example.name
		}
		t.agent.Monitor.Raise(alarmEndpoints, t.config.Name, detail)
	}
	t.tell(block, true)
	t.tell(unblock, false)
}

func (t *trunk) tell(circuits []int, blocked bool) {
	if len(circuits) > 0 {
		slices.Sort(circuits)
		t.agent.Block(t.config, circuits, blocked)
	}
}
