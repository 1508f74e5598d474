package rig

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/base/monitor"
	"tandem/internal/testkit/peer"
)

// A Node is the real program with saved state, watched through its admin socket.
type Node struct {
	*peer.Process
	Socket string
	t      testing.TB
	admin  *api.Client
}

// Watch returns a node for a process. The test fails if that has an internal fault.
func Watch(t testing.TB, p *peer.Process, socket string) *Node {
	t.Cleanup(func() {
		if strings.Contains(p.Output(), "internal fault") {
			t.Error("the gateway panicked")
		}
	})
	return &Node{p, socket, t, api.NewSocketClient(socket, 5*time.Second)}
}

// Document returns one of the node's, which is empty if the node does not answer.
func Document[T any](n *Node, path string) (document T) {
	if raw, err := n.admin.Get(n.t.Context(), path); err == nil {
		Must(n.t, json.Unmarshal(raw, &document))
	}
	return document
}

// Status never has a nil State.
func (n *Node) Status() api.Status {
	s := Document[api.Status](n, "status")
	if s.State == nil {
		s.State = &api.State{}
	}
	return s
}

// Await waits until the node's status is as wanted, and returns that.
func (n *Node) Await(what string, ready func(api.Status) bool) (s api.Status) {
	n.t.Helper()
	peer.Await(n.t, what, func() bool {
		if n.Exited() {
			n.t.Fatalf("waiting for %s, the node has ended", what)
		}
		s = n.Status()
		return s.Run != "" && ready(s)
	})
	return s
}

// AwaitReady waits until the node is active, and could complete a call.
func (n *Node) AwaitReady() api.Status {
	n.t.Helper()
	return n.Await("the node to be ready", func(s api.Status) bool { return s.Ready && s.Role == api.Active })
}

// AwaitStandby waits until the node knows of another that stands by, and that one knows of it.
func (n *Node) AwaitStandby(other *Node) {
	n.t.Helper()
	own := n.AwaitReady().State.Node
	its := other.Await("a node to stand by", func(s api.Status) bool { return s.Role == api.Standby && s.State.Active == own }).State.Node
	n.Await("the standby to be known", func(s api.Status) bool { return slices.Contains(s.State.Standbys, its) })
}

// AwaitSaved waits until all that has happened so far has been saved.
func (n *Node) AwaitSaved() {
	n.t.Helper()
	since := time.Now()
	n.Await("calls to be saved", func(s api.Status) bool {
		return s.Role == api.Active && s.Now.Add(-time.Duration(s.State.Lag+1)*time.Millisecond).After(since)
	})
}

// AwaitAlarm waits until an alarm stands, or does not.
func (n *Node) AwaitAlarm(kind monitor.AlarmKind, stands bool) {
	n.t.Helper()
	n.Await("the alarm "+string(kind), func(s api.Status) bool {
		return stands == slices.ContainsFunc(s.Alarms, func(a monitor.Alarm) bool { return a.Kind == kind })
	})
}

// Control runs tandem ctl on the node, and returns what it printed.
func (n *Node) Control(args ...string) string {
	n.t.Helper()
	p := peer.Start(n.t, Binary(n.t), append([]string{"ctl", "--address", n.Socket}, args...)...)
	p.Succeed()
	return p.Output()
}
