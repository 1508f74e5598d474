package control

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// A protocol is how the scripted media gateway speaks. A test that uses only what is
// in this file to script it, and to look at it, can run with both.
type protocol interface {
	// section is the media of both trunks, with "ds/e1-{span}/{timeslot}" for the names.
	section() string
	// read reports false for what is no command.
	read(message string) (seen, bool)
	// perform carries out a command, and returns the response.
	perform(g *scripted, s seen) string
	// respond words a script's response.
	respond(s seen, response string) string
	announcement(g *scripted, id int, endpoints string, news news, delay time.Duration) string
	// notification reports an event that the circuit has been asked to listen for.
	notification(id int, endpoint string, c *circuitState, what observation) string
}

func eachProtocol(t *testing.T, test func(*testing.T, protocol)) {
	t.Run("MGCP", func(t *testing.T) { test(t, mgcpSpeaker{}) })
	t.Run("H.248", func(t *testing.T) { test(t, h248Speaker{}) })
}

// both is run, for each protocol.
func both(t *testing.T, test func(*testing.T, *scripted)) {
	eachProtocol(t, func(t *testing.T, p protocol) { runWith(t, p, test) })
}

// bothUnconfigured gives a test an agent that has yet to be configured.
func bothUnconfigured(t *testing.T, test func(*testing.T, *scripted)) {
	eachProtocol(t, func(t *testing.T, p protocol) {
		synctest.Test(t, func(t *testing.T) { test(t, newSpeaking(t, p)) })
	})
}

// The kinds of command, for scripted.when.
const (
	anyCommand = ""
	creation   = "a creation"
	change     = "a change"
	deletion   = "a deletion"
	sweeping   = "a sweep"
	auditOf    = "an audit"
	signalling = "a request for signals"
)

// The responses that both protocols have.
const (
	provisional  = "it is being carried out"
	overload     = "it is short of something"
	notReady     = "it is restarting"
	aborted      = "it has given up"
	noSuchName   = "there is no such endpoint"
	noSuchCodec  = "it lacks the media"
	noSuchOption = "it lacks an option"
	noSuchEvent  = "it lacks the signal or event"
)

// news is what a media gateway may announce, by its name in MGCP.
type news = restartMethod

func (g *scripted) announce(endpoints string, n news, delay time.Duration) {
	var message string
	g.Do(func() {
		g.announced++
		message = g.protocol.announcement(g, g.announced, endpoints, n, delay)
	})
	g.say(message)
}

// A circuitState is what the commands have made of a circuit.
type circuitState struct {
	mode, remote  string
	formats       []string // the far end's, or else those asked for
	echo          bool
	tone, listens string
	request       string
	context       string
	moved         int    // how far its port is from the one that it began with
	described     string // in MGCP, as last given
}

func (g *scripted) circuit(endpoint string) *circuitState {
	if g.circuits[endpoint] == nil {
		g.circuits[endpoint] = &circuitState{}
	}
	return g.circuits[endpoint]
}

// expectCircuit checks a circuit of west: its mode, formats and far end, and then "echo", its tone and what it listens for.
func (g *scripted) expectCircuit(n int, want string) {
	g.t.Helper()
	synctest.Wait()
	var words []string
	g.Do(func() {
		endpoint := fmt.Sprint("ds/e1-0/", n)
		c := g.circuit(endpoint)
		if words = []string{"idle", c.tone}; len(g.held[endpoint]) > 0 {
			words = slices.Concat([]string{c.mode}, c.formats, []string{c.remote, map[bool]string{true: "echo"}[c.echo], c.tone, c.listens})
		}
	})
	g.equal("the circuit", []string{strings.Join(strings.Fields(strings.Join(words, " ")), " ")}, []string{want})
}

// hear has a circuit of west report an event.
func (g *scripted) hear(n int, what observation) {
	var message string
	g.Do(func() {
		g.announced++
		endpoint := fmt.Sprint("ds/e1-0/", n)
		message = g.protocol.notification(g.announced, endpoint, g.circuit(endpoint), what)
	})
	g.say(message)
}

// expectKinds is expect, for the kinds of command alone. The steps of a sweep count as one.
func (g *scripted) expectKinds(want ...string) {
	g.t.Helper()
	var got []string
	ids := map[string]bool{}
	for _, s := range g.take() {
		step := s.kind + " of " + s.endpoint
		if s.kind != auditOf && !ids[s.id] && (s.kind != sweeping || len(got) == 0 || got[len(got)-1] != step) {
			got, ids[s.id] = append(got, step), true
		}
	}
	g.equal("commands", got, want)
}

// formatsIn lists the codecs of a description, each with any parameters.
func formatsIn(description string) (formats []string) {
	if strings.Contains(description, "m=image ") {
		return []string{"t38"}
	}
	for line := range strings.Lines(description) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		name, _, _ := strings.Cut(value, "/")
		switch {
		case strings.HasPrefix(key, "a=rtpmap:"):
			formats = append(formats, strings.TrimPrefix(name, "telephone-"))
		case strings.HasPrefix(key, "a=fmtp:") && value != "0-15":
			formats[len(formats)-1] += "(" + value + ")"
		}
	}
	return formats
}

// portIn returns a description's port, after a colon.
func portIn(description string) string {
	_, media, _ := strings.Cut(description, "m=")
	return ":" + strings.Fields(media)[1]
}

// ownT38 is what the scripted media gateway says of its T.38.
const ownT38 = "a=T38FaxVersion:0\r\na=T38FaxMaxDatagram:316\r\n"

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}
