package state

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bberrors "go.etcd.io/bbolt/errors"
)

const (
	fileName = "state.db"
	// maxEntry is more than any key and value that is written. A damaged file may claim more.
	maxEntry = 2 << 20
)

var (
	bucket     = []byte("tandem")
	errDamaged = errors.New("the file is damaged")
)

// A Folder is a Store for the nodes of one machine. Whichever has the folder's lock is active.
type Folder struct {
	*locks

	using  sync.Mutex // which a disk that hangs may hold for ever
	db     *bbolt.DB
	opened os.FileInfo
	loaded bool // so the file holds nothing that the node does not know of
}

// NewFolder returns a store that has opened nothing yet.
func NewFolder(dir string, self func() Node) *Folder {
	return &Folder{locks: &locks{dir: dir, self: self}}
}

func (f *Folder) path() string { return filepath.Join(f.dir, fileName) }

// Load implements Store.
func (f *Folder) Load(ctx context.Context, each func(key string, value []byte)) error {
	return f.use(ctx, func() error {
		if err := f.open(); err != nil {
			return err
		}
		err := f.db.View(func(tx *bbolt.Tx) error {
			if err := checkPages(tx); err != nil || tx.Bucket(bucket) == nil {
				return err
			}
			return tx.Bucket(bucket).ForEach(func(key, value []byte) error {
				if len(key)+len(value) > maxEntry {
					return errDamaged
				}
				each(string(key), bytes.Clone(value))
				return ctx.Err()
			})
		})
		f.loaded = err == nil
		return err
	})
}

// checkPages finds a page whose stated length would later have bbolt use up the memory.
func checkPages(tx *bbolt.Tx) error {
	const first = 2
	pages := int(tx.Size()) / tx.DB().Info().PageSize
	for id := first; id < pages; id++ {
		page, err := tx.Page(id)
		if err != nil || page == nil {
			return errDamaged
		}
		if page.Type != "free" {
			if id += page.OverflowCount; id >= pages {
				return errDamaged
			}
		}
	}
	return nil
}

// Write implements Store.
func (f *Folder) Write(ctx context.Context, changes []Change) error {
	return f.use(ctx, func() error {
		if now, err := os.Stat(f.path()); f.db == nil || !f.loaded || err != nil || !os.SameFile(now, f.opened) {
			return f.beginAgain()
		}
		return f.db.Update(func(tx *bbolt.Tx) error {
			b, err := tx.CreateBucketIfNotExists(bucket)
			for _, c := range changes {
				switch {
				case err != nil:
					return errDamaged
				case c.Value == nil:
					err = b.Delete([]byte(c.Key))
				default:
					b.FillPercent = 0.9 // keys come nearly in order
					err = b.Put([]byte(c.Key), c.Value)
				}
			}
			return err
		})
	})
}

// beginAgain replaces a file that has gone, or could not be read.
func (f *Folder) beginAgain() error {
	f.closeFile()
	if err := f.mend(); err != nil {
		return err
	}
	if err := os.Remove(f.path()); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if err := f.open(); err != nil {
		return err
	}
	f.loaded = true
	return ErrEmptied
}

func (f *Folder) open() (err error) {
	if f.db != nil {
		return nil
	}
	if err := f.mend(); err != nil {
		return err
	}
	f.db, err = bbolt.Open(f.path(), 0o600, &bbolt.Options{Timeout: time.Second, FreelistType: bbolt.FreelistMapType})
	if errors.Is(err, bberrors.ErrInvalid) || errors.Is(err, bberrors.ErrChecksum) || errors.Is(err, bberrors.ErrVersionMismatch) {
		return errDamaged
	}
	if err == nil {
		f.opened, err = os.Stat(f.path())
	}
	if err == nil && f.opened.Mode().Perm()&0o077 != 0 { // as after a copy
		err = os.Chmod(f.path(), 0o600)
	}
	return err
}

// use runs work on the file, and waits no longer than ctx.
func (f *Folder) use(ctx context.Context, work func() error) error {
	if !f.using.TryLock() {
		return fmt.Errorf("%s: the disk has not finished an earlier request", f.path())
	}
	done := make(chan error, 1)
	go func() {
		err := f.guarded(work)
		f.using.Unlock()
		done <- err
	}()
	select {
	case err := <-done:
		if errors.Is(err, errDamaged) {
			return fmt.Errorf("%s: %w", f.path(), err)
		}
		return err
	case <-ctx.Done():
		return fmt.Errorf("%s: the disk is too slow", f.path())
	}
}

// guarded allows for bbolt, which trusts its file and panics if that is wrong.
func (f *Folder) guarded(work func() error) (err error) {
	debug.SetPanicOnFault(true)
	defer func() {
		if recover() != nil {
			err, f.db = errDamaged, nil // its locks may be held, so it cannot be closed
		}
		f.loaded = f.loaded && !errors.Is(err, errDamaged)
	}()
	return work()
}

func (f *Folder) closeFile() {
	if f.db != nil {
		_ = f.db.Close() // every write has been synced
		f.db = nil
	}
}

// Resign implements Store.
func (f *Folder) Resign(ctx context.Context) error {
	err := f.use(ctx, func() error {
		// An empty file is removed, since its free pages still hold old calls.
		empty := false
		if f.db != nil && f.loaded {
			_ = f.db.View(func(tx *bbolt.Tx) error {
				if empty = tx.Bucket(bucket) == nil; !empty {
					key, _ := tx.Bucket(bucket).Cursor().First()
					empty = key == nil
				}
				return nil
			})
		}
		if f.closeFile(); empty {
			return os.Remove(f.path())
		}
		return nil
	})
	f.release()
	return err
}

// Close implements Store.
func (f *Folder) Close(ctx context.Context) { _ = f.Resign(ctx) }
