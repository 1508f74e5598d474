package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"tandem/internal/testkit/peer"
	"tandem/internal/testkit/rig"
)

const called = "+441632960123"

// A path is what is measured.
type path string

const (
	kamailio path = "Kamailio"
	sipISUP  path = "SIP-ISUP"
	isupSIP  path = "ISUP-SIP"
	sipSIP   path = "SIP-SIP"
)

var paths = []path{kamailio, sipISUP, isupSIP, sipSIP}

// A setting varies Tandem's configuration.
type setting struct {
	exchanges int // each with circuitsPerPC; at least one
	routes    int // that match nothing
	limits    string
	state     string        // its section, if calls are saved
	talk      time.Duration // how long an exchange's calls last
	sctp      bool          // carries the link, in place of TCP
	callee    int           // a port where something other than SIPp answers
}

// A subject is a running program with its peers.
type subject struct {
	*testing.B
	path                 path
	file                 string
	program              *peer.Process
	answering            *peer.Process
	exchange             *exchange
	port, caller, urgent int
}

const kamailioConfig = `#!KAMAILIO
debug=0
children=2
disable_tcp=yes
auto_aliases=no
dns=no
rev_dns=no
maxbuffer=4194304
listen=udp:127.0.0.1:%d
loadmodule "tm.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "maxfwd.so"
request_route {
	if (!mf_process_maxfwd_header("70")) { sl_send_reply("483", "Too Many Hops"); exit; }
	if (!loose_route()) {
		record_route();
		$du = "sip:127.0.0.1:%d";
	}
	t_relay();
}
`

func start(b *testing.B, p path, set setting) *subject {
	s := &subject{B: b, path: p, port: peer.FreePort(b), caller: peer.FreePort(b), urgent: peer.FreePort(b)}
	callee := set.callee
	if callee == 0 {
		callee = peer.FreePort(b)
		s.answering = s.sipp(callee, "callee.xml")
	}
	if p == kamailio {
		s.program = peer.StartKamailio(b, s.port, fmt.Sprintf(kamailioConfig, s.port, callee), "-m", "2048")
		return s
	}

	s.exchange = newExchange(b, set)
	admin := fmt.Sprintf(`admin: {listen: "127.0.0.1:%d"}`, peer.FreePort(b))
	if set.state != "" {
		admin = "admin: {socket: auto}\nstate: " + set.state
	}
	// The caller's network is foreign, so that every rule runs: screening, its list, and Step Two.
	const abroad = "cli: {role: foreign, reliable: true, screening: {action: reject, do_not_originate: 01632 9609xx}}"
	var text strings.Builder
	fmt.Fprintf(&text, `version: 1
country_code: 44
network_number: "+448979990000"
sip: {listen: "udp://127.0.0.1:%d"}
ss7: {name: n, point_code: %d, audit: off, links: {name: l, connect: "%s://%v"}}
limits: {calls: 2000000}
%s
records: {dir: records}
trunks:
  - {name: caller, sip: {peers: ["udp://127.0.0.1:%d", "udp://127.0.0.1:%d"]}, %s, limits: {%s}}
  - {name: callee, sip: {peers: "udp://127.0.0.1:%d"}, cli: {role: uk}}
`, s.port, gatewayPC, s.exchange.listener.Addr().Network(), s.exchange.listener.Addr(), admin, s.caller, s.urgent, abroad, set.limits, callee)
	exchanges := max(set.exchanges, 1)
	for i := range exchanges {
		fmt.Fprintf(&text, "  - {name: x%d, isup: {network: n, point_code: %d, circuits: 1-%d}, media: {static: \"127.0.0.1:20000\"}, %s}\n",
			i, int(firstPC)+i, circuitsPerPC, abroad)
	}
	fmt.Fprintf(&text, "routes:\n  - {prefix: \"+441632\", to: %[1]s}\n  - {prefix: \"999\", to: %[1]s}\n", map[bool]string{true: "x0", false: "callee"}[p == sipISUP])
	for i := range max(set.routes, 10) - 2 {
		fmt.Fprintf(&text, "  - {prefix: \"+448979%d\", to: callee}\n", i)
	}
	file := filepath.Join(b.TempDir(), "tandem.yaml")
	rig.Must(b, os.WriteFile(file, []byte(text.String()), 0o600))
	if *program == "" {
		*program = rig.Binary(b) // before the compiler could see the next setting
	}
	b.Setenv("GODEBUG", "gctrace=1")
	s.file, s.program = file, peer.Start(b, *program, "run", "-c", file)
	peer.Await(b, "the circuits' reset", func() (done bool) {
		s.exchange.locked(func() { done = len(s.exchange.free) >= exchanges*circuitsPerPC })
		return done
	})
	time.Sleep(200 * time.Millisecond)
	return s
}

func (s *subject) stop() {
	s.program.Kill()
	if s.answering != nil {
		s.answering.Kill()
	}
}

func (s *subject) sipp(port int, scenario string, args ...string) *peer.Process {
	file, err := filepath.Abs(filepath.Join("testdata", scenario))
	rig.Must(s, err)
	// A 180 that a proxy's other worker delivers after the 200 is no failure.
	return peer.StartQuietSIPp(s, port, append([]string{"-sf", file, "-buff_size", "4194304", "-l", "1000000",
		"-default_behaviors", "all,-abortunexp"}, args...)...)
}

// load offers calls at a rate for a time. It returns how many were completed,
// and whether that was all of them, without falling behind.
func (s *subject) load(rate int, d time.Duration) (completed int, held bool) {
	n, begun := rate*int(d/time.Second), time.Now()
	allowed := d + d/50 + 2*time.Second
	if s.exchange != nil {
		allowed += s.exchange.talk
	}
	if s.path == isupSIP {
		completed = s.exchange.place(n, rate, false, nil)
	} else {
		completed, _ = s.dial(s.caller, called, rate, d, allowed)
	}
	return completed, completed == n && time.Since(begun) < allowed
}

// dial has SIPp call a number at a rate for a time, and waits for it as long as is allowed.
func (s *subject) dial(from int, number string, rate int, d, allowed time.Duration) (completed, offered int) {
	begun, n := time.Now(), rate*int(d/time.Second)
	caller := s.sipp(from, "caller.xml", "-s", number, "-r", strconv.Itoa(rate), "-m", strconv.Itoa(n), fmt.Sprint("127.0.0.1:", s.port))
	time.Sleep(d)
	for !caller.Exited() && time.Since(begun) < allowed {
		time.Sleep(50 * time.Millisecond)
	}
	caller.Signal(syscall.SIGINT)
	_ = caller.Wait() // the counts tell
	count := func(name string) (n int) {
		for _, found := range regexp.MustCompile(name+`\s*\|\s*\d+\s*\|\s*(\d+)`).FindAllStringSubmatch(caller.Output(), -1) {
			n, _ = strconv.Atoi(found[1])
		}
		return n
	}
	return count("Counter completed"), count("(?i)Outgoing calls? created")
}
