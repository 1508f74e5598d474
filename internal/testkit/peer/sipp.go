package peer

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

// A SIPp is a running SIPp.
type SIPp struct {
	*Process
	messages string
}

// StartSIPp runs SIPp on a loopback port, and waits until it listens. The
// arguments choose the scenario and the target, as in "-sn", "uac", "-m", "1",
// "-s", number, address. A scenario file's path must be absolute.
func StartSIPp(t testing.TB, port int, args ...string) *SIPp {
	t.Helper()
	dir := t.TempDir()
	s := &SIPp{messages: filepath.Join(dir, "messages.log")}
	errors := filepath.Join(dir, "errors.log")
	t.Cleanup(func() {
		if t.Failed() {
			text, _ := os.ReadFile(errors)
			t.Logf("SIPp on port %d saw:\n%s\nand complained:\n%s", port, tail(s.Messages()), tail(string(text)))
		}
	})
	traces := []string{"-trace_msg", "-message_file", s.messages, "-trace_err", "-error_file", errors}
	s.Process = StartQuietSIPp(t, port, append(traces, args...)...)
	return s
}

// StartQuietSIPp is StartSIPp with no log of messages, for heavy loads.
func StartQuietSIPp(t testing.TB, port int, args ...string) *Process {
	t.Helper()
	p := Start(t, Need(t, "sipp", "sip-tester"), append([]string{
		"-nostdin", "-i", "127.0.0.1", "-bind_local", "-p", strconv.Itoa(port),
		"-mi", "127.0.0.1", "-mp", strconv.Itoa(FreePort(t)), "-ci", "127.0.0.1", "-cp", strconv.Itoa(FreePort(t)),
	}, args...)...)
	Await(t, "SIPp to listen", func() bool { return p.Exited() || Bound(port) })
	return p
}

// Messages returns every message that SIPp has sent or received.
func (s *SIPp) Messages() string {
	text, _ := os.ReadFile(s.messages)
	return string(text)
}
