package control

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"tandem/internal/wire/h248"
)

// h248Speaker reads commands with our codec, which Erlang's checks, and writes its replies by hand.
// What it holds for an endpoint is the number n of a context, whose RTP termination is rtp/n.
type h248Speaker struct{}

const mgHeader = "!/1 [192.0.2.21]:2427 "

func (h248Speaker) section() string {
	return `{h248: "192.0.2.21:2427", local: "192.0.2.1:2944", termination: "ds/e1-{span}/{timeslot}"}`
}

func (h248Speaker) read(message string) (seen, bool) {
	m, err := h248.Parse(message)
	if err != nil || m.Failure != nil || m.Transactions[0].Kind != h248.Request {
		return seen{}, false
	}
	a := m.Transactions[0].Actions[0]
	first, last := a.Commands[0], a.Commands[len(a.Commands)-1]
	s := seen{id: fmt.Sprint(m.Transactions[0].ID), endpoint: first.Terminations[0], text: message, action: a}
	_, plays := last.Descriptors.Find(h248.Events)
	switch {
	case a.Context == h248.AllContexts, last.Terminations[0] == "*":
		s.kind = sweeping
	case plays:
		s.kind = signalling
	default:
		s.kind = map[h248.Token]string{h248.Add: creation, h248.Modify: change, h248.Subtract: deletion, h248.AuditValue: auditOf}[last.Verb]
	}
	return s, true
}

// respond takes an error code, or all that follows the context.
func (h248Speaker) respond(s seen, response string) string {
	if response == provisional {
		return mgHeader + "PN=" + s.id + "{}"
	}
	response = cmp.Or(map[string]string{
		overload: "510", notReady: "505", aborted: "500", noSuchName: "430", noSuchCodec: "515", noSuchOption: "445", noSuchEvent: "440",
	}[response], response)
	if _, err := strconv.Atoi(response); err == nil {
		response = fmt.Sprintf("C=%v{ER=%s{}}", s.action.Context, response)
	}
	return mgHeader + "P=" + s.id + "{" + response + "}"
}

func (h248Speaker) announcement(g *scripted, id int, endpoints string, n news, delay time.Duration) string {
	if g.setOut(endpoints, n); endpoints == "*" {
		endpoints = h248.Root
	}
	method := map[news]string{restart: "RS,RE=901", forced: "FO,RE=905", graceful: "GR,RE=905", cancelGraceful: "RS,RE=900", disconnected: "DC,RE=900"}[n]
	return fmt.Sprintf("%sT=%d{C=-{SC=%s{SV{MT=%s,DL=%v}}}}", mgHeader, id, endpoints, method, delay.Seconds())
}

func (h248Speaker) notification(id int, endpoint string, c *circuitState, what observation) string {
	event := map[observation]string{toneReturned: "ct/cmp{res=success}", toneEnded: "ct/cmp{res=failure}", faxHeard: "ctyp/dtone{dtt=V21flag}"}[what]
	return fmt.Sprintf("%sT=%d{C=%s{N=%s{OE=%s{20260101T00000000:%s}}}}", mgHeader, id, cmp.Or(c.context, "-"), endpoint, cmp.Or(c.request, "0"), event)
}

func (p h248Speaker) perform(g *scripted, s seen) string {
	context := s.action.Context.String()
	var replies []string
	for _, command := range s.action.Commands {
		reply := p.carryOut(g, s, command, &context)
		if replies = append(replies, reply); strings.HasPrefix(reply, "ER=") {
			break
		}
	}
	return p.respond(s, "C="+context+"{"+strings.Join(replies, ",")+"}")
}

func (h248Speaker) carryOut(g *scripted, s seen, command h248.Command, context *string) string {
	name, c, in := command.Terminations[0], g.circuit(s.endpoint), "-"
	if held := g.held[s.endpoint]; len(held) > 0 {
		in = held[0]
	}
	verb := map[h248.Token]string{h248.Add: "A=", h248.Modify: "MF=", h248.Subtract: "S=", h248.AuditValue: "AV="}[command.Verb]
	switch {
	case *context == "$" && in != "-":
		return "ER=433{}"
	case *context == "$":
		g.serial++
		*context = fmt.Sprint(g.serial)
		g.held[s.endpoint], *c = []string{*context}, circuitState{context: *context, tone: c.tone, request: c.request}
	case *context == "*" && in == "-":
		return "ER=431{}"
	case *context == "*":
		*context = in
	case *context != in:
		return "ER=435{}"
	case name != s.endpoint && name != "$" && name != "*" && name != "rtp/"+in:
		return "ER=430{}"
	}
	asked := command.Descriptors
	switch {
	case command.Verb == h248.Subtract && name == "rtp/"+in:
		return verb + name + "{SA{rtp/ps=1245,nt/os=62345,rtp/pr=780,nt/or=45123,rtp/pl=1.27,rtp/jit=216,rtp/delay=48}}"
	case command.Verb == h248.Subtract:
		delete(g.held, s.endpoint)
		c.context = ""
	case command.Verb == h248.AuditValue && len(asked[0].Items) > 0:
		return verb + name + "{M{TS{SI=" + map[bool]string{true: "OS", false: "IV"}[g.out[name]] + "}}}"
	case command.Verb == h248.AuditValue:
	case name == s.endpoint:
		c.takeCircuit(asked)
	case c.moved != 0 && !containsAny(asked.Get(h248.Local).Text, " $ ", c.port()):
		return "ER=449{}"
	default:
		return verb + "rtp/" + *context + c.takeStream(g, asked)
	}
	return verb + name
}

func (c *circuitState) takeCircuit(asked h248.Items) {
	if control, set := asked.Find(h248.LocalControl); set {
		c.echo = control.Items.Named("tdmc/ec").Value == "on"
		if control.Items.Get(h248.Mode).Is == h248.Loopback {
			c.mode = "loopback"
		}
	}
	if signals, set := asked.Find(h248.Signals); set {
		c.tone = ""
		for _, signal := range signals.Items {
			if c.tone = map[string]string{"cg/rt": "ringing", "ct/ct": "check"}[signal.Name]; signal.Name == "ct/rsp" {
				c.mode = "loopback"
			}
		}
	}
	if events, set := asked.Find(h248.Events); set {
		c.listens, c.request = map[string]string{"ctyp/dtone": "fax"}[events.Items.Named("ctyp/dtone").Name], events.Value
	}
}

// port is 4000+2n for context n.
func (c *circuitState) port() string {
	n, _ := strconv.Atoi(c.context)
	return fmt.Sprint(4000 + 2*n + c.moved)
}

// takeStream describes its end only if something was left to its choice.
func (c *circuitState) takeStream(g *scripted, asked h248.Items) string {
	c.mode = map[h248.Token]string{h248.Inactive: "inactive", h248.SendOnly: "sendonly", h248.ReceiveOnly: "recvonly", h248.SendReceive: "sendrecv"}[asked.Get(h248.Mode).Is]
	local := asked.Get(h248.Local).Text + "\r\n"
	c.formats = formatsIn(local)
	if remote := asked.Get(h248.Remote).Text; remote != "" {
		c.formats, c.remote = formatsIn(remote), portIn(remote)
	} else if strings.HasPrefix(c.mode, "send") {
		g.t.Errorf("a sending mode with no far end: %v", asked)
	}
	if !strings.Contains(local, "$") {
		return ""
	}
	if local = strings.NewReplacer("IP4 $", "IP4 192.0.2.22", "$", c.port()).Replace(local); strings.Contains(local, "m=image") {
		local += ownT38
	}
	return "{M{ST=1{L{\n" + local + "}}}}"
}
