// Package stateconf says where a node saves its calls, and what address goes with them.
package stateconf

import (
	"crypto/tls"
	"net/netip"
	"slices"
	"time"
)

// Settings are the configuration's state section. They have a Dir or an Etcd.
type Settings struct {
	Dir  string
	Etcd *Etcd
	// Floating, if it is valid, is held on Interface by the active node.
	Floating  netip.Prefix
	Interface string
}

// Etcd describes a group of nodes, and the cluster that they share.
type Etcd struct {
	Endpoints []string
	TLS       *tls.Config // nil for none
	User      string
	Password  func() string // so that no dump of a configuration shows it
	Group     string
	// Silence is how long the active node may go unheard before a standby takes its place.
	Silence time.Duration
	Compact bool
}

// Same reports whether a node could go from one to the other without a restart. Either may be nil.
// Certificates and the password may differ, and count from the next time that the node stands down.
func (s *Settings) Same(o *Settings) bool {
	if s == nil || !s.SameStore(o) {
		return s == o
	}
	a, b := s.Etcd, o.Etcd
	return s.Floating == o.Floating && s.Interface == o.Interface &&
		(a == nil || slices.Equal(a.Endpoints, b.Endpoints) && a.User == b.User && a.Silence == b.Silence && a.Compact == b.Compact)
}

// SameStore reports whether both name one folder, or one group.
func (s *Settings) SameStore(o *Settings) bool {
	return s != nil && o != nil && s.Dir == o.Dir && (s.Etcd == nil || o.Etcd != nil && s.Etcd.Group == o.Etcd.Group)
}
