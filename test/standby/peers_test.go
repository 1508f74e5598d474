package standby

import (
	"fmt"
	"strings"
	"testing"

	"tandem/internal/wire/sipwire"
)

func TestCheckMeetsAChallenge(t *testing.T) {
	s := newSite(t)
	s.config = strings.Replace(s.config, "name: desk, sip: {", "name: desk, sip: {auth: {user: tandem, password: not-a-real-one}, ", 1)
	s.start()
	out, in := s.callPhone(s.desk, toDesk)
	s.crash(1)
	s.checked(out, sipwire.StatusOK)
	first := s.checked(in, sipwire.StatusUnauthorized, `WWW-Authenticate: Digest realm="desk", nonce="abc"`)
	// RFC 3261 22.2
	if again := s.checked(in, sipwire.StatusOK); again.CSeq != first.CSeq+1 || !strings.Contains(again.Get(sipwire.Authorization), `nonce="abc"`) {
		t.Errorf("the challenge was met with %+v", again)
	}
	s.must(out.HangUp(s.ctx))
	s.expect(in, sipwire.Bye)
}

func TestCallFromAnAcceptedSourceOutlivesItsNode(t *testing.T) {
	s := newSite(t)
	s.without("name: abroad", "to: abroad", "name: desk", "to: desk")
	s.config = strings.Replace(s.config, fmt.Sprintf(`"udp://%s"`, s.core.Addr()), `"udp://127.0.0.9:9", accept_from: 127.0.0.0/30`, 1)
	s.start()
	s.node.AwaitIdle()
	call, _ := s.callExchange()
	for range 2 {
		s.crash(1)
		s.checked(call, sipwire.StatusOK)
	}
	s.hold(s.core, call)
	s.must(call.HangUp(s.ctx))
}
