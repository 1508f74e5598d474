package records

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"tandem/conf"
)

// A file is named for the time at which it was begun, so names sort by age.
const (
	fileLayout = "calls-20060102T150405.000Z.jsonl"
	tidyEvery  = time.Hour
	// maxLine is well over the longest record, even with a hostile Call-ID.
	maxLine = 1 << 20
)

// A folder is the directory of record files, and the one being written.
type folder struct {
	conf.Records
	log    *slog.Logger
	file   *os.File
	begun  time.Time
	size   int64
	tidied time.Time
}

func openFolder(c conf.Records, log *slog.Logger) (*folder, error) {
	const writeAndSearch = 0o3
	err := os.MkdirAll(c.Dir, 0o700)
	if err == nil {
		err = syscall.Access(c.Dir, writeAndSearch)
	}
	if err != nil {
		return nil, fmt.Errorf("records.dir: cannot write in %s: %w", c.Dir, err)
	}
	return &folder{Records: c, log: log}, nil
}

// write appends as many whole lines as fit one file, and returns their length.
// After a failure the file still ends with a whole line.
func (f *folder) write(lines []byte) (int, error) {
	first := bytes.IndexByte(lines, '\n') + 1
	if f.file != nil && !f.usable(first) {
		f.closeFile()
	}
	if f.file == nil {
		if err := f.begin(); err != nil {
			return 0, err
		}
	}
	if room := f.MaxFileSize - f.size; int64(len(lines)) > room {
		lines = lines[:max(first, bytes.LastIndexByte(lines[:room], '\n')+1)]
	}
	_, err := f.file.WriteAt(lines, f.size)
	if err == nil {
		err = f.file.Sync()
	}
	if err != nil {
		return 0, errors.Join(err, f.file.Truncate(f.size))
	}
	f.size += int64(len(lines))
	return len(lines), nil
}

// usable reports whether the file has room, is today's, and is as we left it:
// an operator may have moved, deleted or emptied it.
func (f *folder) usable(need int) bool {
	const day = 24 * time.Hour
	named, err := os.Stat(f.file.Name())
	return err == nil && named.Size() == f.size && f.size+int64(need) <= f.MaxFileSize &&
		time.Now().Truncate(day).Equal(f.begun.Truncate(day))
}

func (f *folder) begin() error {
	if err := os.MkdirAll(f.Dir, 0o700); err != nil {
		return err
	}
	begun := time.Now().UTC()
	for {
		file, err := os.OpenFile(filepath.Join(f.Dir, begun.Format(fileLayout)), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			begun = begun.Add(time.Millisecond)
			continue
		}
		if err != nil {
			return err
		}
		lock(file)
		f.file, f.begun, f.size = file, begun, 0
		return nil
	}
}

// lock marks a file as being written, so that a gateway that shares the directory leaves it alone.
func lock(file *os.File) bool {
	return !errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

func (f *folder) closeFile() {
	if f.file != nil {
		f.file.Close()
		f.file = nil
	}
}

// tidy deletes the files that are past keeping. Its first run also mends any
// that a crash left with a torn line.
func (f *folder) tidy() {
	first := f.tidied.IsZero()
	if !first && time.Since(f.tidied) < tidyEvery {
		return
	}
	f.tidied = time.Now()
	if f.file != nil && !f.usable(0) {
		f.closeFile()
	}
	entries, _ := os.ReadDir(f.Dir)
	for _, entry := range entries {
		if _, err := time.Parse(fileLayout, entry.Name()); err != nil {
			continue
		}
		if err := f.tidyFile(filepath.Join(f.Dir, entry.Name()), first); err != nil {
			f.log.Warn("could not tidy a record file", "error", err)
		}
	}
}

func (f *folder) tidyFile(path string, mend bool) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil || !lock(file):
		return err
	case f.Keep > 0 && time.Since(info.ModTime()) > f.Keep:
		_ = os.Remove(path + ".torn")
		return os.Remove(path)
	case !mend || info.Size() == 0:
		return nil
	}
	end := make([]byte, 1)
	if _, err := file.ReadAt(end, info.Size()-1); err != nil || end[0] == '\n' {
		return err
	}
	end = make([]byte, min(info.Size(), maxLine))
	if _, err := file.ReadAt(end, info.Size()-int64(len(end))); err != nil {
		return err
	}
	// The fragment is kept, apart, where it cannot trip a reader of *.jsonl.
	torn := end[bytes.LastIndexByte(end, '\n')+1:]
	if err := os.WriteFile(path+".torn", torn, 0o600); err != nil {
		return err
	}
	f.log.Warn("moved a torn last line out of a record file", "to", path+".torn")
	return os.Truncate(path, info.Size()-int64(len(torn)))
}

// Begun returns the time in a file's name, whatever has been added to its end, or else zero.
func Begun(name string) time.Time {
	begun, _ := time.Parse(fileLayout, name[:min(len(name), len(fileLayout))])
	return begun
}
