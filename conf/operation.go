package conf

import (
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"
)

// Records says where call records are kept. With no Dir there are none.
type Records struct {
	Dir         string
	MaxFileSize int64
	Keep        time.Duration // zero is for ever
}

func (r *Records) read(s *section) {
	if !s.present() {
		return
	}
	r.Dir = s.need("dir", "/var/lib/tandem/records").path()
	r.MaxFileSize = s.get("max_file_size").size(100<<20, 4<<10)
	r.Keep = s.get("keep").duration(0, time.Hour, 36500*24*time.Hour)
}

// Log says what is written to standard error.
type Log struct {
	Level slog.Level
	JSON  bool
}

func (l *Log) read(s *section) {
	l.Level = choice(s.get("level"), []option[slog.Level]{
		{"info", slog.LevelInfo}, {"debug", slog.LevelDebug}, {"warn", slog.LevelWarn}, {"error", slog.LevelError}}...)
	l.JSON = choice(s.get("format"), []option[bool]{{"text", false}, {"json", true}}...)
}

// size reads a number of bytes, with or without a unit. Units are powers of 1024.
func (v value) size(fallback, least int64) int64 {
	return parse(v, fallback, func(s string) (int64, error) {
		text := strings.ToLower(strings.ReplaceAll(s, " ", ""))
		digits := strings.TrimRight(text, "kmgib")
		shift, known := map[string]int{"": 0, "k": 10, "m": 20, "g": 30}[strings.TrimRight(text[len(digits):], "ib")]
		n, err := strconv.ParseUint(digits, 10, 32)
		if size := int64(n) << shift; known && err == nil && size >= least {
			return size, nil
		}
		return 0, fmt.Errorf("%q is not a size of at least %d KiB; write it as 500KB, 100MB or 2GB", s, least>>10)
	})
}
