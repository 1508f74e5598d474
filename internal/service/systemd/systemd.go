// Package systemd tells the service manager that the process is ready, what it is
// doing, and that it is not stuck (sd_notify(3)). Under no manager it does nothing.
package systemd

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

const (
	// Until it is ready, the process is asked more often: systemctl start is waiting.
	startingPause = 50 * time.Millisecond
	usualPause    = time.Second
	// stopAhead is how much longer each report asks for, while the process stops.
	stopAhead = 30 * time.Second
)

// A State is what the process is doing.
type State struct {
	Ready  bool
	Status string // one line, for systemctl status
}

// A Subject is what the watchdog watches.
type Subject interface {
	// State does not return while the subject is stuck.
	State() State
	// Busy reports whether State is held up by long work that will end.
	Busy() bool
}

// A Reporter speaks from a goroutine of its own, so that a slow manager holds up nothing.
type Reporter struct {
	send  func(string)
	pause time.Duration
	done  chan struct{}

	mu      sync.Mutex
	subject Subject
	stopBy  time.Time
}

// Start begins to report. With no subject yet, the process is taken to be loading.
// The environment is left as it is, for the program that an upgrade puts in this one's place.
func Start() *Reporter {
	if os.Getenv("NOTIFY_SOCKET") == "" {
		return &Reporter{done: make(chan struct{})}
	}
	watchdog, _ := daemon.SdWatchdogEnabled(false) // zero, if there is none
	return start(watchdog, func(report string) { _, _ = daemon.SdNotify(false, report) })
}

func start(watchdog time.Duration, send func(string)) *Reporter {
	r := &Reporter{send: send, pause: usualPause, done: make(chan struct{}), subject: loading{}}
	if watchdog > 0 {
		r.pause = min(r.pause, watchdog/4)
	}
	go r.run()
	return r
}

type loading struct{}

func (loading) State() State { return State{Status: "loading the configuration"} }
func (loading) Busy() bool   { return false }

// Watch replaces the subject.
func (r *Reporter) Watch(s Subject) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.subject = s
}

// Stopping says that the process is ending, and asks not to be killed for a time, unless it gets stuck.
func (r *Reporter) Stopping(within time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stopBy = time.Now().Add(within)
}

// Close ends the reports.
func (r *Reporter) Close() { close(r.done) }

func (r *Reporter) run() {
	ready := false
	for {
		r.mu.Lock()
		subject := r.subject
		r.mu.Unlock()
		state, open := r.ask(subject)
		if !open {
			return
		}
		r.alive(state.Status, state.Ready && !ready)
		pause := r.pause
		if ready = ready || state.Ready; !ready {
			pause = min(pause, startingPause)
		}
		select {
		case <-r.done:
			return
		case <-time.After(pause):
		}
	}
}

// ask waits for the subject's state, and meanwhile feeds the watchdog only if the subject is busy.
func (r *Reporter) ask(s Subject) (_ State, open bool) {
	answer := make(chan State, 1)
	go func() { answer <- s.State() }()
	for {
		select {
		case state := <-answer:
			return state, true
		case <-r.done:
			return State{}, false
		case <-time.After(r.pause):
		}
		if s.Busy() {
			r.alive("applying the configuration and any saved calls", false)
		} else {
			r.send("STATUS=the event loop is not answering")
		}
	}
}

func (r *Reporter) alive(status string, nowReady bool) {
	r.mu.Lock()
	stopBy := r.stopBy
	r.mu.Unlock()
	// A status can hold another node's name, which must not start a line of its own.
	lines := []string{daemon.SdNotifyWatchdog, "STATUS=" + strings.Join(strings.Fields(status), " ")}
	switch {
	case time.Now().Before(stopBy):
		lines = append(lines, daemon.SdNotifyStopping, fmt.Sprint("EXTEND_TIMEOUT_USEC=", stopAhead.Microseconds()))
	case nowReady && stopBy.IsZero():
		lines = append(lines, daemon.SdNotifyReady)
	}
	r.send(strings.Join(lines, "\n"))
}
