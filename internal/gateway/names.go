package gateway

import "tandem/internal/service/cnam"

func (g *Gateway) newNameSources() *cnam.Sources {
	sources := cnam.New(cnam.Options{
		Loop: g.Loop, Monitor: g.Monitor,
		Network: func(name string) cnam.Network { return g.Network(name).Links },
	})
	g.closers = append(g.closers, func() { g.Loop.Tidy(func() { sources.Configure(nil) }) })
	return sources
}
