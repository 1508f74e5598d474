package sip

import (
	"fmt"
	"strings"
	"testing"
)

func TestCancelFindsACallFromBeforeAReload(t *testing.T) {
	for name, text := range map[string]string{
		"peer replaced": fmt.Sprintf(layout, "peers: 127.0.0.12", "peers: 127.0.0.3"),
		"peers swapped": fmt.Sprintf(layout, "peers: 127.0.0.3", plainA),
		"trunk renamed": strings.NewReplacer("name: a", "name: z", "from: a", "from: z", "[a,", "[z,").Replace(fmt.Sprintf(layout, plainA, "peers: 127.0.0.3")),
	} {
		t.Run(name, func(t *testing.T) {
			run(t, "", func(r *rig) {
				d := r.dial(audio(1000))
				r.reload(text)
				d.Cancel()
				r.a.Expect("200 CANCEL")
				r.a.Expect("487")
				r.far.expect(released(16, 0))
			})
		})
	}
}

func TestNoFailoverToAPeerThatAReloadHasAdded(t *testing.T) {
	run(t, "", func(r *rig) {
		d, invite := r.ring()
		stranger := r.peer("127.0.0.4:5060")
		r.reload(strings.Replace(fmt.Sprintf(layout, plainA, "peers: 127.0.0.4"), "name: b, cli: {role: uk},", "name: b,", 1))
		d.Respond(invite, 503)
		stranger.Quiet()
		r.far.expect(released(41, 503))
	})
}
