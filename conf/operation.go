package conf

import (
	"log/slog"
	"time"
)

// Records says where call records are kept. With no Dir there are none.
type Records struct {
	Dir         string
	MaxFileSize int64
	Keep        time.Duration // zero is for ever
}

// config is the file being read.
func (r *Records) read(s *section, config string) {
	if !s.Present() {
		return
	}
	r.Dir = recordsDir(s.Need("dir", "/var/lib/tandem/records"), config)
	r.MaxFileSize = s.Get("max_file_size").Size(100<<20, 4<<10)
	r.Keep = s.Get("keep").Duration(0, time.Hour, 36500*24*time.Hour)
}

// Log says what is written to standard error.
type Log struct {
	Level slog.Level
	JSON  bool
}

func (l *Log) read(s *section) {
	l.Level = choice(s.Get("level"), []option[slog.Level]{
		{"info", slog.LevelInfo}, {"debug", slog.LevelDebug}, {"warn", slog.LevelWarn}, {"error", slog.LevelError}}...)
	l.JSON = choice(s.Get("format"), []option[bool]{{"text", false}, {"json", true}}...)
}
