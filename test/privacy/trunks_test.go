package privacy

import (
	"fmt"
	"strings"
)

// A number is a UK number without its prefix.
type number string

// Every customer has the same subscription numbers, and owns the first two of the pool.
const (
	access    number = "1632960100"
	freephone number = "8081570001"
)

var pool = []number{access, "1632960131", "2079460852", "1134960417"}

func owned(n number) bool { return strings.HasPrefix(string(n), "16329601") }

type variant string

const (
	itu  variant = "itu"
	uk   variant = "uk"
	ansi variant = "ansi"
)

// A signalling is SIP, ISUP, both for SIP-I, or neither for DSS1.
type signalling struct {
	sip  bool
	isup variant
}

func (s signalling) dss1() bool { return !s.sip && s.isup == "" }

// A role is a trunk's settings, and what they mean by the standard.
type role struct {
	name, cli string

	trusted, believed bool // with withheld numbers; for its own
	idWithholds       bool
	categoryB         bool
	distrusts         bool // a call whose signature fails

	customer, supplies, restricted bool
	presentation                   int
	blind                          bool
}

var networkRoles = []role{
	{name: "uk", cli: "role: uk", trusted: true, believed: true},
	{name: "respectful", cli: "reliable: true, respects_privacy: true", trusted: true, believed: true},
	{name: "reliable", cli: "reliable: true", believed: true},
	{name: "id-withholds", cli: "reliable: true, privacy_id: withholds", believed: true, idWithholds: true},
	{name: "category-b", cli: `reliable: true, category: b, network_number: "01154960000"`, believed: true, categoryB: true},
	{name: "distrustful", cli: "reliable: true", believed: true, distrusts: true},
	{name: "unreliable", cli: "role: foreign"},
	{name: "interim", cli: "category: c, interim: pass"},
}

var customerRoles = []role{
	{name: "plain", cli: "display: one-number"},
	{name: "type-1", cli: `presentation: {type: 1, number: "0` + string(freephone) + `"}, supplies_network_number: true, display: off`, presentation: 1, supplies: true, blind: true},
	{name: "type-2", cli: "presentation: {type: 2}, supplies_network_number: true, display: two-number", presentation: 2, supplies: true},
	{name: "type-3", cli: "presentation: {type: 3}, display: override", presentation: 3, trusted: true},
	{name: "restricted", cli: "presentation: {type: 2}, restriction: restricted", presentation: 2, restricted: true},
}

type trunk struct {
	signalling
	role
	index int
	names bool // it has the name service
}

func (t trunk) String() string {
	return fmt.Sprintf("%s-%s%s-%d", t.name, map[bool]string{true: "sip"}[t.sip], t.isup, t.index)
}

// form is a SIP trunk's way of writing numbers.
func (t trunk) form() string { return [...]string{"e164", "national", "digits"}[t.index/2%3] }

// called is the number that is routed to the trunk. Every third is in Glasgow, and so begins 141.
func (t trunk) called() number {
	return number(fmt.Sprintf("%d4960%03d", [...]int{121, 131, 141}[t.index%3], 500+t.index))
}

// trunks has every kind in every role that it can have. Every other one has the name service.
var trunks = func() (all []trunk) {
	add := func(r role, kinds ...signalling) {
		for _, kind := range kinds {
			all = append(all, trunk{kind, r, len(all), false})
			if carriesNames := kind.sip || kind.isup == ansi || kind.dss1(); carriesNames && !r.blind && (kind.isup == "" || len(all)%2 == 0) {
				all = append(all, trunk{kind, r, len(all), true})
			}
		}
	}
	for _, r := range networkRoles {
		add(r, signalling{sip: true}, signalling{true, itu}, signalling{true, uk}, signalling{true, ansi}, signalling{isup: itu}, signalling{isup: uk}, signalling{isup: ansi})
	}
	for _, r := range customerRoles {
		r.customer, r.cli = true, fmt.Sprintf(`role: customer, network_number: "0%s", numbers: "+4416329601xx", %s`, access, r.cli)
		add(r, signalling{sip: true}, signalling{}, signalling{isup: uk}, signalling{isup: ansi})
	}
	return all
}()

// configuration has all the trunks. Their addresses are never opened.
func configuration(k *keys) string {
	var text, routes strings.Builder
	text.WriteString(`version: 1
country_code: 44
network_number: "+448979990000"
limits: {rate: 1000000}
sip: {listen: "udp://127.0.0.1:5060", domain: gw.example.net}
ss7:
  - {name: itu, point_code: 1, links: {name: a, connect: "tcp://127.0.0.1:2905"}}
  - {name: ansi, point_code: 1, links: {name: b, connect: "tcp://127.0.0.1:2906"}}
names: {name: db, soap: {url: "http://127.0.0.1:1/"}}
trunks:
`)
	for _, t := range trunks {
		var keys string
		switch {
		case t.dss1():
			keys = fmt.Sprintf(`dss1: {connect: "tcp://127.0.0.1:9900", interface_id: %d, channels: 1}`, t.index)
		case !t.sip:
			keys = fmt.Sprintf("isup: {network: %s, point_code: %d, circuits: 1, variant: %s, pass_parameters: 0xa5}", map[bool]variant{true: ansi, false: itu}[t.isup == ansi], 10+t.index, t.isup)
		case t.isup != "":
			keys = fmt.Sprintf(`sip: {peers: "udp://127.0.0.1:%d", sip_i: true, sip_i_variant: %s, pass_parameters: 0xa5, pass_headers: X-Note}`, 6000+t.index, t.isup)
		default:
			keys = fmt.Sprintf(`sip: {peers: "udp://127.0.0.1:%d", charging_vector: true, diversion: %s, pass_headers: X-Note}`, 6000+t.index, [...]string{"history-info", "diversion"}[t.index%2])
		}
		if t.sip {
			keys = strings.Replace(keys, "{", "{numbers: "+t.form()+", ", 1)
		}
		if t.names {
			keys += ", calling_name: {source: db}"
		}
		if k != nil {
			keys += ", " + k.section(t)
		}
		fmt.Fprintf(&text, "  - {name: %v, %s, cli: {%s}}\n", t, keys, t.cli)
		fmt.Fprintf(&routes, "  - {prefix: \"0%s\", to: %v}\n", t.called(), t)
		// With a 9 for an outside line, the route strips some of the number too, and puts it back.
		kept := t.index % 4
		fmt.Fprintf(&routes, "  - {prefix: \"90%s\", strip: %d, add: \"+44%s\", to: %v}\n", t.called(), 2+kept, t.called()[:kept], t)
	}
	return text.String() + "routes:\n" + routes.String()
}
