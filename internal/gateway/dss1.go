package gateway

import (
	"fmt"
	"maps"
	"slices"

	"tandem/conf"
	"tandem/internal/core/linkconf"
	"tandem/internal/dss1"
	"tandem/internal/wire/sigtran"
	"tandem/internal/wire/sigtran/iua"
)

// An Access is the DSS1 trunks, and the associations that carry their D
// channels. Those are opened as trunks need them, and closed when the last
// call on the last of their trunks has ended.
type Access struct {
	*dss1.Stack
	gateway *Gateway
	changes []*sigtran.Change // to open associations, from prepare until settle
	// These are used inside the loop.
	open    map[string]*association
	closing []chan struct{}
}

type association struct {
	*iua.Association
	name string
	held bool // for a configuration that is being prepared
}

func (g *Gateway) newAccess() *Access {
	a := &Access{gateway: g, open: map[string]*association{}}
	a.Stack = dss1.New(dss1.Options{Loop: g.Loop, Monitor: g.Monitor, Exchange: g.Exchange, Media: g.Media.Gateway, Vacated: a.sweep})
	return a
}

func dss1Trunks(c *conf.Config) []*conf.Trunk {
	return slices.DeleteFunc(slices.Clone(c.Trunks), func(t *conf.Trunk) bool { return t.DSS1 == nil })
}

// prepare opens the associations that c needs. Whatever comes of it, settle must follow.
func (a *Access) prepare(c *conf.Config) error {
	g := a.gateway
	for _, t := range dss1Trunks(c) {
		link := t.DSS1.Link
		var found *association
		var ready bool // for another trunk
		g.Loop.Do(func() {
			if found = a.open[link.Name]; found != nil {
				ready, found.held = found.held, true
			}
		})
		if ready {
			continue
		}
		if found != nil {
			change, err := found.Prepare(linkconf.IUA(link))
			if err != nil {
				return fmt.Errorf("trunk %s: %w", t.Name, err)
			}
			a.changes = append(a.changes, change)
			continue
		}
		a.awaitClosed() // one of them may have the port
		fresh := &association{iua.New(g.Loop, g.Monitor, linkconf.IUA(link), a.Stack), link.Name, true}
		if err := fresh.Start(); err != nil {
			return fmt.Errorf("trunk %s: %w", t.Name, err)
		}
		g.Loop.Do(func() { a.open[link.Name] = fresh })
	}
	return nil
}

func (a *Access) configure(c *conf.Config) {
	for _, change := range a.changes {
		change.Commit(nil)
	}
	a.Configure(dss1Trunks(c), func(t *conf.Trunk) iua.Carrier { return a.open[t.DSS1.Link.Name].Association })
}

// settle closes the associations that the configuration in force has no use for.
func (a *Access) settle() {
	for _, change := range a.changes {
		change.Abandon()
	}
	a.changes = nil
	a.gateway.Loop.Do(func() {
		for _, each := range a.open {
			each.held = false
		}
		a.sweep()
	})
}

func (a *Access) sweep() {
	for _, each := range a.open {
		if !each.held && !a.Uses(each.Association) {
			a.drop(each)
		}
	}
}

func (a *Access) drop(old *association) {
	delete(a.open, old.name)
	done := make(chan struct{})
	a.closing = append(a.closing, done)
	go func() {
		defer close(done)
		old.Close()
	}()
}

func (a *Access) awaitClosed() {
	var closing []chan struct{}
	a.gateway.Loop.Tidy(func() { closing, a.closing = a.closing, nil })
	for _, done := range closing {
		<-done
	}
}

func (a *Access) close() {
	a.gateway.Loop.Tidy(func() {
		for _, each := range a.open {
			a.drop(each)
		}
	})
	a.awaitClosed()
}

// Links describes the associations in order of name. It is called inside the loop.
func (a *Access) Links() (all []sigtran.Status) {
	for _, name := range slices.Sorted(maps.Keys(a.open)) {
		all = append(all, a.open[name].Status())
	}
	return all
}
