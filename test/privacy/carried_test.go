package privacy

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
)

// Text in the items that cross beside the numbers.
const (
	personal = "PERSONAL"
	place    = "PLACE"
	secrecy  = "NETWORK" // for trusted networks alone
)

// carried are the facts of those items.
type carried struct {
	userData bool // with no number in it
}

// hidden is a number inside some other data, or nothing.
func (g grammar) hidden() []byte {
	n := g.number()
	_, signals := bcd(string(n))
	return pick(g, nil, nil, []byte(n), []byte("+44 "+n[:4]+" "+n[4:]), signals)
}

func (g grammar) userUser() []byte {
	inner := g.hidden()
	g.userData = inner == nil && g.from.isup == "" || inner == nil && !g.from.sip
	return append([]byte("\x04"+personal), inner...)
}

func (g grammar) carriedHeaders(m *invite, dialled string) (body []byte) {
	if !g.oneIn(3) {
		return nil
	}
	switch n := g.number(); g.IntN(6) {
	case 0:
		m.add("User-to-User: %x;encoding=hex;purpose=isdn-uui", g.userUser())
	case 1:
		m.add("User-to-User: %s;purpose=other;x=%s", pick(g, string(n), hex.EncodeToString([]byte(n)), base64.RawStdEncoding.EncodeToString([]byte(n))), personal)
	case 2:
		m.add("X-Note: %s %s", personal, pick(g, "", n))
	case 3:
		m.add(pick(g, "Geolocation: <https://a.example/%s/%s>", "P-Access-Network-Info: %s;line=%s"), place, pick(g, "", n))
	case 4:
		if !g.from.customer && len(g.callers) > 0 && !g.from.distrusts && !strings.Contains((*m)[len(*m)-1], "Identity: ey") {
			(*m)[0] = regexp.MustCompile(`To: <.*>`).ReplaceAllString((*m)[0], "To: <sip:"+dialled+"@b.example>")
			m.add("Identity: e30.%s.%s", base64.RawURLEncoding.EncodeToString([]byte(pick(g, g.callers...))), personal)
		}
	default:
		if g.from.isup == "" {
			m.add("Geolocation: <cid:l@a.example>\r\nContent-Type: application/pidf+xml\r\nContent-ID: <l@a.example>")
			return []byte(`<presence entity="` + pick(g, "", "tel:+44"+string(n)) + `">` + place + "</presence>")
		}
	}
	return nil
}

func (g grammar) carriedParams(o *optional) {
	if !g.oneIn(3) {
		return
	}
	n, mark := g.number(), pick[byte](g, allowed, allowed, restricted)
	address, _ := g.address(n, mark, 3)
	switch g.IntN(8) {
	case 0:
		o.add(0x20, g.userUser()...)
	case 1:
		value := append([]byte(personal), g.hidden()...)
		o.add(0x03, append([]byte{0x7c, byte(len(value))}, value...)...)
	case 2:
		o.add(0x81, append([]byte{mark << 2}, place...)...) // the Calling Geodetic Location
	case 3:
		o.add(pick[byte](g, 0xc1, 0x73, 0x78), append([]byte(secrecy), g.hidden()...)...)
	case 4:
		o.add(0xa0, append([]byte(secrecy), g.hidden()...)...)
		o.add(0x39, 0xa0, 0xc0)
	case 5:
		o.add(0xa5, append([]byte(personal), g.hidden()...)...) // which every trunk names
	default:
		if code := pick[byte](g, 0x3f, 0x45, 0x6f, 0xc0); code == 0xc0 {
			o.add(code, append([]byte{1}, address...)...)
		} else {
			o.add(code, address...)
		}
		if mark == restricted {
			g.restricted = append(g.restricted, n)
		}
	}
}

var encoded = regexp.MustCompile(`User-to-User: ([\w+/-]+)`)

// unwrapped adds to a message what its headers hold in hex or base64.
func unwrapped(message []byte) []byte {
	all := slices.Clone(message)
	for _, found := range encoded.FindAllSubmatch(message, -1) {
		octets, _ := hex.DecodeString(string(found[1]))
		text, _ := base64.RawURLEncoding.DecodeString(string(found[1]))
		all = slices.Concat(all, []byte("\n"), octets, []byte("\n"), text)
	}
	for _, t := range tokensOf(message) {
		all = slices.Concat(all, []byte("\n"), t.text)
	}
	return all
}

// judgeCarried holds the items to the rule for a party that withholds its number, or does not.
func (c carried) judgeCarried(message []byte, to trunk, withholds, open bool) (faults []string) {
	has := func(text string) bool { return bytes.Contains(message, []byte(text)) }
	for fault, broken := range map[string]bool{
		"a withheld party's data is sent":        withholds && !to.trusted && (has(personal) || has(place)),
		"a customer is sent a location":          to.customer && has(place),
		"a network's item is sent beyond trust":  (to.customer || !to.trusted) && has(secrecy),
		"an available party's user data is lost": c.userData && (open || to.trusted && !to.customer) && !has(personal),
	} {
		if broken {
			faults = append(faults, fault)
		}
	}
	return faults
}
