package control

import (
	"cmp"
	"hash/maphash"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"tandem/internal/wire/h248"
)

// lossReasons are those for a Restart after which no context is left: a cold boot, and loss of state (7.2.8).
var lossReasons = []string{"901", "915"}

// request takes a transaction from the media gateway, and answers a repeated one as before.
func (d *h248Dialect) request(from netip.AddrPort, m *h248.Message, t *h248.Transaction) {
	alone := h248.Message{MID: m.MID, Transactions: []h248.Transaction{*t}}
	id := identity{t.ID, maphash.Bytes(seed, alone.Append(nil, h248.Compact))}
	if before := d.history.find(id); before != nil {
		// It may have restarted again, and begun as it did the last time.
		again := slices.ContainsFunc(t.Actions, func(a h248.Action) bool { return slices.ContainsFunc(a.Commands, registers) })
		if again || !before.acked {
			d.send(nil, from, before.reply, string(h248.Reply))
		}
		if again {
			d.doubtCalls()
		}
		return
	}
	reply := h248.Transaction{Kind: h248.Reply, ID: t.ID}
	var touched []*endpoint
	for failed, left := false, t.Actions; !failed && len(left) > 0; left = left[1:] {
		result := h248.Action{Context: left[0].Context}
		for _, c := range left[0].Commands {
			endpoints, done := d.execute(from, m.Version, left[0].Context, c)
			if touched = append(touched, endpoints...); len(touched) > len(d.endpoints) {
				touched = slices.Clone(d.endpoints)
			}
			if result.Commands = append(result.Commands, done); done.Failure != nil && !c.Optional {
				failed = true
				break
			}
		}
		if len(result.Commands) == 0 {
			result.Failure, failed = &h248.Failure{Code: h248.CodeNotImplemented}, true
		}
		reply.Actions = append(reply.Actions, result)
	}
	d.history.add(id, d.say(from, m.Version, reply))
	// Only now: it takes no command until its registration is answered (11.2).
	for _, e := range touched {
		e.advance()
	}
}

func isRoot(name string) bool { return strings.EqualFold(name, h248.Root) }

// registers reports whether a command begins or renews the media gateway's dealings with us.
func registers(c h248.Command) bool {
	method := c.Descriptors.Get(h248.Method).Is
	return c.Verb == h248.ServiceChange && slices.ContainsFunc(c.Terminations, isRoot) && method != "" && method != h248.Forced && method != h248.Graceful
}

// execute carries out a command. One for terminations that are not ours succeeds too, since they may be nobody's yet.
func (d *h248Dialect) execute(from netip.AddrPort, version int, context h248.Context, c h248.Command) (touched []*endpoint, reply h248.Command) {
	reply = h248.Command{Verb: c.Verb, Terminations: c.Terminations}
	var apply func(*endpoint)
	switch c.Verb {
	case h248.Notify:
		apply = func(e *endpoint) { observe(e, c.Descriptors.Get(h248.ObservedEvents)) }
	case h248.ServiceChange:
		if apply = serviceChange(c); apply == nil {
			reply.Failure = &h248.Failure{Code: h248.CodeNotImplemented}
			return nil, reply
		}
	default:
		reply.Failure = &h248.Failure{Code: h248.CodeUnknownCommand}
		return nil, reply
	}
	if registers(c) {
		reply.Descriptors = h248.Items{d.register(from, version, c.Descriptors)}
	}
	for _, name := range c.Terminations {
		if c.Verb == h248.Notify && isRoot(name) { // it only asks whether we are there
			continue
		}
		circuits, streams := d.match(name, context)
		for _, e := range circuits {
			apply(e)
		}
		for _, e := range streams {
			switch {
			case c.Verb == h248.Notify:
			case c.Descriptors.Get(h248.Method).Is == h248.Forced:
				e.deleted(nil)
			default:
				e.reconnected()
			}
		}
		touched = append(append(touched, circuits...), streams...)
	}
	return touched, reply
}

// match returns the endpoints that a name covers, and those whose RTP termination it covers.
func (d *h248Dialect) match(pattern string, context h248.Context) (circuits, streams []*endpoint) {
	if e := d.byName[strings.ToLower(pattern)]; e != nil {
		return []*endpoint{e}, nil
	}
	root := isRoot(pattern)
	for _, e := range d.endpoints {
		switch c := e.current; {
		case root:
			circuits = append(circuits, e)
		case context.Specific() && context != contextOf(c):
		case h248.Covers(pattern, e.name):
			circuits = append(circuits, e)
		case c != nil && c.id != "" && h248.Covers(pattern, c.id):
			streams = append(streams, e)
		}
	}
	return circuits, streams
}

// serviceChange returns what a command does to each termination (7.2.8), or nil for a method of the maker's own.
func serviceChange(c h248.Command) func(*endpoint) {
	delay := time.Duration(c.Descriptors.Get(h248.Delay).Number()) * time.Second
	reason, _, _ := strings.Cut(c.Descriptors.Get(h248.Reason).Plain(), " ")
	switch c.Descriptors.Get(h248.Method).Is {
	case h248.Restart:
		if delay == 0 && !slices.Contains(lossReasons, reason) {
			return (*endpoint).restored
		}
		return func(e *endpoint) { e.restarted(delay) }
	case h248.Forced:
		if slices.ContainsFunc(c.Terminations, isRoot) {
			return (*endpoint).withdraw
		}
		return (*endpoint).broken
	case h248.Graceful:
		return func(e *endpoint) { e.drain(delay) }
	case h248.Disconnected, h248.Failover, h248.HandOff:
		return (*endpoint).reregistered
	default:
		return nil
	}
}

// register agrees on a version (11.3) and on where commands go, and returns the reply's descriptor.
func (d *h248Dialect) register(from netip.AddrPort, version int, asked h248.Items) h248.Item {
	d.inUse = min(cmp.Or(int(asked.Get(h248.Version).Number()), version), d.latest())
	d.forgetFeatures()
	d.bracesSettled = false

	to := d.config.Gateway
	switch address, given := asked.Find(h248.Address); {
	case d.settings.SCTP: // the association is there already
		to = from
	case given && address.Number() != 0 && address.Number() < 1<<16:
		to = netip.AddrPortFrom(from.Addr(), uint16(address.Number()))
	case given:
		to = h248.AddressOf(address.Value)
	case asked.Get(h248.Method).Is == h248.Failover, from == d.peer: // its standby has taken over (11.4)
		to = from
	}
	if !d.moveTo(to) {
		d.irregular("a ServiceChange asks for commands at an address that is not in media.also_from")
	}

	const hundredths = len("20060102T15040500")
	stamp := strings.Replace(time.Now().UTC().Format("20060102T150405.00"), ".", "", 1)[:hundredths]
	return h248.Services.Of(h248.Version.Set(strconv.Itoa(d.inUse)), h248.Item{Name: stamp})
}

// observe takes a Notify's events.
func observe(e *endpoint, observed h248.Item) {
	for _, event := range observed.Items {
		result, tone := event.Items.Named("res").Plain(), event.Items.Named("dtt").Plain()
		switch name := strings.ToLower(event.Name); {
		case name == checkResult && (strings.EqualFold(result, "success") || result == "1"):
			e.observed(observed.Number(), toneReturned)
		case name == checkResult:
			e.observed(observed.Number(), toneEnded)
		// The answer tone is no sign of a fax, since modems have it too.
		case name == callTone && (strings.EqualFold(tone, "CNG") || strings.EqualFold(tone, "V21flag")):
			e.observed(observed.Number(), faxHeard)
		}
	}
}
