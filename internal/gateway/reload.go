package gateway

import (
	"errors"
	"fmt"

	"tandem/conf"
	"tandem/internal/base/monitor"
	"tandem/interwork"
)

// AlarmReload stands from a refused reload until one succeeds.
const AlarmReload monitor.AlarmKind = "reload_failed"

// A Reloader checks that it can take a configuration, and returns how to take
// it. commit is called only if every part agrees.
type Reloader func(*conf.Config) (commit func(), err error)

// OnReload adds a part that has settings of its own. It is called before Start,
// which gives it the first configuration.
func (g *Gateway) OnReload(r Reloader) { g.reloaders = append(g.reloaders, r) }

// Reload reads the configuration file again, and applies it with calls up. On
// an error the old configuration stays in force.
func (g *Gateway) Reload() error {
	g.changing.Lock()
	defer g.changing.Unlock()
	if g.closed {
		return errors.New("the gateway has stopped")
	}
	file := g.Config().File
	c, err := conf.Load(file)
	switch {
	case err != nil:
	case !c.State.Same(g.Config().State):
		err = fmt.Errorf("%s: state has changed, which needs a restart", file)
	case g.signalling:
		err = g.apply(c, nil)
	default:
		err = g.applyToStandby(c)
	}
	g.Monitor.Clear(AlarmReload, file)
	if err != nil {
		g.reloadsFailed.Add(1)
		g.Monitor.Raise(AlarmReload, file, "the old configuration stays in force: "+err.Error())
		return err
	}
	g.reloadsDone.Add(1)
	g.OrdersChanged()
	g.Monitor.Log.Info("configuration reloaded", "file", file, "trunks", len(c.Trunks), "routes", len(c.Routes))
	return nil
}

// Reloads counts the reloads so far. It is safe from any goroutine.
func (g *Gateway) Reloads() (succeeded, failed uint64) {
	return g.reloadsDone.Load(), g.reloadsFailed.Load()
}

// applyToStandby keeps a configuration for when the gateway starts.
func (g *Gateway) applyToStandby(c *conf.Config) error {
	if _, err := g.Recorder.Prepare(c.Records); err != nil {
		return err
	}
	commits, err := g.prepareReloaders(c)
	if err != nil {
		return err
	}
	for _, commit := range commits {
		commit()
	}
	g.config.Store(c)
	return nil
}

func (g *Gateway) prepareReloaders(c *conf.Config) (commits []func(), _ error) {
	for _, prepare := range g.reloaders {
		commit, err := prepare(c)
		if err != nil {
			return nil, err
		}
		commits = append(commits, commit)
	}
	return commits, nil
}

// apply is given an estate only as the gateway starts.
func (g *Gateway) apply(c *conf.Config, found *estate) error {
	if err := g.SIP.Check(c); err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	commitRecords, err := g.Recorder.Prepare(c.Records)
	if err != nil {
		return err
	}
	commits, err := g.prepareReloaders(c)
	if err != nil {
		return err
	}
	networks, err := g.prepareNetworks(c)
	if err != nil {
		return err
	}
	defer networks.abandon()
	defer g.Access.settle()
	if err := g.Access.prepare(c); err != nil {
		return err
	}
	if err := g.prepareMedia(c); err != nil {
		return err
	}
	// This takes effect if it succeeds, so it is the last that can fail.
	if err := g.Tracer.Configure(c.Trace); err != nil {
		g.Loop.Do(g.Media.Abandon)
		return err
	}

	for _, commit := range append(commits, commitRecords) {
		commit()
	}
	plan := interwork.NewPlan(c)
	g.commit(func() {
		if found != nil {
			g.node.restore(found, c)
		}
		networks.commit() // first, so that the configuration names none that is missing
		g.config.Store(c)
		g.Exchange.Configure(plan, g.trunk)
		g.Names.Configure(c.Names)
		g.ENUM.Configure(c.Portability)
		g.STIR.Configure(c.Trunks)
		g.SIP.Configure(c)
		g.Media.Configure(c) // before the trunks ask for their media gateways
		for _, n := range g.Networks() {
			n.configure(c)
		}
		g.Access.configure(c)
	})
	for _, w := range c.Warnings {
		g.Monitor.Log.Warn("unusual setting", "detail", w.String())
	}
	return nil
}
