//go:build interop

package interop

import (
	"testing"

	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/peer"
)

func TestPageShowsANodesRole(t *testing.T) {
	active, standby := admintest.StartPair(t)
	b := peer.StartChromium(t)
	b.Open(active)
	b.Shows("#summary", "Saving lags by")
	b.Shows("#summary", "Active")
	b.Open(standby)
	b.Shows("#state", "Standing by")
	b.Shows("#summary", "Active node")
	if trouble := b.Eval(`document.getElementById("trouble").hidden`); trouble != "true" {
		t.Error("the standby's page reports trouble")
	}
}
