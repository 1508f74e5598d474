package ctl

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"tandem/internal/admin/api"
	"tandem/internal/observe/clitext"
	"tandem/internal/observe/records"
	"tandem/mapping"
)

// A table is rows of cells, of which the first may be a heading.
type table [][]string

func (t *table) add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = cmp.Or(clitext.Printable(fmt.Sprint(cell)), "-")
	}
	*t = append(*t, row)
}

func (t table) print(out io.Writer) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, row := range t {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush() // as with Fprintln, there is nowhere to tell
}

// printOr prints a table that has more than its heading, or else the words for none.
func (t table) printOr(out io.Writer, none string) {
	if len(t) == 1 {
		fmt.Fprintln(out, none)
		return
	}
	t.print(out)
}

// printBelow prints a further table, if it has more than its heading.
func (t table) printBelow(out io.Writer) {
	if len(t) > 1 {
		fmt.Fprintln(out)
		t.print(out)
	}
}

func heading(words string) table { return table{strings.Split(words, ",")} }

func words[T ~string](s T) string { return strings.ReplaceAll(string(s), "_", " ") }

func either(is bool, yes, no string) string {
	if is {
		return yes
	}
	return no
}

func timestamp(t time.Time) string {
	return either(t.IsZero(), "", t.UTC().Format("2006-01-02 15:04:05Z"))
}

func share(s api.Share) string { return fmt.Sprint(s.InService, " of ", s.Total) }

func printStatus(out io.Writer, s api.Status) {
	var t table
	t.add("State", either(s.Ready, "ready", "not ready: "+s.Reason))
	t.standing(s)
	t.add("Calls", s.ActiveCalls)
	t.add("Links", share(s.Links)+" active")
	t.add("Trunks", share(s.Trunks)+" in service")
	t.add("Alarms", s.AlarmCount)
	t.add("Started", fmt.Sprintf("%s (%v ago)", timestamp(s.Started), s.Now.Sub(s.Started).Round(time.Second)))
	t.add("Configuration", s.Config)
	t.print(out)
	alarms := heading("ALARM,SUBJECT,SINCE,DETAIL")
	for _, a := range s.Alarms {
		alarms.add(a.Kind, a.Subject, timestamp(a.Since), strings.ReplaceAll(a.Detail, "\n", "; "))
	}
	alarms.printBelow(out)
}

func printLinks(out io.Writer, all api.Links) {
	links := heading("LINK,KIND,NETWORK,STATE,SINCE,ENDPOINT,SENT,RECEIVED,DROPPED,REASON")
	for _, l := range all.Links {
		links.add(l.Name, l.Kind, l.Network, l.State, timestamp(l.Since), either(l.Listen, "listen ", "")+l.Endpoint, l.Sent, l.Received, l.Dropped, l.Reason)
	}
	links.printOr(out, "No links.")
	paths := heading("LINK,PATH,STATE")
	for _, l := range all.Links {
		for _, p := range l.Paths {
			paths.add(l.Name, p.Address, string(p.State)+either(p.Primary, " (primary)", ""))
		}
	}
	paths.printBelow(out)
	destinations := heading("POINT CODE,NETWORK,STATE,OVER")
	for _, d := range all.Destinations {
		destinations.add(d.PointCode, d.Network, either(d.Available, "available", "unavailable"), strings.Join(d.Links, ", "))
	}
	destinations.printBelow(out)
	gateways := heading("MEDIA GATEWAY,STATE,SINCE,ENDPOINTS,CONNECTIONS,TRUNKS,PROTOCOL,LACKS")
	for _, g := range all.MediaGateways {
		gateways.add(g.Address, g.State, timestamp(g.Since), share(g.Endpoints)+" in service", g.Connections, strings.Join(g.Trunks, ", "),
			g.Protocol+" "+g.Version, strings.Join(g.Lacks, ", "))
	}
	gateways.printBelow(out)
}

func printTrunks(out io.Writer, all api.Trunks) {
	trunks, peers := heading("TRUNK,KIND,ROLE,STATE,CALLS,CIRCUITS"), heading("TRUNK,PEER,ADDRESS,STATE,DIALOGS")
	for _, t := range all.Trunks {
		var circuits []string
		for _, state := range api.CircuitStates {
			if n := t.Circuits[state]; n > 0 {
				circuits = append(circuits, fmt.Sprint(n, " ", words(state)))
			}
		}
		state := either(t.Blocked, "blocked", either(t.Ready, "in service", "out of service"))
		if t.Registered != nil {
			state += either(*t.Registered, ", registered", ", not registered")
		}
		trunks.add(t.Name, t.Kind, t.Role, state, t.ActiveCalls, strings.Join(circuits, ", "))
		for _, p := range t.Peers {
			peers.add(t.Name, p.Name, p.Address, string(p.State)+either(p.Probed, "", " (not probed)"), p.Dialogs)
		}
	}
	trunks.print(out)
	peers.printBelow(out)
}

// printCircuits gives one line to each run of circuits that are alike.
func printCircuits(out io.Writer, trunks ...api.Circuits) {
	t := heading("TRUNK,CIRCUITS,STATE,NOTES")
	for _, trunk := range trunks {
		for rest := trunk.Circuits; len(rest) > 0; {
			first, notes, n := rest[0], circuitNotes(rest[0]), 1
			for n < len(rest) && rest[n].Number == first.Number+n && rest[n].State == first.State && circuitNotes(rest[n]) == notes {
				n++
			}
			t.add(trunk.Trunk, fmt.Sprint(first.Number)+either(n > 1, fmt.Sprint("-", rest[n-1].Number), ""), words(first.State), notes)
			rest = rest[n:]
		}
	}
	t.printOr(out, "No trunk has circuits.")
}

func circuitNotes(c api.Circuit) string {
	var notes []string
	if c.State != api.Idle && c.State != api.Blocked {
		notes = append(notes, c.Detail)
	}
	for _, b := range c.Blocks {
		notes = append(notes, words(b)+" block")
	}
	if c.Unacknowledged {
		notes = append(notes, "not yet acknowledged")
	}
	if c.Leaving {
		notes = append(notes, "no longer configured")
	}
	return strings.Join(notes, ", ")
}

func printReloaded(out io.Writer, r api.Reloaded) {
	for _, w := range r.Warnings {
		fmt.Fprintln(out, "warning:", clitext.Printable(w))
	}
	fmt.Fprintf(out, "Reloaded %s: trunks %d, routes %d.\n", clitext.Printable(r.Config), r.Trunks, r.Routes)
}

func printCalls(out io.Writer, list api.Calls) {
	t := heading("ID,STARTED,FROM,TO,CALLING,CALLED,STATE,DURATION")
	for _, c := range list.Calls {
		t.add(c.ID, timestamp(c.Started), callSide(c.In), callSide(c.Out), callCalling(c.CLI.Decided), c.Called, callState(c), callDuration(c))
	}
	t.printOr(out, "No calls.")
	if len(list.Calls) < list.Total {
		fmt.Fprintf(out, "The newest %d of %d.\n", len(list.Calls), list.Total)
	}
}

// callCalling gives the number that stands for the caller, and its class if it is not for display.
func callCalling(id records.Identity) string {
	l := id.Presentation
	if l.Number == "" {
		l = id.Network
	}
	if l.Number == "" || l.Class == mapping.Available.String() {
		return string(l.Number)
	}
	return callLine(l)
}

func callSide(s records.Side) string {
	if s.Circuit != nil {
		return fmt.Sprint(s.Trunk, "/", *s.Circuit)
	}
	return s.Trunk
}

func callState(c api.Call) string {
	if c.State != api.Ended {
		return words(c.State)
	}
	return fmt.Sprintf("%s, cause %d", words(c.Result), c.Cause)
}

func callDuration(c api.Call) string {
	return either(c.Answered.IsZero(), "", (time.Duration(c.Duration) * time.Millisecond).Round(time.Second).String())
}

func callLine(l records.Line) string {
	if l.Number == "" {
		return either(l.Class == "none", "none", "no number ("+l.Class+")")
	}
	return string(l.Number) + " (" + l.Class + ")"
}

func printCall(out io.Writer, c api.Call) {
	var t table
	fact := func(name, value string) {
		if value != "" {
			t.add(name, value)
		}
	}
	side := func(s records.Side) string {
		return callSide(s) + either(s.Peer == "", "", ", peer "+s.Peer) + either(s.Status == 0, "", fmt.Sprint(", SIP status ", int(s.Status))) +
			either(s.CallID == "", "", ", Call-ID "+s.CallID)
	}
	identity := func(id records.Identity) string {
		return either(id == records.Identity{}, "", "network "+callLine(id.Network)+", presentation "+callLine(id.Presentation))
	}
	t.add("Call", c.ID)
	fact("State", callState(c)+either(c.State == api.Ended, " ("+c.CauseText+"), released by the "+c.ReleasedBy, ""))
	fact("Why", cmp.Or(c.ReasonText, string(c.Reason)))
	fact("Run", c.Run)
	fact("Started", timestamp(c.Started))
	fact("Duration", callDuration(c))
	fact("From", side(c.In))
	if r := c.Route; r.Line != 0 {
		fact("Route", fmt.Sprint("line ", r.Line, either(r.Table == "", "", " of "+r.Table), either(r.Prefix == "", "", ", prefix "+string(r.Prefix))))
	}
	for _, a := range c.Tried {
		fact("Tried", fmt.Sprintf("%s, cause %d (%v)", a.Trunk, a.Cause, a.Cause))
	}
	fact("To", side(c.Out))
	fact("Dialled", string(c.Dialled))
	fact("Called", string(c.Called)+either(c.Emergency, " (emergency)", ""))
	fact("CLI in", identity(c.CLI.In))
	fact("CLI decided", identity(c.CLI.Decided))
	fact("CLI out", identity(c.CLI.Out))
	fact("Reason", c.CLIReason)
	if d := c.Diversion; d.Count > 0 {
		fact("Diversions", fmt.Sprintf("%d, first by %s, last by %s", d.Count, callLine(d.Original), callLine(d.Last)))
	}
	t.print(out)
	ladder := heading("AFTER,FROM,TO,MESSAGE")
	for _, step := range c.Ladder {
		ladder.add(fmt.Sprintf("%.3fs", step.After/1000), step.From, step.To, step.Message)
	}
	ladder.printBelow(out)
}
