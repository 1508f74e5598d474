package gateway

import (
	"tandem/conf"
	"tandem/internal/media"
)

// mediaGateways finds the media gateway of each trunk that has circuits.
type mediaGateways struct{}

func newMediaGateways(*Gateway) *mediaGateways { return &mediaGateways{} }

// prepare does what can fail, outside the loop.
func (*mediaGateways) prepare(*conf.Config) error { return nil }

// configure runs inside the loop, after the trunks have taken c.
func (*mediaGateways) configure(*conf.Config) {}

func (*mediaGateways) of(t *conf.Trunk) media.Gateway { return media.Static(t.Media.Static) }

func (*mediaGateways) close() {}
