package rawio

import (
	"errors"
	"syscall"
)

// A Backlog says how far behind a reader is.
type Backlog uint8

// The backlogs.
const (
	Level   Backlog = iota
	Behind          // by 1 MiB, or half of a smaller buffer: a burst, unless it lasts
	Swamped         // by 3 MiB, which no burst explains
)

func look(fd uintptr) Backlog {
	switch waiting, room := buffered(fd); {
	case waiting > 3<<20:
		return Swamped
	case waiting > min(room/2, 1<<20):
		return Behind
	}
	return Level
}

// A Pace follows a reader that never has to wait, to see how far behind it is.
type Pace struct {
	unbroken int // reads, and their kilobytes, since the last wait or look
	backlog  Backlog
}

// Done takes the outcome of a read of n octets, and reports whether it needs no wait.
func (p *Pace) Done(fd uintptr, n int, err error) bool {
	const lookEvery = 16
	if wouldBlock(err) {
		*p = Pace{}
		return false
	}
	if p.unbroken += 1 + n>>10; p.unbroken >= lookEvery {
		*p = Pace{backlog: look(fd)}
	}
	return true
}

// Backlog is what was waiting at the last look.
func (p *Pace) Backlog() Backlog { return p.backlog }

func wouldBlock(err error) bool { return errors.Is(err, syscall.EAGAIN) }
