package gateway

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"tandem/internal/core/saved"
	"tandem/internal/observe/records"
	"tandem/internal/service/state"
)

// loadWait bounds the reading of saved state, after which the node starts with what it has.
const loadWait = 10 * time.Second

// An estate is what the nodes before have left.
type estate struct {
	calls  []*saved.Call
	orders saved.Orders
	alive  saved.Alive
	strays []string // keys that are of no use
	fault  error    // the first
}

// load reads as much as it can.
func (n *node) load(ctx context.Context, elected bool) *estate {
	e := &estate{}
	if n.saver.failing = !elected; !elected {
		return e
	}
	if err := e.readAll(ctx, n.store); err != nil {
		e.fault, n.saver.failing = err, true
	}
	slices.SortFunc(e.calls, func(a, b *saved.Call) int { return cmp.Compare(a.ID, b.ID) })
	if dir := n.gateway.Config().Records.Dir; dir != "" && len(e.calls) > 0 {
		recorded := records.Latest(dir)
		e.calls = slices.DeleteFunc(e.calls, func(c *saved.Call) bool {
			over := recorded[records.Key{Run: c.Run, ID: c.ID}]
			if over {
				e.strays = append(e.strays, callKey(c.ID))
			}
			return over
		})
	}
	return e
}

// readAll decodes on every core while the store is being read, since no node has the calls meanwhile.
func (e *estate) readAll(ctx context.Context, store state.Store) error {
	const backlog = 8192
	parts, entries := make([]estate, runtime.GOMAXPROCS(0)), make(chan state.Change, backlog)
	var readers sync.WaitGroup
	for i := range parts {
		readers.Go(func() {
			for entry := range entries {
				parts[i].read(entry.Key, entry.Value)
			}
		})
	}
	ctx, cancel := context.WithTimeout(ctx, loadWait)
	var giving sync.Mutex // a store that is given up on may be in the middle of an entry
	err := store.Load(ctx, func(key string, value []byte) {
		giving.Lock()
		defer giving.Unlock()
		switch {
		case ctx.Err() != nil:
		case strings.HasPrefix(key, callKeys):
			entries <- state.Change{Key: key, Value: value}
		default:
			e.read(key, value)
		}
	})
	cancel()
	giving.Lock()
	close(entries)
	giving.Unlock()
	readers.Wait()
	for _, part := range parts {
		e.calls, e.strays, e.fault = append(e.calls, part.calls...), append(e.strays, part.strays...), cmp.Or(e.fault, part.fault)
	}
	return err
}

func (e *estate) read(key string, value []byte) {
	var err error
	switch {
	case key == ordersKey:
		err = saved.Decode(value, &e.orders)
	case key == aliveKey:
		err = saved.Decode(value, &e.alive)
	case strings.HasPrefix(key, callKeys):
		c := new(saved.Call)
		if err = saved.Decode(value, c); err == nil && key != callKey(c.ID) {
			err = errors.New("it is under another call's key")
		}
		if err == nil {
			e.calls = append(e.calls, c)
		}
	default: // a later version's, which would be stale by the time that it was read
		e.strays = append(e.strays, key)
	}
	if err != nil {
		e.strays, e.fault = append(e.strays, key), cmp.Or(e.fault, fmt.Errorf("%.40q: %w", key, err))
	}
}
