package state

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// etcd's own limits on a request, unless it is set to take more.
	maxOps     = 128
	maxRequest = 1 << 20

	writeTimeout = 2 * time.Second
	pageTimeout  = 3 * time.Second
	page         = 8192
	compactEvery = 30 * time.Second
)

// EtcdOptions describe a group of nodes.
type EtcdOptions struct {
	Access
	Group string
	// Silence is how long the active node may go unheard before a standby takes its place.
	Silence time.Duration
	// Compact has the active node discard etcd's history.
	Compact bool
	Self    func() Node
}

// Etcd is a Store for nodes on any machines.
type Etcd struct {
	*election
	compacts bool

	// doubt is set after a write that may yet be carried out, and unloaded until
	// the entries are known to hold nothing that the node does not know of.
	doubt, unloaded atomic.Bool

	compaction struct {
		sync.Mutex
		at       time.Time
		revision int64
	}
}

// NewEtcd begins to connect, and returns.
func NewEtcd(o EtcdOptions) *Etcd {
	e := &Etcd{election: newElection(o), compacts: o.Compact}
	e.unloaded.Store(true)
	return e
}

func (e *Etcd) entries() string { return e.root + "state/" }

// Load implements Store.
func (e *Etcd) Load(ctx context.Context, each func(key string, value []byte)) error {
	if e.term.Load() == 0 {
		return errNoTerm
	}
	e.usurped.Store(false)
	from, end := e.entries(), clientv3.GetPrefixRangeEnd(e.entries())
	for {
		var got *clientv3.GetResponse
		err := e.try(ctx, pageTimeout, func(ctx context.Context, kv clientv3.KV) (err error) {
			got, err = kv.Get(ctx, from, clientv3.WithRange(end), clientv3.WithLimit(page))
			return err
		})
		if err != nil {
			select {
			case <-ctx.Done():
				return err
			case <-time.After(Tick):
				continue
			}
		}
		for _, kv := range got.Kvs {
			each(strings.TrimPrefix(string(kv.Key), e.entries()), kv.Value)
			from = string(kv.Key) + "\x00"
		}
		if !got.More {
			e.unloaded.Store(false)
			return nil
		}
	}
}

// Write implements Store.
func (e *Etcd) Write(ctx context.Context, changes []Change) error {
	if e.doubt.Load() { // a new term fences off that write, lest it undo a later one
		if _, err := e.fenced(ctx, writeTimeout, clientv3.OpPut(e.root+activeKey, e.card())); err != nil {
			return err
		}
		e.doubt.Store(false)
	}
	if e.usurped.Swap(false) {
		e.unloaded.Store(true)
	}
	if e.unloaded.Load() {
		if err := e.commit(ctx, clientv3.OpDelete(e.entries(), clientv3.WithPrefix())); err != nil {
			return err
		}
		e.unloaded.Store(false)
		return ErrEmptied
	}

	ops, size := make([]clientv3.Op, 0, min(len(changes), maxOps)), 0
	for i, c := range changes {
		if c.Value == nil {
			ops = append(ops, clientv3.OpDelete(e.entries()+c.Key))
		} else {
			ops, size = append(ops, clientv3.OpPut(e.entries()+c.Key, string(c.Value))), size+len(c.Value)
		}
		if i+1 == len(changes) || len(ops) == maxOps || size+len(changes[i+1].Value) > maxRequest {
			if err := e.commit(ctx, ops...); err != nil {
				return err
			}
			ops, size = ops[:0], 0
		}
	}
	return nil
}

func (e *Etcd) commit(ctx context.Context, ops ...clientv3.Op) error {
	_, err := e.fenced(ctx, writeTimeout, ops...)
	if err != nil && !errors.Is(err, errNoTerm) {
		e.doubt.Store(true)
	}
	return err
}

// Hold implements Store.
func (e *Etcd) Hold(ctx context.Context) error {
	err := e.election.Hold(ctx)
	if c := &e.compaction; err == nil && e.compacts && c.TryLock() {
		if time.Since(c.at) < compactEvery {
			c.Unlock()
			return nil
		}
		old := c.revision
		c.at, c.revision = time.Now(), e.revision.Load()
		e.dialing.Go(func() {
			defer c.Unlock()
			if client := e.all[e.current.Load()].client.Load(); client != nil && old != 0 {
				ctx, cancel := context.WithTimeout(e.ctx, compactEvery)
				defer cancel()
				_, _ = client.Compact(ctx, old) // another user of the cluster may have done so
			}
		})
	}
	return err
}
