package admintest

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"tandem/internal/admin"
	"tandem/internal/gateway"
	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
)

// StartPair runs two nodes that share a folder, and returns the URLs of the active one and of its standby.
func StartPair(t testing.TB) (active, standby string) {
	config := rig.Head + fmt.Sprintf(`state: {dir: %q}
admin: {listen: "127.0.0.1:0"}
trunks: [{name: core, sip: {peers: "udp://%s"}}]
routes: {from: core, to: core}
`, t.TempDir(), rig.Phone(t).Addr())
	nodes, urls := [2]*rig.Gateway{rig.New(t, config), rig.New(t, config)}, [2]string{}
	for i, g := range nodes {
		server, err := admin.Listen(g.Gateway)
		rig.Must(t, err)
		t.Cleanup(server.Close)
		server.Serve()
		urls[i] = server.URL()
	}
	rig.Must(t, nodes[0].Start())
	ended := make(chan error)
	go func() { ended <- nodes[1].Stand(t.Context(), gateway.StartUp) }()
	t.Cleanup(func() {
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("the standby ended with %v", err)
		}
	})
	peer.Await(t, "the standby to be known", func() bool {
		standing, _ := nodes[0].Standing()
		return len(standing.Standbys) == 1
	})
	return urls[0], urls[1]
}
