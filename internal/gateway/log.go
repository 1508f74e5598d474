package gateway

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"tandem/conf"
)

const maxLogQueue = 4096

// A Log writes from a goroutine of its own, so that a stalled reader, such as a
// paused terminal, cannot hold up calls. Lines that do not fit are counted.
type Log struct {
	*slog.Logger
	settings conf.Log
	level    slog.LevelVar
	lines    chan []byte // nil ends the writer
	dropped  atomic.Uint64
	done     chan struct{}
}

// NewLog returns a log that must be closed.
func NewLog(w io.Writer, c conf.Log) *Log {
	l := &Log{settings: c, lines: make(chan []byte, maxLogQueue), done: make(chan struct{})}
	l.level.Set(c.Level)
	l.Logger = l.to((*logQueue)(l))
	direct := l.to(w)
	go func() {
		defer close(l.done)
		for line := <-l.lines; line != nil; line = <-l.lines {
			_, _ = w.Write(line) // there is nowhere else to tell
			if n := l.dropped.Swap(0); n > 0 {
				direct.Error("log lines dropped", "count", n)
			}
		}
	}()
	return l
}

func (l *Log) to(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: &l.level}
	if l.settings.JSON {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// Reload is a Reloader that changes the level.
func (l *Log) Reload(c *conf.Config) (commit func(), err error) {
	if c.Log.JSON != l.settings.JSON {
		return nil, errors.New("log.format has changed, which needs a restart")
	}
	return func() { l.level.Set(c.Log.Level) }, nil
}

// Close waits briefly for the queued lines to be written.
func (l *Log) Close() {
	patience := time.After(2 * time.Second)
	select {
	case l.lines <- nil:
	case <-patience:
		return
	}
	select {
	case <-l.done:
	case <-patience:
	}
}

type logQueue Log

func (q *logQueue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.dropped.Add(1)
	}
	return len(line), nil
}
