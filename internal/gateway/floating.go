package gateway

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"tandem/internal/base/monitor"
	"tandem/internal/service/floating"
)

const alarmFloating monitor.AlarmKind = "floating_address"

const (
	renewEvery = 250 * time.Millisecond
	// The machine that had the address may answer for it until its kernel drops it. So for that long it is announced at each renewal.
	overlap       = 4 * time.Second
	announceEvery = 2 * time.Second
	// A conflict's alarm stands until there has been none for this long.
	conflictMemory = 30 * time.Second
)

// A floater holds the floating address while its node is active. All but keep and take do nothing if it is nil.
type floater struct {
	floating.Address
	node    *node
	segment *floating.Segment // nil while it cannot be watched
	claimed chan struct{}     // by another machine
	held    atomic.Bool
}

func newFloater(n *node) *floater {
	return &floater{Address: floating.Address{Prefix: n.settings.Floating, Interface: n.settings.Interface}, node: n, claimed: make(chan struct{}, 1)}
}

func (f *floater) report(err error) {
	if m := f.node.gateway.Monitor; err != nil {
		m.Raise(alarmFloating, f.Prefix.String(), err.Error())
	} else {
		m.Clear(alarmFloating, f.Prefix.String())
	}
}

func (f *floater) watch() (err error) {
	if f.segment == nil {
		f.segment, err = f.Watch(func() {
			select {
			case f.claimed <- struct{}{}:
			default:
			}
		})
	}
	return err
}

// check lets a standby's operator know beforehand that it could not take the address.
func (f *floater) check() {
	if f != nil {
		f.report(errors.Join(f.watch(), f.Permitted()))
	}
}

func (f *floater) isFree(ctx context.Context) bool {
	inUse, err := f.InUse(ctx)
	return err == nil && !inUse
}

func (f *floater) take() error {
	err := f.Renew()
	f.held.Store(err == nil)
	return err
}

func (f *floater) announce() error {
	err := f.watch()
	if err == nil {
		if err = f.segment.Announce(); err != nil { // the interface may have been made again
			f.close()
		}
	}
	return err
}

// keep renews the address, and announces it unless another node may have taken over.
func (f *floater) keep(ctx context.Context) {
	n, began := f.node, time.Now()
	var announced, conflict time.Time
	var unannounced error
	select {
	case <-f.claimed: // by the node before
	default:
	}
	for claimed := false; ; {
		early, alive := time.Since(began) < overlap, false
		n.gateway.Loop.Do(func() { // so that it waits for a node that has woken to find its place
			next := StandBy
			if !n.reached.Load() {
				next = StartUp // two that started together have both given way
			}
			alive = !claimed || early && n.reached.Load() || n.stays("another machine has announced the floating address", next)
		})
		if !alive || ctx.Err() != nil {
			return
		}
		err := f.Renew()
		if early || n.store.Sure() && (claimed || time.Since(announced) >= announceEvery) {
			announced, unannounced = time.Now(), f.announce()
		}
		if claimed && !early {
			conflict = time.Now()
		}
		if err == nil && time.Since(conflict) < conflictMemory {
			err = errors.New("another machine answers for it too")
		}
		f.report(errors.Join(err, unannounced))

		select {
		case <-ctx.Done():
			return
		case <-time.After(renewEvery):
		}
		select {
		case <-f.claimed:
			claimed = true
		default:
			claimed = false
		}
	}
}

func (f *floater) drop() {
	if f != nil && f.held.Swap(false) {
		if err := f.Drop(); err != nil {
			f.node.gateway.Monitor.Log.Warn("the floating address is left to expire", "error", err)
		}
	}
}

func (f *floater) close() {
	if f != nil && f.segment != nil {
		f.segment.Close()
		f.segment = nil
	}
}
