package gateway

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"tandem/conf"
	"tandem/internal/service/state"
)

const (
	// handoverLag is the most that saving may be behind for a handover to be quick.
	handoverLag = time.Second
	// haltWait is how long a gateway that has stood down waits for its sockets to close.
	haltWait = 100 * time.Millisecond
)

var errNoStandby = errors.New("no other node is standing by")

// Handover passes the calls to a standby. With none, it passes them to this process's
// next binary, if vet is not nil and finds no fault with that. After an error the
// gateway goes on as it was. Otherwise it has stood down, and returns how many calls it left.
func (g *Gateway) Handover(vet func() error) (calls int, next Sequel, _ error) {
	n := g.node
	if n == nil {
		return 0, 0, errors.New("calls are not saved, so they cannot be handed over; add a state section, and restart")
	}
	g.changing.Lock()
	defer g.changing.Unlock()
	if err := n.fitToHandOver(); err != nil {
		return 0, 0, err
	}
	switch standbys := n.store.Standing().Standbys; {
	case slices.ContainsFunc(standbys, func(s state.Node) bool { return s.WaitsFor(n.card) }):
		next = Retire
	case len(standbys) > 0:
		next = Yield
	case vet == nil:
		return 0, 0, errNoStandby
	default:
		if err := vet(); err != nil {
			return 0, 0, err
		}
		if err := errors.Join(g.rehearse(), n.fitToHandOver()); err != nil {
			return 0, 0, err
		}
		next = Reexecute
	}

	n.saver.stop()
	first := false
	err := n.saver.finish(func() { calls, first = g.Exchange.Active(), n.halt() })
	if !first {
		return 0, 0, state.ErrReplaced
	}
	if err != nil {
		g.Monitor.Log.Error("the last changes were not saved", "error", err)
	}
	g.closeSignalling()
	n.resign()
	g.Monitor.Log.Info("handed over", "node", n.name, "calls", calls)
	n.sequel <- next
	return calls, next, nil
}

// rehearse applies the file that the next binary will start with. Were that unable
// to open what the file names, no process would be left to have the calls.
func (g *Gateway) rehearse() error {
	old := g.Config()
	c, err := conf.Load(old.File)
	switch {
	case err != nil:
		return nil //nolint:nilerr // the new binary has taken it, so it has keys for that
	case !c.State.SameStore(old.State):
		return fmt.Errorf("%s now names another store, which does not have the calls; put its state section back", old.File)
	}
	c.State = old.State // which stays in force until then
	if err := g.apply(c, nil); err != nil {
		return fmt.Errorf("no node is standing by, and the installed binary takes over only with a file that can be reloaded: %w", err)
	}
	return nil
}

func (n *node) fitToHandOver() error {
	n.fault.Lock()
	defer n.fault.Unlock()
	switch lag := n.saver.lag(); {
	case !n.gateway.Active():
		return errors.New("this node is not the active one")
	case n.fault.writing != nil:
		return fmt.Errorf("calls would be lost, since they cannot be saved: %w", n.fault.writing)
	case !n.store.Sure():
		return errors.New("calls would be lost, since etcd is not answering")
	case lag > handoverLag:
		return fmt.Errorf("calls would be lost, since saving is %v behind", lag.Round(time.Millisecond))
	}
	return nil
}

// closeSignalling closes the sockets. Once the gateway has stood down, it does so without a word.
func (g *Gateway) closeSignalling() {
	if !g.signalling {
		return
	}
	g.signalling = false
	if g.node == nil || !g.node.halted.Load() {
		g.closeNetworks()
		g.Access.close()
		g.SIP.Close()
		g.Media.Close()
		return
	}
	var closing sync.WaitGroup
	for _, n := range g.Networks() {
		closing.Go(n.Links.Close)
	}
	closing.Go(g.Access.close)
	closing.Go(g.SIP.Close)
	closing.Go(g.Media.Halt)
	closed := make(chan struct{})
	go func() {
		closing.Wait()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(haltWait): // the ports are free, and a peer is slow to close its end
	}
}
