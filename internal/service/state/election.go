package state

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// The active node is the one that last wrote activeKey. That write's revision is its
// term, and each of its later writes is conditional on it. It writes beatKey each Tick.
// A standby that sees no beat for a while writes activeKey, on condition that neither
// key has changed. etcd's leases would do the same, but last 2 s at least.
const (
	activeKey   = "active"
	beatKey     = "beat"
	standbyKeys = "standby/"
)

const (
	mostPatience = 2 * time.Second
	// A standby that has been out of touch allows the active node as long again, up to mostGrace.
	mostGrace = 4 * time.Second
	// The key of a standby that has gone is deleted after this.
	forgotten = 10 * time.Second
)

var errNoTerm = errors.New("etcd has yet to confirm this node as the active one")

// A card is the value of activeKey, beatKey or a standby's key. That of a node that has resigned is empty.
type card struct {
	ID string `json:"id"`
	Node
}

func cardOf(kv *mvccpb.KeyValue) (c card) {
	if kv != nil {
		_ = json.Unmarshal(kv.Value, &c)
	}
	return c
}

// A sighting is a key's revision, and when it was first seen to be that.
type sighting struct {
	revision int64
	since    time.Time
}

// see reports whether a revision is new.
func (s *sighting) see(revision int64) bool {
	fresh := s.since.IsZero() || revision != s.revision
	if fresh {
		*s = sighting{revision, time.Now()}
	}
	return fresh
}

type election struct {
	*members
	root, id string
	self     func() Node
	silence  time.Duration

	term, revision atomic.Int64 // revision is the cluster's, as last seen
	sureUntil      atomic.Pointer[time.Time]
	usurped        atomic.Bool // the term did not follow the one in which the entries were written
	standing       atomic.Pointer[Standing]

	mu       sync.Mutex // one Claim or Hold at a time
	failures int
	answered time.Time // the last of them
	grace    time.Duration
	beat     sighting
	standbys map[string]sighting
}

func newElection(o EtcdOptions) *election {
	e := &election{members: dial(o.Access), root: "/tandem/" + o.Group + "/", id: rand.Text(), self: o.Self, silence: o.Silence}
	e.sureUntil.Store(&time.Time{})
	e.standing.Store(&Standing{})
	e.answered = time.Now()
	return e
}

func (e *election) card() string {
	text, _ := json.Marshal(card{e.id, e.self()})
	return string(text)
}

// Sure implements Store.
func (e *election) Sure() bool { return time.Now().Before(*e.sureUntil.Load()) }

// Standing implements Store.
func (e *election) Standing() Standing { return *e.standing.Load() }

// quick is the usual limit on a request. It leaves time to try another member before a standby would take over.
func (e *election) quick() time.Duration { return min(e.silence*3/7, mostPatience) }

// patience grows while all the members fail, in case they are only far away.
func (e *election) patience() time.Duration {
	return min(e.quick()<<min(e.failures/len(e.all), 2), mostPatience)
}

// count notes the outcome of a Claim or Hold.
func (e *election) count(err error) {
	if e.failures++; err == nil {
		e.failures = 0
	}
}

func (e *election) txn(ctx context.Context, limit time.Duration, conditions []clientv3.Cmp, then []clientv3.Op, otherwise ...clientv3.Op) (r *clientv3.TxnResponse, err error) {
	err = e.try(ctx, limit, func(ctx context.Context, kv clientv3.KV) (err error) {
		r, err = kv.Txn(ctx).If(conditions...).Then(then...).Else(otherwise...).Commit()
		return err
	})
	if err == nil {
		e.revision.Store(r.Header.Revision)
	}
	return r, err
}

func (e *election) unchanged(key string, revision int64) clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(e.root+key), "=", revision)
}

// found returns the key that one of a transaction's operations got, or nil.
func found(r *clientv3.TxnResponse, op int) *mvccpb.KeyValue {
	if kvs := r.Responses[op].GetResponseRange().GetKvs(); len(kvs) > 0 {
		return kvs[0]
	}
	return nil
}

// Claim implements Store.
func (e *election) Claim(ctx context.Context, take bool) (won bool, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	won, _, err = e.challenge(ctx, take, mostGrace)
	e.count(err)
	return won, err
}

// challenge looks at the active node, and takes its place if it has resigned or
// is silent. It also reports whether that node has been heard since the last look.
func (e *election) challenge(ctx context.Context, take bool, mostGrace time.Duration) (won, heard bool, err error) {
	asked := time.Now()
	// This is a write, so that it stalls whenever the active node's beat would.
	r, err := e.txn(ctx, e.patience(), nil, []clientv3.Op{
		clientv3.OpGet(e.root + activeKey), clientv3.OpGet(e.root + beatKey), clientv3.OpPut(e.root+standbyKeys+e.id, e.card()),
	})
	if err != nil {
		return false, false, err
	}
	active, beat := found(r, 0), found(r, 1)
	holder := cardOf(active)
	if holder.ID == e.id { // an earlier try succeeded unheard
		e.term.Store(active.ModRevision)
		return true, false, nil
	}

	seenBefore := !e.beat.since.IsZero()
	if heard = e.beat.see(beat.GetModRevision()) && seenBefore; heard {
		e.grace = 0
	}
	if away := time.Since(e.answered); away > 2*e.quick() {
		e.beat.since, e.grace = time.Now(), min(max(e.grace, away), mostGrace)
	}
	e.answered = time.Now()
	if latest := cardOf(beat); latest.ID == holder.ID {
		holder = latest
	}
	e.standing.Store(&Standing{Active: holder.Node})
	if resigned := active != nil && holder.ID == ""; !take || !resigned && asked.Sub(e.beat.since) < e.silence+e.grace {
		return false, heard, nil
	}

	r, err = e.txn(ctx, e.patience(),
		[]clientv3.Cmp{e.unchanged(activeKey, active.GetModRevision()), e.unchanged(beatKey, beat.GetModRevision())},
		[]clientv3.Op{clientv3.OpPut(e.root+activeKey, e.card()), clientv3.OpPut(e.root+beatKey, ""), clientv3.OpDelete(e.root + standbyKeys + e.id)})
	if err != nil || !r.Succeeded {
		return false, false, err
	}
	e.term.Store(r.Header.Revision)
	e.sureUntil.Store(new(asked.Add(e.silence)))
	e.standing.Store(&Standing{})
	return true, false, nil
}

// Hold implements Store.
func (e *election) Hold(ctx context.Context) (err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	defer func() { e.count(err) }()
	if e.term.Load() == 0 {
		// It has the calls, so it waits less than any standby. But it gives way to a node that etcd knows to be active.
		e.grace = 0
		switch won, heard, err := e.challenge(ctx, true, 0); {
		case heard:
			return ErrReplaced
		case !won:
			return cmp.Or(err, errNoTerm)
		}
		e.usurped.Store(true)
	}

	asked := time.Now()
	ops := []clientv3.Op{clientv3.OpGet(e.root+standbyKeys, clientv3.WithPrefix(), clientv3.WithLimit(maxOps/2)), clientv3.OpPut(e.root+beatKey, e.card())}
	for key, s := range e.standbys {
		if time.Since(s.since) > forgotten {
			ops = append(ops, clientv3.OpDelete(key))
		}
	}
	r, err := e.fenced(ctx, e.patience(), ops...)
	if err != nil {
		return err
	}
	e.sureUntil.Store(new(asked.Add(e.silence)))

	var standing Standing
	before := e.standbys
	e.standbys = map[string]sighting{}
	for _, kv := range r.Responses[0].GetResponseRange().GetKvs() {
		s, c := before[string(kv.Key)], cardOf(kv)
		if s.see(kv.ModRevision); time.Since(s.since) < 3*e.quick() && c.ID != e.id && c.Name != "" {
			standing.Standbys = append(standing.Standbys, c.Node)
		}
		e.standbys[string(kv.Key)] = s
	}
	e.standing.Store(&standing)
	return nil
}

// fenced makes some operations, unless another node has become active.
func (e *election) fenced(ctx context.Context, limit time.Duration, ops ...clientv3.Op) (*clientv3.TxnResponse, error) {
	for {
		term := e.term.Load()
		if term == 0 {
			return nil, errNoTerm
		}
		r, err := e.txn(ctx, limit, []clientv3.Cmp{e.unchanged(activeKey, term)}, ops, clientv3.OpGet(e.root+activeKey))
		if err != nil || r.Succeeded {
			return r, err
		}
		switch active := found(r, 0); {
		case cardOf(active).ID == e.id: // it has begun a new term
			e.term.CompareAndSwap(term, active.ModRevision)
		case active.GetModRevision() > term:
			return nil, ErrReplaced
		default: // the keys have been deleted, or brought back from a backup
			e.usurped.Store(true)
			if _, err := e.txn(ctx, limit, []clientv3.Cmp{e.unchanged(activeKey, active.GetModRevision())},
				[]clientv3.Op{clientv3.OpPut(e.root+activeKey, e.card())}); err != nil {
				return nil, err
			}
		}
	}
}

// Resign implements Store. activeKey stays, so that a node which was frozen all the while finds that it has been replaced.
func (e *election) Resign(ctx context.Context) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sureUntil.Store(&time.Time{})
	_, err := e.fenced(ctx, mostPatience, clientv3.OpPut(e.root+activeKey, ""), clientv3.OpDelete(e.root+beatKey))
	e.term.Store(0)
	e.beat, e.answered = sighting{}, time.Now()
	return err
}

// Close implements Store.
func (e *election) Close(ctx context.Context) {
	if e.revision.Load() != 0 {
		_, _ = e.txn(ctx, e.quick(), nil, []clientv3.Op{clientv3.OpDelete(e.root + standbyKeys + e.id)}) // or else the active node will
	}
	e.close()
}
