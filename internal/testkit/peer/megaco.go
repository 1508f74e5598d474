package peer

import (
	"embed"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

//go:embed megaco/*.erl
var erlangSources embed.FS

// erlang returns the command that runs a module of the megaco folder. It has no
// node name, so neither distribution nor epmd is started.
func erlang(t testing.TB, module string, args ...string) *exec.Cmd {
	t.Helper()
	source, err := erlangSources.ReadFile("megaco/" + module + ".erl")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	script := filepath.Join(dir, module+".erl")
	const head = "#!/usr/bin/env escript\n%%! +S 1 +sbwt none +sbwtdcpu none +sbwtdio none -start_epmd false\n"
	// The stack calls back by name, which needs a compiled module.
	source = []byte(head + strings.Replace(string(source), "-export(", "-mode(compile).\n-export(", 1))
	if err := os.WriteFile(script, source, 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(Need(t, "escript", "erlang-megaco"), append([]string{script}, args...)...)
	cmd.Dir = dir
	return cmd
}

// MegacoSamples runs megaco/samples.erl on a folder, and returns what it printed.
func MegacoSamples(t testing.TB, verb, dir string) string {
	t.Helper()
	p := StartCommand(t, erlang(t, "samples", verb, dir))
	p.Succeed()
	return p.Output()
}

// A Megaco is the H.248 media gateway of megaco/mg.erl, on loopback.
type Megaco struct {
	*Process
	// Port is its own, and Controller that of the only controller that it talks to.
	Port, Controller int
	// Transport is udp or sctp, and Form is pretty or compact.
	Transport, Form string
	// Version is the only one that it takes, until a registration agrees on another.
	Version int

	t      testing.TB
	orders io.Writer
}

// NewMegaco returns one that has yet to Run.
func NewMegaco(t testing.TB, transport, form string, version int) *Megaco {
	return &Megaco{t: t, Port: FreePort(t), Controller: FreePort(t), Transport: transport, Form: form, Version: version}
}

// Media returns the keys of a trunk's media section.
func (m *Megaco) Media() string {
	return fmt.Sprintf(`h248: "%s://127.0.0.1:%d", local: "127.0.0.1:%d", termination: "tdm/{span}/{timeslot}"`, m.Transport, m.Port, m.Controller)
}

// Run starts the program, as after Kill. It does not register. The test fails if it is sent what it cannot decode.
func (m *Megaco) Run() {
	m.t.Helper()
	cmd := erlang(m.t, "mg", m.Transport, strconv.Itoa(m.Port), strconv.Itoa(m.Controller), strconv.Itoa(m.Version), m.Form)
	var err error
	if m.orders, err = cmd.StdinPipe(); err != nil {
		m.t.Fatal(err)
	}
	p := StartCommand(m.t, cmd)
	m.Process = p
	m.t.Cleanup(func() {
		if _, fault, found := strings.Cut(p.Output(), "UNREADABLE"); found {
			m.t.Errorf("Erlang cannot decode %.1000s", fault)
		}
	})
	m.Await("ready")
}

// Await waits for it to have printed a line.
func (m *Megaco) Await(line string) {
	m.t.Helper()
	m.await(0, line)
}

func (m *Megaco) await(from int, line string) {
	m.t.Helper()
	Await(m.t, "Erlang to say "+line, func() bool {
		if m.Exited() {
			m.t.Fatal("Erlang has ended")
		}
		return strings.Contains("\n"+m.Output()[from:], "\n"+line+"\n")
	})
}

// Order gives it an order, and waits for a line that follows from that.
func (m *Megaco) Order(order, result string) {
	m.t.Helper()
	before := len(m.Output())
	if _, err := fmt.Fprintln(m.orders, order); err != nil {
		m.t.Fatal(err)
	}
	m.await(before, result)
}

// State returns what it last said of a circuit.
func (m *Megaco) State(circuit int) string {
	out, prefix := m.Output(), fmt.Sprintf("\nstate tdm/0/%d ", circuit)
	at := strings.LastIndex(out, prefix)
	if at < 0 {
		return "idle"
	}
	state, _, _ := strings.Cut(out[at+len(prefix):], "\n")
	return state
}

// AwaitState waits for a circuit to be in a state.
func (m *Megaco) AwaitState(circuit int, want string) {
	m.t.Helper()
	Await(m.t, fmt.Sprintf("circuit %d to be %q", circuit, want), func() bool { return m.State(circuit) == want })
}
