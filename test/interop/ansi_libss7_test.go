//go:build interop

package interop

import (
	"strings"
	"testing"

	"tandem/isup"
)

func TestLibss7InANSIMode(t *testing.T) {
	t.Parallel()
	l := startLibss7(t, buildLibss7(t), isup.ANSI)

	callee := l.callee()
	l.do("iam 2 1632960123 2079460001 0 LIBSS7")
	l.sees("event ACM 2", "event ANM 2")
	l.do("rel 2 16")
	l.sees("event RLC 2")
	callee.Succeed()
	if want := `From: "LIBSS7" <sip:+442079460001@`; !strings.Contains(callee.Messages(), want) {
		t.Errorf("SIPp did not see %q", want)
	}

	// SIPp gives no number, so the gateway's own is the Charge Number and there is no name to find.
	caller := l.caller()
	l.sees("event IAM 1 called=1632960123/3 calling=/0", "event ANSI charge=8979990000 name=1/1/3/")
	l.answers(caller, 1)

	for _, step := range [][2]string{
		{"grs 1 4", "event GRA 1 last=4"}, {"cgb 1 3 0", "event CGBA 1"}, {"cgu 1 3 0", "event CGUA 1"}, {"rsc 2", "event RLC 2"},
	} {
		l.do(step[0])
		l.sees(step[1])
	}
	l.gateway.AwaitIdle()
	if bad := l.gateway.Monitor.BadInputs(); len(bad) > 0 {
		t.Errorf("the gateway counted bad input: %v", bad)
	}
}
