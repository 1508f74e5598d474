// Package archive reads stored call records: it finds calls, and sums up trunks.
// It keeps no index, and its memory does not grow with the number of calls.
package archive

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"

	"tandem/internal/observe/records"
)

// A File holds records.
type File struct {
	Path    string
	Size    int64
	Written time.Time // last; zero for a pipe
	// Stream, unless nil, is read in place of Path.
	Stream io.Reader
}

// stored matches the names of record files, and what logrotate makes of them.
var stored = regexp.MustCompile(`^[^.].*\.jsonl([.-][\d-]+)*(\.(gz|bz2|xz|zst|zip))?$`)

// Find lists the files that paths name, or that are in the folders that they name, oldest first.
func Find(paths ...string) (files []File, err error) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files = append(files, fileOf(path, info))
			continue
		}
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			name := filepath.Join(path, entry.Name())
			if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() && stored.MatchString(entry.Name()) {
				files = append(files, fileOf(name, info))
			}
		}
	}
	// So the node that took a call is read before one that took it over.
	slices.SortStableFunc(files, func(a, b File) int { return cmp.Or(a.begun().Compare(b.begun()), a.Written.Compare(b.Written)) })
	return files, nil
}

func fileOf(path string, info os.FileInfo) File {
	if !info.Mode().IsRegular() {
		return File{Path: path}
	}
	return File{Path: path, Size: info.Size(), Written: info.ModTime()}
}

// begun is zero unless the file still has the name that it was given.
func (f File) begun() time.Time { return records.Begun(filepath.Base(f.Path)) }

// over reports whether all of a file was written before some time.
func (f File) over(t time.Time) bool {
	const slack = time.Minute // for a file server's clock
	begun := f.begun()
	return !begun.IsZero() && f.Written.After(begun.Add(-slack)) && f.Written.Add(slack).Before(t)
}

// Within returns the newest files that a query needs and that hold about so many bytes of text in all. It
// gives up on calls that went on for a day past the period. It reports whether the budget left any out.
func Within(files []File, q Query, budget int64) (chosen []File, partial bool) {
	files = slices.DeleteFunc(slices.Clone(files), func(f File) bool {
		return f.over(q.Since) || !q.Until.IsZero() && f.begun().After(q.Until.Add(day))
	})
	// A file begun after the period has only calls that ran over its end, so all but the first wait their turn.
	end := len(files)
	if i := slices.IndexFunc(files, func(f File) bool { return f.begun().After(q.Until) }); i >= 0 && !q.Until.IsZero() {
		end = i + 1
	}
	start := end
	for ; start > 0 && (start == end || files[start-1].cost() <= budget); start-- {
		budget -= files[start-1].cost()
	}
	for ; start == 0 && end < len(files) && files[end].cost() <= budget; end++ {
		budget -= files[end].cost()
	}
	return files[start:end], end-start < len(files)
}

// cost is about how much text a file holds.
func (f File) cost() int64 {
	const compression = 10
	if strings.HasSuffix(f.Path, ".gz") || strings.HasSuffix(f.Path, ".bz2") {
		return f.Size * compression
	}
	return f.Size
}

// text undoes what compression, an editor or Windows has done to a file.
func text(raw io.Reader) (io.Reader, error) {
	const enough = 4096
	r := bufio.NewReaderSize(raw, enough)
	head, err := r.Peek(enough)
	if len(head) == 0 && !errors.Is(err, io.EOF) {
		return nil, err
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\x1f\x8b"):
		return gzip.NewReader(r)
	case starts("BZh"):
		return bzip2.NewReader(r), nil
	case starts("\xfd7zXZ"), starts("\x28\xb5\x2f\xfd"), starts("PK\x03\x04"):
		return nil, errors.New("only gzip and bzip2 can be read; unpack it first")
	case starts("\xff\xfe"), starts("{\x00"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case starts("\xfe\xff"), starts("\x00{\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	}
	return r, nil
}
